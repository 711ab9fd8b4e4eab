"""A surface at every resolution, so that the work for a point grows with the logarithm of the DEM's size.

Each level has blocks twice as wide as the last. A block stands for its cells through 4 x 4 Gauss nodes, each
with the moments of the heights round it, and serves points that are at least its own width away. The coarse
levels stay in memory. The fine ones are built for a window at a time, round the points that need them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._ext._blocks import BLOCK_SHAPE, SPLINE_TAPS, blocks_of_cells, coarser_blocks, spline_coefficients
from .._ext._bodies import SPLINE_MARGIN, Body
from .._grid import Grid, Window, within
from .._parallel import in_threads
from .._units import Array
from ..reference._earth import Earth
from ._block_layout import FINEST_SIDE, BlockLayout
from ._chunks import CHUNK
from ._resampling import Constant, Map

NEAREST, STEEPEST = 1.0, 1.5  # a block serves from so many times its width, and so many times its relief

Surface = Callable[[slice, slice], np.ndarray]  # its heights in a window

_MOST_BLOCKS = 1 << 16  # on the finest level that stays in memory
_LEAST_DEPTH = 2
_MARGIN = SPLINE_TAPS + SPLINE_MARGIN


class Near(NamedTuple):
    """The masses as the points in one window see them, with that window's heights and spline."""

    body: Body
    heights: np.ndarray
    spline: np.ndarray | None


def layout_for(grid: Grid, earth: Earth, smooth: bool) -> BlockLayout:
    return BlockLayout(grid, earth, smooth, _kept_depth(grid))


@dataclass(frozen=True)
class Pyramid:
    """Rock up to a surface, under `water` of that density where the surface is below zero."""

    layout: BlockLayout
    density: Map
    water: float
    coarse: list[np.ndarray]

    @classmethod
    def of(cls, surface: Surface, layout: BlockLayout, density: Map, water: float, threads: int) -> "Pyramid":
        pyramid, depth = cls(layout, density, water, []), _kept_depth(layout.grid)
        side = pyramid.side
        kept = np.empty((*(len(axis.shares) for axis in layout.levels[depth]), *BLOCK_SHAPE), np.float32)

        def fill(piece: Window) -> None:
            heights = _padded(surface, piece, layout.grid, 0)
            densities = pyramid._densities(piece, heights.shape, 0)
            kept[_blocks_in(piece, depth)] = pyramid._levels(piece, heights, densities, depth + 1)[-1]

        in_threads(fill, layout.grid.pieces(*(max(each, side) for each in CHUNK)), threads)
        pyramid.coarse.append(kept)
        for along, across in layout.levels[depth + 1 :]:
            pyramid.coarse.append(coarser_blocks(pyramid.coarse[-1], along.shares, across.shares))
        return pyramid

    @property
    def side(self) -> int:
        """In cells, of the smallest blocks that stay in memory."""
        return FINEST_SIDE << _kept_depth(self.layout.grid)

    def reach(self, core: float) -> Array:
        """The rows and the columns round a point within which it may need the fine levels."""
        cell, narrowest = self.layout.longest_side, self.layout.shortest_sides
        return max(NEAREST * self.side * cell, STEEPEST * self._relief, core + cell) / narrowest + 1

    @cached_property
    def _relief(self) -> float:
        """The greatest within such a block, whose last row begins with its lowest and highest ground."""
        lowest, highest = np.moveaxis(self.coarse[0][:, :, -1, :2], -1, 0)
        return float((highest - lowest).max())

    def near(self, surface: Surface, window: Window, smooth: bool) -> Near:
        """`window` must begin and end with blocks that stay in memory."""
        layout, depth = self.layout, _kept_depth(self.layout.grid)
        wider = _padded(surface, window, layout.grid, _MARGIN * smooth)
        heights = np.ascontiguousarray(wider[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]) if smooth else wider
        densities = self._densities(window, heights.shape, 0)
        fine = self._levels(window, heights, densities, depth)
        levels = []
        for level, (blocks, (along, across)) in enumerate(
            zip(fine + self.coarse, layout.levels, strict=True)
        ):
            rows, columns = _blocks_in(window if level < depth else layout.grid.whole, level)
            levels.append((blocks, rows.start, columns.start, along.nodes[rows], across.nodes[columns]))
        rows, columns = _cells_in(window)
        places = layout.cell_parallels[:, rows], layout.cell_meridians[:, columns]
        cells = heights, densities, *places, layout.areas[rows], layout.inside[columns], layout.sizes[rows]
        core = None
        if smooth:
            is_constant = isinstance(self.density, Constant)
            core = (
                spline_coefficients(wider),
                densities[0, 0] if is_constant else self._densities(window, heights.shape, SPLINE_MARGIN),
            )
        body = Body(layout.grid.shape, levels, cells, core, self.water, 1 / layout.radius)
        return Near(body, heights, core and core[0])

    def _levels(
        self, window: Window, heights: np.ndarray, densities: np.ndarray, count: int
    ) -> list[np.ndarray]:
        layout, (rows, columns), levels = self.layout, _cells_in(window), []
        for level, (along, across) in enumerate(layout.levels[:count]):
            north, east = _blocks_in(window, level)
            shares = along.shares[north], across.shares[east]
            if level == 0:
                cells = heights, densities, layout.areas[rows], layout.inside[columns]
                levels.append(blocks_of_cells(*cells, self.water, 1 / layout.radius, *shares))
            else:
                levels.append(coarser_blocks(levels[-1], *shares))
        return levels

    def _densities(self, window: Window, shape: tuple[int, ...], margin: int) -> np.ndarray:
        rows, columns = (
            slice(part.start - margin, part.start + size + margin)
            for part, size in zip(window, shape, strict=True)
        )
        return self.density.on(self.layout.grid.window(rows, columns)).astype(np.float32, order="C")


def window_read(window: Window, grid: Grid) -> Window:
    """All that `Pyramid.near` reads of its surface."""
    return grid.widened(window, _MARGIN)


def _kept_depth(grid: Grid) -> int:
    return max(_LEAST_DEPTH, math.ceil(math.log(grid.rows * grid.columns / FINEST_SIDE**2 / _MOST_BLOCKS, 4)))


def _blocks_in(window: Window, level: int) -> Window:
    side = FINEST_SIDE << level
    rows, columns = (slice(part.start // side, -(-part.stop // side)) for part in window)
    return rows, columns


def _cells_in(window: Window) -> Window:
    """The window, filled up to whole blocks."""
    rows, columns = (
        slice(FINEST_SIDE * part.start, FINEST_SIDE * part.stop) for part in _blocks_in(window, 0)
    )
    return rows, columns


def _padded(surface: Surface, window: Window, grid: Grid, margin: int) -> np.ndarray:
    """The heights of whole blocks and a margin. Beyond the DEM's edge they go on with its slope."""
    rows, columns = (slice(part.start - margin, part.stop + margin) for part in _cells_in(window))
    known = grid.widened((rows, columns), 0)
    heights = np.ascontiguousarray(surface(*known), np.float32)
    lacking = [
        (part.start, wanted.stop - wanted.start - part.stop)
        for part, wanted in zip(within(known, (rows, columns)), (rows, columns), strict=True)
    ]
    return np.pad(heights, lacking, "reflect", reflect_type="odd") if np.any(lacking) else heights
