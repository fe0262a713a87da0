"""An ensemble Kalman filter for any model, with the parameters in its state."""
