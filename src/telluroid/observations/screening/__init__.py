"""What is wrong with the readings, as far as the DEM, the global model and common sense can tell."""
