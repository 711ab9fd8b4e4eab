"""The spherical Earth of model studies."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._units import Array
from ._ellipsoid import require_positive


@dataclass(frozen=True)
class Sphere:
    """A sphere of `radius` (m) whose normal `gravity` (m/s^2) is radial and the same at every height.

    It stands in for an `Ellipsoid` in model studies, and answers the same questions.

    >>> Sphere(6_371_000, 9.81).normal_gravity([0, 45], 2000)
    array([9.81, 9.81])
    """

    radius: float
    gravity: float

    def __post_init__(self) -> None:
        require_positive(radius=self.radius, gravity=self.gravity)

    @property
    def name(self) -> str:
        return f"sphere of radius {self.radius:.12g} m and gravity {self.gravity:.12g} m/s^2"

    @property
    def mean_radius(self) -> float:
        return self.radius

    def normal_gravity(self, lat: ArrayLike, height: ArrayLike = 0.0) -> Array:
        return _zeros(lat, height) + self.gravity

    def plumb_line_tilt(self, lat: ArrayLike, height: ArrayLike) -> Array:
        return _zeros(lat, height)

    def geocentric(self, lat: ArrayLike, height: ArrayLike = 0.0) -> tuple[Array, Array]:
        """The latitude in degrees, and the distance from the centre."""
        zeros = _zeros(lat, height)
        return np.add(zeros, lat), np.add(zeros, height) + self.radius


def _zeros(lat: ArrayLike, height: ArrayLike) -> Array:
    return np.zeros(np.broadcast_shapes(np.shape(lat), np.shape(height)))
