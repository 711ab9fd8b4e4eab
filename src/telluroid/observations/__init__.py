"""Gravity as it was observed, on its ground, and what is known of it beforehand."""
