"""Stage 5: every number that a table or a figure shows."""
