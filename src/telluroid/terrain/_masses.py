"""The masses that a DEM describes: rock, sea water, and the smooth surface from which they are counted."""

import math
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from .._grid import Grid
from .._interpolation import interpolate
from .._points import Points
from .._units import GRAVITATIONAL_CONSTANT, Array
from ..reference._earth import Earth
from ..reference._geometry import cell_sizes, smooth_step
from ._mass_layer import MassLayer

WATER_DENSITY = 1030.0

_RUGGEDNESS_WIDTH = 4000.0  # m


@dataclass
class Masses:
    """Rock between `reference` and `ground`. With `sea`, water fills both of them up to height zero."""

    grid: Grid
    earth: Earth
    ground: Array
    reference: Array
    sea: bool
    density: float
    smooth: bool
    gain: float = 1.0  # a factor on every mass

    def scaled(self, gain: float) -> "Masses | None":
        if gain == 0:
            return None
        masses = copy(self)  # which keeps a far zone that has been paid for
        masses.gain = gain
        return masses

    def surface_at(self, lat: Array, lon: Array) -> Array:
        """The height at which one stands or floats."""
        ground = self._sample(self.ground, lat, lon)
        return np.maximum(ground, 0) if self.sea else ground

    def field(self, places: Points, threads: int, gradient: bool = False) -> dict[str, Array]:
        """The masses' share of each quantity, in SI. The gradient is zero unless it is asked for."""
        lat, lon, height = (axis.ravel() for axis in np.broadcast_arrays(*places))
        step = float(cell_sizes(self.grid, self.earth).max()) / 20
        heights = height[:, None] + np.array([0, step] if gradient else [0])
        field = self.density * self._rock.field(lat, lon, heights, self._lift(lat, lon, height), threads)
        if self.sea and min(self.ground.min(), self.reference.min()) < 0:
            field += WATER_DENSITY * self._water.field(lat, lon, heights, 0.0, threads)
        correction = self.density * self._harmonic_correction(lat, lon, heights)
        potential, north, east, down = self.gain * GRAVITATIONAL_CONSTANT * (field + correction)
        gamma = self.earth.normal_gravity(lat, height)
        anomaly = down - 2 * potential / (self.earth.mean_radius + heights)
        shares = {
            "disturbance": down[:, 0],
            "anomaly": anomaly[:, 0],
            "harmonic_correction": self.gain * GRAVITATIONAL_CONSTANT * correction[3, :, 0],
            "zeta": potential[:, 0] / gamma,
            "xi": -north[:, 0] / gamma,
            "eta": -east[:, 0] / gamma,
            "gradient": (anomaly[:, -1] - anomaly[:, 0]) / step,
        }
        return {name: values.reshape(places.height.shape) for name, values in shares.items()}

    def correction(self, lat: Array, lon: Array, height: Array, threads: int) -> Array:
        """The classical terrain correction: minus the attraction of the masses off the point's level."""
        rock = MassLayer(self.grid, self.earth, self.ground, None, self.smooth)
        down = self.density * rock.field(lat, lon, height[:, None], self._lift(lat, lon, height), threads)[3]
        if self.sea and self.ground.min() < 0:
            water = MassLayer(self.grid, self.earth, np.zeros(self.grid.shape), self._sea_floor, self.smooth)
            down += WATER_DENSITY * water.field(lat, lon, height[:, None], 0.0, threads)[3]
        return -GRAVITATIONAL_CONSTANT * down[:, 0]

    @cached_property
    def ruggedness(self) -> Array:
        """The root of the slope, averaged over a few kilometres: high on outcrop, low on light sediments."""
        cells = cell_sizes(self.grid, self.earth)
        slope = np.hypot(*np.array(np.gradient(self.ground)) / cells[:, :, None])
        root = np.sqrt(slope)
        return ndimage.gaussian_filter(root - root.mean(), _RUGGEDNESS_WIDTH / cells.mean(axis=1))

    @cached_property
    def _rock(self) -> MassLayer:
        return MassLayer(self.grid, self.earth, self.ground, self.reference, self.smooth)

    @cached_property
    def _water(self) -> MassLayer:
        return MassLayer(self.grid, self.earth, np.minimum(self.reference, 0), self._sea_floor, self.smooth)

    @property
    def _sea_floor(self) -> Array:
        return np.minimum(self.ground, 0)

    def _sample(self, values: Array, lat: Array, lon: Array) -> Array:
        return interpolate(values, self.grid, lat, lon, degree=3 if self.smooth else 0)

    def _lift(self, lat: Array, lon: Array, height: Array) -> Array | float:
        """How far the ground must move to meet points that stand on it, which a DEM never quite does.

        A point counts as airborne when it is higher above the DEM than the relief around it can explain.
        """
        if not self.smooth:
            return 0.0
        ground = self._sample(self.ground, lat, lon)
        relief = interpolate(ndimage.morphological_gradient(self.ground, 3), self.grid, lat, lon, degree=1)
        on_land = 1 - smooth_step((height - ground) / (relief + 20) - 1)
        return np.where(self.sea & (ground < 0) & (height <= 0), 0, (height - ground) * on_land)

    def _harmonic_correction(self, lat: Array, lon: Array, heights: Array) -> Array:
        """What turns the field inside the reference masses into their outer field, continued downward.

        At the distance d below a plane face the two potentials differ by 2 pi G rho d^2.
        """
        cells = cell_sizes(self.grid, self.earth)
        slopes = np.array(np.gradient(self.reference)) / cells[:, :, None]
        north, east = (interpolate(slope, self.grid, lat, lon, degree=1)[:, None] for slope in slopes)
        depth = np.maximum(self._sample(self.reference, lat, lon)[:, None] - heights, 0)
        down = -4 * np.pi * depth / (1 + north**2 + east**2)
        return np.array([down * depth / 2, down * north, down * east, down])


def suits_terrain(grid: Grid) -> bool:
    """Whether the DEM is regional and clear of the poles, as the convolutions need."""
    return grid.east - grid.west <= 90 and max(-grid.south, grid.north) + 20 * grid.dlat <= 88


def smoothed(ground: Array, grid: Grid, earth: Earth, degree: float) -> Array:
    """`ground` without the wavelengths beyond a spherical-harmonic `degree`, its edges taken as mirrors."""
    sizes = cell_sizes(grid, earth).mean(axis=1)
    north, east = (np.pi * np.arange(n) / (n * size) for n, size in zip(grid.shape, sizes, strict=True))
    degrees = earth.mean_radius * np.hypot(north[:, None], east)
    # A global model stops abruptly. The taper is just wide enough to keep the surface from ringing.
    kept = 1 - smooth_step(0.5 + (degrees / max(degree, math.ulp(1)) - 1) / 0.6)
    return fft.idctn(fft.dctn(ground) * kept)
