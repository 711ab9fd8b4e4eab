"""Stations on their ground: the nodes that they get, the surface there, and whether low ground is dry."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._grid import Grid, Window
from .._options import Options, bounds_of
from .._parallel import thread_count
from .._points import PointsLike, checked_points
from .._region import nodes_over
from .._spelling import spelt
from .._units import Array, source_of
from ..reference._earth import as_earth
from ..reference._geometry import nodes_of, positions
from ..reference._global_model import GlobalModel
from ..terrain._dem import Dem
from ..terrain._density import density_map
from ..terrain._mosaic import Heights
from ..terrain._surface import Relief, Surface
from ._node_layout import Box, carried_on, grid_for, subdivided, surveyed
from ._stations import FEWEST_STATIONS, Stations, leave_out, quantity_of, without
from ._survey import NEEDED_REACH, Observations, Purpose, Reach, Setting, Survey

_MOST_OUTSIDE = 0.1  # the share of the stations that may lie off the DEM
_UNSURVEYED_DEPTH = 100.0  # m below the lowest station, where dry ground is in doubt
_HEIGHT_MISMATCH = 150.0  # m, typically, beyond which stations and DEM hardly describe the same ground

# At most about so many. Under points they carry only the smooth residual.
_NODES_BETWEEN_STATIONS = {"gravity": 8.0, "grid": 8.0, "points": 2.5}
_NEIGHBOURS_REACH = 6  # times the distance between stations, within which they help to predict a node


class StationSurvey(Observations):
    def __init__(
        self,
        points: PointsLike,
        heights: Heights | None,
        model: GlobalModel | None,
        options: Options,
        reach: Reach,
        purpose: Purpose,
    ) -> None:
        table = checked_points(points, "stations")
        source, given = source_of(table, "stations"), table.sizes["point"]
        if heights is None and options.terrain:
            raise InputError(f"the terrain's reduction needs a DEM: give one with {spelt('heights', ...)}")
        dem = None if heights is None else Dem.of(heights, options.bathymetry, thread_count(options.threads))
        used, needed, finest = None, None, _NODES_BETWEEN_STATIONS[purpose]
        if options.region is not None:
            self.extent = grid_for(table["lat"].values, table["lon"].values, None, None, finest, source)
            degrees = reach(quantity_of(table, options.quantity), self.extent)
            region = Box(*bounds_of(options.region))
            if purpose == "gravity":
                degrees = _reach_to_neighbours(table, region, degrees)
            used, needed = region.widened(degrees), region.widened(NEEDED_REACH * degrees)
            table = _near_region(table, region, used)
        if dem:
            corners = np.array(bounds_of(options.region) if options.region is not None else [], float)
            dem = dem.out_to_sea(np.append(table["lat"], corners[2:]), np.append(table["lon"], corners[:2]))
        self._too_far = given - table.sizes["point"]
        stations = Stations.of(
            _on_dem(table, dem, needed), options.quantity, as_earth(options.earth), options.noise
        )
        _warn_of_idle_options(options, stations, dem)
        nodes, self.output = _layout(stations, dem, options, used, finest)
        if purpose != "gravity" and options.spacing:
            nodes = self._fine_enough(nodes, stations, options.spacing, purpose)
        self.extent = self.extent if needed else nodes
        self._guide = stations
        if dem:
            dem.require_cover(nodes.window(*self.output), "the region" if needed else "the gravity")
            dem, stations = _ground_under(stations, dem.around(nodes).checked(nodes))
        else:
            stations = replace(stations, height=np.nan_to_num(stations.height))
        options = replace(options, bathymetry=bool(dem and dem.sea))
        density = density_map(options.rock_density, stations.lat, stations.lon)
        self.stations, self.setting = (
            stations,
            Setting(stations.quantity, source, nodes, dem, density, model, options),
        )
        wanted = nodes.window(*self.output)
        self.frame = xr.Dataset(coords={"lat": wanted.lat, "lon": wanted.lon})

    @property
    def attrs(self) -> dict[str, int]:
        return {} if self.setting.options.region is None else {"stations_beyond_region": self._too_far}

    def scan(self) -> Relief:
        relief = self._relief()
        if self.setting.dem:
            self.setting.dem.warn_of_sea_floor(relief.lowest)
        return relief

    def window(self, rows: slice, columns: slice) -> Survey:
        nodes, dem = self.setting.nodes.window(rows, columns), self.setting.dem
        if self._held:
            heights = self._held.surface.heights[rows, columns]
        else:
            heights = dem.surface_on(nodes) if dem else self._ground_through_stations(nodes)
        return Survey(self.setting, (rows, columns), Surface.of(nodes, heights, self.setting.options))

    def _fine_enough(self, nodes: Grid, stations: Stations, spacing: float, purpose: Purpose) -> Grid:
        """Nodes that are fewer than the stations would alias the field that those resolve."""
        first = stations.sites.first
        between = surveyed(stations.lat[first], stations.lon[first], stations.source)[1]
        if spacing <= between:
            return nodes
        if purpose == "points":
            warn(
                f"{spelt('spacing', spacing)} is wider than the stations are apart, {between:.2g} degrees, "
                "so their detail is lost; without it the points get all of it"
            )
            return nodes
        self.sampled = nodes.window(*self.output)
        finer, self.output = subdivided(nodes, self.output, between / 2)
        return finer

    @cached_property
    def _levelled(self) -> tuple[KDTree, Array] | None:
        """The stations that have heights, if those tell anything."""
        stations, known = self._guide, np.isfinite(self._guide.height)
        if known.sum() < FEWEST_STATIONS or not stations.height[known].any():
            return None
        warn(
            f"{stations.source}: without {spelt('heights')}, the ground is guessed from the stations' heights"
        )
        return KDTree(positions(stations.lat[known], stations.lon[known], 1)), stations.height[known]

    def _ground_through_stations(self, nodes: Grid) -> Array:
        """Without a DEM, the ground is an inverse-distance mean of the stations' heights."""
        if self._levelled is None:
            return np.zeros(nodes.shape)
        tree, heights = self._levelled
        distances, nearest = tree.query(positions(*nodes_of(nodes), 1), FEWEST_STATIONS)
        weights = (1 / (distances + 1e-9) - 0.999 / (distances[:, -1:] + 1e-9)) ** 2
        return np.average(heights[nearest], axis=1, weights=weights).reshape(nodes.shape)


