"""A lab's files become a labelled array."""
