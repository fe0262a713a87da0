"""Stage 4: observations become estimates of the state and the wave."""
