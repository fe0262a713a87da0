"""From priors to the parameters that explain the data best, with their intervals."""
