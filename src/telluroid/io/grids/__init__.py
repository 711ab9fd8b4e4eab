"""From a format's arrays to checked grids."""
