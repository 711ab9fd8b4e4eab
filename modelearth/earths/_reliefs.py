"""Shapes of the ground. A relief is any function of latitude and longitude that gives heights in metres."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from telluroid import InputError

from .._units import MEAN_RADIUS, NEWTON, Array
from ._fields import PAIRS_IN_CACHE, PointMasses, compensated_column
from ._reference import local_axes

Relief = Callable[[Array, Array], Array]


_DEEPEST_UNCOMPENSATED = 5000.0  # m


@dataclass(frozen=True)
class _Landform:
    lat: float
    lon: float

    def _offsets(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        """Metres north and east of the centre, in the stereographic projection."""
        north, east, up = local_axes(self.lat, self.lon)
        direction = local_axes(lat, lon)[2]
        scale = 2 * MEAN_RADIUS / np.maximum(1 + direction @ up, 1e-12)
        return scale * (direction @ north), scale * (direction @ east)

    def _coordinates(self, northing: Array, easting: Array) -> tuple[Array, Array]:
        north, east, up = local_axes(self.lat, self.lon)
        rise = MEAN_RADIUS - (northing**2 + easting**2) / (4 * MEAN_RADIUS)
        x, y, z = np.outer(north, northing) + np.outer(east, easting) + np.outer(up, rise)
        return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


@dataclass(frozen=True, kw_only=True)
class _Flanked(_Landform):
    height: float = 4000.0
    slope: float = 30.0
    rounding: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.slope < 90:
            raise InputError(f"the slope must lie between 0 and 90 degrees, not {self.slope:g}")

    def _flank(self, distance: Array) -> Array:
        drop = math.tan(math.radians(self.slope)) * (np.hypot(distance, self.rounding) - self.rounding)
        return np.maximum(self.height - drop, 0)


@dataclass(frozen=True, kw_only=True)
class Cone(_Flanked):
    """An Eremeev-style cone on a plain: H = height - tan(slope) (sqrt(s^2 + rounding^2) - rounding).

    s is the distance from `lat`, `lon`. Lengths are in metres and the slope in degrees.

    >>> float(Cone(45, 10, height=4000, slope=10, rounding=1500)(45, 10))
    4000.0
    """

    def __call__(self, lat: Array, lon: Array) -> Array:
        return self._flank(np.hypot(*self._offsets(lat, lon)))


@dataclass(frozen=True, kw_only=True)
class Ridge(_Flanked):
    """A `Cone` drawn out along a level crest, `length` m long, that runs at `azimuth` degrees.

    >>> round(Ridge(45, 10, height=2000, azimuth=0)(45.05, 10))
    2000
    """

    length: float = 20_000.0
    azimuth: float = 30.0

    def __call__(self, lat: Array, lon: Array) -> Array:
        north, east = self._offsets(lat, lon)
        turned = (north + 1j * east) * np.exp(-1j * math.radians(self.azimuth))
        return self._flank(np.hypot(np.maximum(np.abs(turned.real) - self.length / 2, 0), turned.imag))

    def crest(self, count: int) -> tuple[Array, Array]:
        """Latitudes and longitudes of `count` points from one end of the crest to the other."""
        along = np.linspace(-0.5, 0.5, count) * self.length * np.exp(1j * math.radians(self.azimuth))
        return self._coordinates(along.real, along.imag)


@dataclass(frozen=True, kw_only=True)
class GaussianMountain(_Landform):
    """H = height exp(-s^2 / (2 sigma^2)) in metres, at the distance s from `lat`, `lon`.

    >>> float(GaussianMountain(45, 10, height=3500, sigma=11_000)(45, 10))
    3500.0
    """

    height: float = 3500.0
    sigma: float = 11_000.0

    def __call__(self, lat: Array, lon: Array) -> Array:
        return self.height * np.exp(-0.5 * (np.hypot(*self._offsets(lat, lon)) / self.sigma) ** 2)


@dataclass(frozen=True, kw_only=True)
class FractalMountains(_Landform):
    """Seeded hills and hollows on a plateau `base` m high, within `radius` m of `lat`, `lon`.

    Their widths halve from `widest` over `octaves`. The widest are `amplitude` m high (rms), and heights
    go with width to the power `hurst`. Each has the shape of a buried mass's attraction, so `masses` gives
    an exactly known field that follows the relief as the Bouguer plate does.

    >>> relief = FractalMountains(45, 10, seed=3)
    >>> field = relief.masses(density=2670)
    """

    radius: float = 18_000.0
    base: float = 1500.0
    amplitude: float = 650.0
    widest: float = 12_000.0
    octaves: int = 4
    hurst: float = 0.7
    seed: int = 0

    @cached_property
    def _hills(self) -> Array:
        """The rows northing, easting, depth and strength."""
        random, hills = np.random.default_rng(self.seed), []
        for width in self.widest / 2.0 ** np.arange(self.octaves):
            depths, strengths = compensated_column(width, 3 if width > _DEEPEST_UNCOMPENSATED else 0)
            for _ in range(math.ceil(1.5 * (self.radius / width) ** 2)):
                place = self.radius * math.sqrt(random.uniform()) * np.exp(2j * math.pi * random.uniform())
                height = random.normal() * self.amplitude * (width / self.widest) ** self.hurst
                hills.append(np.broadcast_arrays(place.real, place.imag, depths, height * strengths))
        return np.hstack(hills)

    def __call__(self, lat: Array, lon: Array) -> Array:
        north, east, depth, strength = self._hills
        y, x = self._offsets(lat, lon)
        # The product of these two is the squared distance from each point to each hill's mass.
        points = np.stack([y, x, x**2 + y**2, np.ones_like(x)], axis=-1).reshape(-1, 4)
        hills = np.stack([-2 * north, -2 * east, np.ones_like(east), north**2 + east**2 + depth**2])
        blocks = np.array_split(points, len(points) * depth.size // PAIRS_IN_CACHE + 1)
        squares = (block @ hills for block in blocks)
        heights = [1 / (square * np.sqrt(square)) @ (strength * depth) for square in squares]
        return self.base + np.concatenate(heights).reshape(np.shape(x))

    def masses(self, density: float = 2670.0) -> PointMasses:
        """Masses whose anomaly is close to 2 pi G density (H - base), with the density in kg/m^3."""
        north, east, depth, strength = self._hills
        lat, lon = self._coordinates(north, east)
        return PointMasses(lat, lon, self(lat, lon) - depth, 2 * math.pi * NEWTON * density * strength)
