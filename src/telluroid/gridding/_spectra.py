"""A job's degree variances, and the errors that follow from a spectrum alone."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import fft, special

from .._grid import Grid
from .._units import GRAVITATIONAL_CONSTANT, MGAL, Array
from ..observations._background import Terrain
from ..observations._sites import cubes_of
from ..observations._survey import SATELLITE_DEGREE, Setting
from ..observations.screening._neighbours import ROCK_PLATE
from ..quadrature._degree_variances import DegreeVariances
from ..quadrature._kernels import PotentialKernel
from ..quadrature._nodes import resolution_of
from ..reference._geometry import cell_sizes
from ._reduction import Reduction

if TYPE_CHECKING:
    from ._collocation import Collocation

_USUAL_NOISE = 1.0  # mGal, of a grid that states none
_RIM = 0.15  # the share of the sites that show how strong the field is where they end
_LONG_WAVE = 10  # times the sites' spacing: the stretches of the rim over which means are taken
_DEM_CORRELATION = 2.5  # cells
_RELIEF_BETWEEN = 2**0.5  # of that error, since each deflection takes half the variance
_VALLEY_DEPTH = 0.5  # of that error, by which stations may lie below the mean ground
_HIGHEST_DEGREE = 3000  # of what a cap leaves out

Field = Callable[[Array], Array]  # degree variances of gravity


class Spectrum(NamedTuple):
    """An error of the potential: its variance at each of some degrees, which need not be whole."""

    degrees: Array
    variances: Array

    @classmethod
    def of_gravity(cls, degrees: Array, variances: Array, radius: float) -> "Spectrum":
        return cls(degrees, variances * (radius / degrees) ** 2)

    def at_a_point(self, radius: float, gamma: float) -> Array:
        """The variances of zeta, xi and eta."""
        slope = self.variances @ (self.degrees / radius) ** 2 / 2
        return np.array([self.variances.sum(), slope, slope]) / gamma**2

    def over(self, angles: Array, gamma: float) -> Array:
        """The variances of differences of zeta."""
        return 2 * (1 - special.j0(np.outer(angles, self.degrees + 0.5))) @ self.variances / gamma**2


def degree_variances(setting: Setting, reduction: Reduction) -> DegreeVariances:
    model, radius, errors = setting.model, setting.earth.mean_radius, np.zeros(2)
    if model:
        errors = np.zeros(min(setting.terrain_degree, model.max_degree) + 1)
        if model.error_degree_variances is not None:
            to_gravity = model.gm / model.radius**2 * np.maximum(np.arange(errors.size) - 1, 0)
            errors += model.error_degree_variances[: errors.size] * to_gravity**2
    if not (reduction.fit and setting.is_scattered):
        noise = (setting.options.noise or _USUAL_NOISE) * MGAL
        return DegreeVariances(errors, (noise * resolution_of(setting.nodes)) ** 2)

    collocation, trusted = reduction.fit.collocation, min(errors.size - 1, SATELLITE_DEGREE)
    data, (depths, variances) = collocation.data, collocation.covariance.on_ground(collocation.data.ground)
    unresolved = variances[depths < 2 * data.spacing].sum()
    x, is_local = trusted * depths / radius, collocation.covariance.is_local
    beyond_model = variances * (1 + x) * np.exp(-x)
    for scales, power in zip((is_local, ~is_local), _power_at_rim(collocation, setting.nodes), strict=True):
        variances[scales] *= power / (beyond_model[scales].sum() or np.inf)
    white = (collocation.noise.usual(data, slice(None)) + unresolved) * (data.spacing / radius) ** 2
    offset = np.mean(np.sum(reduction.fit.offset_errors**2, axis=1))
    return DegreeVariances(errors, white, offset, (depths / radius, variances), trusted)


def _power_at_rim(collocation: "Collocation", nodes: Grid) -> tuple[float, float]:
    """The variances of the short and the long waves where the sites end, which best tell those beyond."""
    data, (row, column) = collocation.data, nodes.index_of(collocation.data.lat, collocation.data.lon)
    inward = np.minimum(_inward(row, *nodes.poles), _inward(column, nodes.wraps, nodes.wraps))
    rim = np.flatnonzero(inward <= np.quantile(inward, _RIM))
    reach = cubes_of(data.positions[rim], _LONG_WAVE * data.spacing)
    values, counts = collocation.values[rim], np.bincount(reach)
    means = (np.bincount(reach, values) / counts)[reach]
    scatter = np.sum((values - means) ** 2) / max(rim.size - counts.size, 1)
    noise = collocation.noise.usual(data, rim)
    return max(scatter - noise, 0), max(float(np.mean(means**2 - scatter / counts[reach])), 0)


def _inward(index: Array, low_is_closed: bool, high_is_closed: bool) -> Array:
    share = (index - index.min()) / (np.ptp(index) + 1e-9)
    return np.minimum(share + low_is_closed, 1 - share + high_is_closed)


def left_by_kernel(kernel: PotentialKernel, field: Field, radius: float) -> Spectrum:
    """What the integral does not restore of a field, even from complete data."""
    missed = (kernel.closed_form_eigenvalues(_HIGHEST_DEGREE) - kernel.eigenvalues(_HIGHEST_DEGREE))[2:]
    degrees = np.arange(2.0, _HIGHEST_DEGREE + 1)
    return Spectrum(degrees, field(degrees) * (radius * missed) ** 2)


def of_terrain(setting: Setting, terrain: Terrain, gain: float) -> Field:
    """The gravity of ground like the DEM's, past the model's degrees. Nothing restores it beyond the DEM."""
    grid, (mass, _) = terrain.moments
    sides = cell_sizes(grid, setting.earth).mean(axis=1) * grid.shape / setting.earth.mean_radius
    north, east = (np.pi * np.arange(count) / side for count, side in zip(grid.shape, sides, strict=True))
    variances = fft.dctn(2 * np.pi * GRAVITATIONAL_CONSTANT * gain * mass, norm="ortho") ** 2 / mass.size
    step = np.pi / sides.min()
    rings = np.bincount(
        (np.hypot(north[:, None], east) / step).round().astype(int).ravel(), variances.ravel()
    )
    return lambda n: (
        np.interp(n / step, np.arange(rings.size), rings / step, right=0) * (n > setting.terrain_degree)
    )


def finer_than_nodes(setting: Setting, reduction: Reduction) -> Spectrum:
    degrees, steps = _from_degree(np.pi / resolution_of(setting.nodes))
    variances, radius = np.zeros(degrees.size), setting.earth.mean_radius
    if reduction.fit and setting.is_scattered:
        collocation = reduction.fit.collocation
        depths, weights = collocation.covariance.on_ground(collocation.data.ground)
        variances = DegreeVariances(np.zeros(2), scales=(depths / radius, weights)).of_signal(degrees) * steps
    return Spectrum.of_gravity(degrees, variances, radius)


def of_dem(setting: Setting, reduction: Reduction, sigma: float) -> Spectrum:
    """The attraction of the DEM's errors, in the waves that are too short for gravity to put right."""
    radius, spacing = setting.earth.mean_radius, resolution_of(setting.nodes)
    if reduction.fit and setting.is_scattered:
        spacing = max(spacing, reduction.fit.collocation.data.spacing / radius)
    degrees, steps = _from_degree(np.pi / spacing / 2)
    length = _DEM_CORRELATION * resolution_of(setting.dem.finest if setting.dem else setting.nodes)
    plate = 2 * np.pi * GRAVITATIONAL_CONSTANT * reduction.attrs.get("terrain_density", 0) * sigma
    gaussian = degrees * length**2 / 2 * np.exp(-((degrees * length / 2) ** 2))
    return Spectrum.of_gravity(degrees, plate**2 * gaussian * steps, radius)


def of_guessed_ground(setting: Setting, reduction: Reduction, sigma: float) -> Spectrum:
    """Without a DEM: the plate of the relief between the stations, and of the valleys that they may keep to.

    `sigma` is the error of a height that is guessed from the stations round it.
    """
    assert reduction.fit
    data, radius = reduction.fit.collocation.data, setting.earth.mean_radius
    degrees = np.pi * radius / np.array([data.spacing, data.sides.mean()])
    shares = np.array([_RELIEF_BETWEEN, _VALLEY_DEPTH])
    return Spectrum.of_gravity(degrees, (ROCK_PLATE * sigma * shares) ** 2, radius)


def _from_degree(first: float) -> tuple[Array, Array]:
    """Degrees up to a thousand times the first, and how many each stands for."""
    edges = np.geomspace(first, 1000 * first, 281)
    return np.sqrt(edges[1:] * edges[:-1]), np.diff(edges)
