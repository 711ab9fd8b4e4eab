"""An estimate of what the series has left out, node by node.

Two things are left out. One is the next term, about the last one times the slope. The other is the
slope's effect on waves that the damping or the grid does not resolve. Both are taken at their
largest over a few cells, since a term passes through zero where its successor need not. The factors
are set so that the estimate covers the true error on the model Earths.
"""

import numpy as np

from ..._parallel import by_rows, in_threads, slices
from ..._units import Array
from ...terrain._surface import Relief
from ._problem import Problem, Term

_DISTANT_SLOPE = 0.4
_UNRESOLVED = 0.5


def series_error(
    problem: Problem, relief: Relief, slopes: Array, last: Term, unresolved: Array | float, order: int
) -> Term:
    """`slopes` are the terrain's, at the nodes of the data."""
    at, cell, threads = problem.at, problem.operators.resolution, problem.operators.threads
    nearby_slope = at.operators.sample(envelope(problem.operators.pad(slopes), threads))

    def slope(nearby: Array) -> Array:
        # A term reaches out from the mountain that causes it, so the plain beside it counts as sloping too.
        return np.minimum(np.abs(nearby) + _DISTANT_SLOPE * relief.slope, 1)

    def left_out(south: Array, west: Array, unresolved: Array) -> Array:
        return np.sqrt(south**2 + west**2) + _UNRESOLVED * cell * np.abs(unresolved)

    def in_deflection(nearby: Array, left_out: Array, lift: Array) -> Array:
        return slope(nearby) * left_out / (1 + lift / cell)

    def in_potential(nearby: Array, deflection: Array, last: Array, radius: Array) -> Array:
        if order:
            return deflection * cell + slope(nearby) * last
        # The first correction to T is about the relief times gravity, and falls off as T does.
        return deflection * (relief.highest - relief.lowest) / radius + slope(nearby) ** 2 * last

    remainder = envelope(by_rows(left_out, last.south, last.west, unresolved, threads=threads), threads)
    deflection = by_rows(in_deflection, nearby_slope, remainder, at.lift, threads=threads)
    remainder = envelope(last.potential, threads)
    potential = by_rows(in_potential, nearby_slope, deflection, remainder, at.level_radius, threads=threads)
    return Term(potential, deflection, deflection)


def envelope(values: Array, threads: int) -> np.ndarray:
    """The largest size within three nodes on a grid. Points have no neighbours."""
    if values.ndim == 1:
        return np.abs(values)
    result = np.empty(values.shape, np.float32)

    def fill(rows: slice) -> None:
        around = np.clip(np.arange(rows.start - 3, rows.stop + 3), 0, len(values) - 1)
        block = np.pad(np.abs(values[around], dtype=np.float32), ((0, 0), (3, 3)))
        for step in (1, 2, 3):
            block = np.maximum(block[step:], block[:-step])
            block = np.maximum(block[:, step:], block[:, :-step])
        result[rows] = block

    in_threads(fill, slices(len(values), 64), threads)
    return result
