"""Scorers' files become bouts of sleep stages."""
