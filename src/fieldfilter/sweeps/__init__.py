"""What the points of a sweep found, pooled over their repeats and seeds."""
