"""The chirp and the simulated recordings, with their truth."""
