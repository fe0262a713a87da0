"""Observations become estimates of the state and the wave."""
