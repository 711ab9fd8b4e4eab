"""Fully normalised Legendre functions, and tables of complex coefficients by degree and order."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._units import Array

Coefficients = NDArray[np.complex128]


def recursion_steps(degree: int) -> Array:
    """[m, n] holds a and b of P_nm = a sin P_(n-1)m - b P_(n-2)m, and [m, m, 0] is P_mm / cos^m."""
    steps = np.zeros((degree + 1, degree + 2, 2))
    m, n = np.triu_indices(degree + 1, 1, degree + 2)
    steps[m, n, 0] = np.sqrt((4 * n**2 - 1) / (n**2 - m**2))
    steps[m, n, 1] = steps[m, n, 0] * np.sqrt(((n - 1) ** 2 - m**2) / abs(4 * (n - 1) ** 2 - 1))
    m = np.arange(degree + 1)
    steps[m, m, 0] = np.sqrt(np.cumprod([1, *((2 * m[1:] + 1) / (2 * m[1:]) * (1 + (m[1:] == 1)))]))
    return steps


def legendre_by_degree(sin: Array, cos: Array, degree: int) -> Iterator[Array]:
    """For each degree n in turn, P_nm with a row for each latitude and the orders 0 to n."""
    steps, (older, last) = recursion_steps(degree), np.zeros((2, sin.size, degree + 1))
    for n in range(degree + 1):
        older[:, :n] = steps[:n, n, 0] * sin[:, None] * last[:, :n] - steps[:n, n, 1] * older[:, :n]
        older[:, n] = steps[n, n, 0] * cos**n
        older, last = last, older
        yield last[:, : n + 1]


def resized(terms: Coefficients, degree: int) -> Coefficients:
    """A copy that is cut off at `degree`, or filled up to it with zeros."""
    kept = terms[: degree + 1, : degree + 1]
    return np.pad(kept, (0, degree + 1 - len(kept)))


def rescaled(terms: Coefficients, radius: float, new_radius: float) -> Coefficients:
    """The same potential, as a series in another radius."""
    return terms * (radius / new_radius) ** np.arange(1, len(terms) + 1)[:, None]
