"""The steps around the solution on a grid: gridding before it; terrain, uncertainty and geoid after it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from .._errors import InputError
from .._interpolation import interpolate
from .._limits import thread_count
from .._points import PointsLike, checked_points
from .._progress import stage
from .._units import ARCSEC, EOTVOS, Array
from ..gridding._hole_filling import completed_grid
from ..gridding._station_gridding import gridded_stations
from ..gridding._trends import Gridded, terrain_description
from ..gridding._uncertainty import propagated
from ..observations._background import Background
from ..products._geoid import GEOID_ATTRS, SEPARATION_ATTRS, bouguer_anomaly, separation
from ..quadrature._operators import Operators
from ..quadrature._rule import Quadrature
from ..reference._earth import Earth, as_earth
from ..reference._geometry import nodes_of, positions
from ..reference._global_model import GlobalModel
from ..terrain._masses import ROCK_DENSITY
from ._route import solve_grid
from ._settings import Settings
from ._survey_options import SurveyOptions

_ORDER_WITHOUT_TERRAIN = 2  # what the terrain leaves is smooth, however steep the ground
_UNITS = {"zeta": 1.0, "xi": ARCSEC, "eta": ARCSEC, "gradient": EOTVOS}


class _Places:
    """The nodes or points of a result that have values, in one row."""

    def __init__(self, result: xr.Dataset, gridded: Gridded) -> None:
        self._template, self._grid = result["zeta"], gridded.grid
        self._at_points = "point" in result.dims
        if self._at_points:
            lat, lon, height = (result[name].values for name in ("lat", "lon", "height"))
        else:
            lat, lon = nodes_of(gridded.grid)
            height = np.zeros(lat.size) if gridded.heights is None else gridded.heights.ravel()
        self._kept = np.isfinite(self._template.values.ravel())
        if gridded.terrain:
            self._kept &= gridded.terrain.grid.covers(lat, lon)
        self.lat, self.lon, self.height = lat[self._kept], lon[self._kept], height[self._kept]

    def read(self, at_nodes: Array, degree: int = 3) -> Array:
        if self._at_points:
            return interpolate(at_nodes, self._grid, self.lat, self.lon, degree=degree)
        return at_nodes.ravel()

    def of(self, variable: xr.DataArray) -> Array:
        return variable.values.ravel()[self._kept]

    def variable(self, values: Array, attrs: dict[str, str] | None = None) -> xr.Variable:
        spread = np.full(self._kept.size, np.nan)
        spread[self._kept] = values
        return xr.Variable(self._template.dims, spread.reshape(self._template.shape), attrs)


def solve_survey(
    gravity: xr.DataArray | PointsLike,
    heights: xr.DataArray | None,
    model: GlobalModel | None,
    at: PointsLike | None,
    settings: Settings,
    options: SurveyOptions,
    on_stations: Callable[[xr.Dataset], object] | None,
) -> xr.Dataset:
    earth, threads = as_earth(settings.earth), thread_count(settings.threads)
    background = Background(earth, model, threads, settings.model_options, settings.atmosphere)
    at = None if at is None else checked_points(at, "points")
    if settings.cell_means and (options.terrain or not isinstance(gravity, xr.DataArray)):
        raise InputError("stations and the terrain's reduction take point values, not cell means")
    if isinstance(gravity, xr.DataArray):
        gridded = completed_grid(gravity, heights, background, options)
        gridded = _less_terrain(gridded, background, options) if options.terrain else gridded
    else:
        gridded = gridded_stations(gravity, heights, background, options, for_points=at is not None)
    if on_stations and gridded.report:
        on_stations(gridded.report)

    if gridded.ground:
        heights = gridded.ground.labelled()
    elif gridded.heights is not None:
        heights = gridded.labelled(gridded.heights, "m")
    settings = replace(
        settings, quantity=gridded.quantity, bathymetry=bool(gridded.ground and gridded.ground.sea)
    )
    if gridded.terrain and settings.order is None and settings.method == "series":
        settings = replace(settings, order=_ORDER_WITHOUT_TERRAIN)
    result = solve_grid(gridded.labelled(gridded.values, "m/s^2"), heights, model, at, settings)

    places = _Places(result, gridded)
    terrain_gravity = _restore_terrain(result, places, gridded, threads)
    if gridded.errors is not None:
        _add_uncertainty(result, places, gridded, earth, threads)
    if gridded.report:
        _flag_far_from_stations(result, places, gridded.report)
    if options.geoid:
        _add_geoid(result, places, gridded, terrain_gravity, earth, options.density)
    return result.assign_attrs(gridded.attrs | ({"noise_mgal": options.noise} if options.noise else {}))


def _less_terrain(gridded: Gridded, background: Background, options: SurveyOptions) -> Gridded:
    terrain = gridded.ground.residual_terrain(background, options) if gridded.ground else None
    gridded = replace(
        gridded, terrain=terrain, attrs=gridded.attrs | terrain_description(terrain, background)
    )
    return replace(gridded, values=gridded.values - gridded.terrain_gravity(background.threads))


def _restore_terrain(result: xr.Dataset, places: _Places, gridded: Gridded, threads: int) -> Array | float:
    """Add the terrain's effects to `result`, and return its gravity there."""
    if gridded.terrain is None:
        return 0.0
    effect = gridded.terrain.field(places.lat, places.lon, places.height, threads, gradient=True)
    for quantity, unit in _UNITS.items():
        for name in {quantity, f"{quantity}_order_0"} & set(result):
            result[name].values += places.variable(getattr(effect, quantity) / unit).values
    return getattr(effect, gridded.quantity)


