"""Equivalent sources: point masses under the ground, fitted to the gravity on it."""
