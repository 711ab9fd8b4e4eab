"""The disturbing potential along ellipsoid normals, as polynomials in height.

A series is cheap to sum on a whole parallel, but only at one height. So it is summed on a few levels,
and each point of the real surface reads its own height from the polynomial through them.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy import linalg

from .._errors import InputError
from .._units import Array
from ._earth import Earth
from ._ellipsoid import Ellipsoid, shape_of
from ._harmonic_series import Harmonics
from ._spheroid import Spheroid, sin_cos

_TOLERANCE = 2e-10  # m/s^2 rms at the worst height: 4e-6" in a deflection
_LEVEL_COUNTS = range(4, 21)


@dataclass(frozen=True)
class Profiles:
    """Coefficients along the first axis, lowest power first, in (height - centre)/half_range."""

    centre: Array | float
    half_range: float
    potential: Array
    north: Array  # dT/dlat
    east: Array  # dT/(cos(lat) dlon)

    def at(self, coefficients: Array, height: Array, derivative: int = 0) -> Array:
        """One of the polynomials, or its derivative in height."""
        x = (height - self.centre) / self.half_range
        total = np.zeros_like(x)
        for power in range(len(coefficients) - 1, derivative - 1, -1):
            total *= x
            total += math.perm(power, derivative) * coefficients[power] if derivative else coefficients[power]
        return total / self.half_range**derivative if derivative else total


def level_count(field: Harmonics, half_range: float) -> int | None:
    """How many levels give the vertical derivative to the tolerance, or None if too many."""
    degrees = np.arange(field.degree + 1)
    gravity = field.amplitudes * (degrees + 1) / field.radius
    for count in _LEVEL_COUNTS:
        decay = (degrees + 1 + count / 2) * half_range / field.radius
        error = gravity * 4 * (count - 1) * (decay / 2) ** (count - 1) / math.factorial(count)
        if np.linalg.norm(error) < _TOLERANCE:
            return count
    return None


def levels(count: int) -> tuple[Array, Array]:
    """Levels from -1 to 1, and the matrix that turns values on them into coefficients."""
    nodes = chebyshev.chebpts2(count)
    return nodes, linalg.inv(polynomial.polyvander(nodes, count - 1))


def curvature_radii(earth: Earth, sin: Array) -> tuple[Array, Array]:
    """Those of the meridian and of the prime vertical."""
    shape = shape_of(earth) if isinstance(earth, Ellipsoid) else Spheroid(earth.radius, 0.0)
    return shape.meridian_radius(sin), shape.prime_vertical_radius(sin)


def summed_profiles(
    field: Harmonics, lat: Array, lon: Array, centre: Array, half_range: float, *, parallels: bool
) -> Profiles:
    """Profiles from the series itself, about the heights `centre`. T is the integral of its derivative."""
    count = level_count(field, half_range)
    if count is None:
        raise InputError(
            f"heights that span {2 * half_range / 1000:,.0f} km are too far apart for a grid of degree "
            f"{field.degree}; are they in metres?"
        )
    nodes, to_coefficients = levels(count - 1)
    column = (-1, 1) if parallels else (-1,)
    meridian, prime_vertical = curvature_radii(field.earth, sin_cos(lat)[0])
    samples = []
    for height in centre + half_range * nodes[:, None]:
        north, east, up = field.gradient(lat, lon, height, parallels=parallels)
        to_north, to_east = ((radius + height).reshape(column) for radius in (meridian, prime_vertical))
        samples.append([north * to_north, east * to_east, up])
    north, east, up = np.tensordot(to_coefficients, np.array(samples), axes=1).swapaxes(0, 1)
    potential = polynomial.polyint(up, scl=half_range)
    potential[0] = field.potential(lat, lon, centre, parallels=parallels)
    return Profiles(centre.reshape(column), half_range, potential, north, east)
