"""Weights of the parallels in an integral over the sphere."""

import numpy as np
from scipy.fft import dct

from .._grid import Grid
from .._units import Array


def latitude_weights(grid: Grid) -> Array:
    """Weights for Int f cos(lat) dlat, which sum to 2 on a global grid.

    They are the trapezoidal rule's, except towards a pole that the grid closes over: there they are
    Clenshaw and Curtis's if a row lies on the pole, and Fejer's if it lies half a cell away.
    """
    weights = np.radians(grid.dlat) * np.cos(np.radians(grid.lat))
    gaps = (grid.south + 90) / grid.dlat, (90 - grid.north) / grid.dlat
    for closed, gap, from_pole in zip(grid.poles, gaps, (weights, weights[::-1]), strict=True):
        if closed and abs(2 * gap - round(2 * gap)) < 1e-2:
            correction = _polar_correction(round(180 / grid.dlat), on_pole=gap < 0.25)[: grid.rows]
            from_pole[: correction.size] += correction
    return weights


def _polar_correction(intervals: int, *, on_pole: bool) -> Array:
    """The exact rule minus the trapezoidal one, from a pole to the equator."""
    moments = np.zeros(intervals + on_pole)
    moments[::2] = 2 / (1 - np.arange(0, moments.size, 2) ** 2.0)
    exact = dct(moments, type=1 if on_pole else 3) / intervals
    colatitude = (np.arange(moments.size) + (0 if on_pole else 0.5)) * np.pi / intervals
    if on_pole:
        exact[0] /= 2
    correction = (exact - np.sin(colatitude) * np.pi / intervals)[: (moments.size + 1) // 2]
    if moments.size % 2:
        correction[-1] /= 2  # the equator gets the other half from the other pole
    return correction
