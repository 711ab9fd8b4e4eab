"""The surface on which gravity is known: its heights at a grid's nodes, and how steep it is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._grid import Grid, Window
from .._interpolation import interpolate
from .._options import SurveyOptions
from .._parallel import by_rows, thread_count
from .._points import Points
from .._units import Array
from ..reference._earth import Earth, as_earth


@dataclass(frozen=True)
class Relief:
    lowest: float
    highest: float
    slope: float  # the largest tangent

    def __or__(self, other: "Relief") -> "Relief":
        lowest, highest = min(self.lowest, other.lowest), max(self.highest, other.highest)
        return Relief(lowest, highest, max(self.slope, other.slope))


@dataclass(frozen=True)
class Surface:
    grid: Grid
    heights: Array
    earth: Earth
    threads: int

    @classmethod
    def of(cls, grid: Grid, heights: Array, options: SurveyOptions) -> "Surface":
        return cls(grid, heights, as_earth(options.earth), thread_count(options.threads))

    @property
    def nodes(self) -> Points:
        return Points(self.grid.lat[:, None], self.grid.lon, self.heights)

    def nodes_in(self, window: Window) -> Points:
        return Points(self.grid.lat[window[0], None], self.grid.lon[window[1]], self.heights[window])

    @property
    def relief(self) -> Relief:
        return self._steepness[0]

    @property
    def slopes(self) -> np.ndarray:
        """The tangent of the slope in each cell, at the cell's south-west node."""
        return self._steepness[1]

    def sample(self, at_nodes: Array, points: Points | None, degree: int = 3) -> Array:
        """Values at the nodes, interpolated to `points` if there are any."""
        return interpolate(at_nodes, self.grid, points.lat, points.lon, degree=degree) if points else at_nodes

    @cached_property
    def _steepness(self) -> tuple[Relief, np.ndarray]:
        grid, heights, slopes = self.grid, self.heights, np.zeros(self.grid.shape)
        dy, dx = self.earth.mean_radius * np.radians([grid.dlat, grid.dlon])
        # Near a pole, columns come closer together than any survey's stations.
        widths = np.maximum(dx * np.cos(np.radians(grid.lat[:-1, None])), min(dx, dy) / 4)

        def tangent(south: Array, north: Array, width: Array) -> Array:
            along, (south_side, north_side) = (north - south) / dy, np.diff([south, north]) / width
            across = ((along[:, 1:] + along[:, :-1]) ** 2 + (south_side + north_side) ** 2) / 4
            return np.sqrt(np.maximum(across, np.maximum(along[:, :-1] ** 2, south_side**2)))

        by_rows(tangent, heights[:-1], heights[1:], widths, threads=self.threads, out=slopes[:-1, :-1])
        relief = Relief(float(heights.min()), float(heights.max()), float(slopes.max()))
        return relief, slopes.astype(np.float32)
