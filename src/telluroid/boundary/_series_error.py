"""An estimate of what the series has left out, node by node.

Two things are left out. One is the next term, about the last one times the slope. The other is the
slope's effect on waves that the damping or the grid does not resolve. Both are taken at their
largest over a few cells, since a term passes through zero where its successor need not. The factors
are set so that the estimate covers the true error on the model Earths.
"""

import numpy as np

from .._units import Array
from ._problem import Problem, Term
from ._relief import Relief

_DISTANT_SLOPE = 0.4
_UNRESOLVED = 0.5
_NEIGHBOURHOOD = 3  # nodes to each side


def series_error(
    problem: Problem, relief: Relief, slopes: Array, last: Term, unresolved: Array, order: int
) -> tuple[Array, Array]:
    """In the units of T and of gamma r xi. `slopes` are the terrain's, on the operators' grid."""
    at, cell = problem.at, problem.operators.resolution
    # A term reaches out from the mountain that causes it, so the plain beside it counts as sloping too.
    slope = np.minimum(np.abs(at.operators.sample(_envelope(slopes))) + _DISTANT_SLOPE * relief.slope, 1)
    left_out = np.sqrt(last.south**2 + last.west**2) + _UNRESOLVED * cell * np.abs(unresolved)
    deflection = slope * _envelope(left_out) / (1 + at.lift / cell)
    if order:
        return deflection * cell + slope * _envelope(np.abs(last.potential)), deflection
    # The first correction to T is about the relief times gravity, and falls off as T does.
    return (relief.highest - relief.lowest) / at.level_radius * deflection + slope**2 * np.abs(
        last.potential
    ), deflection


def _envelope(values: Array) -> Array:
    """The largest value nearby on a grid. Points have no neighbours."""
    if values.ndim == 1:
        return values
    values = values.astype(np.float32)
    for view in (values, values.T):
        for _ in range(_NEIGHBOURHOOD):
            np.maximum(view[1:], view[:-1], out=view[1:])
            np.maximum(view[:-1], view[1:], out=view[:-1])
    return values
