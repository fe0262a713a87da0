"""The experiment that a recording is of: its stimuli, its conditions and its trials."""
