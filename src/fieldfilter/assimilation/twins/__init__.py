"""Twin experiments: simulated observations with a known truth."""
