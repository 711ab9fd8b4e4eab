"""An approximate inverse of the gravity's covariance, after Vecchia.

The nodes are taken in blocks. Each block is predicted from the nodes just before it, to the south and the west.
The errors of those predictions are nearly independent, and scaled to unit variance they are F times the gravity.
F'F is then near the inverse, on any slope and at any damping.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from ..._ext._kriging import factorise, solve_factor
from ..._ext._point_masses import pulls
from ..._ext._whitening import squared_blocks
from ..._parallel import in_threads, slices
from ..._units import Array

BLOCK, BEFORE, SOURCES_BEYOND = 8, 6, 3  # nodes
_BLOCKS_AT_ONCE = 128


class Preconditioner:
    """For noise of unit variance. `sources` is [row, column, source of that node, x y z and spread]."""

    def __init__(self, sensors: Array, sources: Array, threads: int) -> None:
        (rows, columns), self._threads = sources.shape[:2], threads
        corners = np.mgrid[:rows:BLOCK, :columns:BLOCK].reshape(2, -1).T
        row, column = np.moveaxis(corners[:, None] + _stencil(), 2, 0)
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        self._nodes = np.where(inside, row * columns + column, 0).astype(np.int32)
        self._rows = np.zeros((len(corners), BLOCK**2, inside.shape[1]), np.float32)

        def whiten(block: int) -> None:
            nodes, (south, west) = self._nodes[block, inside[block]], corners[block]
            margin = BEFORE + SOURCES_BEYOND
            under = sources[
                max(south - margin, 0) : south + BLOCK + SOURCES_BEYOND,
                max(west - margin, 0) : west + BLOCK + margin,
            ]
            matrix = pulls(sensors[nodes], under[under[..., 3] > 0])
            covariance = matrix @ matrix.T
            covariance.flat[:: nodes.size + 1] += 1
            if not factorise(covariance):
                raise ArithmeticError("the covariance of a block of nodes is singular")
            own = int(inside[block, -(BLOCK**2) :].sum())
            last_rows = np.eye(own, nodes.size, nodes.size - own)
            solve_factor(covariance, last_rows, True)
            self._rows[block][:own, inside[block]] = last_rows

        with threadpool_limits(1):
            in_threads(whiten, range(len(corners)), threads)

    def __call__(self, values: Array) -> Array:
        def some_blocks(some: slice) -> Array:
            return squared_blocks(self._rows[some], values[self._nodes[some]])

        parts = in_threads(some_blocks, slices(len(self._rows), _BLOCKS_AT_ONCE), self._threads)
        return np.bincount(self._nodes.ravel(), np.vstack(parts).ravel(), values.size)


def _stencil() -> np.ndarray:
    """Rows and columns from a block's corner: of the nodes before it, and then of its own."""
    south, west = np.mgrid[-BEFORE:0, -BEFORE : BLOCK + BEFORE], np.mgrid[:BLOCK, -BEFORE:0]
    return np.vstack([part.reshape(2, -1).T for part in (south, west, np.mgrid[:BLOCK, :BLOCK])])
