"""What the terrain's steepness means for the series: its order, its level and its damping."""

from dataclasses import dataclass
from math import factorial

import numpy as np

from .._grid import Grid
from .._parallel import row_blocks
from .._units import Array
from ..quadrature._kernels import UNDAMPED, GradientKernel

_LARGEST_CANCELLATION = 1e6  # between the parts of one term; the integrals hold 1e-8


@dataclass(frozen=True)
class Relief:
    lowest: float
    highest: float
    slope: float  # the largest tangent
    steepest_at: tuple[float, float]

    @classmethod
    def of(cls, heights: Array, grid: Grid, radius: float) -> "Relief":
        slope = slopes(heights, grid, radius)
        row, column = np.unravel_index(slope.argmax(), slope.shape)
        place = float(grid.lat[row]), float(grid.lon[column])
        return cls(float(heights.min()), float(heights.max()), float(slope.max()), place)

    def __or__(self, other: "Relief") -> "Relief":
        steeper = max(self, other, key=lambda relief: relief.slope)
        lowest, highest = min(self.lowest, other.lowest), max(self.highest, other.highest)
        return Relief(lowest, highest, steeper.slope, steeper.steepest_at)

    @property
    def middle(self) -> float:
        return (self.lowest + self.highest) / 2

    def order(self) -> int:
        """Each term is smaller than the last by about the slope. Past the sixth, the grid sets the limit."""
        return int(np.clip(round(1.5 + 6 * self.slope), 2, 6)) if self.highest > self.lowest else 0

    def damping(self, order: int, level: float, cell: float, radius: float) -> GradientKernel:
        """The mildest damping under which the terms shrink, on cells `cell` metres long.

        They shrink for waves that are long against the largest step in height between two nodes, and
        a little sooner where the whole relief is only a few such steps.
        """
        if self.highest == self.lowest or order == 0:
            return UNDAMPED
        step = self.slope * cell
        wavenumber = float(np.clip(6 * step / (self.highest - self.lowest), 0.62, 0.8)) / step
        farthest = max(self.highest - level, level - self.lowest)
        precise = min((_LARGEST_CANCELLATION * factorial(n)) ** (1 / n) for n in range(1, order + 1))
        wavenumber = min(wavenumber, precise / (2 * farthest))
        if wavenumber * cell > 4.5:  # beyond every wave on the grid
            return UNDAMPED
        return GradientKernel(wavenumber * radius, self.sharpness)

    @property
    def sharpness(self) -> float:
        """The damped factor has singularities sin(pi/sharpness) off the real axis; the slope must stay inside."""
        return float(np.pi / np.arcsin(np.clip(0.87 * self.slope, np.sin(np.pi / 8), np.sin(np.pi / 3))))


def slopes(heights: Array, grid: Grid, radius: float) -> Array:
    """The tangent of the slope in each cell, at the cell's south-west node."""
    dy = radius * np.radians(grid.dlat)
    # Near a pole, columns come closer together than any survey's stations.
    dx = radius * np.radians(grid.dlon) * np.cos(np.radians(grid.lat))
    dx = np.maximum(dx, min(dy, dx.max()) / 4)[:, None]
    result = np.zeros(heights.shape)
    for rows in row_blocks((grid.rows - 1, grid.columns)):
        block = heights[rows.start : rows.stop + 1]
        north, east = np.diff(block, axis=0) / dy, np.diff(block, axis=1) / dx[rows.start : rows.stop + 1]
        across = ((north[:, 1:] + north[:, :-1]) ** 2 + (east[1:] + east[:-1]) ** 2) / 4
        result[rows, :-1] = np.sqrt(np.maximum(across, np.maximum(north[:, :-1] ** 2, east[:-1] ** 2)))
    return result
