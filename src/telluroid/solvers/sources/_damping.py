"""The damping at each node: the noise over the strength of the masses that the gravity round it calls for."""

import numpy as np
from scipy import fft, ndimage

from ..._units import Array

LEAST_DAMPING, MOST_DAMPING = 1e-4, 0.1  # the sums are good to a fiftieth of the least
_BAND_EDGES = (0.7, 1.4, 2.8)  # widths of Gaussians, in cells
_NEIGHBOURHOOD = 3.0  # likewise
_SIGNIFICANT = 2.0  # times the noise's own power in a band
_SIDE = 64  # of the grid on which a band's gains are found


def damping_for(gravity: Array, noise: float, depth: float, cells: Array) -> Array:
    """`cells` are a cell's length and width, in the unit of `depth`.

    Each band of wavelengths that stands out from the noise adds the variance of the masses that would explain it.
    So short waves are kept where there are any, and noise is smoothed away where there are none.
    """
    impulse = np.zeros((_SIDE, _SIDE))
    impulse[_SIDE // 2, _SIDE // 2] = 1
    wavenumbers = np.hypot(*np.meshgrid(*(2 * np.pi * fft.fftfreq(_SIDE, side) for side in cells), indexing="ij"))
    variance = np.zeros(gravity.shape)
    for band, response in zip(_bands(gravity, cells), _bands(impulse, cells), strict=True):
        gain = np.abs(fft.fft2(response)) ** 2
        power = _smoothed(band**2, _NEIGHBOURHOOD, cells) - _SIGNIFICANT * noise**2 * gain.mean()
        variance += np.maximum(power, 0) / np.mean(gain * np.exp(-2 * wavenumbers * depth))
    return np.clip(noise / np.sqrt(variance + np.finfo(float).tiny), LEAST_DAMPING, MOST_DAMPING)


def long_waves_of(values: Array, cells: Array) -> Array:
    return _smoothed(values, _NEIGHBOURHOOD, cells)


def _bands(values: Array, cells: Array) -> list[Array]:
    """From the shortest waves on. A Gaussian is taken twice over, so that little of a long wave leaks into them."""
    bands = []
    for width in _BAND_EDGES:
        rough = values - _smoothed(values, width, cells)
        bands.append(rough - _smoothed(rough, width, cells))
        values = values - bands[-1]
    return [*bands, values]


def _smoothed(values: Array, width: float, cells: Array) -> Array:
    return ndimage.gaussian_filter(values, width / cells, mode="nearest")
