"""Gravity brought onto a grid, and the steps that stations and grids with holes share on the way."""

from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from .._grid import Grid
from .._interpolation import interpolate
from .._limits import require_memory
from .._progress import stage
from .._units import MGAL, Array
from ..observations._background import Background, Ground
from ..reference._geometry import nodes_of, positions
from ..terrain._masses import Masses
from ._collocation import Collocation, Prediction
from ._covariance_fit import fit_covariance
from ._uncertainty import WORLDS, draw_worlds

FEWEST_STATIONS = 10

# The range of the fitted factor on the terrain. Less than ice is no terrain, but chance or a buried mass.
_GAINS = (0.3, 1.5)
# How far the factors on the terrain and on its ruggedness are expected to stray from 1 and from 0.
_GAIN_LEEWAY, _RUGGEDNESS_LEEWAY = 0.25, 50 * MGAL


@dataclass(frozen=True)
class Gridded:
    """An anomaly or a disturbance at the nodes in SI, less the field of `terrain` if there is one."""

    grid: Grid
    quantity: str
    values: Array
    heights: Array | None
    ground: Ground | None
    sigma: Array
    terrain: Masses | None = None
    errors: np.ndarray | None = None  # in simulated worlds, along a last axis
    report: xr.Dataset | None = None
    attrs: dict[str, Any] = field(default_factory=dict)

    def labelled(self, values: Array, units: str) -> xr.DataArray:
        return xr.DataArray(values, {"lat": self.grid.lat, "lon": self.grid.lon}, attrs={"units": units})

    def terrain_gravity(self, threads: int) -> Array:
        heights = np.zeros(self.grid.shape) if self.heights is None else self.heights
        share = terrain_share(self.terrain, self.quantity, *nodes_of(self.grid), heights.ravel(), threads)
        return share.reshape(self.grid.shape)


@dataclass(frozen=True)
class Reduced:
    """Observations less the global model, and what the DEM says there: two columns, as from `dem_trends`."""

    lat: Array
    lon: Array
    values: Array
    trends: Array
    error_variances: Array

    def subset(self, kept: np.ndarray) -> "Reduced":
        return Reduced(*(column[kept] for column in vars(self).values()))

    def collocation(
        self, grid: Grid, radius: float, fit_density: bool, used: np.ndarray | None = None
    ) -> tuple[Collocation, Array]:
        """Fit a covariance, and the factors on the two trends, to the observations that are `used`."""
        part = self if used is None else self.subset(used)
        leeway = np.array([_GAIN_LEEWAY * fit_density, _RUGGEDNESS_LEEWAY])
        with stage("fitting the covariance"):
            covariance, weights, sigmas = fit_covariance(
                positions(part.lat, part.lon, radius),
                part.values - part.trends[:, 0],
                part.error_variances,
                part.trends * leeway,
            )
        gain = 1 + leeway[0] * weights[0]
        factors = np.array([min(gain, _GAINS[1]), leeway[1] * weights[1] * (weights[1] > 3 * sigmas[1])])
        factors *= gain >= _GAINS[0]
        residual = self.values - self.trends @ factors
        return Collocation(
            grid, radius, self.lat, self.lon, residual, self.error_variances, covariance
        ), factors


def dem_trends(
    terrain: Masses | None, quantity: str, lat: Array, lon: Array, height: Array, threads: int
) -> Array:
    """The terrain's gravity at its nominal density, and its ruggedness, as two columns."""
    return np.column_stack(
        [terrain_share(terrain, quantity, lat, lon, height, threads), ruggedness(terrain, lat, lon)]
    )


def ruggedness(terrain: Masses | None, lat: Array, lon: Array) -> Array:
    if terrain is None:
        return np.zeros(np.broadcast_shapes(lat.shape, lon.shape))
    return interpolate(terrain.ruggedness(), terrain.grid, lat, lon)


def terrain_share(
    terrain: Masses | None, quantity: str, lat: Array, lon: Array, height: Array, threads: int
) -> Array:
    return (
        np.zeros(lat.shape)
        if terrain is None
        else getattr(terrain.field(lat, lon, height, threads), quantity)
    )


def fitted_terrain(terrain: Masses | None, gain: float) -> Masses | None:
    if terrain is None or gain == 0:
        return None
    fitted = copy(terrain)  # which keeps the far zone that the stations have paid for
    fitted.gain = gain
    return fitted


def predicted(
    collocation: Collocation, simulate: bool, threads: int, wanted: np.ndarray | None = None
) -> Prediction:
    with stage("collocation"):
        return collocation.predict(threads, wanted, draw_worlds(collocation, threads) if simulate else None)


def require_room(grid: Grid, stations: int, simulate: bool) -> None:
    per_place = 500 + 12 * WORLDS * simulate
    job = f"gridding onto {grid.rows:,} x {grid.columns:,} nodes"
    require_memory((grid.rows * grid.columns + stations) * per_place, job, "use a wider --spacing")


def description(collocation: Collocation, terrain: Masses | None, background: Background) -> dict[str, Any]:
    covariance = collocation.covariance
    return {
        "covariance": covariance.family,
        "covariance_signal_mgal": covariance.variance**0.5 / MGAL,
        "covariance_length_m": covariance.length,
        "covariance_anisotropy": covariance.anisotropy,
        "covariance_noise_mgal": covariance.noise**0.5 / MGAL,
    } | terrain_description(terrain, background)


def terrain_description(terrain: Masses | None, background: Background) -> dict[str, Any]:
    if terrain is None:
        return {"terrain_density": 0.0}
    return {
        "terrain_density": terrain.density * terrain.gain,
        "terrain_degree": background.degree,
    }