def _layout(
    stations: Stations, dem: Dem | None, options: Options, needed: Box | None, finest: float
) -> tuple[Grid, Window]:
    """All the nodes, and those of the result."""
    lat, lon = stations.lat[stations.sites.first], stations.lon[stations.sites.first]
    spacing = None if needed else options.spacing
    usual = grid_for(lat, lon, dem.grid if dem else None, spacing, finest, stations.source)
    if needed is None:
        return usual, usual.whole
    nodes, output = carried_on(
        nodes_over(options.region, options.spacing, usual), Box.of(usual).cut_to(needed)
    )
    if min(nodes.shape) < 4:
        raise InputError(f"a spacing of {nodes.dlat:g} degrees leaves fewer than 4 nodes across the stations")
    return nodes, output


def _warn_of_idle_options(options: Options, stations: Stations, dem: Dem | None) -> None:
    options.warn_if_given("fill_holes", "stations have no holes")
    if "sigma" in stations.table and stations.table["sigma"].notnull().all():
        options.warn_if_given("noise", "every station has its own sigma")
    if not options.geoid and (dem is None or options.terrain is False):
        options.warn_if_given("density", "the terrain is not reduced" if dem else "there is no DEM")
    if options.bathymetry and dem is None:
        options.warn_if_given("bathymetry", "there is no DEM")


def _reach_to_neighbours(table: xr.Dataset, region: Box, degrees: float) -> float:
    """At least `degrees`, and more where the stations near the region are sparser than the rest."""
    while True:
        near = region.widened(degrees)
        count = near.holds(table["lat"].values, table["lon"].values).sum()
        if count in (0, table.sizes["point"]) or degrees >= _NEIGHBOURS_REACH * np.sqrt(near.area / count):
            return degrees
        degrees *= 1.25


def _near_region(table: xr.Dataset, region: Box, used: Box) -> xr.Dataset:
    source, places = source_of(table, "stations"), (table["lat"].values, table["lon"].values)
    if (near := used.holds(*places)).sum() < FEWEST_STATIONS:
        raise InputError(
            f"{source}: only {near.sum()} stations lie in or near the region "
            f"({used}); {spelt('region')} is west, east, south and north"
        )
    if not region.holds(*places).any():
        warn(f"{source}: no station lies in the region ({region})")
    return without(table, ~near)


def _on_dem(table: xr.Dataset, dem: Dem | None, needed: Box | None) -> xr.Dataset:
    if dem is None:
        return table
    lat, lon = table["lat"].values, table["lon"].values
    outside, matter = ~dem.grid.covers(lat, lon), needed.holds(lat, lon) if needed else slice(None)
    if (counted := outside[matter]).sum() > _MOST_OUTSIDE * counted.size:
        which = f" that matter to the region, within {needed}" if needed else ""
        raise InputError(
            f"{dem.source}: the DEM ({dem.grid}) does not cover {counted.sum()} of the "
            f"{counted.size} stations of {source_of(table, 'the survey')}{which}"
            + dem.tiles_lacking(lat[matter], lon[matter])
        )
    return leave_out(table, outside, "lie outside the DEM")


def _ground_under(stations: Stations, dem: Dem) -> tuple[Dem, Stations]:
    """Settle from the stations whether ground below zero is dry, and give those with no height the DEM's."""
    known, solid = np.isfinite(stations.height), dem.solid_at(stations.lat, stations.lon)
    if dem.bathymetry is None and dem.lowest < 0:
        low = known & (solid < 0)
        dem = replace(dem, sea=bool(not low.any() or stations.height[low].sum() > solid[low].sum() / 2))
        if not dem.sea and dem.lowest < solid[low].min() - _UNSURVEYED_DEPTH:
            warn(
                f"{dem.source}: {low.sum()} stations stand on ground below zero, so all such ground is taken "
                f"as dry, down to {dem.lowest:,.0f} m; if some is sea, say {spelt('bathymetry', True)}"
            )
    surface = dem.afloat(solid)
    if known.any() and (mismatch := np.median(np.abs(stations.height - surface)[known])) > _HEIGHT_MISMATCH:
        warn(
            f"{stations.source}: the stations are typically {mismatch:.0f} m off {dem.source}, "
            "and are gridded as if on it; are both in the right unit?"
        )
    return dem, replace(stations, height=np.where(known, stations.height, surface))
