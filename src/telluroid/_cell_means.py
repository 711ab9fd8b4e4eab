"""From the means over cells to the values at their centres."""

from math import comb

import numpy as np
from scipy import ndimage

from ._grid import Grid
from ._interpolation import extended, opposite_meridians
from ._poles import value_at_pole
from ._units import Array

_TERMS = 12


def point_values(means: Array, grid: Grid) -> Array:
    """Undo area-weighted averaging, to 1e-6 up to half the Nyquist wavenumber."""
    weights = np.cos(np.radians(grid.south + grid.dlat * np.arange(-_TERMS, grid.rows + _TERMS)))
    weighted = extended(means, grid, _TERMS) * weights[:, None]
    poles = [row for row in (0, -1) if abs(grid.lat[row]) > 90 - grid.dlat / 4]
    for row in poles if grid.wraps else ():
        # Continued over the pole, its cell is two opposite wedges, and the weight changes sign between them.
        wedges = means[[row]] - opposite_meridians(means[[row]])
        weighted[_TERMS:-_TERMS][row] = np.pad(wedges[0], _TERMS, mode="wrap") * np.radians(grid.dlat) / 8
    for axis in (0, 1):
        weighted = ndimage.correlate1d(weighted, _inverse_mean(), axis)
    weights = ndimage.correlate1d(weights, _inverse_mean())[_TERMS:-_TERMS]
    weights[poles] = 1
    values: Array = weighted[_TERMS:-_TERMS, _TERMS:-_TERMS] / weights[:, None]
    for row in poles:
        values[row] = value_at_pole(values[-2::-1] if row else values[1:]) if grid.wraps else means[row]
    return values


def _inverse_mean() -> Array:
    """Taps of arcsin(s)/s, where s^2 is a quarter of minus the second difference."""
    taps = np.zeros(1)
    for k in range(_TERMS, -1, -1):
        if k < _TERMS:
            taps = np.convolve(taps, [-0.25, 0.5, -0.25])
        taps[taps.size // 2] += comb(2 * k, k) / (4**k * (2 * k + 1))
    return taps
