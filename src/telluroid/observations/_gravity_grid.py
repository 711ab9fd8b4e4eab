"""A grid of gravity with its DEM, read and checked as a whole or a window at a time."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import SYNTHESIS_ATTRIBUTE, Grid, Window, require_no_holes, within
from .._meaning import Meaning
from .._options import Options, bounds_of
from .._parallel import thread_count
from .._poles import with_pole_rows
from .._region import Region, are_same_nodes, nodes_over, nodes_round, surroundings
from .._spelling import spelt
from .._units import source_of, to_si
from ..reference._atmosphere import atmospheric_correction
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ..terrain._dem import Dem
from ..terrain._density import density_map
from ..terrain._masses import suits_terrain
from ..terrain._mosaic import Heights
from ..terrain._resampling import Constant
from ..terrain._surface import Relief, Surface
from ..terrain._water_levels import basins_attribute
from ._anomalies import free_air_anomaly, largest_value, refuse_too_large, refuse_too_small
from ._grid_meaning import own_heights, quantity_of
from ._grid_record import as_recorded, gaps_in, record_of
from ._survey import NEEDED_REACH, Observations, Purpose, Reach, Setting, Survey
from .screening._grid_checks import judge_grid, sample_of
from .screening._grid_relief import Detail, curvatures, detail_in, with_water_under
from .screening._wrong_nodes import Errors, announce, wrong_nodes


class GravityGrid(Observations):
    def __init__(
        self,
        gravity: xr.DataArray,
        heights: Heights | None,
        model: GlobalModel | None,
        options: Options,
        reach: Reach,
        purpose: Purpose,
        is_own_ground: bool = False,
    ) -> None:
        """With `is_own_ground`, the `heights` are those that came with the gravity."""
        self._is_solved, self._errors = purpose != "gravity", Errors()
        source, (data, rows) = source_of(gravity, "gravity"), with_pole_rows(gravity, "gravity")
        self._is_synthesis = SYNTHESIS_ATTRIBUTE in gravity.attrs
        quantity, tide_system = quantity_of(gravity, options.quantity), Meaning.of(gravity).tide_system
        self._observed, stated = quantity == "gravity", own_heights(data[:1, :1])
        if self._observed:
            quantity = "disturbance" if stated and stated.are_ellipsoidal else "anomaly"
        if options.spacing is not None and (options.region is None or purpose != "grid"):
            raise InputError(
                f"{source}: a grid keeps its own nodes; {spelt('spacing')} is for stations, "
                f"or for a solution's nodes over a {spelt('region')}"
            )
        if heights is None and (options.terrain or (self._observed and not stated)):
            need = "the terrain's reduction" if options.terrain else "observed gravity"
            raise InputError(f"{source}: {need} needs a DEM; give one with {spelt('heights', ...)}")
        dem = None if heights is None else Dem.of(heights, options.bathymetry, thread_count(options.threads))
        record = record_of(data)
        self.gaps = gaps_in(record)
        dem, options, gain, recorded = as_recorded(record, data, dem, model, options, is_own_ground)
        if options.atmosphere is None:  # a model's gravity has the air's mass within it
            options = replace(options, atmosphere=self._observed and not self._is_synthesis)
        self.extent, self.has_heights = Grid.of(data), bool(dem or stated)
        if dem:
            wanted = self.extent
            if options.region is not None:
                wanted = Grid.of(_cut_to_dem(data, options.region, reach(self.extent), None)[0])
            dem = dem.out_to_sea(*wanted.corners)
        self._data, self.output = data, (rows, self.extent.whole[1])
        if options.region is not None:
            self._data, self.output = _cut_to_dem(data, options.region, reach(self.extent), dem)
        nodes, self.frame = (
            Grid.of(self._data),
            xr.Dataset(coords=self._data[self.output].reset_coords(drop=True).coords),
        )
        if options.region is not None and purpose != "points":
            own = nodes.window(*self.output)
            if not are_same_nodes(own, asked := nodes_over(options.region, options.spacing, own)):
                if purpose == "grid":
                    self.sampled = asked
                else:
                    warn(f"{source}: a grid keeps its own nodes, and those round the region span {own}")
        if dem:
            dem.require_cover(
                nodes, "the gravity" + " that matters to the region" * (options.region is not None)
            )
            earth = as_earth(options.earth)
            dem = with_water_under(self._data, self._observed, earth, dem, options.water_level, recorded)
            options = replace(options, bathymetry=dem.has_water)
        density = density_map(options.rock_density, nodes.lat, nodes.lon)
        self.setting = Setting(
            quantity, source, nodes, dem, density, model, options, gain, tide_system=tide_system
        )

    @property
    def attrs(self) -> dict[str, Any]:
        """Without a model, the result is in the tide system of the gravity."""
        system = self.setting.tide_system
        found = {"tide_system": system} if system and not self.setting.model else {}
        blunders = {"suspected_blunders": len(self._errors)} if self._errors else {}
        return found | blunders | basins_attribute(self.setting.dem)

    def scan(self) -> Relief:
        setting, options, dem = self.setting, self.setting.options, self.setting.dem
        is_undecided = self._is_solved and None in (options.terrain, options.cell_means)
        largest, samples, curved, errors = [0.0], [], [], Errors()

        def inspect(survey: Survey, own: slice) -> None:
            values = np.asarray(survey.gravity)
            self.has_holes |= options.fill_holes and bool(np.isnan(values).any())
            largest.append(largest_value(values))
            samples.append(sample_of(survey))
            errors.update(wrong_nodes(survey, own))
            if dem and is_undecided and dem.is_finer_than(setting.nodes):
                curved.append(curvatures(survey, dem, own))

        relief = self._relief(inspect)
        refuse_too_small(float(np.nanmax(largest)), setting.source)
        detail = detail_in(curved) if curved else Detail(False, False)
        judge_grid(samples, setting, self._is_synthesis or detail.are_means)
        refuse_too_large(float(np.nanmax(largest)), setting.source)
        if errors:
            announce(errors, setting.nodes, setting.source, options.keep_blunders)
            self._errors = errors
        if dem and detail.follows_relief:
            has_masses = suits_terrain(dem.around(setting.nodes).grid) and setting.density != Constant(0)
            self.setting = replace(setting, options=_with_detail(options, detail, has_masses))
        if errors or self.setting.options is not options:
            was_held, self._held = self._held, None
            self._held = was_held and self.whole()
            relief = self._relief() if self.setting.options.cell_means else relief
        self._warn_of_options()
        return relief

    def window(self, rows: slice, columns: slice) -> Survey:
        setting = self.setting
        nodes, dem, options = setting.nodes.window(rows, columns), setting.dem, setting.options
        values = to_si(self._data[rows, columns], "gravity", setting.source)
        are_means = bool(options.cell_means)
        if options.fill_holes:
            values[np.isinf(values)] = np.nan
        else:
            require_no_holes(values, nodes, setting.source, f"{spelt('fill_holes', True)} fills them")
        for (row, column), error in () if options.keep_blunders else self._errors.items():
            if rows.start <= row < rows.stop and columns.start <= column < columns.stop:
                values[row - rows.start, column - columns.start] -= error
        # Without the terrain, gravity is smooth enough to be solved on the ground itself.
        on_means = are_means and not options.terrain
        heights = dem.surface_under(nodes, cell_means=on_means) if dem else np.zeros(nodes.shape)
        surface = Surface.of(nodes, heights, options)
        observed_at = dem.surface_on(nodes, cell_means=True) if dem and are_means else heights
        if self._observed:
            own = own_heights(self._data[rows, columns])
            formed_at = np.where(np.isnan(own.values), observed_at, own.values) if own else observed_at
            values = free_air_anomaly(values, nodes.lat[:, None], formed_at, surface.earth, setting.source)
        if options.atmosphere:
            values += atmospheric_correction(observed_at)
        return Survey(setting, (rows, columns), surface, values, observed_at)

    def _warn_of_options(self) -> None:
        options, dem, holes = self.setting.options, self.setting.dem, self.has_holes
        if dem is None:
            options.warn_if_given("water_level" + " bathymetry" * bool(options.bathymetry), "there is no DEM")
        options.warn_if_given("platform datum_survey", "a grid on its own is taken to lie on the ground")
        if not holes:
            options.warn_if_given("fill_holes", "the grid has no holes")
        if not (options.uncertainty or holes or options.fits_sources):
            options.warn_if_given("noise", "on a complete grid it serves only the standard deviations")
        if dem is None:
            options.warn_if_given("density", "there is no DEM")
        elif not (self._is_solved or holes):
            options.warn_if_given("density", "the grid has no holes")


def _with_detail(options: Options, detail: Detail, has_masses: bool) -> Options:
    """What the user has left open follows from the grid."""
    terrain = has_masses if options.terrain is None else options.terrain
    return replace(
        options,
        terrain=terrain,
        cell_means=detail.are_means if options.cell_means is None else options.cell_means,
    )


def _cut_to_dem(
    data: xr.DataArray, region: Region, reach: float, dem: Dem | None
) -> tuple[xr.DataArray, Window]:
    """As much of what matters as the DEM covers, and at least what is needed."""
    wanted = nodes_round(region, Grid.of(data), source_of(data, "gravity"))
    for share in np.linspace(1, NEEDED_REACH, 7):
        part, output = _cut(data, wanted, share * reach, bounds_of(region)[0])
        if dem is None or dem.grid.holds(Grid.of(part)):
            if dem and share < 1:
                warn(
                    f"{dem.source}: gravity matters a little up to {reach:.2f} degrees round the region, "
                    f"and is used only as far as the DEM goes, {share * reach:.2f}"
                )
            break
    return part, output


def _cut(data: xr.DataArray, wanted: Window, reach: float, west: float) -> tuple[xr.DataArray, Window]:
    """The `wanted` nodes, in longitudes near `west`, with all within `reach`; and where they lie in that."""
    grid = Grid.of(data)
    nodes = grid.window(*wanted)
    rise, run = surroundings(nodes.south, nodes.north, reach)
    north, east = int(min(rise, 180) / grid.dlat), int(min(run, 360) / grid.dlon)
    if grid.wraps:
        spare = grid.columns - nodes.columns
        columns = slice(
            wanted[1].start - min(east, spare // 2), wanted[1].stop + min(east, spare - spare // 2)
        )
    else:
        columns = grid.widened(wanted, east)[1]
    rows, numbers = grid.widened(wanted, north)[0], np.arange(columns.start, columns.stop)
    part = data[rows, numbers % grid.columns if grid.wraps else columns]
    turns = 360 * round((west - nodes.west) / 360)
    return part.assign_coords(lon=grid.west + turns + grid.dlon * numbers), within(wanted, (rows, columns))
