"""A global model's field at points or on a grid, with heights from a DEM where they are not given."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._limits import require_memory
from .._options import Options, WaterLevel
from .._parallel import thread_count
from .._points import input_name, refuse_points, si_column
from .._region import Region, nodes_over
from .._spelling import spelt
from .._units import source_of
from ..observations._model_in_datum import model_zeta
from ..reference._global_model import GlobalModel
from ..reference._synthesis import synthesize
from ..terrain._dem import Dem
from ..terrain._height_system import tiles_of, with_normal_heights
from ..terrain._water_levels import basins_attribute, with_water

_BYTES_PER_NODE = 100
_OURS = ("zeta", "xi", "eta", "anomaly", "disturbance", "gradient", "potential")
# `compare` and `solve` would take such columns of the user's for part of the model's field.
_SIGMAS = ("sigma", "zeta_sigma", "xi_sigma", "eta_sigma")
_MISLEADING = ("geoid", "separation", "gravity", "near_edge", "outside", *_SIGMAS)


def model_on_grid(
    model: GlobalModel,
    heights: list[xr.DataArray] | None,
    region: Region | None,
    spacing: float | None,
    bathymetry: bool | None,
    water_level: WaterLevel,
    is_level: bool,
    **datum: Any,
) -> xr.Dataset:
    """On the DEM's surface, or without one at height zero, which is the ground only if that `is_level`.

    The `datum` is the keywords of `synthesize`.
    """
    dem = _dem_of(heights, bathymetry, model, datum) if heights else None
    nodes = nodes_over(region, spacing, dem.grid if dem else Grid(0, 0, 1, 1, 2, 2))
    if min(nodes.shape) < 2:
        raise InputError(f"{spelt('spacing', spacing)} is wider than the DEM")
    advice = f"choose fewer with {spelt('region', ...)} or {spelt('spacing', ...)}"
    require_memory(_BYTES_PER_NODE * nodes.size, f"{model.name} at {nodes.dimensions}", advice)
    axes = {"lat": nodes.lat, "lon": nodes.lon}
    if heights and len(heights) == 1 and region is None and spacing is None:
        # One DEM's own coordinates are kept to the last bit, so that the result lines up with it.
        axes = {axis: regular(heights[0], "heights")[axis].values for axis in axes}
    height = np.zeros(nodes.shape)
    if dem:
        dem = dem.out_to_sea(*nodes.corners)
        dem.require_cover(nodes, "the region")
        dem = with_water(dem, water_level, nodes.lat[:, None], nodes.lon)
        height = dem.surface_on(nodes)
    surface = xr.DataArray(height, axes, attrs={"units": "m", "long_name": "normal height"})
    field = synthesize(model, surface, **datum).assign(height=surface)
    if not (dem or is_level):
        field["zeta"].attrs["altitude"] = 0.0  # so that it is never written as a quasigeoid
    return _finished(field, datum).assign_attrs(basins_attribute(dem))


def model_at_points(
    model: GlobalModel,
    points: xr.Dataset,
    heights: list[xr.DataArray] | None,
    bathymetry: bool | None,
    water_level: WaterLevel,
    **datum: Any,
) -> xr.Dataset:
    """At each point's normal or ellipsoidal height, else on the DEM, else at height zero."""
    source, lat, lon = source_of(points, "points"), points["lat"].values, points["lon"].values
    is_ellipsoidal = "ellipsoidal_height" in points and "height" not in points
    column = "ellipsoidal_height" if is_ellipsoidal else "height"
    height = si_column(points, column, "length", source)
    above_ellipsoid = si_column(points, "ellipsoidal_height", "length", source)
    if (by_gnss := np.isnan(height) & np.isfinite(above_ellipsoid)).any():
        places = {"lat": lat[by_gnss], "lon": lon[by_gnss], "ellipsoidal_height": above_ellipsoid[by_gnss]}
        height[by_gnss] = above_ellipsoid[by_gnss] - synthesize(model, places, **datum)["zeta"].values
    blank = np.isnan(height)
    if heights and not blank.any():
        warn(f"{spelt('heights')} has no effect: the points of {source} have their own")
    elif heights and not is_ellipsoidal:
        dem = _dem_of(heights, bathymetry, model, datum).out_to_sea(lat, lon)
        height[blank] = with_water(dem, water_level, lat, lon).surface_at(lat[blank], lon[blank])
    elif column in points:
        remedy = "" if is_ellipsoidal else f"; a DEM can give it, with {spelt('heights', ...)}"
        refuse_points(points, blank, source, f"has no {column}{remedy}")
    else:
        height[:] = 0
    refuse_points(points, ~(height > -11_500), source, "has the implausible height {:g} m", height)
    table = _with_inputs_renamed(points).assign(height=("point", height, {"units": "m"}))
    table = table.drop_attrs(deep=False)
    field = synthesize(model, table, ellipsoidal_heights=is_ellipsoidal, **datum)
    if is_ellipsoidal:
        field["height"] = "point", height - field["zeta"].values, {"units": "m"}
    return _finished(field, datum)


def _dem_of(
    heights: list[xr.DataArray], bathymetry: bool | None, model: GlobalModel, datum: dict[str, Any]
) -> Dem:
    options = Options(
        model_degree=datum.get("degree"), **{key: datum[key] for key in datum.keys() - {"degree"}}
    )
    tiles = with_normal_heights(tiles_of(heights), partial(model_zeta, model, options))
    return Dem.of(tiles, bathymetry, thread_count(options.threads))


def _with_inputs_renamed(points: xr.Dataset) -> xr.Dataset:
    for name in (name for name in (*_OURS, *_MISLEADING) if name in points):
        points = points.rename({name: input_name(name, points)})
    return points


def _finished(field: xr.Dataset, datum: dict[str, Any]) -> xr.Dataset:
    """With all that `compare` needs to synthesise a model in the same datum."""
    return field.assign_attrs(plumb_line_curvature=int(datum.get("plumb_line_curvature", True)))