def _add_uncertainty(
    result: xr.Dataset, places: _Places, gridded: Gridded, earth: Earth, threads: int
) -> None:
    assert gridded.errors is not None
    used = {
        name: result.attrs[name]
        for name in ("quantity", "kernel", "degree", "cap")
        if result.attrs[name] != "none"
    }
    with stage("uncertainty"):
        spreads = propagated(
            gridded.errors, Operators(gridded.grid, earth, Quadrature(**used, threads=threads))
        )
    gamma = earth.normal_gravity(places.lat, places.height)
    for name, spread, scale in zip(
        ("zeta", "xi", "eta"), spreads, (earth.mean_radius, 1 / ARCSEC, 1 / ARCSEC), strict=True
    ):
        attrs = {"units": result[name].units, "long_name": f"standard deviation of {name} from the survey"}
        result[f"{name}_sigma"] = places.variable(places.read(spread, degree=1) * scale / gamma, attrs)


def _flag_far_from_stations(result: xr.Dataset, places: _Places, stations: xr.Dataset) -> None:
    """The data also end where a survey's outline is not the grid's."""
    tree = KDTree(positions(stations["lat"].values, stations["lon"].values, 1))
    usual_gap = np.median(tree.query(tree.data[:: 1 + tree.n // 1000], [5])[0])
    reach = max(np.radians(result.attrs["edge_width"]) / 2, 1.5 * usual_gap)
    far = np.isinf(tree.query(positions(places.lat, places.lon, 1), distance_upper_bound=reach)[0])
    result["near_edge"].values |= places.variable(far).values == 1


def _add_geoid(
    result: xr.Dataset,
    places: _Places,
    gridded: Gridded,
    terrain_gravity: Array | float,
    earth: Earth,
    density: float | None,
) -> None:
    density = ROCK_DENSITY if density is None else density
    heights = np.zeros(gridded.grid.shape) if gridded.heights is None else gridded.heights
    # Between the nodes one must interpolate what is smooth, and gravity that still holds the terrain is not.
    if gridded.terrain:
        bouguer = bouguer_anomaly(places.read(gridded.values) + terrain_gravity, places.height, density)
    else:
        bouguer = places.read(bouguer_anomaly(gridded.values, heights, density))
    zeta = places.of(result["zeta"])
    if gridded.quantity == "disturbance":
        bouguer = bouguer - 2 * zeta * earth.normal_gravity(places.lat) / earth.mean_radius
    difference = separation(bouguer, places.lat, places.height, earth)
    if "geoid" in result:
        result["input_geoid"] = result["geoid"]
    result["geoid"] = places.variable(zeta + difference, GEOID_ATTRS)
    result["separation"] = places.variable(difference, SEPARATION_ATTRS)
    result.attrs["geoid_density"] = density
