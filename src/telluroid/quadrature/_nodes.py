"""A grid placed on the unit sphere."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._grid import Grid
from .._units import Array
from ._latitude_weights import latitude_weights


@dataclass(frozen=True)
class Nodes:
    """Each parallel lies at its geocentric latitude, which maps an ellipsoid to the sphere conformally."""

    grid: Grid
    flattening: float = 0.0

    def on_sphere(self, lat: Array) -> Array:
        """Geocentric latitudes in radians, continued past the poles, of geodetic ones in degrees."""
        lat = np.radians(lat)
        return np.arctan2((1 - self.flattening) ** 2 * np.sin(lat), np.cos(lat))

    def stretch(self, lat: Array) -> Array:
        """The derivative of geocentric by geodetic latitude."""
        ratio, lat = (1 - self.flattening) ** 2, np.radians(lat)
        return ratio / (np.cos(lat) ** 2 + (ratio * np.sin(lat)) ** 2)

    @cached_property
    def areas(self) -> Array:
        """dsigma/(4 pi) of a node in each row."""
        jacobian = self.stretch(self.grid.lat) ** 1.5 / (1 - self.flattening)
        return latitude_weights(self.grid) * jacobian * self.grid.dlon / 720


def resolution_of(grid: Grid) -> float:
    """The longest side of any cell, in radians."""
    return float(np.radians(max(grid.dlat, grid.dlon * widest_parallel(grid))))


def widest_parallel(grid: Grid) -> float:
    return float(np.cos(np.radians(np.clip(0, grid.south, grid.north))))
