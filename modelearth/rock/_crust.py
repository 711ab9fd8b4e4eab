"""The masses of a rock Earth: terrain and sea, their roots, and what lies buried between."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from .._random import random_field, stream
from .._units import NEWTON, Array
from ..earths._legendre import Coefficients
from ..earths._reference import LevelEllipsoid, local_axes
from ..earths._region import Region, cell_size, half_size
from ._layer import Layer

WATER = 1030.0  # kg/m^3
MARGIN = 160_000.0  # m of coarser ground round the terrain, across which it sinks to sea level

_COARSE_CELL = 4000.0
_MOHO_DEPTH, _MOHO_CONTRAST, _FLEXURE = 32_000.0, 450.0, 35_000.0  # m, kg/m^3, and the plate's length in m
_MOHO_RELIEF = 700.0  # m rms, beyond what the load explains
# Each slab's top and bottom, the rms of its density, and the shortest and the longest wavelength of that.
_SHALLOW = (500.0, 3000.0, 50.0, 5000.0, 25_000.0)
_DEEP = (3000.0, 12_000.0, 50.0, 20_000.0, 80_000.0)
_STANDOFF = 0.5  # m
_BURIED_CARE = 0.8  # they are smooth, and never near
_WIDE, _WIDE_CARE = 300_000.0, 1.25  # m each way, from which the layers' potentials are many metres of zeta


@dataclass(frozen=True, eq=False)
class Crust:
    """What differs from a level Earth whose top has the uniform `density`."""

    terrain: Layer
    surroundings: Layer
    buried: tuple[Layer, ...]
    density: float

    @classmethod
    def under(
        cls,
        nodes: Region,
        heights: Array,
        *,
        sea: bool,
        density: float,
        density_spread: float,
        geology: float,
        compensation: float,
        seed: int,
    ) -> "Crust":
        ellipsoid, filling = LevelEllipsoid(), WATER * sea
        wide, wide_heights, hole = _surroundings(nodes, heights, _COARSE_CELL, MARGIN)
        # Below sea level the rock that is missing must be the level Earth's own.
        spread = density_spread * np.clip(ndimage.minimum_filter(heights, 5) / 100, 0, 1)
        densities = density + spread * random_field(nodes, stream(seed, "density"), 3000, 40_000).clip(-3, 3)
        load = wide_heights * (density - filling * (wide_heights < 0))
        root = compensation * _flexed(wide, load) / _MOHO_CONTRAST
        root += geology * _MOHO_RELIEF * fading(wide) * random_field(wide, stream(seed, "moho"), 1e5, 4e5)
        buried = []
        if root.any():
            buried.append(Layer.of(wide, ellipsoid, -root, _MOHO_CONTRAST, base=-_MOHO_DEPTH))
        if geology:
            near, near_heights, _ = _surroundings(nodes, heights, 1250.0, 10_000.0)
            buried.append(_slab(near, near_heights, _SHALLOW, geology, stream(seed, "shallow")))
            buried.append(_slab(wide, wide_heights, _DEEP, geology, stream(seed, "deep")))
        return cls(
            Layer.of(nodes, ellipsoid, heights, densities, filling=filling),
            Layer.of(wide, ellipsoid, wide_heights, density, filling=filling, hole=hole),
            tuple(buried),
            density,
        )

    def raised_to(self, base: Callable[[Region], Array]) -> "Crust":
        """With sea level at the heights above the ellipsoid that `base` gives for a layer's nodes."""
        terrain, surroundings = (
            each.raised_to(base(each.nodes)) for each in (self.terrain, self.surroundings)
        )
        return replace(self, terrain=terrain, surroundings=surroundings)

    def solid(self, lat: Array, lon: Array) -> Array:
        """The height of the land or of the sea floor."""
        return self._of_the_top(Layer.thickness, lat, lon)

    def surface(self, lat: Array, lon: Array) -> Array:
        """The height at which one stands or floats."""
        return np.maximum(self.solid(lat, lon), 0 if self.terrain.filling else -np.inf)

    def sea_level(self, lat: Array, lon: Array) -> Array:
        return self._of_the_top(Layer.base, lat, lon)

    def vantage(self, lat: Array, lon: Array, height: Array) -> Array:
        """The ellipsoidal height from which to see a point's field: never on a face, where its rise jumps."""
        for face in (self.solid(lat, lon), self.surface(lat, lon)):
            height = np.where(np.abs(height - face) < _STANDOFF, face + _STANDOFF, height)
        return height + self.sea_level(lat, lon)

    def attraction(self, lat: Array, lon: Array, height: Array, care: float = 1.0) -> Array:
        """As a `Layer`'s."""
        sums = self._within_level_earth(lat, lon, height)
        care *= _WIDE_CARE if half_size(self.terrain.nodes).max() > _WIDE else 1
        for layer in self.layers:
            sums += layer.attraction(lat, lon, height, care * (_BURIED_CARE if layer in self.buried else 1))
        return sums

    def coefficients(self, radius: float, degree: int) -> Coefficients:
        return np.sum([layer.coefficients(radius, degree) for layer in self.layers], axis=0)

    @property
    def layers(self) -> tuple[Layer, ...]:
        return self.terrain, self.surroundings, *self.buried

    def _of_the_top(self, value: Callable[[Layer, Array, Array], Array], lat: Array, lon: Array) -> Array:
        values, beyond = value(self.terrain, lat, lon), ~self.terrain.covers(lat, lon)
        values[beyond] = value(self.surroundings, lat[beyond], lon[beyond])
        return values

    def _within_level_earth(self, lat: Array, lon: Array, height: Array) -> Array:
        """Below sea level the normal field is only continued, and lacks the shell of rock overhead."""
        level, (north, east, up) = self.sea_level(lat, lon), local_axes(lat, lon)
        depth, radius = (
            np.maximum(level - height, 0)[:, None],
            self.terrain.ellipsoid.mean_radius_at(lat)[:, None],
        )
        step = np.degrees(1 / radius[:, 0])  # a metre
        slope = north * (self.sea_level(lat + step, lon) - level)[:, None]
        slope += east * (self.sea_level(lat, lon + step / np.cos(np.radians(lat))) - level)[:, None]
        shell = 4 * math.pi * NEWTON * self.density * (depth > 0)
        potential = -shell * depth**2 * (1 / 2 + depth / (3 * radius))
        pull, rise = shell * depth * (1 + depth / radius), -shell * (1 + 2 * depth / radius)
        return np.hstack([potential, pull * (up - slope), rise * (up - slope)])


