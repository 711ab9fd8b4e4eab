"""What the terrain's steepness means for the series: its order, its level and its damping."""

from dataclasses import dataclass
from math import factorial

import numpy as np

from .._grid import Grid
from .._parallel import by_rows
from .._units import Array
from ..quadrature._kernels import UNDAMPED, GradientKernel

_LARGEST_CANCELLATION = 5e4  # between the parts of one term, beyond which the grid's edge shows in it


@dataclass(frozen=True)
class Relief:
    lowest: float
    highest: float
    slope: float  # the largest tangent
    steepest_at: tuple[float, float]

    @classmethod
    def of(cls, heights: Array, grid: Grid, radius: float, threads: int = 1) -> "Relief":
        slope = slopes(heights, grid, radius, threads)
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
        wavenumber = float(np.clip(6 * step / (self.highest - self.lowest), 0.55, 0.68)) / step
        farthest = max(self.highest - level, level - self.lowest)
        precise = min((_LARGEST_CANCELLATION * factorial(n)) ** (1 / n) for n in range(1, order + 1))
        wavenumber = min(wavenumber, precise / (2 * farthest))
        if wavenumber * cell > 4.5:  # beyond every wave on the grid
            return UNDAMPED
        return GradientKernel(wavenumber * radius, self.sharpness)

    @property
    def sharpness(self) -> float:
        """The damped factor is singular sin(pi/sharpness) off the real axis, which must exceed the slope."""
        return float(np.pi / np.arcsin(np.clip(0.87 * self.slope, np.sin(np.pi / 8), np.sin(np.pi / 3))))


def slopes(heights: Array, grid: Grid, radius: float, threads: int) -> Array:
    """The tangent of the slope in each cell, at the cell's south-west node."""
    dy, dx = radius * np.radians(grid.dlat), radius * np.radians(grid.dlon)
    # Near a pole, columns come closer together than any survey's stations.
    widths = np.maximum(dx * np.cos(np.radians(grid.lat[:-1, None])), min(dx, dy) / 4)

    def steepness(out: Array, south: Array, north: Array, width: Array) -> None:
        along, south_side, north_side = (north - south) / dy, np.diff(south) / width, np.diff(north) / width
        across = ((along[:, 1:] + along[:, :-1]) ** 2 + (south_side + north_side) ** 2) / 4
        out[:, :-1] = np.sqrt(np.maximum(across, np.maximum(along[:, :-1] ** 2, south_side**2)))

    result = np.zeros(heights.shape)
    by_rows(steepness, result[:-1], heights[:-1], heights[1:], widths, threads=threads)
    return result
