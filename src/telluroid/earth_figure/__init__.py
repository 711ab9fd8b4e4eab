"""Filippov's figure of the Earth, and Monin's corrections to its mass and potential."""
