"""Lengths on the reference body."""

import numpy as np
from numpy.typing import ArrayLike

from .._grid import Grid
from .._units import Array
from ._earth import Earth
from ._profiles import curvature_radii

ROUGH_RADIUS = 6.371e6  # m, where distances need only be about right


def cell_sizes(grid: Grid, earth: Earth, height: float = 0.0) -> Array:
    """The cells' lengths northward and widths eastward in each row, as (2, rows)."""
    meridian, prime_vertical = curvature_radii(earth, np.sin(np.radians(grid.lat)))
    parallel = (prime_vertical + height) * np.cos(np.radians(grid.lat))
    return np.array([(meridian + height) * np.radians(grid.dlat), parallel * np.radians(grid.dlon)])


def positions(lat: ArrayLike, lon: ArrayLike, radius: float) -> Array:
    """Cartesian coordinates on a sphere, along a last axis. Distances between them know no seam or pole."""
    phi, lam = np.radians(lat), np.radians(lon)
    axes = np.broadcast_arrays(np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi))
    return radius * np.stack(axes, axis=-1)


def sides_of(places: Array) -> Array:
    """Of a rectangle that these positions would fill evenly, the longer first."""
    return np.sqrt(12 * np.maximum(np.linalg.eigvalsh(np.cov(places.T))[:0:-1], 0))


def moved(lat: Array | float, lon: Array | float, steps: np.ndarray) -> tuple[Array, Array]:
    """The places that these steps lead to along great circles.

    A step is a complex number: the radians to the north, and i times those to the east.
    """
    up, north, east = (
        positions(lat, lon, 1),
        positions(np.add(lat, 90), lon, 1),
        positions(0, np.add(lon, 90), 1),
    )
    psi, steps = np.abs(steps)[..., None], steps[..., None]
    x, y, z = np.moveaxis(
        up * np.cos(psi) + np.sinc(psi / np.pi) * (north * steps.real + east * steps.imag), -1, 0
    )
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def nodes_of(grid: Grid) -> tuple[Array, Array]:
    """The latitude and longitude of every node, row after row."""
    return np.repeat(grid.lat, grid.columns), np.tile(grid.lon, grid.rows)


def smooth_step(u: Array) -> Array:
    """From 0 to 1 as `u` is, with two continuous derivatives."""
    u = np.clip(u, 0, 1)
    return u**3 * (10 + u * (6 * u - 15))
