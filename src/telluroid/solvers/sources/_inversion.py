"""Kelvin's inversion, which lays the curved Earth flat and keeps every potential harmonic.

Space is inverted about the antipode O of the sphere that fits the Earth in the middle of the grid. With
s = 2R/|P - O|, a distance l becomes l s_P s_Q. So 1/l is s_P s_Q over the flat distance, exactly.
The flat z points down.
"""

from dataclasses import dataclass

import numpy as np

from ..._grid import Grid
from ..._points import Points
from ..._units import Array
from ...reference._earth import Earth
from ...reference._geometry import positions
from ...reference._profiles import curvature_radii


@dataclass(frozen=True)
class Images:
    """Of some points, each in a row."""

    places: Array
    scale: Array  # s
    _from_pole: Array  # P - O
    _unit: float

    def directions(self, vectors: Array) -> Array:
        """Along these, the flat potential V' changes as it does along the true `vectors`."""
        along = np.vecdot(vectors, self._from_pole) / np.vecdot(self._from_pole, self._from_pole)
        return (vectors - 2 * along[:, None] * self._from_pole) * (self.scale**2 / self._unit)[:, None]

    def gravity_directions(self, up: Array) -> Array:
        """Along these, dV'/dx' is -dV/dr - V/(2r): the second term is what the change of s contributes."""
        return -self.scale[:, None] * self.directions(up)

    def derivative(self, vectors: Array, flat: Array) -> Array:
        """Along `vectors`, from the flat potential and its gradient."""
        of_scale = -np.vecdot(vectors, self._from_pole) / np.vecdot(self._from_pole, self._from_pole)
        return self.scale * (of_scale * flat[:, 0] + np.vecdot(self.directions(vectors), flat[:, 1:]))


@dataclass(frozen=True)
class Inversion:
    earth: Earth
    axes: Array  # east, north and up in the middle of the grid
    pole: Array  # O
    diameter: float
    unit: float  # of flat lengths, in metres

    @classmethod
    def about(cls, grid: Grid, earth: Earth, unit: float) -> "Inversion":
        middle = Points(*(np.array([each]) for each in (*np.mean(grid.corners, axis=1), 0.0)))
        axes = np.vstack(_local_axes(middle))
        diameter = 2 * float(np.sqrt(np.prod(curvature_radii(earth, axes[2, 2]))))
        return cls(earth, axes, _cartesian(middle, earth)[0] - diameter * axes[2], diameter, unit)

    def __call__(self, points: Points) -> Images:
        from_pole = (_cartesian(points, self.earth) - self.pole) @ self.axes.T
        squared_scale = self.diameter**2 / np.vecdot(from_pole, from_pole)
        places = (from_pole * squared_scale[:, None] - [0, 0, self.diameter]) / self.unit
        return Images(places, np.sqrt(squared_scale), from_pole, self.unit)

    def east_north_up(self, points: Points) -> list[Array]:
        return [axis @ self.axes.T for axis in _local_axes(points)]


def _cartesian(points: Points, earth: Earth) -> Array:
    lat, radius = earth.geocentric(points.lat, points.height)
    return (positions(lat, points.lon, 1) * radius[..., None]).reshape(-1, 3)


def _local_axes(points: Points) -> list[Array]:
    lat, lon, _ = np.broadcast_arrays(*points)
    axes = positions(0, lon + 90, 1), positions(lat + 90, lon, 1), positions(lat, lon, 1)
    return [axis.reshape(-1, 3) for axis in axes]