def _surroundings(
    nodes: Region, heights: Array, cell: float, margin: float
) -> tuple[Region, Array, tuple[int, int, int, int]]:
    """Coarser nodes that reach `margin` further, the terrain mirrored onto them, and the cells it fills."""
    cells = np.maximum(np.round(2 * half_size(nodes) / cell), 2).astype(int)
    stride = (np.array(heights.shape) - 1) / cells
    more = np.ceil(margin / (stride * cell_size(nodes))).astype(int)
    rows, columns = (cells + 2 * more + 1).tolist()
    wide = replace(
        nodes, dlat=nodes.dlat * stride[0], dlon=nodes.dlon * stride[1], rows=rows, columns=columns
    )
    means = ndimage.uniform_filter(heights, (stride // 2 * 2 + 1).astype(int), mode="mirror")
    means = ndimage.map_coordinates(
        means, np.indices(cells + 1) * stride[:, None, None], order=1, mode="nearest"
    )
    mirrored = np.pad(means, more[:, None].repeat(2, axis=1), mode="reflect")
    hole = more[0], more[0] + cells[0], more[1], more[1] + cells[1]
    return wide, mirrored * fading(wide, margin), hole


def fading(nodes: Region, margin: float = MARGIN) -> Array:
    """One within, falling smoothly to zero across the outermost `margin` metres."""
    north, east = (
        np.sin(
            np.pi / 2 * np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]) * size / margin, 1)
        )
        for count, size in zip((nodes.rows, nodes.columns), cell_size(nodes), strict=True)
    )
    return (north[:, None] * east) ** 2


def _flexed(nodes: Region, load: Array) -> Array:
    """The load as an elastic plate spreads it."""
    north, east = (
        np.pi * np.arange(n) / (n * size) for n, size in zip(load.shape, cell_size(nodes), strict=True)
    )
    return fft.idctn(fft.dctn(load) / (1 + (np.hypot(north[:, None], east) * _FLEXURE) ** 4 / 4))


def _slab(
    nodes: Region, heights: Array, slab: tuple[float, ...], scale: float, random: np.random.Generator
) -> Layer:
    top, bottom, spread, shortest, longest = slab
    under_ground = np.clip(1 + ndimage.minimum_filter(heights, 3) / top, 0, 1)
    contrast = scale * spread * random_field(nodes, random, shortest, longest)
    contrast *= under_ground * fading(nodes, min(2 * longest, half_size(nodes).min() / 8))
    return Layer.of(nodes, LevelEllipsoid(), bottom - top, contrast, base=-bottom)
