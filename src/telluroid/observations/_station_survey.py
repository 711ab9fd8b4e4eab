"""Stations on their ground: the nodes that they get, the surface there, and whether low ground is dry."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._grid import Grid
from .._limits import require_memory
from .._options import Options
from .._points import PointsLike, checked_points
from .._spelling import spelt
from .._units import Array, source_of
from ..reference._earth import as_earth
from ..reference._geometry import nodes_of, positions
from ..reference._global_model import GlobalModel
from ..terrain._dem import Dem
from ..terrain._surface import Surface
from ._node_layout import grid_for
from ._stations import FEWEST_STATIONS, Stations, leave_out
from ._survey import BYTES_PER_NODE, Survey

_MOST_OUTSIDE = 0.1  # the share of the stations that may lie off the DEM
_HEIGHT_MISMATCH = 150.0  # m, typically, beyond which stations and DEM hardly describe the same ground


def station_survey(
    points: PointsLike,
    heights: xr.DataArray | None,
    model: GlobalModel | None,
    options: Options,
    finest: float,
) -> Survey:
    """The DEM's nodes are thinned until about `finest` lie between one station and the next."""
    table, dem = checked_points(points, "stations"), None
    if heights is not None:
        table = _on_dem(table, dem := Dem.of(heights, options.bathymetry))
    elif options.terrain:
        raise InputError(f"the terrain's reduction needs a DEM: give one with {spelt('heights', ...)}")
    stations = Stations.of(table, options.quantity, as_earth(options.earth), options.noise)
    _warn_of_idle_options(options, stations, dem)
    lat, lon = stations.lat[stations.sites.first], stations.lon[stations.sites.first]
    nodes = grid_for(lat, lon, dem.grid if dem else None, options.spacing, finest, stations.source)
    job, advice = f"gridding onto {nodes.dimensions}", f"use a wider {spelt('spacing')}"
    require_memory(BYTES_PER_NODE * nodes.rows * nodes.columns, job, advice)
    if dem:
        dem.require_cover(nodes)
        dem, stations = _ground_under(stations, dem.around(nodes))
        dem.warn_of_sea_floor((ground := dem.surface_on(nodes)).min())
    else:
        ground = _ground_through(stations, nodes)
        stations = replace(stations, height=np.nan_to_num(stations.height))
    surface, options = Surface.of(nodes, ground, options), replace(options, bathymetry=bool(dem and dem.sea))
    frame = xr.Dataset(coords={"lat": nodes.lat, "lon": nodes.lon})
    return Survey(stations, stations.quantity, stations.source, surface, dem, model, options, frame)


def _warn_of_idle_options(options: Options, stations: Stations, dem: Dem | None) -> None:
    options.warn_if_given("fill_holes", "stations have no holes")
    if "sigma" in stations.table and stations.table["sigma"].notnull().all():
        options.warn_if_given("noise", "every station has its own sigma")
    if not options.geoid and (dem is None or options.terrain is False):
        options.warn_if_given("density", "the terrain is not reduced" if dem else "there is no DEM")
    if options.bathymetry and dem is None:
        options.warn_if_given("bathymetry", "there is no DEM")


def _on_dem(table: xr.Dataset, dem: Dem) -> xr.Dataset:
    outside = ~dem.grid.covers(table["lat"].values, table["lon"].values)
    if outside.mean() > _MOST_OUTSIDE:
        raise InputError(
            f"{dem.source}: the DEM ({dem.grid}) does not cover {outside.sum()} of the "
            f"{outside.size} stations of {source_of(table, 'the survey')}"
        )
    return leave_out(table, outside, "lie outside the DEM")


def _ground_under(stations: Stations, dem: Dem) -> tuple[Dem, Stations]:
    """Settle from the stations whether ground below zero is dry, and give those with no height the DEM's."""
    known = np.isfinite(stations.height)
    if dem.bathymetry is None:
        solid = dem.solid_at(stations.lat, stations.lon)
        low = known & (solid < 0)
        afloat = stations.height[low].sum() > solid[low].sum() / 2
        dem = replace(dem, sea=bool(afloat if low.any() else dem.solid().min() < 0))
    surface = dem.surface_at(stations.lat, stations.lon)
    if known.any() and (mismatch := np.median(np.abs(stations.height - surface)[known])) > _HEIGHT_MISMATCH:
        warn(
            f"{stations.source}: the stations are typically {mismatch:.0f} m off {dem.source}, "
            "and are gridded as if on it; are both in the right unit?"
        )
    return dem, replace(stations, height=np.where(known, stations.height, surface))


def _ground_through(stations: Stations, nodes: Grid) -> Array:
    """Without a DEM, the ground is an inverse-distance mean of the stations' heights."""
    known = np.isfinite(stations.height)
    if known.sum() < FEWEST_STATIONS or not stations.height[known].any():
        return np.zeros(nodes.shape)
    warn(f"{stations.source}: without {spelt('heights')}, the ground is guessed from the stations' heights")
    tree = KDTree(positions(stations.lat[known], stations.lon[known], 1))
    distances, nearest = tree.query(positions(*nodes_of(nodes), 1), FEWEST_STATIONS)
    weights = (1 / (distances + 1e-9) - 0.999 / (distances[:, -1:] + 1e-9)) ** 2
    return np.average(stations.height[known][nearest], axis=1, weights=weights).reshape(nodes.shape)
