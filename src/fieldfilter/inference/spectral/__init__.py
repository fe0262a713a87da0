"""The method `spectral`: a model at rest, fitted to the cross-spectrum of a recording."""
