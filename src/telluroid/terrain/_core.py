"""The ground right round a point: its polar rule, and how the DEM is bent to meet the point."""

from functools import lru_cache

import numpy as np
from scipy import ndimage

from .._ext._bodies import SPLINE_MARGIN
from .._units import Array
from ..reference._geometry import smooth_step

PRISM_CORE = 3.0  # cells within which prisms are exact
SMOOTH_CORE = 5.0  # cells across which the polar rule yields to the cells' sum

_RINGS, _SECTORS = 14, 16
_LIFT_CELLS = 1.0
_LEAST_RELIEF = 20.0  # m


@lru_cache(1)
def polar_rule(cell: float) -> np.ndarray:
    """North, east, area and share of the lift, for the part of the core that the cells' sum leaves out."""
    nodes, weights = np.polynomial.legendre.leggauss(_RINGS)
    # The radius goes as the square of the Gauss node, to resolve surfaces that pass close to the point.
    u, outermost = (nodes[:, None] + 1) / 2, SMOOTH_CORE * cell
    radius = outermost * u**2
    within_core = (1 - u**4) ** 5 * (1 + 5 * u**4)  # what `beyond_core` in columns_of_rock.h leaves
    area = 2 * np.pi / _SECTORS * radius * outermost * u * weights[:, None] * within_core
    azimuth = 2 * np.pi / _SECTORS * (np.arange(_SECTORS) + np.arange(_RINGS)[:, None] % 2 / 2)
    share = np.clip(1 - (radius / cell / _LIFT_CELLS) ** 2, 0, 1) ** 2
    columns = np.broadcast_arrays(radius * np.cos(azimuth), radius * np.sin(azimuth), area, share)
    return np.reshape(columns, (4, -1, 16)).swapaxes(0, 1).astype(np.float32, order="C")


class Footing:
    """The spline and the 4 x 4 nodes round each point. `index` counts from the first of the `heights`."""

    def __init__(self, heights: np.ndarray, spline: np.ndarray, index: Array) -> None:
        self.ground = ndimage.map_coordinates(spline, index + SPLINE_MARGIN, float, prefilter=False)
        corner = np.floor(index).astype(int)
        rows, columns = (
            np.clip(first + np.arange(-1, 3)[:, None], 0, size - 1)
            for first, size in zip(corner, heights.shape, strict=True)
        )
        self._nodes, self._offsets = heights[rows[:, None], columns], index - corner

    def lift(self, height: Array, level: Array, zeros_are_sea: bool) -> Array:
        """How far the ground must move to meet points that stand on it, which a DEM never quite does.

        A point counts as airborne when it is higher above the DEM than the relief around it can explain.
        Ground under the water's `level` is never moved, and on water no ground is raised.
        """
        north, east = self._offsets
        relief = sum(
            np.ptp(self._nodes[row : row + 3, column : column + 3], axis=(0, 1)) * along * across
            for row, along in enumerate((1 - north, north))
            for column, across in enumerate((1 - east, east))
        )
        above = height - self.ground
        lift = above * (1 - smooth_step(above / (relief + _LEAST_RELIEF) - 1))
        corners = self._nodes[1:3, 1:3]
        level = np.where(zeros_are_sea & ~corners.any(axis=(0, 1)), 0, level)
        on_water = (self.ground < level) | (corners.max(axis=(0, 1)) <= level)
        return np.where(on_water, np.minimum(np.maximum(height, level) - self.ground, 0), lift)
