"""The level of the water over each part of a DEM. Ground below that level is a floor."""

from dataclasses import dataclass

import numpy as np

from .._grid import Grid
from .._units import Array
from ._resampling import Constant

WATER_DENSITY = 1030.0  # kg/m^3
DRY = -np.inf  # the level of a basin that holds no water
SEA, NO_WATER = Constant(0.0), Constant(DRY)


@dataclass(frozen=True, eq=False)
class WaterLevels:
    """Each cell of a coarse grid has the level of the nearest basin."""

    grid: Grid
    levels: np.ndarray

    def at(self, lat: Array, lon: Array) -> Array:
        return np.asarray(self.levels[self.grid.nearest_index(lat, lon)], float)

    def on(self, nodes: Grid) -> Array:
        return self.at(nodes.lat[:, None], nodes.lon)


Water = WaterLevels | Constant
