"""Any model as a state-space model: its filters, its fit, its simulation and its forecasts."""
