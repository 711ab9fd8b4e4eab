"""Values carried from one lattice to another, a window at a time."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from .._grid import Grid
from .._interpolation import extended
from .._units import Array

Kernel = Callable[[Array], Array]  # of the distance in nodes, and zero from 2 on

_MARGIN = 12  # nodes over which a spline forgets what lies beyond them


def linear(distance: Array) -> Array:
    return np.maximum(1 - distance, 0)


def b_spline(distance: Array) -> Array:
    return (np.maximum(2 - distance, 0) ** 3 - 4 * linear(distance) ** 3) / 6


def cubic_convolution(distance: Array) -> Array:
    """Keys' kernel, which interpolates from the four nearest nodes alone."""
    near, far = 1 + distance**2 * (1.5 * distance - 2.5), (1 - distance) * (2 - distance) ** 2 / 2
    return np.where(distance < 1, near, far)


def sampler(index: Array, size: int, kernel: Kernel) -> Any:
    """The sparse matrix that takes `size` nodes to values at a fractional `index`. The end nodes repeat."""
    from scipy import sparse

    nodes = np.floor(index)[:, None] + np.arange(-1, 3)
    weights, starts = kernel(np.abs(nodes - index[:, None])).ravel(), np.arange(0, nodes.size + 1, 4)
    matrix = sparse.csr_array(
        (weights, nodes.clip(0, size - 1).astype(int).ravel(), starts), (index.size, size)
    )
    matrix.eliminate_zeros()  # or they would spread holes
    return matrix


def resampled(values: np.ndarray, rows: Array, columns: Array, kernel: Kernel) -> Array:
    """At every pair of these fractional row and column numbers."""
    along, across = sampler(rows, values.shape[0], kernel), sampler(columns, values.shape[1], kernel)
    return along @ np.ascontiguousarray((across @ values.T).T)


def span_of(index: Array, size: int) -> slice:
    """The nodes that a kernel reaches from these places."""
    first, last = np.floor([index.min() - 1, index.max() + 2]).clip(0, size - 1).astype(int)
    return slice(int(first), int(last) + 1)


@dataclass(frozen=True)
class Interpolant:
    """A grid in memory as a cubic or a linear spline, which goes on level beyond its edges."""

    grid: Grid
    coefficients: Array  # with a margin
    degree: int

    @classmethod
    def through(cls, values: Array, grid: Grid, degree: int) -> "Interpolant":
        if degree == 1:
            padded = np.pad(values, ((_MARGIN, _MARGIN), (0, 0)), "edge")
            return cls(
                grid, np.pad(padded, ((0, 0), (_MARGIN, _MARGIN)), "wrap" if grid.wraps else "edge"), 1
            )
        return cls(grid, ndimage.spline_filter(extended(values, grid, _MARGIN)), degree)

    def on(self, nodes: Grid) -> Array:
        rows, columns = self._index(nodes.lat, nodes.lon)
        along, across = span_of(rows, len(self.coefficients)), span_of(columns, self.coefficients.shape[1])
        kernel = linear if self.degree == 1 else b_spline
        return resampled(self.coefficients[along, across], rows - along.start, columns - across.start, kernel)

    def at(self, lat: Array, lon: Array) -> Array:
        index = self._index(*np.broadcast_arrays(lat, lon))
        return ndimage.map_coordinates(self.coefficients, index, order=self.degree, prefilter=False)

    def fingerprint(self) -> bytes:
        return hashlib.sha256(repr(self.grid).encode() + self.coefficients.tobytes()).digest()

    def _index(self, lat: Array, lon: Array) -> list[Array]:
        axes = zip(self.grid.index_of(lat, lon), self.grid.shape, strict=True)
        return [np.clip(index, -2, size + 1) + _MARGIN for index, size in axes]


@dataclass(frozen=True)
class Constant:
    value: float

    def on(self, nodes: Grid) -> np.ndarray:
        return np.broadcast_to(np.float64(self.value), nodes.shape)

    def at(self, lat: Array, lon: Array) -> Array:
        return np.full(np.broadcast_shapes(np.shape(lat), np.shape(lon)), self.value)

    def fingerprint(self) -> bytes:
        """A number is among a result's attributes already."""
        return b""


Map = Interpolant | Constant
