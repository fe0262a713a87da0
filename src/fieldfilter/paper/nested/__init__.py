"""The paper's nested particle filter."""
