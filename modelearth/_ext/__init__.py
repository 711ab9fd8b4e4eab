"""The compiled loops of the truth. Their sources are in ext/modelearth."""
