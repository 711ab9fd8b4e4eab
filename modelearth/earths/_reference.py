"""The reference bodies: a sphere of constant gravity, and level ellipsoids in closed form."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._units import MEAN_RADIUS, Array

_STEP = 200.0  # m; differences of normal gravity over it are good to 1e-9 of the derivative


class NormalGravity(NamedTuple):
    magnitude: Array | float
    decay: Array  # (d gamma/dh)/gamma, the coefficient of T in the gravity anomaly
    decay_gradient: Array
    tilt: Array | float  # of the normal plumb line's zenith, north of the ellipsoid normal


def local_axes(lat: ArrayLike, lon: ArrayLike) -> tuple[Array, Array, Array]:
    """The unit vectors north, east and up, with x, y, z along the last axis."""
    phi, lam = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    sin, cos, x, y = np.sin(phi), np.cos(phi), np.cos(lam), np.sin(lam)
    return (
        np.stack([-sin * x, -sin * y, cos], axis=-1),
        np.stack([-y, x, np.zeros_like(x)], axis=-1),
        np.stack([cos * x, cos * y, sin], axis=-1),
    )


@dataclass(frozen=True)
class Sphere:
    """A sphere of `radius` (m) whose normal `gravity` (m/s^2) is constant and radial.

    The anomaly on it is ``-dT/dr - 2T/r``, and ``zeta = T/gravity`` at every height.

    >>> Sphere().position(0, 0, 1000).tolist()
    [6372000.0, 0.0, 0.0]
    """

    radius: float = MEAN_RADIUS
    gravity: float = 9.81

    @property
    def gm(self) -> float:
        return self.gravity * self.radius**2

    def position(self, lat: ArrayLike, lon: ArrayLike, height: ArrayLike) -> Array:
        """Earth-fixed x, y, z (m) along the last axis."""
        return (self.radius + np.asarray(height, float))[..., None] * local_axes(lat, lon)[2]

    def normal_gravity(self, lat: Array, height: Array) -> NormalGravity:
        r = self.radius + height
        return NormalGravity(self.gravity, -2 / r, 2 / r**2, 0.0)

    def zonal_coefficients(self) -> Array:
        """The normal attraction's fully normalised coefficients, from degree 0."""
        return np.ones(1)


