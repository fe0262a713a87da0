"""The paper: its neural field, its chirp, its filter, its projections and its Sobol analysis."""
