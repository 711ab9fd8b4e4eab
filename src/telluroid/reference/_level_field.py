"""The closed-form field of a level ellipsoid, arranged so that nothing cancels as it becomes a sphere.

With u the semiminor axis of the confocal ellipsoid through a point and t = E^2/u^2, the Legendre
functions of the second kind in the textbook form are q = t^(3/2) Q(t) and q' = t S(t). Only S needs a
series: Q and atan(sqrt t)/sqrt t follow from it without loss.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._units import Array

_SERIES_LIMIT = 0.5
_ROUND_OFF = 2.0**-56


def _slope_function(t: Array) -> Array:
    """S(t) = 2/5 - 6t/35 + ..."""
    largest = float(np.fmax.reduce(t, axis=None, initial=_ROUND_OFF))
    terms = math.ceil(math.log(_ROUND_OFF, min(largest, _SERIES_LIMIT)))
    series = np.zeros_like(t)
    for k in reversed(range(terms)):
        series *= t
        series += (-1) ** k * 6 / ((2 * k + 3) * (2 * k + 5))
    if largest <= _SERIES_LIMIT:
        return series
    far = np.maximum(t, _SERIES_LIMIT)
    closed = (3 * (1 + 1 / far) * (1 - np.arctan(np.sqrt(far)) / np.sqrt(far)) - 1) / far
    return np.where(t > _SERIES_LIMIT, closed, series)


def radial_functions(t: Array) -> tuple[Array, Array, Array]:
    """atan(sqrt t)/sqrt t, Q(t) and S(t), which are 1, 2/15 and 2/5 on a sphere."""
    slope = _slope_function(t)
    third = 1 / (3 + 3 * t)
    return 1 - t * (1 + t * slope) * third, (1 - (1.5 + 0.5 * t) * slope) * third, slope


@dataclass(frozen=True)
class LevelField:
    """Gravitation alone, without the centrifugal part."""

    gm: float
    focus_squared: float  # E^2
    quadrupole: float  # omega^2 a^2 b^3 / Q(E^2/b^2)

    def __call__(self, p: Array, z: Array) -> tuple[Array, Array, Array]:
        """The potential, and its derivatives along p (away from the axis) and z (along it)."""
        z2 = z * z
        half = 0.5 * (p * p + z2 - self.focus_squared)
        root = np.sqrt(half * half + self.focus_squared * z2)
        u2 = half + root
        v2 = u2 + self.focus_squared
        u = np.sqrt(u2)
        arctangent, q, slope = radial_functions(self.focus_squared / u2)
        sin2 = z2 / u2  # of the reduced latitude
        legendre = 0.5 * sin2 - 1 / 6
        strength = self.quadrupole / u2
        across = strength * q / u
        inward = self.gm + strength * slope * legendre  # -v^2 dV/du
        metric = 0.5 / root  # 1/(u^2 + E^2 sin2)
        return (
            self.gm * arctangent / u + across * legendre,
            -p * metric * (inward * u / v2 + across * sin2),
            z * metric * (across * (1 - sin2) - inward / u),
        )
