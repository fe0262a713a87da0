"""Plumbing: errors, settings, files, frames and progress. Nothing here is numerical."""
