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
from ._gravity_tables import grid_as_points, leave_out, names_of, readings_in, without
from ._node_layout import Box, grid_for, surveyed
from ._platforms import declared_platforms
from ._stations import FEWEST_STATIONS
from ._survey import NEEDED_REACH, Purpose, Reach

_MOST_OUTSIDE = 0.1  # the share of the stations that may lie off the DEM
_NEIGHBOURS_REACH = 6  # times the distance between stations, within which they help to predict a node
_ROUND_THE_POINTS = 3.0  # degrees, within which a grid is used beside them


@dataclass(frozen=True)
class Inputs:
    tables: list[xr.Dataset]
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
        tables = _as_tables(gravity, names, dem, options)
        given, extent, used, needed = _count(tables), None, None, None
        if options.region is not None:
            region, places = Box(*bounds_of(options.region)), _places(tables)
            extent = grid_for(*places, None, None, 1.0, _source(tables))
            degrees = reach(extent)
            if purpose == "gravity":
                degrees = _reach_to_neighbours(*places, region, degrees)
            used, needed = region.widened(degrees), region.widened(NEEDED_REACH * degrees)
            tables = _near_region(tables, region, used)
        too_far = given - _count(tables)
        if dem:
            corners = np.array(bounds_of(options.region) if options.region is not None else [], float)
            lat, lon = _places([table for table in tables if not table.encoding.get("is_grid")])
            dem = dem.out_to_sea(np.append(lat, corners[2:]), np.append(lon, corners[:2]))
            tables = [_on_dem(table, dem, needed) for table in tables]
        kept = [
            (*readings_in(table, name, options), name)
            for table, name in zip(tables, names, strict=True)
            if table.sizes["point"]
        ]
        tables, frames, names = map(list, zip(*kept, strict=True))
        for number, (table, frame) in enumerate(zip(tables, frames, strict=True)):
            frame["input"], frame["on_grid"] = number, bool(table.encoding.get("is_grid"))
            if len(tables) > 1:  # two files' "1" are seldom one survey
                numbered = {
                    label: f"{names[number]} {label}"
                    for label in frame["survey"].unique()
                    if label.isdecimal() and label != names[number]
                }
                frame["survey"] = frame["survey"].map(lambda label, new=numbered: new.get(label, label))
        readings = pd.concat(frames, ignore_index=True)
        readings["platform"] = declared_platforms(readings, tables, names, options)
        _require_enough(readings, _source(tables))
        return cls(tables, readings, dem, extent, used, too_far)

    @property
    def sources(self) -> list[str]:
        return [source_of(table, "stations") for table in self.tables]

    @property
    def source(self) -> str:
        return _source(self.tables)

    def with_heights_of_grids(self, dem: Dem | None) -> pd.DataFrame:
        """A grid of observed gravity lies on the DEM's surface."""
        readings = self.readings
        if not (rows := readings["on_grid"] & (readings["quantity"] == "gravity")).any():
            return readings
        if dem is None:
            source = self.sources[readings["input"][rows].iloc[0]]
            raise InputError(f"{source}: observed gravity needs a DEM; give one with {spelt('heights', ...)}")
        readings = readings.copy()
        readings.loc[rows, "height"] = np.maximum(
            dem.solid_at(*readings[["lat", "lon"]][rows].to_numpy().T), 0
        )
        return readings

    def names_at(self, readings: pd.DataFrame) -> xr.Dataset:
        """The positions of some of the readings, and their ids. Among several inputs every row has one."""
        table = xr.Dataset(coords={axis: ("point", readings[axis].to_numpy()) for axis in ("lat", "lon")})
        if len(self.tables) > 1 or "id" in self.tables[0]:
            ids = [
                each["id"].values if "id" in each else np.arange(1, each.sizes["point"] + 1).astype(str)
                for each in self.tables
            ]
            table["id"] = "point", np.concatenate(ids, dtype=object if len(ids) > 1 else None)[readings.index]
        table.encoding["source"] = self.source
        return table


