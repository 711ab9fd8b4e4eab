"""A gravity grid to a solution: remove the global model, solve for the rest, and restore the model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._interpolation import interpolate
from .._limits import require_memory, thread_count
from .._parallel import rowwise
from .._points import PointsLike, checked_points, point_name
from .._progress import stage
from .._units import Array, source_of, to_si
from ..boundary._output import Solution
from ..boundary._problem import Points
from ..boundary._relief import Relief
from ..boundary._solution import Scheme, solve_surface
from ..quadrature._cell_means import point_values
from ..reference._atmosphere import atmospheric_correction
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ..reference._synthesis import model_at_points, model_on_grid
from ._defaults import edge_width, settle
from ._inputs import Terrain, gravity_values, largest_value, require_plausible_size
from ._result import in_output_units, record, warn_if_terms_grow
from ._settings import Settings

_RESTORED = ("zeta", "xi", "eta", "gradient")
_OFF_GROUND = 0.01  # metres


@dataclass(frozen=True)
class Job:
    """All that a grid, or one tile of it, needs besides its data."""

    settings: Settings
    scheme: Scheme
    model: GlobalModel | None

    def solve(
        self, gravity: Array, heights: Array, grid: Grid, points: Points | None = None, core: Any = ...
    ) -> Solution:
        """On `grid` or at `points`. The terms are measured in the `core`, and `gravity` is used up."""
        settings, earth = self.settings, self.scheme.earth
        if settings.cell_means:
            gravity = point_values(gravity, grid)
        if settings.atmosphere:
            gravity += atmospheric_correction(heights)
        restored: dict[str, Array] = {}
        if self.model:
            with stage("global model"):
                field = model_on_grid(self.model, earth, grid, heights, **settings.model_options)
                gravity -= getattr(field, self.scheme.rule.quantity)
                if points:
                    field = model_at_points(self.model, earth, *points, **settings.model_options)
                restored = {name: getattr(field, name) for name in _RESTORED}
                del field
        lat, lon, height = points or (grid.lat[:, None], grid.lon, heights)
        near_edge = self._near_edge(lat, lon)
        watched = np.zeros_like(near_edge)
        watched[core] = ~near_edge[core] | self._all_near_edge(points)
        solution = solve_surface(gravity, heights, grid, self.scheme, points, watched)
        if settings.plumb_line_curvature and height.any():
            tilt = rowwise(earth.plumb_line_tilt, lat, height, threads=thread_count(settings.threads))
            restored["xi"] = np.add(tilt, restored.get("xi", 0), out=tilt)
        for name, values in restored.items():
            for total in solution.fields.keys() & {name, f"{name}_order_0"}:
                solution.fields[total] += values
        solution.fields["near_edge"] = near_edge
        return solution

    def _near_edge(self, lat: Array, lon: Array) -> Any:
        whole, width = self.scheme.whole, edge_width(self.scheme)
        row, column = whole.index_of(lat, lon)
        gaps = (row + 0.5) * whole.dlat, (whole.rows - 0.5 - row) * whole.dlat
        near = np.zeros(np.broadcast_shapes(row.shape, column.shape), dtype=bool)
        for closed, gap in zip(whole.poles, gaps, strict=True):
            near |= (gap < width) & (not closed)
        if not whole.wraps:
            across = (whole.columns / 2 - np.abs(column - (whole.columns - 1) / 2)) * whole.dlon
            near |= np.sin(np.radians(np.minimum(across, 90))) * np.cos(np.radians(lat)) < np.sin(
                np.radians(min(width, 90))
            )
        return near

    def _all_near_edge(self, points: Points | None) -> bool:
        whole = self.scheme.whole
        lat, lon = points[:2] if points else (whole.lat, whole.lon[[whole.columns // 2]])
        return bool(self._near_edge(lat, lon).all())


def memory_needed(grid: Grid, scheme: Scheme) -> float:
    """Bytes, roughly and on the safe side. Without a cap the weights are four times as large."""
    weights = 130 if scheme.rule.cap or grid.is_global else 550
    per_node = 170 + weights + (16 + 24 * scheme.terms) * (scheme.order + 1) + 350 * scheme.control
    return (grid.rows + 40.0) * (grid.columns + 40) * per_node


def solve_grid(
    gravity: xr.DataArray,
    heights: xr.DataArray | None,
    model: GlobalModel | None,
    at: PointsLike | None,
    settings: Settings,
) -> xr.Dataset:
    gravity = regular(gravity, "gravity")
    grid, source = Grid.of(gravity), source_of(gravity, "gravity")
    job_name, advice = (
        f"{source}: a grid of {grid.rows:,} x {grid.columns:,} nodes",
        "--memory splits it into tiles",
    )
    require_memory(250.0 * grid.rows * grid.columns, job_name, advice)
    if settings.method == "template" and at is None:
        raise InputError("templates are laid round single points: give them with --at")
    terrain = Terrain(heights, grid, cell_means=settings.cell_means, bathymetry=settings.bathymetry)
    with stage("checking the grids"):
        values, surface = gravity_values(gravity), terrain.on(grid)
        require_plausible_size(largest_value(values), source)
        relief = Relief.of(
            surface, grid, as_earth(settings.earth).mean_radius, thread_count(settings.threads)
        )
        terrain.warn_of_sea_floor(relief.lowest)
    table, points, off_ground = None, None, False
    if at is not None:
        table, points = _stations(at, grid, terrain)
        off_ground = np.abs(points.height - interpolate(surface, grid, *points[:2])).max() > _OFF_GROUND
    scheme = settle(settings, grid, relief, model, off_ground=bool(off_ground))
    require_memory(memory_needed(grid, scheme), job_name, advice)
    solution = Job(settings, scheme, model).solve(values, surface, grid, points)
    warn_if_terms_grow(solution.term_sizes)
    if table is None:
        variables = in_output_units(solution.fields)
        result = xr.Dataset(
            {name: (("lat", "lon"), *each) for name, each in variables.items()}, gravity.coords
        )
    else:
        result = _with_solution(table, solution)
    return result.assign_attrs(record(settings, scheme, model, solution.term_sizes))


def _stations(at: PointsLike, grid: Grid, terrain: Terrain) -> tuple[xr.Dataset, Points]:
    """The table with every height filled in and its outsiders flagged, and the points inside the data."""
    table = checked_points(at, "points")
    source, lat, lon = source_of(table, "points"), table["lat"].values, table["lon"].values
    inside = grid.covers(lat, lon)
    if not inside.any():
        raise InputError(f"{source}: every point lies outside the data ({grid})")
    if not inside.all():
        names = ", ".join(point_name(table, int(row)) for row in np.flatnonzero(~inside)[:5])
        warn(
            f"{source}: {np.sum(~inside)} of {inside.size} points lie outside the data "
            f"and get no values: {names}"
        )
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


def _with_solution(table: xr.Dataset, solution: Solution) -> xr.Dataset:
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
