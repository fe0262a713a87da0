"""Stage 6: drawing, and nothing else."""
