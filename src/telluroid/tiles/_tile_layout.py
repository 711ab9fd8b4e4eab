"""How a grid is cut into tiles."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._errors import InputError, warn
from .._grid import Window, shape_of_window, within
from .._spelling import spelt
from ..gridding._reduction import Reduction
from ..pipeline._plan import Plan
from ._runners import PROCESS_MEMORY, Runner

_SMALLEST_CORE = 32  # nodes along a side
_TILES_PER_SLOT = 2
_SLOW_OVERLAP = 10
_TERRAIN_BYTES = 250e6  # at most, for the coarse levels and the chunks of the DEM that are kept
_BYTES_PER_CELL = 16
_LARGEST_TILE = 4e9  # bytes; larger tiles gain little, and an interruption would lose more


@dataclass(frozen=True)
class Tile:
    """`core` is its share of the result, and `window` the data that it reads, as rows and columns."""

    core: Window
    window: Window

    @property
    def name(self) -> str:
        rows, columns = self.core
        return f"rows-{rows.start}-{rows.stop}-columns-{columns.start}-{columns.stop}"

    @property
    def core_in_window(self) -> Window:
        return within(self.core, self.window)


class Layouts:
    """The ways to cut a job's result, each known by the longest side of its cores."""

    def __init__(self, plan: Plan, reduction: Reduction, on_cluster: bool) -> None:
        job = plan.job
        self._job, self._grid, self._output, self._halo = (
            job,
            job.task.whole,
            plan.observed.output,
            job.solver.reach(),
        )
        dem = reduction.terrain.masses.dem.grid if reduction.terrain else None
        self._terrain_bytes = min(_TERRAIN_BYTES, _BYTES_PER_CELL * dem.size) if dem else 0.0
        # A worker is sent the DEM under the nodes at which it needs the terrain.
        self._sent_cells = (
            self._grid.dlat * self._grid.dlon / (dem.dlat * dem.dlon) if dem and on_cluster else 0.0
        )
        self._sent = "core" if plan.observed.stations else "window"

    def choose_side(self, where: Runner, asked: int | None, earlier: int | None) -> int:
        """The largest tiles that fit and keep every worker busy; those of an interrupted run if they fit."""
        if asked:
            if (needed := self.memory(asked)) > where.memory + PROCESS_MEMORY:
                warn(f"a tile of {asked} nodes needs about {needed / 1e9:.2f} GB, more than is allowed")
            if max(max(shape_of_window(tile.core)) for tile in self.tiles(asked)) > asked:
                warn(
                    f"{spelt('tile', asked)}: tiles are longer than that, since a grid is not cut where it "
                    f"closes on itself or is narrower than their halo of {self._halo:.2g} degrees"
                )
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
            warn(
                f"the memory allowed holds a tile, but the libraries take {PROCESS_MEMORY / 1e6:.0f} MB "
                "more, so the run will exceed it"
            )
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
        row_cores = _cores(self._output[0], grid.rows if any(grid.poles) or halo_rows >= grid.rows else side)
        tiles = []
        for rows in row_cores:
            window_rows = _widened(rows, halo_rows, grid.rows)
            narrowest = np.cos(np.radians(np.abs(grid.lat[window_rows]).max()))
            halo_columns = int(min(self._halo / (narrowest * grid.dlon), grid.columns)) + 1
            closes = (grid.columns + halo_columns) * grid.dlon >= 360
            for columns in _cores(
                self._output[1], grid.columns if closes or halo_columns >= grid.columns else side
            ):
                window = window_rows, _widened(columns, halo_columns, grid.columns)
                tiles.append(Tile((rows, columns), window))
        return tiles

    def memory(self, side: int) -> float:
        """Bytes for the largest tile."""
        return self._terrain_bytes + max(
            self._job.memory(self._grid.window(*tile.window))
            + _BYTES_PER_CELL * self._sent_cells * self._grid.window(*getattr(tile, self._sent)).size
            for tile in self.tiles(side)
        )

    def overlap(self, side: int) -> float:
        """How many windows a node lies in, on average."""
        nodes = sum(math.prod(self._grid.window(*tile.window).shape) for tile in self.tiles(side))
        return nodes / math.prod(self._grid.shape)

    def sides(self) -> list[int]:
        """From the whole grid down to cores that are a small part of their windows."""
        longest = max(shape_of_window(self._output))
        smallest = min(longest, max(_SMALLEST_CORE, longest // 200, int(self._halo / self._grid.dlat / 4)))
        return sorted({-(-longest // parts) for parts in range(1, longest // smallest + 1)}, reverse=True)


def _cores(whole: slice, side: int) -> list[slice]:
    length = whole.stop - whole.start
    parts = -(-length // side)
    return [
        slice(*ends)
        for ends in pairwise(int(whole.start + length * part // parts) for part in range(parts + 1))
    ]


def _widened(core: slice, halo: int, length: int) -> slice:
    return slice(max(core.start - halo, 0), min(core.stop + halo, length))
