"""What every stage stands on: errors, settings, files and compilation."""
