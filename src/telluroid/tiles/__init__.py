"""Grids too large for memory: tiles with halos, solved in turn or on a cluster, and resumable."""
