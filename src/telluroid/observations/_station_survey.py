"""Readings from any number of inputs on their ground: the nodes that they get, and the surface there."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._grid import Grid, Window
from .._options import Options
from .._parallel import thread_count
from .._points import PointsLike
from .._region import nodes_over
from .._spelling import spelt
from .._units import Array
from ..reference._earth import as_earth
from ..reference._geometry import nodes_of, positions
from ..reference._global_model import GlobalModel
from ..terrain._dem import Dem
from ..terrain._density import density_map
from ..terrain._mosaic import Heights
from ..terrain._surface import Relief, Surface
from ..terrain._water_levels import basins_attribute
from ._inputs import Inputs
from ._node_layout import Box, carried_on, grid_for, subdivided, surveyed
from ._platforms import AIR
from ._stations import FEWEST_STATIONS, Stations
from ._survey import Observations, Purpose, Reach, Setting, Survey
from .screening._checks import screen_readings
from .screening._ledger import Action

# At most about so many. Under points they carry only the smooth residual.
_NODES_BETWEEN_STATIONS = {"gravity": 8.0, "grid": 8.0, "points": 2.5}


class StationSurvey(Observations):
    def __init__(
        self,
        gravity: Sequence[xr.DataArray | PointsLike],
        heights: Heights | None,
        model: GlobalModel | None,
        options: Options,
        reach: Reach,
        purpose: Purpose,
    ) -> None:
        if heights is None and options.terrain:
            raise InputError(f"the terrain's reduction needs a DEM: give one with {spelt('heights', ...)}")
        dem = None if heights is None else Dem.of(heights, options.bathymetry, thread_count(options.threads))
        inputs = Inputs.of(gravity, dem, options, reach, purpose)
        dem, source, readings = inputs.dem, inputs.ledger.source, inputs.readings
        self._counts = {} if options.region is None else {"stations_beyond_region": inputs.too_far}
        _warn_of_idle_options(options, readings, dem, purpose)

        # The DEM tells which readings count as one, and their number then decides the nodes.
        first_layout = _Layout.of(
            readings["lat"].to_numpy(), readings["lon"].to_numpy(), inputs, options, purpose
        )
        dem = first_layout.dem and first_layout.dem.checked(first_layout.nodes)
        ledger, given = inputs.ledger, readings.index
        readings, quantity, dem, self.dem_error, is_new = screen_readings(
            readings, ledger, dem, model, options
        )
        if on_land := int(np.sum(ledger.action[given] == Action.NOT_NEEDED)):
            self._counts["altimetry_on_land"] = on_land
        self._guide = readings[readings["platform"] != AIR].dropna(subset="height")[["lat", "lon", "height"]]
        self.has_heights = bool(dem) or len(self._guide) >= FEWEST_STATIONS
        if self._guide["height"].any() and self.has_heights:
            options.warn_if_given("sea_level", "the stations have heights of their own")
        self._source, radius = source, as_earth(options.earth).mean_radius
        inputs = replace(inputs, dem=dem) if is_new else inputs
        stations = Stations.of(self._with_clearance(readings), ledger, quantity, radius)
        sites = stations.lat[stations.sites.first], stations.lon[stations.sites.first]
        nodes, self.output, self.sampled, part = _Layout.of(*sites, inputs, options, purpose)
        if dem and part and first_layout.dem and part.grid != first_layout.dem.grid:
            dem = part.under(dem.water, dem.basins).checked(nodes)

        self.extent = inputs.extent or nodes
        options = replace(
            options, bathymetry=bool(dem and dem.has_water), atmosphere=bool(readings["under_air"].any())
        )
        density = density_map(options.rock_density, stations.lat, stations.lon)
        self.stations = stations
        self.setting = Setting(quantity, source, nodes, dem, density, model, options, is_scattered=True)
        wanted = nodes.window(*self.output)
        self.frame = xr.Dataset(coords={"lat": wanted.lat, "lon": wanted.lon})
        if purpose == "points" and options.spacing:
            _warn_of_wide_spacing(options.spacing, surveyed(*sites, source)[1])

    @property
    def attrs(self) -> dict[str, Any]:
        return self._counts | basins_attribute(self.setting.dem)

    def scan(self) -> Relief:
        return self._relief()

    def window(self, rows: slice, columns: slice) -> Survey:
        nodes, dem = self.setting.nodes.window(rows, columns), self.setting.dem
        if self._held:
            heights = self._held.surface.heights[rows, columns]
        else:
            heights = dem.surface_on(nodes) if dem else self._guessed(*nodes_of(nodes)).reshape(nodes.shape)
        return Survey(self.setting, (rows, columns), Surface.of(nodes, heights, self.setting.options))

    def _with_clearance(self, readings: pd.DataFrame) -> pd.DataFrame:
        """A reading without a height gets the DEM's."""
        ground, flown = readings["ground"].to_numpy(copy=True), (readings["platform"] == AIR).to_numpy()
        if (unknown := flown & np.isnan(ground)).any():
            ground[unknown] = self._guessed(*readings[["lat", "lon"]].to_numpy()[unknown].T)
        height = readings["height"].fillna(readings["ground"]).fillna(0)
        return readings.assign(height=height, clearance=np.where(flown, np.maximum(height - ground, 0), 0))

    @cached_property
    def _levelled(self) -> KDTree | None:
        """The stations that have heights, if those tell anything."""
        if len(self._guide) < FEWEST_STATIONS or not self._guide["height"].any():
            return None
        tree = KDTree(positions(self._guide["lat"], self._guide["lon"], 1))
        heights = self._guide["height"].to_numpy()
        places = np.unique(tree.data, axis=0, return_index=True)[1]
        others = KDTree(tree.data[places]).query(tree.data[places], range(2, min(6, places.size + 1)))[1]
        self.guessed_ground_error = float(np.std(heights[places] - heights[places][others].mean(axis=1)))
        warn(
            f"{self._source}: without {spelt('heights')}, the ground is guessed from the stations' heights, "
            f"to about {self.guessed_ground_error:.0f} m; a DEM would make the result better"
        )
        return tree

    def _guessed(self, lat: Array, lon: Array) -> Array:
        """Without a DEM, the ground is an inverse-distance mean of the stations' heights."""
        if self._levelled is None:
            return np.zeros(lat.shape)
        distances, nearest = self._levelled.query(positions(lat, lon, 1), FEWEST_STATIONS)
        weights = (1 / (distances + 1e-9) - 0.999 / (distances[:, -1:] + 1e-9)) ** 2
        return np.average(self._guide["height"].to_numpy()[nearest], axis=1, weights=weights)


