"""What the searches for rhythms and for single waves have in common."""
