"""The neural field, its forcing and its observation, and the naive forecast to judge it by."""
