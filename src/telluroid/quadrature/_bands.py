"""Bands of latitude over which the weights are a short Chebyshev series."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from .._grid import Grid
from .._units import Array

_TOLERANCE = 1e-6
_LARGEST_RATIO = 1.45  # of the distances of a band's two edges from the pole
_TALLEST = 20.0  # degrees
_MOST_TERMS = 16
_SMALL_GRID = 400_000  # nodes, below which further terms cost nothing that a user would notice


@dataclass(frozen=True)
class Band:
    """weights(row) = Sum_term basis[row, term] Sum_node to_terms[term, node] weights(nodes[node])."""

    rows: slice
    nodes: Array  # latitudes, degrees
    to_terms: Array
    basis: Array


def latitude_bands(grid: Grid, whole: Grid, phase: float) -> list[Band]:
    """The bands of `whole` that meet its window `grid`, so that a tile gets the weights of the whole.

    `phase` is how many radians the kernel's own oscillation goes through within its reach.
    """
    breaks = _breaks(whole)
    starts = np.searchsorted(grid.lat, breaks - 1e-3 * grid.dlat)
    starts[[0, -1]] = 0, grid.rows
    bands = []
    for (south, north), (start, stop) in zip(pairwise(breaks), pairwise(starts), strict=True):
        if start == stop:
            continue
        lat, middle, half_height = grid.lat[start:stop], (south + north) / 2, (north - south) / 2
        terms = _terms(middle, half_height, phase) + 2 * (whole.rows * whole.columns < _SMALL_GRID)
        if 2 * half_height <= terms * grid.dlat:
            bands += [_single_row(row, grid.lat[row]) for row in range(start, stop)]
            continue
        nodes = chebpts1(terms)
        to_terms = np.linalg.inv(chebvander(nodes, terms - 1)).astype(float)
        basis = chebvander((lat - middle) / half_height, terms - 1)
        bands.append(Band(slice(start, stop), middle + half_height * nodes, to_terms, basis))
    return bands


def _single_row(row: int, lat: float) -> Band:
    return Band(slice(row, row + 1), np.array([lat]), np.ones((1, 1)), np.ones((1, 1)))


def _breaks(grid: Grid) -> Array:
    """Latitudes that split the grid into the fewest bands that are narrow enough."""
    from_pole = 90 - np.abs(grid.lat) + 2 * grid.dlat
    share = np.cumsum(grid.dlat / np.minimum(from_pole * np.log(_LARGEST_RATIO), _TALLEST))
    return np.interp(np.linspace(share[0], share[-1], 2 + int(share[-1] - share[0])), share, grid.lat)


def _terms(middle: float, half_height: float, phase: float) -> int:
    """The series converges geometrically up to the pole, once it has resolved the kernel's oscillation."""
    closeness = min(half_height / (90 - abs(middle)), 0.9)
    ratio = closeness / (1 + np.sqrt(1 - closeness**2))
    terms = np.arange(1, _MOST_TERMS + 1)
    # The kernel has lost most of its size by the time that it oscillates.
    error = ratio**terms + 1e-2 * np.cumprod(phase * closeness / 2 / terms)
    return min(1 + int(np.sum(error > _TOLERANCE)), _MOST_TERMS)
