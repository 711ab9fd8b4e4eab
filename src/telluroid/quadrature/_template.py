"""Rings and sectors round a point, in Eremeev's manner.

The rings have equal influence on a deflection, and so have the sectors. Each compartment counts
with the mean of the field in it, and the central disc in closed form.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import ndimage

from .._grid import Grid
from .._interpolation import extended
from .._units import Array
from ._kernels import UNDAMPED, PotentialKernel
from ._nodes import Nodes

_INFLUENCE = 0.2  # of a ring: Int |S'| sin(psi) dpsi, which makes its radii differ by a tenth
_SECTORS_PER_QUADRANT = 12
_MOST_SAMPLES = 8  # along each side of a compartment
_MARGIN = 12


class Readings:
    """A field, read anywhere by cubic splines. It is zero outside its grid."""

    def __init__(self, values: Array, grid: Grid) -> None:
        self._spline, self._grid = ndimage.spline_filter(extended(values, grid, _MARGIN)), grid

    def __call__(self, lat: Array, lon: Array) -> Array:
        index = np.array(self._grid.index_of(lat, lon)) + _MARGIN
        return ndimage.map_coordinates(self._spline, index, prefilter=False) * self._grid.covers(lat, lon)


@dataclass(frozen=True)
class Template:
    """Radians throughout. The first ring is the central disc."""

    kernel: PotentialKernel
    nodes: Nodes
    resolution: float
    reach: float

    @cached_property
    def radii(self) -> Array:
        psi = np.geomspace(self.resolution / 4, self.reach, 2000)
        influence = np.cumsum(np.abs(np.diff(self.kernel.closed_form(psi), prepend=0)) * np.sin(psi))
        influence -= influence[0]
        return np.interp(np.linspace(0, influence[-1], 2 + int(influence[-1] / _INFLUENCE)), influence, psi)

    def contributions(self, field: Readings, lat: float, lon: float) -> Array:
        """Each ring's share of St, Vn, Ve and R L, as [4, ring]."""
        disc = self.radii[0]
        rim = field(*self._positions(lat, lon, np.full(4, disc), np.arange(4) * np.pi / 2))
        centre = field(np.array([lat]), np.array([lon]))[0]
        north, east, south, west = rim
        # s0 f, -(s0/2) df/dx, -(s0/2) df/dy and (s0/4) Laplacian f, by differences across the disc.
        curvature = (rim.mean() - centre) / disc
        shares = [[disc * centre, (south - north) / 4, (west - east) / 4, curvature - 2 * centre]]
        sines = np.linspace(-1, 1, 2 * _SECTORS_PER_QUADRANT + 1)
        half_turn = np.arcsin(sines)
        for (inner, outer), (stokes, slope, numerov) in zip(
            pairwise(self.radii), self._ring_weights, strict=True
        ):
            facing = [
                self._means(field, lat, lon, inner, outer, half_turn + turn * np.pi / 2) for turn in range(4)
            ]
            mean = np.sum(facing @ np.diff(half_turn)) / (4 * np.pi)
            north, east, south, west = np.mean(facing, axis=1) / np.pi
            shares.append(
                [stokes * mean, slope * (north - south), slope * (east - west), numerov * (mean - centre)]
            )
        shares[-1][3] -= centre * (1 / np.sin(self.reach / 2) - 1) / 2  # the field is zero further out
        return np.transpose(shares)

    @cached_property
    def _ring_weights(self) -> Array:
        """(1/2) Int sin(psi) dpsi over each ring, of the kernel, of its slope, and of Numerov's kernel."""
        nodes, weights = leggauss(12)
        half_widths = np.diff(self.radii)[:, None] / 2
        psi, weights = self.radii[:-1, None] + half_widths * (nodes + 1), half_widths * weights / 2
        kernel, at_radii = self.kernel(psi), self.kernel(self.radii) * np.sin(self.radii) / 2
        at_radii[-1] = 0  # the kernel's drop to zero at the cap's edge is part of its slope
        stokes = np.sum(kernel * np.sin(psi) * weights, axis=1)
        slope = np.diff(at_radii) - np.sum(kernel * np.cos(psi) * weights, axis=1)
        numerov = np.sum(UNDAMPED.closed_form(psi) * np.sin(psi) * weights, axis=1)
        return np.column_stack([stokes, slope, numerov])

    def _means(
        self, field: Readings, lat: float, lon: float, inner: float, outer: float, bounds: Array
    ) -> Array:
        count = int(np.clip(2 * (outer - inner) / self.resolution + 2, 2, _MOST_SAMPLES))
        steps = (np.arange(count) + 0.5) / count
        azimuth = bounds[:-1, None] + np.diff(bounds)[:, None] * steps
        psi = inner + (outer - inner) * steps
        return np.asarray(field(*self._positions(lat, lon, psi, azimuth[..., None])).mean(axis=(1, 2)))

    def _positions(self, lat: float, lon: float, psi: Array, azimuth: Array) -> tuple[Array, Array]:
        """Geodetic degrees of the places at distances `psi` from the point."""
        centre = self.nodes.on_sphere(np.array(lat))
        north, east = np.sin(psi) * np.cos(azimuth), np.sin(psi) * np.sin(azimuth)
        x = np.cos(psi) * np.cos(centre) - north * np.sin(centre)
        z = np.cos(psi) * np.sin(centre) + north * np.cos(centre)
        geodetic = np.arctan2(z, (1 - self.nodes.flattening) ** 2 * np.hypot(x, east))
        return np.degrees(geodetic), lon + np.degrees(np.arctan2(east, x))