@dataclass(frozen=True)
class LevelEllipsoid:
    """A rotating ellipsoid that is a level surface of its own field. By default it is GRS80.

    `radius` is the semi-major axis (m), `gm` in m^3/s^2, `angular_velocity` in rad/s. With u and beta
    the ellipsoidal coordinates and E the linear eccentricity, the gravity potential is

        U = GM/E atan(E/u) + (w a)^2/2 q(E/u)/q(E/b) (sin^2 beta - 1/3) + w^2 (x^2 + y^2)/2

    >>> round(LevelEllipsoid().surface_potential, 2)
    62636860.85
    """

    radius: float = 6_378_137.0
    flattening: float = 1 / 298.257222101
    gm: float = 3.986005e14
    angular_velocity: float = 7.292115e-5

    @classmethod
    def from_gravity(
        cls, radius: float, flattening: float, equatorial_gravity: float, angular_velocity: float
    ) -> "LevelEllipsoid":
        """The level ellipsoid with this gravity (m/s^2) on its equator."""
        trial = cls(radius, flattening, equatorial_gravity * radius**2, angular_velocity)
        # Equatorial gravity is GM/(a b) plus terms that do not hold GM.
        excess = trial.equatorial_gravity - equatorial_gravity
        return replace(trial, gm=trial.gm - excess * radius**2 * (1 - flattening))

    @cached_property
    def equatorial_gravity(self) -> float:
        return -float(self.gravity_field(self.position(0, 0, 0))[1][0])

    @cached_property
    def surface_potential(self) -> float:
        return float(self.gravity_field(self.position(0, 0, 0))[0])

    @property
    def _e2(self) -> float:
        return self.flattening * (2 - self.flattening)

    def position(self, lat: ArrayLike, lon: ArrayLike, height: ArrayLike) -> Array:
        """Earth-fixed x, y, z (m) along the last axis, from geodetic coordinates."""
        up = local_axes(lat, lon)[2]
        prime_vertical = self.radius / np.sqrt(1 - self._e2 * up[..., 2:] ** 2)
        return (prime_vertical * [1, 1, 1 - self._e2] + np.asarray(height, float)[..., None]) * up

    def mean_radius_at(self, lat: Array) -> Array:
        """Gauss's mean of the two radii of curvature (m)."""
        return self.radius * (1 - self.flattening) / (1 - self._e2 * np.sin(np.radians(lat)) ** 2)

    def gravity_field(self, position: Array) -> tuple[Array, Array]:
        """The gravity potential and the gravity vector, centrifugal part included."""
        focus, spin2 = self.radius * math.sqrt(self._e2), self.angular_velocity**2
        p2, z = position[..., 0] ** 2 + position[..., 1] ** 2, position[..., 2]
        half = (p2 + z**2 - focus**2) / 2
        u2 = half + np.sqrt(half**2 + (focus * z) ** 2)
        u, v2, sin2 = np.sqrt(u2), u2 + focus**2, z**2 / u2
        q, q_slope = _q(focus / u)
        scale = spin2 * self.radius**2 / 2 / _q(np.array(focus / self.radius / (1 - self.flattening)))[0]
        potential = self.gm / focus * np.arctan(focus / u) + scale * q * (sin2 - 1 / 3) + spin2 * p2 / 2
        along_u = -self.gm / v2 - scale * (q_slope * focus / u2 * (sin2 - 1 / 3) + 2 * q * sin2 / u)
        stretch = along_u / (u * (p2 / v2**2 + sin2 / u2))
        equatorial, polar = stretch / v2 + spin2, (stretch + 2 * scale * q) / u2
        return potential, position * np.stack([equatorial, equatorial, polar], axis=-1)

    def normal_gravity(self, lat: Array, height: Array) -> NormalGravity:
        steps = (-_STEP, 0.0, _STEP)
        vectors = [self.gravity_field(self.position(lat, 0, height + step))[1] for step in steps]
        below, here, above = np.log(np.linalg.norm(vectors, axis=-1))
        north, _, up = local_axes(lat, 0)
        return NormalGravity(
            magnitude=np.exp(here),
            decay=(above - below) / (2 * _STEP),
            decay_gradient=(above - 2 * here + below) / _STEP**2,
            tilt=np.arctan(np.vecdot(vectors[1], north) / np.vecdot(vectors[1], up)),
        )

    def zonal_coefficients(self) -> Array:
        """The normal attraction's fully normalised coefficients, from degree 0."""
        e2, minor = self._e2, self.radius * (1 - self.flattening)
        second, m = math.sqrt(e2 / (1 - e2)), (self.angular_velocity * self.radius) ** 2 * minor / self.gm
        j2 = e2 / 3 * (1 - 2 / 15 * m * second / _q(np.array(second))[0])
        k, coefficients = np.arange(11), np.zeros(21)
        coefficients[::2] = 3 * (-e2) ** k * (1 - k + 5 * k * j2 / e2) / ((2 * k + 1) * (2 * k + 3))
        return coefficients / np.sqrt(2 * np.arange(21) + 1)


Reference = Sphere | LevelEllipsoid


def _q(x: Array) -> tuple[Array, Array]:
    """q = ((1 + 3/x^2) atan x - 3/x)/2 and its slope, by the power series: the closed form cancels."""
    k = np.arange(1, 2 + math.ceil(-18 / math.log(min(x.max(), 0.99))))
    terms = -2 * k * (-1.0) ** k / (2 * k + 3)
    series = np.polynomial.polynomial.polyval
    return x**3 * series(x**2, terms / (2 * k + 1)), x**2 * series(x**2, terms)
