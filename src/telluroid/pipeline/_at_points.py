"""The points at which a solution is wanted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid
from .._points import (
    Points,
    PointsLike,
    checked_points,
    point_name,
    refuse_points,
    require_named_height,
    si_column,
)
from .._spelling import spelt
from .._units import Array, labelled, source_of
from ..observations._model_in_datum import model_zeta
from ..observations._survey import Observations, Setting
from ..products._geoid import GROUND
from ..reference._geometry import nodes_of
from ._result import Variables, at_points, on_grid


@dataclass(frozen=True)
class WantedPoints:
    """The user's table with every height filled in, and those of its `points` that are `inside` the data.

    The geoid belongs to the ground, so `points` goes on with the foot of each `raised` one.
    """

    table: xr.Dataset
    inside: np.ndarray
    points: Points
    above_ground: Array
    raised: np.ndarray
    ellipsoidal: Array  # the height of each row that gives only this kind, and NaN for the others
    unserved: np.ndarray  # of the points inside, those that get no values
    grid: Grid | None = None  # if the points are its nodes

    @classmethod
    def of(cls, at: PointsLike, observed: Observations) -> "WantedPoints":
        table, dem = checked_points(at, "points"), observed.setting.dem
        require_named_height(at, "points")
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
        if dem:
            foot[inside] = dem.surface_at(lat[inside], lon[inside])
        ellipsoidal = si_column(table, "ellipsoidal_height", "length", source)
        by_gnss = inside & np.isnan(height) & np.isfinite(ellipsoidal)
        if by_gnss.any():
            places = Points(lat[by_gnss], lon[by_gnss], ellipsoidal[by_gnss])
            height[by_gnss] = _approximate_normal_height(places, setting, source)
        height = np.where(inside & np.isnan(height), foot, height)
        implausible = inside & ~((height > -11_500) & (height < 2e6))
        refuse_points(table, implausible, source, "has the implausible height {:g} m", height)
        table["height"] = "point", height, {"units": "m"}
        raised = inside & (height != foot)
        rows, heights = (
            np.r_[np.flatnonzero(inside), np.flatnonzero(raised)],
            np.r_[height[inside], foot[raised]],
        )
        points, ellipsoidal = Points(lat[rows], lon[rows], heights), np.where(by_gnss, ellipsoidal, np.nan)
        return cls(
            table,
            inside,
            points,
            heights - ground[rows],
            raised[inside],
            ellipsoidal,
            np.zeros(inside.sum(), bool),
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
        for name, (values, _) in variables.items():
            values[self.unserved] = 1 if name == "near_edge" else np.nan
        if self.grid is None:
            return at_points(variables, coords, self._table_for(variables["zeta"][0]), self.inside, attrs)
        shape = self.grid.shape
        variables = variables | {"height": labelled(self.table["height"].values.copy(), "zeta", GROUND)}
        grids = {
            name: (values.reshape(*shape, *values.shape[1:]), labels)
            for name, (values, labels) in variables.items()
        }
        return on_grid(grids, xr.Dataset(coords={"lat": self.grid.lat, "lon": self.grid.lon} | coords), attrs)

    def without_values_at(self, which: np.ndarray, trouble: str) -> "WantedPoints":
        """`which` are among the `points`."""
        which = which[: self.raised.size]
        if which.all():
            raise InputError(f"{source_of(self.table, 'points')}: all the points {trouble}")
        _warn_of(self.table, np.flatnonzero(self.inside)[which], f"{trouble}, and get no values")
        return replace(self, unserved=self.unserved | which)

    def _with_geoid_of_feet(self, variables: Variables) -> Variables:
        own = {name: (values[: self.raised.size], labels) for name, (values, labels) in variables.items()}
        geoid = variables["zeta"][0] + variables["separation"][0]
        geoid, of_feet = np.split(geoid, [self.raised.size])
        geoid[self.raised] = of_feet
        own["separation"][0][:] = geoid - own["zeta"][0]
        if "geoid" in own:
            own["geoid"][0][:] = geoid
        return own

    def _table_for(self, zeta: Array) -> xr.Dataset:
        """With H = h - zeta where h was given."""
        normal = self.ellipsoidal.copy()
        normal[self.inside] -= zeta
        height = self.table["height"]
        return self.table.assign(
            height=height.copy(data=np.where(np.isnan(self.ellipsoidal), height, normal))
        )


def _approximate_normal_height(places: Points, setting: Setting, source: str) -> Array:
    """h minus the model's zeta: where the field is evaluated.

    That is a metre or two off the point, and a metre changes zeta by 0.1 mm for each 100 mGal of anomaly.
    """
    if setting.model is None:
        raise InputError(
            f"{source}: ellipsoidal heights can be made normal heights only with a global model; give one "
            f"with {spelt('model', ...)}, or give normal heights in a column named height, or leave the "
            "heights out to put the points on the ground"
        )
    return places.height - model_zeta(setting.model, setting.options, places)


def _warn_of(table: xr.Dataset, rows: np.ndarray, trouble: str) -> None:
    if rows.size:
        names = ", ".join(point_name(table, int(row)) for row in rows[:5])
        warn(f"{source_of(table, 'points')}: {rows.size} of {table.sizes['point']} points {trouble}: {names}")
