"""The error of zeta from gravity that was not observed: beyond the edge, past a border, or in a gap.

The integrals take that gravity to be the global model's. On a plane round the data, each wave of the
true field is kept where it is unknown, and integrated with the kernel. The waves' powers add up to the
variance. Nothing is drawn at random, so every tile and every run gets the same.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage
from scipy.spatial import KDTree

from .._grid import Grid
from .._points import Points
from .._progress import stage
from .._units import Array
from ..observations._survey import Observations
from ..quadrature._degree_variances import DegreeVariances
from ..quadrature._kernels import PotentialKernel
from ..quadrature._rule import Quadrature
from ..reference._geometry import moved, positions
from . import _spectra
from ._reduction import Reduction

_WIDEST = np.radians(45.0)  # from the middle of the data; a plane cannot stand for more
_CELLS_ACROSS = 24  # the kernel's reach, or the data if they are narrower
_MOST_CELLS = 320  # along a side of the plane
_WAVES = 48
_LONGEST_PHASE = 0.5  # radians within the kernel's reach; longer waves act as this one does
_GOLDEN_ANGLE = np.pi * (np.sqrt(5) - 1) / 2  # between the directions of successive waves
_OWN_CELL = 0.284  # cells: the distance at which 1/psi has its mean over a square
_RIM_SAMPLES = 24  # along each side of a grid
_HIGHEST_DEGREE = 20_000  # that adds to the variance of a usual field
_NEAREST_SAMPLES = 16  # that show how strong the field is beyond a place on the rim


@dataclass(frozen=True)
class _Plane:
    """Square cells on an equidistant map round a centre. Lengths are radians."""

    lat: float
    lon: float
    cell: float
    size: int

    @property
    def axis(self) -> Array:
        return self.cell * (np.arange(self.size, dtype=np.float64) - self.size // 2)

    def places(self) -> tuple[Array, Array]:
        return moved(self.lat, self.lon, self.axis[:, None] + 1j * self.axis)

    def steps_to(self, lat: Array, lon: Array) -> Array:
        """Northward and eastward, as (2, ...)."""
        phi, turn, middle = np.radians(lat), np.radians(lon - self.lon), np.radians(self.lat)
        level = np.cos(phi) * np.cos(turn)
        north, east = np.sin(phi) * np.cos(middle) - level * np.sin(middle), np.cos(phi) * np.sin(turn)
        psi = np.arctan2(np.hypot(north, east), np.sin(phi) * np.sin(middle) + level * np.cos(middle))
        return np.array([north, east]) / np.sinc(psi / np.pi)

    def sample(self, values: Array, lat: Array, lon: Array) -> Array:
        index = self.steps_to(lat, lon) / self.cell + self.size // 2
        return ndimage.map_coordinates(values, index, order=1, mode="nearest")


class _Unknown(NamedTuple):
    """A field, and for each cell the factor on its variance and the distance from where it is known."""

    field: _spectra.Field
    strength: Array
    distance: Array | float = np.inf

    def power(self, low: float, high: float, degree: float) -> Array:
        """Of the degrees from `low` to `high`, which one wave stands for."""
        within = np.linspace(low, high, 17)
        variance = (high - low) * self.field((within[1:] + within[:-1]) / 2).mean()
        # The nearest reading explains the square of its correlation with the place.
        return variance * self.strength * (1 - np.exp(-((degree * self.distance) ** 2) / 2))


@dataclass(frozen=True)
class MissingGravity:
    plane: _Plane
    sigmas: Array  # of zeta in m, in the plane's cells
    usual: float  # the lower quartile at the readings, of which many may lie at the edge; zero for a grid

    def at(self, places: Points) -> Array:
        return self.plane.sample(self.sigmas, places.lat, places.lon)


def missing_gravity(
    observed: Observations, reduction: Reduction, spectra: DegreeVariances, rule: Quadrature
) -> MissingGravity | None:
    """None without a global model, and for data too wide for a plane."""
    setting, kernel = observed.setting, PotentialKernel.of(rule)
    if setting.model is None or (laid := _plane_round(setting.nodes, kernel)) is None:
        return None
    plane, reach = laid
    edges = np.geomspace(_LONGEST_PHASE / reach, np.pi / plane.cell, _WAVES + 1)
    degrees, edges[0] = np.sqrt(edges[1:] * edges[:-1]), 0
    with stage("edge of the data"):
        unknown = list(_unknown_fields(observed, reduction, spectra, *plane.places()))
        weights, variances = _weights(kernel, plane, reach), np.zeros((plane.size, plane.size))
        for number, degree in enumerate(degrees):
            power = sum(each.power(edges[number], edges[number + 1], degree) for each in unknown)
            azimuth = number * _GOLDEN_ANGLE
            north, east = np.exp(1j * degree * np.outer([np.cos(azimuth), np.sin(azimuth)], plane.axis))
            wave = np.sqrt(power) * np.outer(north, east)
            variances += np.abs(fft.ifft2(fft.fft2(wave) * weights)) ** 2
    sigmas = np.sqrt(variances) * setting.earth.mean_radius / setting.earth.normal_gravity(45.0)
    at_readings = [0.0] if reduction.surveyed is None else plane.sample(sigmas, *reduction.surveyed)
    return MissingGravity(plane, sigmas, float(np.quantile(at_readings, 0.25)))


def _plane_round(nodes: Grid, kernel: PotentialKernel) -> tuple[_Plane, float] | None:
    """It holds the nodes and all within the kernel's reach of them, which is returned too."""
    lat = 90.0 if nodes.poles[1] else -90.0 if nodes.poles[0] else (nodes.south + nodes.north) / 2
    lon = (nodes.west + nodes.east) / 2
    some = np.linspace(nodes.south, nodes.north, 9)[:, None], np.linspace(nodes.west, nodes.east, 33)
    steps = _Plane(lat, lon, 1.0, 1).steps_to(*some)
    if nodes.is_global or np.hypot(*steps).max() > _WIDEST:
        return None
    halves = np.abs(steps).max(axis=(1, 2))
    reach = min(kernel.cap, 4 * halves.max(), _WIDEST)
    side = 2 * (halves.max() + reach)
    size = fft.next_fast_len(int(min(_CELLS_ACROSS * side / min(reach, 2 * halves.min()), _MOST_CELLS)))
    return _Plane(lat, lon, side / size, size), reach


