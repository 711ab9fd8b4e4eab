"""The damping at each node: the noise over the strength of the masses that the gravity round it calls for."""

import numpy as np
from scipy import fft, ndimage

from ..._parallel import row_blocks
from ..._units import Array

LEAST_DAMPING, MOST_DAMPING = 2e-4, 0.1  # the least stays clear of the fast sums' own error
_DAMPINGS = np.geomspace(LEAST_DAMPING, MOST_DAMPING, 40)
_BAND_STEP = 0.5  # radians per cell; narrower bands would be less local
_NEIGHBOURHOOD = 2.5  # the width of a Gaussian, in cells


def damping_for(gravity: Array, noise: float, depth: float, cells: Array) -> Array:
    """The likeliest, given the local power in each band of wavelengths.

    So short waves are kept where there are any, and noise is smoothed away where there are none. `cells` has
    a cell's length and width, in the unit of `depth`.
    """
    if not noise:
        return np.full(gravity.shape, LEAST_DAMPING)
    axes = (
        np.pi * np.arange(length) / (length * side) for length, side in zip(gravity.shape, cells, strict=True)
    )
    wavenumbers = np.hypot(*np.meshgrid(*axes, indexing="ij"))
    spectrum, of_masses = fft.dctn(gravity / noise), np.exp(-2 * depth * wavenumbers)
    powers, shares, signals = [], [], []
    for middle in np.arange(0, np.pi + _BAND_STEP, _BAND_STEP):
        band = np.exp(-2 * ((wavenumbers - middle) / _BAND_STEP) ** 2)
        powers.append(smoothed(fft.idctn(spectrum * band) ** 2, cells))
        shares.append(np.mean(band**2))
        signals.append(np.mean(band**2 * of_masses) / shares[-1])
    expected = np.array(signals)[:, None] / _DAMPINGS**2 + 1  # in units of the noise's power
    power, likeliest = np.stack(powers, axis=-1), np.empty(gravity.shape)
    for rows in row_blocks(gravity.shape):
        likeliest[rows] = _DAMPINGS[
            np.argmin(power[rows] @ (1 / expected) + shares @ np.log(expected), axis=-1)
        ]
    return np.exp(smoothed(np.log(likeliest), 2 * cells))  # over half the width


def smoothed(values: Array, cells: Array) -> Array:
    return ndimage.gaussian_filter(values, _NEIGHBOURHOOD / cells, mode="nearest")
