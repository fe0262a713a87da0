"""The line filters' scores, checks and tables, and the paper's look at its recording."""
