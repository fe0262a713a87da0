"""Sobol indices of the field's response to the wave. It needs the model, and no data."""
