"""What travels in the data: rhythms, single waves, and simulated scenes to judge them by."""
