"""The config, and the experiments that it asks for."""
