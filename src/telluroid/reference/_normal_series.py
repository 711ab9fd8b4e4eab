"""Andreev's series for the gravitation of a level ellipsoid, under the numbers of his equations.

Each returns the north and up components. In them q = omega^2 a/ge, p = (a/r)^2, s is the squared sine of
the latitude and m that of twice the latitude.
"""

from collections.abc import Callable

import numpy as np

from .._errors import warn
from .._ext._normal import on_surface
from .._units import Array
from ._ellipsoid import Ellipsoid, shape_of

Vector = tuple[Array, Array]

_LOWEST = -12_000.0  # m; the deepest sea floor
_LARGEST_SMALL_QUANTITY = 0.01  # e^2 or q


def series_field(name: str, ellipsoid: Ellipsoid, sin: Array, cos: Array, height: Array) -> Vector:
    """Gravitation away from the polar axis and along it, at geodetic positions."""
    axial_distance, z = shape_of(ellipsoid).meridian_plane(sin, cos, height)
    radius = np.sqrt(axial_distance**2 + z**2)
    zenith = (sin, cos) if name == "3.6" else (z / radius, axial_distance / radius)
    if name in _IN_RADIUS:
        north, up = _IN_RADIUS[name](ellipsoid, *zenith, (ellipsoid.semimajor_axis / radius) ** 2)
    else:
        north, up = _IN_HEIGHT[name](ellipsoid, sin, cos, height / ellipsoid.semimajor_axis)
    return up * zenith[1] - north * zenith[0], up * zenith[0] + north * zenith[1]


def warn_outside_range(name: str, ellipsoid: Ellipsoid, height: Array) -> None:
    e2, q = _small_quantities(ellipsoid)
    if max(e2, q) > _LARGEST_SMALL_QUANTITY:
        warn(f"series {name} assumes e^2 and q below {_LARGEST_SMALL_QUANTITY}, not {e2:.3g} and {q:.3g}")
    highest = max(e2, q) * ellipsoid.semimajor_axis if name in _IN_HEIGHT else np.inf
    if (outside := (height < _LOWEST) | (height > highest)).any():
        span = f"to {highest / 1000:.1f} km" if highest < np.inf else "up"
        warn(
            f"series {name} holds for heights from {_LOWEST / 1000:g} km {span}, and "
            f"{height[outside].flat[0] / 1000:g} km is outside that range; the closed form holds everywhere"
        )


def _small_quantities(ellipsoid: Ellipsoid) -> tuple[float, float]:
    q = ellipsoid.angular_velocity**2 * ellipsoid.semimajor_axis / ellipsoid.equatorial_gravity
    return shape_of(ellipsoid).eccentricity_squared, q


def _series_2_9(ellipsoid: Ellipsoid, sin: Array, cos: Array, p: Array) -> Vector:
    a, b, e2 = ellipsoid.semimajor_axis, ellipsoid.semiminor_axis, _small_quantities(ellipsoid)[0]
    # Andreev's D is infinite on a sphere, so these stand for pi D (2/3 + C), pi D e^2 and pi D C e^2.
    mass = ellipsoid.gm / (2 * a * a * b)
    d = ellipsoid.angular_velocity**2 * (1 - e2) / (4 * on_surface(ellipsoid.flattening)[1])
    c = mass * e2 - 2 / 3 * d
    s, m = sin**2, (2 * sin * cos) ** 2
    north = (
        2 * b * p**2 * sin * cos * (-2 / 5 * d - c + e2 * p * (s * (d + 7 / 2 * c) - 3 / 7 * d - 3 / 2 * c))
    )
    second = (d / 5 + c / 2) * (1 - 3 * s)
    fourth = (d / 28 + c / 8) * (3 + 5 * s - 35 / 4 * m)
    return north, -2 * b * p * (mass + p * second + e2 * p**2 * fourth)


def _series_2_12(ellipsoid: Ellipsoid, sin: Array, cos: Array, p: Array) -> Vector:
    ge, (e2, q) = ellipsoid.equatorial_gravity, _small_quantities(ellipsoid)
    s, m = sin**2, (2 * sin * cos) ** 2
    leading = q - e2 + e2 * (7 * e2 - 30 * q) / 14  # k2 (q - e2)
    growth = e2 * p * ((30 * q - 21 * e2) / 14 + (7 * e2 - 10 * q) / 2 * s)  # (k3 + k4 s) p (q - e2)
    # The published factored form divides by q - e2; for bodies where that is small it is multiplied out.
    bracket = leading * (1 + growth / (q - e2)) if abs(q - e2) > e2 / 4 else leading + growth
    k5 = 1 - e2 / 2 - e2**2 / 8 + q * (3 / 2 - 15 / 28 * e2)
    k6 = e2 / 2 - e2**2 / 4 + q * (15 / 14 * e2 - 1 / 2)
    k8 = e2 * (3 / 8 * e2 - 15 / 28 * q)
    up = -ge * p * (k5 + k6 * (1 - 3 * s) * p + k8 * (1 + 5 / 3 * s - 35 / 12 * m) * p**2)
    return ge * p**2 * sin * cos * bracket, up


def _series_2_13(ellipsoid: Ellipsoid, sin: Array, cos: Array, p: Array) -> Vector:
    ge, (e2, q) = ellipsoid.equatorial_gravity, _small_quantities(ellipsoid)
    up = -ge * p * (1 - e2 / 2 + 3 / 2 * q + (q - e2) / 2 * (3 * sin**2 - 1) * p)
    return ge * (q - e2) * p**2 * sin * cos, up


def _series_3_3(ellipsoid: Ellipsoid, sin: Array, cos: Array, u: Array) -> Vector:
    ge, (e2, q) = ellipsoid.equatorial_gravity, _small_quantities(ellipsoid)
    north = ge * sin * cos * ((q - e2) * (1 - 4 * u) - q * e2 - e2 * (e2 + 2 * q) / 2 * sin**2)
    return north, -ge * (_downward(e2, q, sin**2, u) + (2 * sin * cos) ** 2 * e2 * (q / 16 - 3 / 32 * e2))


def _series_3_6(ellipsoid: Ellipsoid, sin: Array, cos: Array, u: Array) -> Vector:
    ge, (e2, q) = ellipsoid.equatorial_gravity, _small_quantities(ellipsoid)
    north = ge * sin * cos * (q * (1 + e2 / 2 * sin**2) + u * (e2 - 4 * q))
    return north, -ge * (_downward(e2, q, sin**2, u) + (2 * sin * cos) ** 2 * e2 * (e2 / 32 - 3 / 16 * q))


def _downward(e2: float, q: float, s: Array, u: Array) -> Array:
    """What the vertical components of (3.3) and (3.6) have in common; u = h/a."""
    on_ellipsoid = 1 + q + s * (3 / 2 * q - e2 / 2 - e2**2 / 8 - 17 / 28 * e2 * q)
    return on_ellipsoid + u * (e2 * (3 * s - 1) - q * (1 + 6 * s) - 2 + 3 * u)


_Series = dict[str, Callable[[Ellipsoid, Array, Array, Array], Vector]]
_IN_RADIUS: _Series = {"2.9": _series_2_9, "2.12": _series_2_12, "2.13": _series_2_13}
_IN_HEIGHT: _Series = {"3.3": _series_3_3, "3.6": _series_3_6}
