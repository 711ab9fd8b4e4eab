"""Earths whose topography, sea and geology are real masses."""
