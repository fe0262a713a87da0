"""The findings in sentences, the results page, and the few lines that end a run."""
