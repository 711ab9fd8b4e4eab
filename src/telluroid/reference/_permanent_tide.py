"""The permanent tide of the Sun and the Moon, and the Earth's response (IERS Conventions 2010, 6.2, 7.1)."""

import math

import numpy as np

from .._units import Array

TIDE_FREE, ZERO_TIDE, MEAN_TIDE = TIDE_SYSTEMS = ("tide-free", "zero-tide", "mean-tide")
LOVE_NUMBER = 0.30190
DIRECT_C20 = 4.4228e-8 * -0.31460  # the direct potential on the equator's sphere, as a normalised C20

_GM, _RADIUS, _GRAVITY = 3.986004418e14, 6378136.6, 9.80
_SQUEEZE = (1 - 1 / 298.257) ** 2  # tan(geocentric latitude) over tan(geodetic latitude)
_DIRECT = _GM / _RADIUS * math.sqrt(5) * DIRECT_C20  # m^2/s^2, the factor of (r/a)^2 P2


def legendre(lat: Array) -> Array:
    """P2 of the sine of the latitude."""
    return 1.5 * np.sin(np.radians(lat)) ** 2 - 0.5


def direct_potential(geocentric_lat: Array, radius: Array) -> Array:
    """Its masses lie outside the Earth, so it grows with the radius."""
    return _DIRECT * (radius / _RADIUS) ** 2 * legendre(geocentric_lat)


def direct_gradient(geocentric_lat: Array, radius: Array) -> tuple[Array, Array]:
    """Away from the spin axis, and along it."""
    scale, angle = _DIRECT * radius / _RADIUS**2, np.radians(geocentric_lat)
    return -scale * np.cos(angle), 2 * scale * np.sin(angle)


def geoid_rise(system: str, lat: Array) -> Array:
    """The geoid or quasigeoid in this system minus the tide-free one, in m. It is good to 2 mm."""
    share = {TIDE_FREE: 0.0, ZERO_TIDE: LOVE_NUMBER, MEAN_TIDE: 1 + LOVE_NUMBER}[system]
    return share * _DIRECT / _GRAVITY * legendre(_geocentric(lat))


def crust_rise(system: str, lat: Array) -> Array:
    """The crust in this system minus the tide-free crust of the ITRF, in m: equation 7.14a.

    The zero-tide crust is the mean-tide one, where the ground really is.
    """
    p2 = legendre(_geocentric(lat))
    return (system != TIDE_FREE) * (-0.1206 + 0.0001 * p2) * p2


def _geocentric(lat: Array) -> Array:
    return np.degrees(np.arctan(_SQUEEZE * np.tan(np.radians(lat))))
