"""Stage 3: a movie becomes one-dimensional observations."""
