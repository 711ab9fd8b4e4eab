"""How a grid is cut into tiles."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..pipeline._route import memory_needed
from ..quadrature._band_limit import HALO
from ..quadrature._kernels import UNDAMPED
from ..quadrature._operators import Operators
from ..solvers.series._series_solver import Scheme

_SMALLEST_CORE = 32  # nodes along a side


@dataclass(frozen=True)
class Tile:
    """`core` is its share of the result, and `window` the data that it reads, as rows and columns."""

    core: tuple[slice, slice]
    window: tuple[slice, slice]

    @property
    def name(self) -> str:
        rows, columns = self.core
        return f"rows-{rows.start}-{rows.stop}-columns-{columns.start}-{columns.stop}"

    @property
    def core_in_window(self) -> tuple[slice, slice]:
        rows, columns = (
            slice(core.start - window.start, core.stop - window.start)
            for core, window in zip(self.core, self.window, strict=True)
        )
        return rows, columns


class Layouts:
    """The ways to cut the grid of `scheme`, each known by the longest side of its cores."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme, self._grid = scheme, scheme.whole
        operators = Operators(scheme.whole, scheme.earth, scheme.rule)
        stokes, gradient = (operators.reach(kernel) for kernel in (operators.continuing_kernel, UNDAMPED))
        local = (2 + scheme.order / 2) * HALO * operators.resolution
        # Each order takes the gradient again, but a second step of its whole reach carries next to nothing.
        reach = stokes + gradient if scheme.order else max(stokes, gradient)
        self._halo = 1.01 * float(np.degrees(reach + local))

    def tiles(self, side: int) -> list[Tile]:
        grid = self._grid
        halo_rows = int(self._halo / grid.dlat) + 1
        # A grid that closes over a pole has no edge for a tile to stop at.
        row_cores = _cores(grid.rows, grid.rows if any(grid.poles) else side, halo_rows)
        tiles = []
        for rows in row_cores:
            window_rows = _widened(rows, halo_rows, grid.rows)
            narrowest = np.cos(np.radians(np.abs(grid.lat[window_rows]).max()))
            halo_columns = int(min(self._halo / (narrowest * grid.dlon), grid.columns)) + 1
            closes = (grid.columns + halo_columns) * grid.dlon >= 360
            for columns in _cores(grid.columns, grid.columns if closes else side, halo_columns):
                tiles.append(
                    Tile((rows, columns), (window_rows, _widened(columns, halo_columns, grid.columns)))
                )
        return tiles

    def memory(self, side: int) -> float:
        """Bytes for the largest tile."""
        return max(memory_needed(self._grid.window(*tile.window), self._scheme) for tile in self.tiles(side))

    def overlap(self, side: int) -> float:
        """How many windows a node lies in, on average."""
        nodes = sum(math.prod(self._grid.window(*tile.window).shape) for tile in self.tiles(side))
        return nodes / math.prod(self._grid.shape)

    def sides(self) -> list[int]:
        """From the whole grid down to cores that are a small part of their windows."""
        longest = max(self._grid.shape)
        smallest = min(longest, max(_SMALLEST_CORE, longest // 200, int(self._halo / self._grid.dlat / 4)))
        return sorted({-(-longest // parts) for parts in range(1, longest // smallest + 1)}, reverse=True)


def _cores(length: int, side: int, halo: int) -> list[slice]:
    parts = -(-length // side) if halo < length else 1
    return [
        slice(start, stop) for start, stop in pairwise(length * part // parts for part in range(parts + 1))
    ]


def _widened(core: slice, halo: int, length: int) -> slice:
    return slice(max(core.start - halo, 0), min(core.stop + halo, length))
