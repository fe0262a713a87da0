"""Stage 1: recordings, read from files or simulated."""
