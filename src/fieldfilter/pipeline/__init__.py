"""The config, and the plan of jobs and files that follows from it."""
