"""An approximate inverse of the gravity's covariance, after Vecchia.

The nodes are taken in blocks, and each block is predicted from the nodes just south and west of it. The
errors of those predictions are nearly independent. Scaled to unit variance they are F times the gravity, so
F'F is near the inverse, on any slope and at any damping.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from ..._ext._kriging import factorise, solve_factor
from ..._ext._point_masses import pulls
from ..._ext._whitening import squared_blocks
from ..._parallel import in_threads, slices
from ..._units import Array

_BLOCK = 8  # nodes along its side
# How far a block's predictors reach, and how far beyond them the sources count: in nodes, and in depths.
_BEFORE, _BEYOND = (5, 1.5), (3, 1.0)
_BLOCKS_AT_ONCE = 128


class Preconditioner:
    """For noise of unit variance. `sources` is [row, column, source of that node, x y z and spread].

    The sources' depth spans so many rows and columns as `depths` says, which differ on oblong cells.
    """

    def __init__(self, sensors: Array, sources: Array, depths: Array, threads: int) -> None:
        before, beyond = _nodes(_BEFORE, depths), _nodes(_BEYOND, depths)
        (rows, columns), self._threads = sources.shape[:2], threads
        corners = np.mgrid[:rows:_BLOCK, :columns:_BLOCK].reshape(2, -1).T
        row, column = np.moveaxis(corners[:, None] + stencil(depths), 2, 0)
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        self._nodes = np.where(inside, row * columns + column, 0).astype(np.int32)
        self._rows = np.zeros((len(corners), _BLOCK**2, inside.shape[1]), np.float32)

        def whiten(block: int) -> None:
            south, west = np.maximum(corners[block] - before - beyond, 0)
            north, east = corners[block] + _BLOCK + beyond
            under = sources[south:north, west : east + before[1]]
            matrix = pulls(sensors[self._nodes[block, inside[block]]], under[under[..., 3] > 0])
            own = int(inside[block, -(_BLOCK**2) :].sum())
            self._rows[block][:own, inside[block]] = _last_rows(matrix, own)

        with threadpool_limits(1):
            in_threads(whiten, range(len(corners)), threads)

    def __call__(self, values: Array) -> Array:
        def some_blocks(some: slice) -> Array:
            return squared_blocks(self._rows[some], values[self._nodes[some]])

        parts = in_threads(some_blocks, slices(len(self._rows), _BLOCKS_AT_ONCE), self._threads)
        return np.asarray(np.bincount(self._nodes.ravel(), np.vstack(parts).ravel(), values.size), float)


def _last_rows(matrix: Array, count: int) -> Array:
    """Of the inverse of Cholesky's factor of A A' + 1."""
    covariance, size = matrix @ matrix.T, len(matrix)
    covariance.flat[:: size + 1] += 1
    if not factorise(covariance):
        raise ArithmeticError("the covariance of a block of nodes is singular")
    rows = np.eye(count, size, size - count)
    solve_factor(covariance, rows, True)
    return rows


def _nodes(reach: tuple[int, float], depths: Array) -> np.ndarray:
    return np.maximum(reach[0], np.round(reach[1] * depths)).astype(int)


def stencil(depths: Array) -> np.ndarray:
    """Rows and columns from a block's corner: of its predictors, and then of its own nodes."""
    rows, columns = _nodes(_BEFORE, depths)
    south, west = np.mgrid[-rows:0, -columns : _BLOCK + columns], np.mgrid[:_BLOCK, -columns:0]
    offsets = np.vstack([part.reshape(2, -1).T for part in (south, west, np.mgrid[:_BLOCK, :_BLOCK])])
    return offsets[len(offsets) % 8 :]  # the compiled loop takes eight at a time, and a far corner is no loss
