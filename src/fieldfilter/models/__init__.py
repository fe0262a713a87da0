"""What a user writes and is given: a model, its cortex, its priors, and the built-in models."""
