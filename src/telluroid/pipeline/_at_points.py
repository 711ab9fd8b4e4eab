"""The points at which a solution is wanted, and their table in the result."""

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid
from .._points import PointsLike, checked_points, point_name
from .._units import Array, source_of, to_si
from ..quadrature._nodes import resolution_of
from ..solvers.series._collector import Solution
from ..solvers.series._problem import LONGEST_STEP, Points
from ..solvers.series._series_solver import FIRST_APPROXIMATIONS, Scheme
from ..terrain._dem import Terrain
from ._result import in_output_units


def located(at: PointsLike, grid: Grid, terrain: Terrain) -> tuple[xr.Dataset, Points]:
    """The table with every height filled in and its outsiders flagged, and the points inside the data."""
    table = checked_points(at, "points")
    source, lat, lon = source_of(table, "points"), table["lat"].values, table["lon"].values
    inside = grid.covers(lat, lon)
    if not inside.any():
        raise InputError(f"{source}: every point lies outside the data ({grid})")
    _warn_of(table, np.flatnonzero(~inside), "lie outside the data and get no values")
    if "height" in table and table["height"].dtype.kind not in "fiu":
        raise InputError(f"{source}: the height column is not numeric")
    height = to_si(table["height"], "length", source) if "height" in table else np.full(lat.size, np.nan)
    if (from_dem := inside & np.isnan(height)).any():
        height[from_dem] = terrain.at(lat[from_dem], lon[from_dem])
    if (implausible := inside & ~((height > -11_500) & (height < 2e6))).any():
        row = int(implausible.argmax())
        raise InputError(f"{source}: {point_name(table, row)} has the implausible height {height[row]:g} m")
    table = table.assign(height=("point", height, {"units": "m"}), outside=("point", ~inside))
    return table, Points(lat[inside], lon[inside], height[inside])


def warn_if_off_ground(table: xr.Dataset, above_ground: Array, scheme: Scheme) -> None:
    """`above_ground` is for the points inside the data."""
    step = LONGEST_STEP * resolution_of(scheme.whole) * scheme.earth.mean_radius
    rows = np.flatnonzero(~table["outside"].values)
    _warn_of(
        table,
        rows[above_ground < -step],
        f"are over {step:.0f} m below the ground, and are solved at that depth",
    )
    if scheme.method in FIRST_APPROXIMATIONS:
        trouble = f"are over {step:.0f} m above the ground, too far for {scheme.method}'s linear step"
        _warn_of(table, rows[above_ground > step], trouble)


def _warn_of(table: xr.Dataset, rows: np.ndarray, trouble: str) -> None:
    if rows.size:
        names = ", ".join(point_name(table, int(row)) for row in rows[:5])
        warn(f"{source_of(table, 'points')}: {rows.size} of {table.sizes['point']} points {trouble}: {names}")


def with_solution(table: xr.Dataset, solution: Solution) -> xr.Dataset:
    inside, fields = ~table["outside"].values, {}
    for name, values in solution.fields.items():
        fields[name] = np.full((inside.size, *values.shape[1:]), True if values.dtype == bool else np.nan)
        fields[name][inside] = values
    variables = in_output_units(fields | {"outside": table["outside"].values})
    # A column of the user's that has a result's name, such as an observed xi, is kept beside it.
    given = table.drop_vars("outside")
    given = given.rename({name: f"input_{name}" for name in variables if name in given})
    result = given.assign(
        {name: (("point", "ring")[: each[0].ndim], *each) for name, each in variables.items()}
    )
    if solution.ring_radii is not None:
        result = result.assign_coords(outer_radius=("ring", solution.ring_radii, {"units": "m"}))
    result.encoding = {}
    return result[[*variables, *(name for name in given if name not in variables)]]
