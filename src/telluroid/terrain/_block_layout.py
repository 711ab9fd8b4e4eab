"""Where the cells of a DEM and the Gauss nodes of its blocks lie, level by level."""

from dataclasses import dataclass

import numpy as np

from .._grid import Grid
from .._units import Array
from ..reference._earth import Earth
from ..reference._geometry import cell_sizes
from ..reference._profiles import curvature_radii

FINEST_SIDE = 8  # cells along the side of the smallest blocks

_GAUSS_NODES = np.polynomial.legendre.leggauss(4)[0]
_IN_PRISM = np.array([-1, 1]) / 12**0.5  # the two Gauss points of a cell, from its centre


@dataclass(frozen=True)
class Axis:
    """The rows or the columns of one level's blocks."""

    nodes: Array  # (blocks, 2, 16): the parallel or the meridian of each node
    shares: np.ndarray  # (blocks, 8, 4): of each cell or finer node, in each of these nodes


class BlockLayout:
    """A parallel is its distance from the axis and from the equator's plane; a meridian, cos and sin(lon)."""

    def __init__(self, grid: Grid, earth: Earth, smooth: bool, least_depth: int) -> None:
        self.grid, self._earth = grid, earth
        samples = np.zeros(1) if smooth else _IN_PRISM
        depth = max(least_depth, int(np.ceil(np.log2(max(grid.shape) / FINEST_SIDE / 3))))
        self.levels = [
            (
                Axis(np.repeat(self.parallels(rows).swapaxes(1, 2), 4, axis=2), along),
                Axis(np.tile(self.meridians(columns).swapaxes(1, 2), 4), across),
            )
            for level in range(depth + 1)
            for (rows, along), (columns, across) in [
                [_nodes_and_shares(n, level, samples) for n in grid.shape]
            ]
        ]
        rows, columns = (np.arange(-(-size // FINEST_SIDE) * FINEST_SIDE) for size in grid.shape)
        self.cell_parallels = self.parallels(np.minimum(rows, grid.rows - 1) + samples[:, None])
        self.cell_meridians = self.meridians(columns + samples[:, None])
        self.sizes = cell_sizes(grid, earth).T[np.minimum(rows, grid.rows - 1)]
        self.longest_side, self.shortest_sides = float(self.sizes.max()), self.sizes.min(axis=0)
        self.areas = (self.sizes.prod(axis=1) * (rows < grid.rows)).astype(np.float32)
        self.inside = (columns < grid.columns).astype(np.float32)
        radii = curvature_radii(earth, np.sin(np.radians(np.array((grid.south + grid.north) / 2))))
        self.radius = float(np.sqrt(np.prod(radii)))

    def parallels(self, rows: Array) -> Array:
        phi = np.radians(self.grid.south + self.grid.dlat * rows)
        prime_vertical = curvature_radii(self._earth, np.sin(phi))[1]
        squashing = np.divide(*curvature_radii(self._earth, np.zeros(())))  # 1 - e^2
        return np.stack([prime_vertical * np.cos(phi), prime_vertical * squashing * np.sin(phi)], axis=-1)

    def meridians(self, columns: Array) -> Array:
        lam = np.radians(self.grid.dlon * columns)
        return np.stack([np.cos(lam), np.sin(lam)], axis=-1)

    def points(self, index: Array, heights: Array, lifts: Array | float) -> Array:
        """The table that `Body.field` takes. `index` has the points' rows and columns."""
        rows, columns = index
        phi = np.radians(self.grid.south + self.grid.dlat * rows)
        (axial, z), (cos, sin), sin_lat = self.parallels(rows).T, self.meridians(columns).T, np.sin(phi)
        length = curvature_radii(self._earth, sin_lat)[0] * np.radians(self.grid.dlat)
        sizes, foot = (length, axial * np.radians(self.grid.dlon)), (axial * cos, axial * sin, z)
        north, east = (-sin_lat * cos, -sin_lat * sin, np.cos(phi)), (-sin, cos, 0)
        return np.column_stack(
            np.broadcast_arrays(rows, columns, heights, lifts, *sizes, *foot, *north, *east)
        )


def _nodes_and_shares(cells: int, level: int, samples: Array) -> tuple[Array, np.ndarray]:
    """Along one axis, in cells. The last block ends with the DEM."""
    middle, half = _blocks(cells, level)
    if level == 0:
        parts = np.arange(cells)[:, None] + samples
    else:
        finer_middle, finer_half = _blocks(cells, level - 1)
        parts = (finer_middle + finer_half * _GAUSS_NODES).reshape(-1, 1)
    block = np.arange(len(parts)) // 8
    powers = np.polynomial.polynomial.polyvander((parts - middle[block]) / half[block], 3).mean(axis=1)
    shares = np.zeros((8 * len(middle), 4), np.float32)
    shares[: len(parts)] = powers @ np.linalg.inv(np.vander(_GAUSS_NODES, increasing=True))
    return middle + half * _GAUSS_NODES, shares.reshape(-1, 8, 4)


def _blocks(cells: int, level: int) -> tuple[Array, Array]:
    first = np.arange(0, cells, FINEST_SIDE << level)[:, None]
    half = np.minimum(FINEST_SIDE << level, cells - first) / 2
    return first - 0.5 + half, half
