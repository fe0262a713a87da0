"""Many recordings: the sheet that lists them, pooling by subject, and contrasts."""
