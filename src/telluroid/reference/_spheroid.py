"""The geometry of an ellipsoid of revolution, with no field attached."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._units import Array


def sin_cos(lat: ArrayLike) -> tuple[Array, Array]:
    angle = np.radians(np.asarray(lat, dtype=np.float64))
    return np.sin(angle), np.cos(angle)


@dataclass(frozen=True)
class Spheroid:
    """Points are given by the sine and cosine of their geodetic latitude, and their height."""

    semimajor_axis: float
    flattening: float

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    def prime_vertical_radius(self, sin: Array) -> Array:
        return self.semimajor_axis / np.sqrt(1 - self.eccentricity_squared * sin * sin)

    def meridian_radius(self, sin: Array) -> Array:
        return (1 - self.eccentricity_squared) * self.prime_vertical_radius(sin) ** 3 / self.semimajor_axis**2

    def meridian_plane(self, sin: Array, cos: Array, height: Array | float) -> tuple[Array, Array]:
        """The distances from the polar axis and from the equator's plane."""
        radius = self.prime_vertical_radius(sin)
        return (radius + height) * cos, (radius * (1 - self.eccentricity_squared) + height) * sin


def north_and_up(outward: Array, axial: Array, sin: Array, cos: Array) -> tuple[Array, Array]:
    """A vector of the meridian plane, in the local frame whose zenith has the given latitude."""
    return axial * cos - outward * sin, axial * sin + outward * cos
