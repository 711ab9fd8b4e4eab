"""The points at which a solution is wanted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid
from .._meaning import LARGEST_ZETA
from .._points import (
    Points,
    PointsLike,
    checked_points,
    point_name,
    refuse_points,
    si_column,
    warn_of_unused_heights,
)
from .._units import Array, source_of
from ..observations._model_in_datum import model_zeta
from ..observations._survey import Observations, Setting
from ..reference._geometry import nodes_of
from ._result import Variables, at_points, on_grid


@dataclass(frozen=True)
class WantedPoints:
    """The user's table with every height filled in, and those of its `points` that are `inside` the data.

    The geoid belongs to the ground. Where it is wanted, `points` goes on with the foot of each `raised` one.
    """

    table: xr.Dataset
    inside: np.ndarray
    points: Points
    above_ground: Array
    raised: np.ndarray
    grid: Grid | None = None  # if the points are its nodes

    @classmethod
    def of(cls, at: PointsLike, observed: Observations) -> "WantedPoints":
        table, dem = checked_points(at, "points"), observed.setting.dem
        warn_of_unused_heights(at, "points")
        nodes, is_cut = observed.setting.nodes, observed.setting.options.region is not None
        nodes, covered = (nodes.window(*observed.output), "the region") if is_cut else (nodes, "the data")
        source, lat, lon = source_of(table, "points"), table["lat"].values, table["lon"].values
        inside = nodes.covers(lat, lon)
        if not inside.any():
            raise InputError(f"{source}: every point lies outside {covered} ({nodes})")
        _warn_of(table, np.flatnonzero(~inside), f"lie outside {covered} and get no values")
        height = si_column(table, "height", "length", source)
        ground, setting = observed.ground_at(lat, lon), observed.setting
        foot = ground.copy()
        if dem and (needed := inside & (np.isnan(height) | setting.options.geoid)).any():
            foot[needed] = dem.surface_at(lat[needed], lon[needed])
        ellipsoidal = si_column(table, "ellipsoidal_height", "length", source)
        if (rows := inside & np.isnan(height) & np.isfinite(ellipsoidal)).any():
            height[rows] = _normal(
                Points(lat[rows], lon[rows], ellipsoidal[rows]), foot[rows], setting, source
            )
        height = np.where(inside & np.isnan(height), foot, height)
        implausible = inside & ~((height > -11_500) & (height < 2e6))
        refuse_points(table, implausible, source, "has the implausible height {:g} m", height)
        table["height"] = "point", height, {"units": "m"}
        raised = inside & (height != foot) & setting.options.geoid
        rows, heights = (
            np.r_[np.flatnonzero(inside), np.flatnonzero(raised)],
            np.r_[height[inside], foot[raised]],
        )
        return cls(
            table, inside, Points(lat[rows], lon[rows], heights), heights - ground[rows], raised[inside]
        )

    @classmethod
    def on(cls, nodes: Grid, observed: Observations) -> "WantedPoints":
        """The nodes of a result that are not those solved on, row by row."""
        table = xr.Dataset(
            coords={name: ("point", axis) for name, axis in zip(("lat", "lon"), nodes_of(nodes), strict=True)}
        )
        table.encoding["source"] = "the result's nodes"
        return replace(cls.of(table, observed), grid=nodes)

    def result(self, variables: Variables, coords: dict[str, Any], attrs: dict[str, Any]) -> xr.Dataset:
        if self.raised.any():
            variables = self._with_geoid_of_feet(variables)
        if self.grid is None:
            return at_points(variables, coords, self.table, self.inside, attrs)
        shape = self.grid.shape
        grids = {
            name: (values.reshape(*shape, *values.shape[1:]), labels)
            for name, (values, labels) in variables.items()
        }
        return on_grid(grids, xr.Dataset(coords={"lat": self.grid.lat, "lon": self.grid.lon} | coords), attrs)

    def warn_of(self, which: np.ndarray, trouble: str) -> None:
        _warn_of(self.table, np.flatnonzero(self.inside)[which[: self.raised.size]], trouble)

    def _with_geoid_of_feet(self, variables: Variables) -> Variables:
        own = {name: (values[: self.raised.size], labels) for name, (values, labels) in variables.items()}
        geoid = own["geoid"][0]
        geoid[self.raised] = variables["geoid"][0][self.raised.size :]
        own["separation"][0][:] = geoid - own["zeta"][0]
        return own


def _normal(places: Points, ground: Array, setting: Setting, source: str) -> Array:
    """From ellipsoidal heights."""
    if setting.model:
        return places.height - model_zeta(setting.model, setting.options, places)
    warn(
        f"{source}: without a global model, ellipsoidal heights cannot be made normal heights; points within "
        f"{LARGEST_ZETA:.0f} m of the ground are put on it, and the others keep their heights"
    )
    return np.where(np.abs(places.height - ground) < LARGEST_ZETA, ground, places.height)


def _warn_of(table: xr.Dataset, rows: np.ndarray, trouble: str) -> None:
    if rows.size:
        names = ", ".join(point_name(table, int(row)) for row in rows[:5])
        warn(f"{source_of(table, 'points')}: {rows.size} of {table.sizes['point']} points {trouble}: {names}")