def _weights(kernel: PotentialKernel, plane: _Plane, reach: float) -> np.ndarray:
    """The transform of the kernel's weights."""
    psi = np.hypot(plane.axis[:, None], plane.axis).clip(_OWN_CELL * plane.cell)
    tabulated = np.geomspace(psi.min(), reach * (1 - 1e-9), 200)
    weights = np.interp(psi, tabulated, kernel(tabulated), right=0) * plane.cell**2 / (4 * np.pi)
    return fft.fft2(fft.ifftshift(weights))


def _unknown_fields(
    observed: Observations, reduction: Reduction, spectra: DegreeVariances, lat: Array, lon: Array
) -> Iterator[_Unknown]:
    """Those of the error budget's parts beyond, model and survey."""
    setting, is_inside = observed.setting, observed.setting.nodes.covers(lat, lon)

    def beyond_model(degrees: Array) -> Array:
        return spectra.of_signal(degrees) + spectra.of_model(degrees)

    strength = 1.0 * ~is_inside
    if not observed.stations:  # so the spectrum is that of a usual field, not of this one
        usual = beyond_model(np.arange(2.0, _HIGHEST_DEGREE)).sum()
        strength[~is_inside] = _power_at_rim(observed, reduction, lat[~is_inside], lon[~is_inside], usual)
        strength /= usual
    yield _Unknown(beyond_model, strength)

    if (terrain := reduction.terrain) and reduction.gain:
        field = _spectra.of_terrain(setting, terrain, reduction.gain)
        yield _Unknown(field, 1.0 * ~terrain.masses.dem.grid.covers(lat, lon))

    if reduction.fit:
        data, covariance = reduction.fit.collocation.data, reduction.fit.collocation.covariance
        depths, variances = covariance.on_ground(data.ground)
        fitted = DegreeVariances(np.zeros(2), scales=(depths / setting.earth.mean_radius, variances))
        readings = (data.lat, data.lon) if reduction.surveyed is None else reduction.surveyed
        in_gap = is_inside if observed.stations else is_inside & _in_holes(observed, lat, lon)
        tree, distance = KDTree(positions(readings[0], readings[1], 1)), np.zeros(lat.shape)
        distance[in_gap] = tree.query(positions(lat[in_gap], lon[in_gap], 1))[0]
        yield _Unknown(fitted.of_signal, 1.0 * in_gap, distance)


def _power_at_rim(
    observed: Observations, reduction: Reduction, lat: Array, lon: Array, usual: float
) -> Array | float:
    """The mean square of the residual gravity on the part of a grid's rim that is nearest to each place."""
    nodes, found = observed.setting.nodes, []
    rows, columns = (np.unique(np.linspace(0, size - 1, _RIM_SAMPLES).astype(int)) for size in nodes.shape)
    on_rim = np.isin(rows, rows[[0, -1]])[:, None] | np.isin(columns, columns[[0, -1]])
    rows, columns = (each[on_rim] for each in np.meshgrid(rows, columns, indexing="ij"))
    for survey, own in observed.strips():
        row = rows - survey.window[0].start
        here = (row >= own.start) & (row < own.stop)
        at = row[here], columns[here]
        found.append([survey.surface.heights[at], np.asarray(survey.gravity)[at]])
    height, gravity = np.hstack(found)
    if not (known := np.isfinite(gravity)).any():
        return usual
    rim = Points(nodes.lat[rows[known]], nodes.lon[columns[known]], height[known])
    squares = (gravity[known] - reduction.removed(observed.setting, rim, gradient=False)["gravity"]) ** 2
    ranks = range(1, min(_NEAREST_SAMPLES, squares.size) + 1)
    nearest = KDTree(positions(rim.lat, rim.lon, 1)).query(positions(lat, lon, 1), ranks)[1]
    return squares[nearest].mean(axis=1)


def _in_holes(observed: Observations, lat: Array, lon: Array) -> np.ndarray:
    nodes, holes = observed.setting.nodes, np.zeros(lat.shape, bool)
    rows, columns = nodes.nearest_index(lat, lon)
    for survey, own in observed.strips():
        row = rows - survey.window[0].start
        here = (row >= own.start) & (row < own.stop)
        holes[here] = np.isnan(np.asarray(survey.gravity)[row[here], columns[here]])
    return holes
