"""From the means over cells to the values at their centres."""

from math import comb

import numpy as np
from scipy import ndimage

from .._grid import Grid
from .._interpolation import extended
from .._units import Array

_TERMS = 12


def point_values(means: Array, grid: Grid) -> Array:
    """Undo area-weighted averaging, to 1e-6 up to half the Nyquist wavenumber."""
    lat = np.radians(grid.south + grid.dlat * np.arange(-_TERMS, grid.rows + _TERMS))
    # A row on a pole has no area to weight it with, so there the weighting is left out.
    on_pole = max(-grid.south, grid.north) > 90 - grid.dlat / 4
    weights = np.ones(lat.size) if on_pole else np.cos(lat)
    values = extended(means, grid, _TERMS) * weights[:, None]
    for axis in (0, 1):
        values = ndimage.correlate1d(values, _inverse_mean(), axis)
    weights = ndimage.correlate1d(weights, _inverse_mean())
    return np.asarray(values[_TERMS:-_TERMS, _TERMS:-_TERMS] / weights[_TERMS:-_TERMS, None])


def _inverse_mean() -> Array:
    """Taps of arcsin(s)/s, where s^2 is a quarter of minus the second difference."""
    taps = np.zeros(1)
    for k in range(_TERMS, -1, -1):
        if k < _TERMS:
            taps = np.convolve(taps, [-0.25, 0.5, -0.25])
        taps[taps.size // 2] += comb(2 * k, k) / (4**k * (2 * k + 1))
    return taps
