"""A Gaussian filter whose wave has a continuous phase, so that f is its real frequency."""
