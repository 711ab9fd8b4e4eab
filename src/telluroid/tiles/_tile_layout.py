"""How a grid is cut into tiles."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._errors import InputError, warn
from .._spelling import spelt
from ..pipeline._job import Job
from ._runners import PROCESS_MEMORY, Runner

_SMALLEST_CORE = 32  # nodes along a side
_TILES_PER_SLOT = 2
_SLOW_OVERLAP = 10
_LARGEST_TILE = 4e9  # bytes; larger tiles gain little, and an interruption would lose more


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
    """The ways to cut a job's grid, each known by the longest side of its cores. `rows` are those to keep."""

    def __init__(self, job: Job, rows: slice) -> None:
        self._job, self._grid, self._rows, self._halo = job, job.task.whole, rows, job.solver.reach()

    def choose_side(self, where: Runner, asked: int | None, earlier: int | None) -> int:
        """The largest tiles that fit and keep every worker busy; those of an interrupted run if they fit."""
        if asked:
            if (needed := self.memory(asked)) > where.memory + PROCESS_MEMORY:
                warn(f"a tile of {asked} nodes needs about {needed / 1e9:.2f} GB, more than is allowed")
            return asked
        if earlier and self.memory(earlier) <= where.memory:
            return earlier
        sides, allowed = self.sides(), where.memory
        if (least := self.memory(sides[-1])) > allowed:
            allowed += PROCESS_MEMORY
            if least > allowed:
                uncapped = f"give a cap ({spelt('cap', ...)})"
                advice = "allow more memory, or choose a smaller cap" if self._job.task.rule.cap else uncapped
                raise InputError(
                    f"the smallest tile needs about {(least + PROCESS_MEMORY) / 1e9:.2f} GB, "
                    f"and {allowed / 1e9:.2f} GB is allowed; {advice}"
                )
            warn(f"the memory holds a tile, but the libraries take {PROCESS_MEMORY / 1e6:.0f} MB more")
        for side in sides:
            busy = where.slots == 1 or len(self.tiles(side)) >= _TILES_PER_SLOT * where.slots
            if busy and self.memory(side) <= min(allowed, max(_LARGEST_TILE, 2 * least)):
                break
        if (overlap := self.overlap(side)) > _SLOW_OVERLAP:
            warn(f"tiles this small are mostly halo: {overlap:.0f} times the work; more memory is faster")
        return side

    def tiles(self, side: int) -> list[Tile]:
        grid = self._grid
        halo_rows = int(self._halo / grid.dlat) + 1
        # A grid that closes over a pole has no edge for a tile to stop at.
        row_cores = [self._rows] if any(grid.poles) else _cores(grid.rows, side, halo_rows)
        tiles = []
        for rows in row_cores:
            window_rows = _widened(rows, halo_rows, grid.rows)
            narrowest = np.cos(np.radians(np.abs(grid.lat[window_rows]).max()))
            halo_columns = int(min(self._halo / (narrowest * grid.dlon), grid.columns)) + 1
            closes = (grid.columns + halo_columns) * grid.dlon >= 360
            for columns in _cores(grid.columns, grid.columns if closes else side, halo_columns):
                window = window_rows, _widened(columns, halo_columns, grid.columns)
                tiles.append(Tile((rows, columns), window))
        return tiles

    def memory(self, side: int) -> float:
        """Bytes for the largest tile."""
        return max(self._job.solver.memory(self._grid.window(*tile.window)) for tile in self.tiles(side))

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
