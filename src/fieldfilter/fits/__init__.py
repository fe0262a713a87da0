"""Models fitted to a whole recording and to its stages, and judged on the frames held out."""
