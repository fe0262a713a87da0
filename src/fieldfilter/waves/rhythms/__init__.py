"""Every rhythm across the cortex: its frequency, pattern, direction and speed."""
