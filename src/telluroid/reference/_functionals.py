"""Height anomaly, gravity anomaly and deflections from the disturbing potential."""

from typing import NamedTuple

import numpy as np

from .._units import Array
from ._earth import Earth
from ._ellipsoid import Ellipsoid, local_field
from ._profiles import Profiles, curvature_radii
from ._sphere import Sphere
from ._spheroid import sin_cos


class ModelField(NamedTuple):
    """A model's field in SI units at surface points P, whose telluroid points are Q."""

    potential: Array  # T at P
    zeta: Array
    anomaly: Array  # g(P) - gamma(Q)
    disturbance: Array  # g(P) - gamma(P)
    xi: Array  # Molodensky's: gravity at P against normal gravity at Q
    eta: Array
    gradient: Array  # of the anomaly, upward


def functionals(
    profiles: Profiles, earth: Earth, lat: Array, heights: Array, offset: float, ellipsoidal: bool
) -> ModelField:
    """`heights` are those of Q, or if `ellipsoidal` of P. `offset` is W0 - U0."""
    if isinstance(earth, Sphere):
        return _linearised(profiles, earth, heights)
    return _exact(profiles, earth, lat, heights, offset, ellipsoidal)


def _linearised(profiles: Profiles, sphere: Sphere, heights: Array) -> ModelField:
    radius = sphere.radius + heights
    potential, slope, curvature = (profiles.at(profiles.potential, heights, order) for order in range(3))
    return ModelField(
        potential=potential,
        zeta=potential / sphere.gravity,
        anomaly=-slope - 2 * potential / radius,
        disturbance=-slope,
        xi=-profiles.at(profiles.north, heights) / (radius * sphere.gravity),
        eta=-profiles.at(profiles.east, heights) / (radius * sphere.gravity),
        gradient=-curvature - 2 * (slope - potential / radius) / radius,
    )


def _exact(
    profiles: Profiles, ellipsoid: Ellipsoid, lat: Array, heights: Array, offset: float, ellipsoidal: bool
) -> ModelField:
    sin, cos = sin_cos(lat)
    meridian, prime_vertical = curvature_radii(ellipsoid, sin)
    given = local_field(ellipsoid, sin, cos, heights)[1:]
    gamma = -given[1]
    curvature = 1 / (meridian + heights) + 1 / (prime_vertical + heights)
    decrease = gamma * curvature + 2 * ellipsoid.angular_velocity**2  # -dgamma/dh, by Bruns' formula

    # U(Q) - U(P) = T(P) - (W0 - U0), with normal gravity taken halfway between the two points.
    potential = profiles.at(profiles.potential, heights)
    zeta = (potential - offset) / gamma
    if ellipsoidal:
        zeta = (potential - offset) / (gamma + decrease * zeta / 2)
        surface, at_p, at_q = heights, given, local_field(ellipsoid, sin, cos, heights - zeta)[1:]
    else:
        for _ in range(2):
            potential = profiles.at(profiles.potential, heights + zeta)
            zeta = (potential - offset) / (gamma - decrease * zeta / 2)
        surface, at_p, at_q = heights + zeta, local_field(ellipsoid, sin, cos, heights + zeta)[1:], given

    north = at_p[0] + profiles.at(profiles.north, surface) / (meridian + surface)
    east = profiles.at(profiles.east, surface) / (prime_vertical + surface)
    up = at_p[1] + profiles.at(profiles.potential, surface, 1)
    gravity = np.sqrt(north**2 + east**2 + up**2)
    anomaly = gravity - np.sqrt(at_q[0] ** 2 + at_q[1] ** 2)
    # The change of gamma(P) - gamma(Q) with height.
    normal_part = decrease / gamma * anomaly + curvature * (decrease + gamma * curvature / 2) * zeta
    return ModelField(
        potential=potential,
        zeta=zeta,
        anomaly=anomaly,
        disturbance=gravity - np.sqrt(at_p[0] ** 2 + at_p[1] ** 2),
        xi=np.arctan(north / up) - np.arctan(at_q[0] / at_q[1]),
        eta=-np.arcsin(east / gravity),
        gradient=normal_part - profiles.at(profiles.potential, surface, 2),
    )
