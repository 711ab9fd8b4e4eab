"""Ellipsoids, the normal field and global geopotential models."""