def _as_tables(
    gravity: Sequence[xr.DataArray | PointsLike], names: list[str], dem: Dem | None, options: Options
) -> list[xr.Dataset]:
    """A grid may span the globe, so only its part near the region or the points, or on the DEM, is read."""
    tables = {
        number: checked_points(each, names[number])
        for number, each in enumerate(gravity)
        if not isinstance(each, xr.DataArray)
    }
    for number, table in tables.items():
        table.encoding = {"source": source_of(table, names[number])}
    box = Box.of(dem.grid).grown(dem.grid.dlat / 2, dem.grid.dlon / 2) if dem else None
    if options.region is not None:
        box = Box(*bounds_of(options.region)).widened(_ROUND_THE_POINTS)
    elif tables and len(tables) < len(gravity):
        near = surveyed(*_places(list(tables.values())), "the points", may_be_line=True)[0]
        box = near.widened(_ROUND_THE_POINTS)
    return [
        grid_as_points(each, names[number], options, box)
        if isinstance(each, xr.DataArray)
        else tables[number]
        for number, each in enumerate(gravity)
    ]


def _places(tables: list[xr.Dataset]) -> tuple[Array, Array]:
    lat, lon = (np.concatenate([[], *(table[axis].values for table in tables)]) for axis in ("lat", "lon"))
    return lat, lon


def _count(tables: list[xr.Dataset]) -> int:
    return sum(table.sizes["point"] for table in tables)


def _source(tables: list[xr.Dataset]) -> str:
    sources = [source_of(table, "stations") for table in tables]
    return ", ".join(sources) if len(sources) < 4 else f"{sources[0]} and {len(sources) - 1} more"


def _require_enough(readings: pd.DataFrame, source: str) -> None:
    if (count := len(readings[["lat", "lon"]].drop_duplicates())) < FEWEST_STATIONS:
        raise InputError(f"{source}: gridding needs {FEWEST_STATIONS} distinct stations, not {count}")


def _reach_to_neighbours(lat: Array, lon: Array, region: Box, degrees: float) -> float:
    """At least `degrees`, and more where the stations near the region are sparser than the rest."""
    while True:
        near = region.widened(degrees)
        count = near.holds(lat, lon).sum()
        if count in (0, lat.size) or degrees >= _NEIGHBOURS_REACH * np.sqrt(near.area / count):
            return degrees
        degrees *= 1.25


def _near_region(tables: list[xr.Dataset], region: Box, used: Box) -> list[xr.Dataset]:
    if (count := used.holds(*_places(tables)).sum()) < FEWEST_STATIONS:
        raise InputError(
            f"{_source(tables)}: only {count} stations lie in or near the region "
            f"({used}); {spelt('region')} is west, east, south and north"
        )
    if not region.holds(*_places(tables)).any():
        warn(f"{_source(tables)}: no station lies in the region ({region})")
    near = [without(table, ~used.holds(*_places([table]))) for table in tables]
    for table in near:
        if not table.sizes["point"]:
            warn(f"{_source([table])}: lies too far from the region to matter, and is not used")
    return near


def _on_dem(table: xr.Dataset, dem: Dem, needed: Box | None) -> xr.Dataset:
    lat, lon = _places([table])
    outside, matter = ~dem.grid.covers(lat, lon), needed.holds(lat, lon) if needed else slice(None)
    if table.encoding.get("is_grid") and not outside.all():
        return without(table, outside)
    if (counted := outside[matter]).sum() > _MOST_OUTSIDE * counted.size:
        which = f" that matter to the region, within {needed}" if needed else ""
        raise InputError(
            f"{dem.source}: the DEM ({dem.grid}) does not cover {counted.sum()} of the "
            f"{counted.size} stations of {source_of(table, 'the survey')}{which}"
            + dem.tiles_lacking(lat[matter], lon[matter])
        )
    return leave_out(table, outside, "lie outside the DEM")
