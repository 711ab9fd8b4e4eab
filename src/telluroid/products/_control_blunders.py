"""Blunders among control points, by Student's test of each against all the others."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._units import Array

_FALSE_ALARMS = 1e-3  # the chance that a sound network is said to hold a blunder
_LEAST_BLUNDER = 0.01  # m
_MOST_SUSPECTS = 200


def blunders_among(
    left: Array, weights: Array, diagonal: Array, row_of: Callable[[int], Array], parameters: int
) -> dict[int, float]:
    """Their indices and sizes, from what a trend leaves and its precision matrix: `weights` is their product.

    The worst point is taken out again and again, so that a blunder neither implicates its neighbours nor
    hides another. Those up to the last that fails the test count.
    """
    squares, freedom, smallest = left @ weights, left.size - parameters, 1e-9 * diagonal
    removed, suspects, count = np.empty((0, left.size)), [], 0
    for _ in range(min(max(left.size // 5, 1), freedom - 1, _MOST_SUSPECTS)):
        scores = np.divide(weights**2, diagonal, out=np.zeros(left.size), where=diagonal > smallest)
        worst = int(scores.argmax())
        size, squares, freedom = weights[worst] / diagonal[worst], squares - scores[worst], freedom - 1
        if abs(size) < _LEAST_BLUNDER:
            break
        suspects.append((worst, float(size)))
        if scores[worst] > special.stdtrit(freedom, _FALSE_ALARMS / 2 / left.size) ** 2 * squares / freedom:
            count = len(suspects)
        column = (row_of(worst) - removed[:, worst] @ removed) / np.sqrt(diagonal[worst])
        weights = weights - column * weights[worst] / np.sqrt(diagonal[worst])
        diagonal, removed = diagonal - column**2, np.vstack([removed, column])
    return dict(suspects[:count])
