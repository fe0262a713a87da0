"""Every single wave, with its origin, path and local speed."""
