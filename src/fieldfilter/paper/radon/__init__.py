"""A movie becomes one-dimensional observations."""
