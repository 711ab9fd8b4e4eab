"""Least squares without the small singular values, for a matrix that is known only by its products.

Golub and Kahan's bidiagonalisation reduces the problem to a small one. A kernel's fit has few distinct
singular values, so it takes few steps. No matrix is stored, and no call is long enough to hold up Ctrl-C.
"""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from .._units import Array

Product = Callable[[Array], Array]

_SETTLED = 1e-13  # the share of the solution that a further step could still bring in
_EXHAUSTED = 1e-14  # of the matrix's norm: a new direction that is shorter is round-off
_GUARD = 0.01  # of the cutoff: singular values just below it must settle too, to fall on their true side


def truncated_fit(times: Product, transposed_times: Product, target: Array, cutoff: float) -> Array:
    """What ``numpy.linalg.lstsq(A, target, cutoff)`` gives, from the products A x and A' y."""
    with threadpool_limits(1):  # so that the result is the same whatever the threads
        size = float(np.linalg.norm(target))
        left = target[None] / (size or 1)
        direction = transposed_times(left[0])
        right, length = np.empty((0, direction.size)), float(np.linalg.norm(direction))
        if not length:
            return direction
        diagonal: list[float] = []
        below: list[float] = []
        next_check = 1
        while True:
            diagonal.append(length)
            right = np.vstack([right, direction / length])
            image, length = _new_part(times(right[-1]), left)
            below.append(length)
            norm = max(*diagonal, *below)
            if length <= _EXHAUSTED * norm or len(right) == direction.size:
                break
            left = np.vstack([left, image / length])
            direction, length = _new_part(transposed_times(left[-1]), right)
            if length <= _EXHAUSTED * norm:
                break
            if len(right) >= next_check:
                next_check += 1 + next_check // 8
                trial = _small_fit(diagonal, below, _GUARD * cutoff)
                neglected = length * below[-1] * abs(trial[-1])  # in the normal equations
                if neglected <= _SETTLED * (cutoff * norm) ** 2 * np.linalg.norm(trial):
                    break
        return size * _small_fit(diagonal, below, cutoff) @ right


def fit_memory(rows: int, columns: int, steps: float) -> float:
    """Bytes for the two bases, which are copied as they grow, and for the small problem."""
    return 16 * steps * (rows + columns + 2 * steps)


def _new_part(vector: Array, basis: Array) -> tuple[Array, float]:
    """What is orthogonal to the rows of `basis`, and its length. A second pass takes out the round-off."""
    for _ in range(2):
        vector = vector - (basis @ vector) @ basis
    return vector, float(np.linalg.norm(vector))


def _small_fit(diagonal: list[float], below: list[float], cutoff: float) -> Array:
    shape = len(diagonal) + 1, len(diagonal)
    bidiagonal = np.eye(*shape) * diagonal + np.eye(*shape, k=-1) * below
    return np.linalg.lstsq(bidiagonal, np.eye(1, shape[0])[0], cutoff)[0].astype(np.float64)
