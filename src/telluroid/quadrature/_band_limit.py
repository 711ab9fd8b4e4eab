"""The low-pass filter that stands in for an inner zone, and its one-dimensional companions.

A grid holds nothing above its Nyquist degree, so the kernel may lose those degrees too. What is
left is smooth, and the trapezoidal rule integrates it exactly. The filter is an error function,
which is flat to 1e-8 up to half the Nyquist degree and changes a kernel only within `HALO` cells.
"""

import numpy as np
from scipy.special import erfc

from .._grid import Grid
from .._interpolation import extended
from .._units import Array

HALO = 20
_WIDTH = 0.4  # of the filter's flank, in radians per cell


def pass_band(resolution: float) -> Array:
    """The filter's gain by degree, for cells of `resolution` radians, until it has fallen to 1e-12."""
    wavenumber = (np.arange((np.pi + 5 * _WIDTH) / resolution) + 0.5) * resolution
    return erfc((wavenumber - np.pi) / _WIDTH) / 2


def derivative_taps() -> Array:
    """Weights of f[+j] - f[-j], for j from 1 to `HALO`, that give the slope per cell."""
    j = np.arange(1.0, HALO + 1)
    return -((-1) ** j) / j * _window(j)


def interpolation_taps(offsets: Array) -> Array:
    """Weights of nodes that lie `offsets` cells from a point."""
    return np.sinc(offsets) * _window(offsets)


def resample_rows(values: Array, grid: Grid, lat: Array) -> Array:
    """`values` on other parallels."""
    position = (lat - grid.south) / grid.dlat + HALO
    taps = interpolation_taps(position[:, None] - np.arange(grid.rows + 2 * HALO))
    return taps @ extended(values, grid, HALO)[:, HALO:-HALO]


def sample(values: Array, grid: Grid, lat: Array, lon: Array) -> Array:
    """`values` at points."""
    padded = extended(values, grid, HALO + 1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, (2 * HALO, 2 * HALO))
    index = np.array(grid.index_of(lat, lon))
    first = np.floor(index).astype(int)
    result = np.empty(lat.size)
    for start in range(0, lat.size, 1000):
        batch = slice(start, start + 1000)
        offsets = (index - first)[:, batch, None] - np.arange(1 - HALO, HALO + 1)
        along_lat, along_lon = interpolation_taps(offsets)
        near = windows[first[0, batch] + 2, first[1, batch] + 2]
        result[batch] = (along_lat[:, None, :] @ near @ along_lon[:, :, None]).ravel()
    return result


def _window(offsets: Array) -> Array:
    return np.exp(-np.minimum((_WIDTH * offsets / 2) ** 2, 100))
