"""The results page, and the few lines that end a run."""
