"""An extended Kalman filter for any model, whose parameters are fitted by evidence."""
