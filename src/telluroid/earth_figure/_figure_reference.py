"""Filippov's reference: a geometric ellipsoid, and a normal field that need not be level on it.

Numbers in brackets are those of his equations. In them f is the flattening, q = omega^2 a/ge, b and b1
are the coefficients of the gravity formula, s = sin^2 B and u = H/a.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._units import Array
from ..reference._ellipsoid import Ellipsoid, local_field, shape_of
from ..reference._gravity_formula import GravityFormula
from ..reference._spheroid import Spheroid, north_and_up


class NormalOnSurface(NamedTuple):
    potential: Array  # U - U0'
    gravity: Array  # -dU/dH
    potential_slope: Array  # dU/dB
    reduction: Array  # what g + 2C/a would be if there were no disturbing potential


@dataclass(frozen=True)
class Reference:
    """`level` is the same ellipsoid as a level one, if the gravity formula is the one that makes it so."""

    shape: Spheroid
    angular_velocity: float
    formula: GravityFormula
    level: Ellipsoid | None = None

    @classmethod
    def of(cls, level: Ellipsoid) -> "Reference":
        return cls(shape_of(level), level.angular_velocity, GravityFormula.of(level), level)

    @property
    def a(self) -> float:
        return self.shape.semimajor_axis

    @property
    def ge(self) -> float:
        return self.formula.equatorial_gravity

    @property
    def gm(self) -> float:
        return self.level.gm if self.level else self.zonals[0]

    @property
    def potential(self) -> float:
        """U0', the normal potential on the equator (25)."""
        if self.level:
            return self.level.potential
        a, (central, second, fourth) = self.a, self.zonals
        return central / a + second / a**3 + 3 * fourth / a**5 + (self.angular_velocity * a) ** 2 / 2

    @property
    def zonals(self) -> tuple[float, float, float]:
        """P, Q and R (24)."""
        a, ge, (f, q, b, b1) = self.a, self.ge, self._small_quantities
        return (
            ge * a**2 * (1 - q + b - f * f / 7 + 6 / 7 * f * q - 8 / 7 * b1),
            ge * a**4 * ((2 * q - b + 2 * f * b) / 3 + (4 * f * f - 31 * f * q + 4 * b1) / 21),
            ge * a**6 * (5 / 21 * f * q - f * f / 35 - 2 / 15 * f * b + 4 / 105 * b1),
        )

    @property
    def departure(self) -> tuple[float, float]:
        """A and B (33): the level surface U = U0' stands A s + B s^2 metres above the ellipsoid."""
        if self.level:
            return 0.0, 0.0
        f, q, b, b1 = self._small_quantities
        return (
            self.a * (f + b - 5 / 2 * q - 31 / 14 * f * f + 51 / 7 * f * q - 2 * f * b - 12 / 7 * b1),
            self.a * (7 / 3 * f * b - 20 / 3 * f * q + 5 / 2 * f * f + 4 / 3 * b1),
        )

    def series(self, sin: Array, cos: Array, height: Array) -> NormalOnSurface:
        """The normal field to the second order of the small quantities."""
        ge, (f, q, b, b1), (first, second) = self.ge, self._small_quantities, self.departure
        s, sin_2b, u = sin * sin, 2 * sin * cos, height / self.a
        k1 = 2 * f - 5 * q + 3 * b + 4 / 7 * f * f + 26 / 21 * f * q + 2 / 3 * f * b - 16 / 21 * b1
        k2 = 10 / 3 * f * q - 5 / 4 * f * f - 7 / 6 * f * b - 5 / 3 * b1
        k3, k4 = 25 / 2 * q - 6 * b - 3 * f, 1 + 7 / 2 * q - b
        return NormalOnSurface(
            potential=ge * (first * s + second * s * s - height * (1 - u + b * s)),  # (35)
            gravity=ge * (1 + k1 * s + k2 * sin_2b**2 + 2 * u * (k3 * s - k4) + 3 * u * u),  # (54)
            potential_slope=ge * sin_2b * (first + 2 * second * s - height * b),  # (54)
            reduction=self.formula.at(sin) + ge * u * (u - 2 * q - 2 * f + 4 * f * s),  # (36)
        )

    def untruncated(self, sin: Array, cos: Array, height: Array) -> NormalOnSurface:
        potential, north, up = self.field(sin, cos, height)
        slope = north * (self.shape.meridian_radius(sin) + height)
        return NormalOnSurface(potential, -up, slope, -up - 2 * potential / self.a)

    def field(self, sin: Array, cos: Array, height: Array) -> tuple[Array, Array, Array]:
        """U - U0' and its north and up derivatives, with no expansion in the position (20)."""
        if self.level:
            potential, north, up = local_field(self.level, sin, cos, height)
            return potential - self.potential, north, up
        p, z = self.shape.meridian_plane(sin, cos, height)
        r2, fling = p * p + z * z, self.angular_velocity**2 * p
        t = z * z / r2
        central, second, fourth = (zonal / np.sqrt(r2) / r2**k for k, zonal in enumerate(self.zonals))
        terms = central, second * (1 - 3 * t), fourth * (3 - 30 * t + 35 * t * t)
        by_t = -3 * second + fourth * (70 * t - 30)
        by_radius = -(terms[0] + 3 * terms[1] + 5 * terms[2]) - 2 * t * by_t
        outward, axial = p * by_radius / r2 + fling, z * (by_radius + 2 * by_t) / r2
        return sum(terms) + fling * p / 2 - self.potential, *north_and_up(outward, axial, sin, cos)

    @property
    def _small_quantities(self) -> tuple[float, float, float, float]:
        q = self.angular_velocity**2 * self.a / self.ge
        return self.shape.flattening, q, self.formula.beta, self.formula.beta1