class _Layout(NamedTuple):
    nodes: Grid
    output: Window  # those of the result, or those round it if it is `sampled`
    sampled: Grid | None
    dem: Dem | None  # the part that matters to them

    @classmethod
    def of(cls, lat: Array, lon: Array, inputs: Inputs, options: Options, purpose: Purpose) -> "_Layout":
        dem, used, spacing, sampled = inputs.dem, inputs.used, options.spacing, None
        finest = _NODES_BETWEEN_STATIONS[purpose]
        nodes = grid_for(
            lat, lon, dem.grid if dem else None, None if used else spacing, finest, inputs.ledger.source
        )
        output = nodes.whole
        if used:
            nodes, output = carried_on(nodes_over(options.region, spacing, nodes), Box.of(nodes).cut_to(used))
        if min(nodes.shape) < 4:
            raise InputError(
                f"a spacing of {nodes.dlat:g} degrees leaves fewer than 4 nodes across the stations"
            )
        # Nodes that are fewer than the stations would alias the field that those resolve.
        if (
            purpose == "grid"
            and spacing
            and spacing > (between := surveyed(lat, lon, inputs.ledger.source)[1])
        ):
            sampled = nodes.window(*output)
            nodes, output = subdivided(nodes, output, between / 2)
        if dem:
            dem.require_cover(nodes.window(*output), "the region" if used else "the gravity")
        return cls(nodes, output, sampled, dem and dem.around(nodes))


def _warn_of_wide_spacing(spacing: float, between: float) -> None:
    if spacing > between:
        warn(
            f"{spelt('spacing', spacing)} is wider than the stations are apart, {between:.2g} degrees, "
            "so their detail is lost; without it the points get all of it"
        )


def _warn_of_idle_options(
    options: Options, readings: pd.DataFrame, dem: Dem | None, purpose: Purpose
) -> None:
    options.warn_if_given("fill_holes", "stations have no holes")
    if not readings["noise_assumed"].any():
        options.warn_if_given("noise", "every station has its own sigma")
    if purpose == "gravity" and (dem is None or options.terrain is False):
        options.warn_if_given("density", "the terrain is not reduced" if dem else "there is no DEM")
    if dem is None:
        options.warn_if_given("water_level" + " bathymetry" * bool(options.bathymetry), "there is no DEM")
