"""How a model Earth is surveyed: on the ground, from the air, at sea and from orbit, faults included."""
