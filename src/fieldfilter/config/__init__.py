"""The typed config, its sweeps, and what a job costs."""
