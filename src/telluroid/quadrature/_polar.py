"""A working grid for data that close over a pole.

There the weights of the parallels are exact only to the Nyquist degree, and kernel times data goes
to twice that. So the rows are doubled, and the columns are as many as the resolution calls for.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from .._grid import Grid
from .._units import Array
from ._band_limit import HALO, resample_rows
from ._nodes import widest_parallel


@dataclass(frozen=True)
class PolarRefinement:
    grid: Grid

    @cached_property
    def fine(self) -> Grid:
        grid = self.grid
        north_end = int(grid.poles[1] and 90 - grid.north > 0.49 * grid.dlat)
        columns = fft.next_fast_len(int(360 * widest_parallel(grid) / grid.dlat) + 2 * HALO, True)
        south, rows = (
            grid.south - self._south_end * grid.dlat / 2,
            2 * grid.rows - 1 + self._south_end + north_end,
        )
        return Grid(south, grid.west, grid.dlat / 2, 360 / columns, rows, columns)

    def refine(self, values: Array) -> Array:
        return _resample_columns(resample_rows(values, self.grid, self.fine.lat), self.fine.columns)

    def coarsen(self, values: Array) -> Array:
        return _resample_columns(values[self._south_end :: 2][: self.grid.rows], self.grid.columns)

    @property
    def _south_end(self) -> int:
        return int(self.grid.poles[0] and self.grid.south + 90 > 0.49 * self.grid.dlat)


def _resample_columns(values: Array, columns: int) -> Array:
    orders = (min(columns, values.shape[1]) + 1) // 2
    return np.asarray(fft.irfft(fft.rfft(values, norm="forward")[:, :orders], columns, norm="forward"))
