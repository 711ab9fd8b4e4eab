"""The one route from observations to a result, its defaults, and run files."""
