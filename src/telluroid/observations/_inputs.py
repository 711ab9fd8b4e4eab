"""The readings of all the inputs that lie on the DEM, and near enough to the region to matter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid
from .._options import Options, bounds_of
from .._points import PointsLike, checked_points
from .._spelling import spelt
from .._units import Array, source_of
from ..terrain._dem import Dem
from ._gravity_tables import grid_as_points, names_of, readings_in, with_values
from ._node_layout import Box, grid_for, surveyed
from ._platforms import declared_platforms
from ._stations import FEWEST_STATIONS, require_enough
from ._survey import NEEDED_REACH, Purpose, Reach
from .screening._ledger import OUTSIDE, Ledger
from .screening._outline import are_far, require_an_area, without_strays

_MOST_OUTSIDE = 0.1  # the share of the stations that may lie off the DEM
_NEIGHBOURS_REACH = 6  # times the distance between stations, within which they help to predict a node
_ROUND_THE_POINTS = 3.0  # degrees, within which a grid is used beside them
_FURTHEST_FROM_REGION = 20.0  # degrees, for a kernel without a cap
_WIDE = Grid(-30, -30, 0.001, 0.001, 60_001, 60_001)


@dataclass(frozen=True)
class Inputs:
    ledger: Ledger
    readings: pd.DataFrame  # of all the tables, with the number of the `input`
    dem: Dem | None  # carried out to sea as far as they go
    extent: Grid | None  # of all the data, if a region leaves some out
    used: Box | None  # what matters to that region
    too_far: int

    @classmethod
    def of(
        cls,
        gravity: Sequence[xr.DataArray | PointsLike],
        dem: Dem | None,
        options: Options,
        reach: Reach,
        purpose: Purpose,
    ) -> "Inputs":
        names = names_of(gravity)
        ledger = Ledger(_as_tables(gravity, names, dem, options, reach), options.insist)
        region = None if options.region is None else Box(*bounds_of(options.region))
        readings = without_strays(_all_readings(ledger, names, options), dem, region, ledger)
        given, extent, used, needed = len(readings), None, None, None
        if region:
            places = _places(readings)
            extent = grid_for(*places, None, None, 1.0, ledger.source)
            degrees = reach(extent)
            if purpose == "gravity":
                degrees = _reach_to_neighbours(*places, region, degrees)
            used, needed = region.widened(degrees), region.widened(NEEDED_REACH * degrees)
            readings = _near_region(readings, region, used, ledger)
        too_far = given - len(readings)
        if dem:
            corners = np.array(region or [], float)
            lat, lon = _places(readings[~readings["on_grid"]])
            dem = dem.out_to_sea(np.append(lat, corners[2:]), np.append(lon, corners[:2]))
            readings = _on_dem(readings, dem, needed, ledger)
        readings = with_values(readings, ledger)
        readings = readings.assign(platform=declared_platforms(readings, ledger.tables, names, options))
        require_enough(len(readings[["lat", "lon"]].drop_duplicates()), ledger.source)
        require_an_area(readings, ledger)
        return cls(ledger, readings, dem, extent, used, too_far)


def _all_readings(ledger: Ledger, names: list[str], options: Options) -> pd.DataFrame:
    frames = [readings_in(table, name, options) for table, name in zip(ledger.tables, names, strict=True)]
    for frame, name in zip(frames, names, strict=True) if len(frames) > 1 else ():
        # Two files' "1" are seldom one survey.
        numbered = {label: f"{name} {label}" for label in frame["survey"].unique() if label.isdecimal()}
        numbered.pop(name, None)
        frame["survey"] = frame["survey"].map(lambda label, new=numbered: new.get(label, label))
    readings = pd.concat(frames, ignore_index=True).assign(input=ledger.input)
    ledger.survey[:] = readings["survey"]
    return readings


def _as_tables(
    gravity: Sequence[xr.DataArray | PointsLike],
    names: list[str],
    dem: Dem | None,
    options: Options,
    reach: Reach,
) -> list[xr.Dataset]:
    """A grid may span the globe, so only its part near the region or the points, or on the DEM, is read."""
    tables = {
        number: checked_points(each, names[number])
        for number, each in enumerate(gravity)
        if not isinstance(each, xr.DataArray)
    }
    for number, table in tables.items():
        is_grid = bool(table.encoding.get("is_grid"))  # with uneven rows
        table.encoding = {
            "source": source_of(table, names[number]),
            "is_grid": is_grid,
            "is_altimetric": False,
        }
    box = Box.of(dem.grid).grown(dem.grid.dlat / 2, dem.grid.dlon / 2) if dem else None
    if options.region is not None:
        box = Box(*bounds_of(options.region))
        # The kernel's reach is greatest where the data are widest.
        box = box.widened(max(_ROUND_THE_POINTS, min(reach(_WIDE), _FURTHEST_FROM_REGION)))
    elif tables and len(tables) < len(gravity):
        lat, lon = (np.concatenate([table[axis] for table in tables.values()]) for axis in ("lat", "lon"))
        is_near = ~are_far(lat, lon) | options.insist
        near = surveyed(lat[is_near], lon[is_near], "the points", may_be_line=True)[0]
        box = near.widened(_ROUND_THE_POINTS)
    return [
        grid_as_points(each, names[number], options, box)
        if isinstance(each, xr.DataArray)
        else tables[number]
        for number, each in enumerate(gravity)
    ]


def _places(readings: pd.DataFrame) -> tuple[Array, Array]:
    return readings["lat"].to_numpy(), readings["lon"].to_numpy()


def _reach_to_neighbours(lat: Array, lon: Array, region: Box, degrees: float) -> float:
    """At least `degrees`, and more where the stations near the region are sparser than the rest."""
    while True:
        near = region.widened(degrees)
        count = near.holds(lat, lon).sum()
        if count in (0, lat.size) or degrees >= _NEIGHBOURS_REACH * np.sqrt(near.area / count):
            return degrees
        degrees *= 1.25


def _near_region(readings: pd.DataFrame, region: Box, used: Box, ledger: Ledger) -> pd.DataFrame:
    if (count := (is_near := used.holds(*_places(readings))).sum()) < FEWEST_STATIONS:
        raise InputError(
            f"{ledger.source}: only {count} stations lie in or near the region "
            f"({used}); {spelt('region')} is west, east, south and north"
        )
    if not region.holds(*_places(readings)).any():
        warn(f"{ledger.source}: no station lies in the region ({region})")
    for number in np.setdiff1d(readings["input"].unique(), readings["input"][is_near].unique()):
        warn(f"{ledger.sources[number]}: lies too far from the region to matter, and is not used")
    return ledger.pass_over(readings, ~is_near)


def _on_dem(readings: pd.DataFrame, dem: Dem, needed: Box | None, ledger: Ledger) -> pd.DataFrame:
    (lat, lon), on_grid = _places(readings), readings["on_grid"].to_numpy()
    outside = ~dem.grid.covers(lat, lon)
    for number in readings["input"][outside].unique():
        own = (readings["input"] == number).to_numpy()
        matter = own & needed.holds(lat, lon) if needed else own
        most = own.sum() - 1 if on_grid[own].all() else _MOST_OUTSIDE * matter.sum()
        if (count := outside[matter].sum()) > most:
            which = f" that matter to the region, within {needed}" if needed else ""
            raise InputError(
                f"{dem.source}: the DEM ({dem.grid}) does not cover {count} of the {matter.sum()} "
                f"stations of {ledger.sources[number]}{which}" + dem.tiles_lacking(lat[matter], lon[matter])
            )
    spare = outside & on_grid
    return ledger.leave_out(
        ledger.pass_over(readings, spare), outside[~spare], OUTSIDE, "lie outside the DEM"
    )
