"""The attraction of the atmosphere, whose mass normal gravity and global models hold inside the Earth."""

import numpy as np
from numpy.typing import ArrayLike

from .._units import GRAVITATIONAL_CONSTANT, Array

_STANDARD_GRAVITY = 9.80665
_SEA_LEVEL_PRESSURE = 101_325.0
_SEA_LEVEL_TEMPERATURE = 288.15
_LAPSE_RATE = 0.0065
_TROPOPAUSE = 11_000.0
_GAS_CONSTANT = 287.053  # of dry air, J/(kg K)


def atmospheric_correction(height: ArrayLike) -> Array:
    """What to add to gravity observed at `height`, in m/s^2: 0.87 mGal at sea level, 0.53 at 4 km.

    A shell of air overhead attracts nothing. Moved inside the Earth it would add 4 pi G p/g, where p/g
    is the mass of the air column; the pressure p is the standard atmosphere's.
    """
    height = np.asarray(height, dtype=np.float64)
    temperature = _SEA_LEVEL_TEMPERATURE - _LAPSE_RATE * np.minimum(height, _TROPOPAUSE)
    troposphere = np.log(_SEA_LEVEL_TEMPERATURE / temperature) / _LAPSE_RATE
    stratosphere = np.maximum(height - _TROPOPAUSE, 0) / temperature
    e_foldings = _STANDARD_GRAVITY / _GAS_CONSTANT * (troposphere + stratosphere)
    return 4 * np.pi * GRAVITATIONAL_CONSTANT * _SEA_LEVEL_PRESSURE / _STANDARD_GRAVITY * np.exp(-e_foldings)
