"""The textbook's inner zone: a flat disc with the area of the point's own cell."""

import numpy as np

from .._interpolation import extended
from .._units import Array
from ._nodes import Nodes


def disc_terms(values: Array, nodes: Nodes) -> tuple[Array, Array, Array, Array]:
    """The disc's share of Stokes', Vening Meinesz's two and Numerov's integrals on the unit sphere."""
    grid = nodes.grid
    radius = 2 * np.sqrt(nodes.areas)[:, None]
    dy = np.radians(grid.dlat) * nodes.stretch(grid.lat)[:, None]
    dx = np.radians(grid.dlon) * np.cos(nodes.on_sphere(grid.lat))[:, None]
    dx[dx < 1e-9] = np.inf  # a pole has no neighbours to its east and west
    padded = extended(values, grid, 1)
    north, south, east, west = padded[2:, 1:-1], padded[:-2, 1:-1], padded[1:-1, 2:], padded[1:-1, :-2]
    laplacian = (north - 2 * values + south) / dy**2 + (east - 2 * values + west) / dx**2
    slopes = -radius / 2 * (north - south) / (2 * dy), -radius / 2 * (east - west) / (2 * dx)
    return radius * values, *slopes, radius / 4 * laplacian
