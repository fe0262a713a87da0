"""Every number that a table or a figure shows."""
