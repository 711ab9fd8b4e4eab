"""The DEM, the surface that it gives, and the effects of its masses."""
