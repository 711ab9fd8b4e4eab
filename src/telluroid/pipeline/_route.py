"""A gravity grid to a solution: remove the global model, solve for the rest, and restore the model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .._cell_means import point_values
from .._errors import InputError
from .._grid import Grid, regular
from .._interpolation import interpolate
from .._limits import require_memory, thread_count
from .._parallel import rowwise
from .._points import PointsLike
from .._poles import with_pole_rows
from .._progress import stage
from .._units import Array, source_of
from ..reference._atmosphere import atmospheric_correction
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ..reference._synthesis import model_at_points, model_on_grid
from ..solvers.series._collector import Solution
from ..solvers.series._problem import Points
from ..solvers.series._series_solver import Scheme, solve_surface
from ..terrain._dem import Terrain, gravity_values, largest_value, require_plausible_size
from ..terrain._surface import Relief
from ._at_points import located, warn_if_off_ground, with_solution
from ._defaults import edge_width, settle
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
    given = regular(gravity, "gravity")
    gravity = with_pole_rows(given)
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
    table, points = (None, None) if at is None else located(at, grid, terrain)
    above_ground = points.height - interpolate(surface, grid, *points[:2]) if points else np.zeros(1)
    scheme = settle(settings, grid, relief, model, off_ground=bool(np.abs(above_ground).max() > _OFF_GROUND))
    if table is not None:
        warn_if_off_ground(table, above_ground, scheme)
    require_memory(memory_needed(grid, scheme), job_name, advice)
    solution = Job(settings, scheme, model).solve(values, surface, grid, points)
    warn_if_terms_grow(solution.term_sizes)
    if table is None:
        variables = in_output_units(solution.fields)
        result = xr.Dataset(
            {name: (("lat", "lon"), *each) for name, each in variables.items()}, gravity.coords
        ).sel(lat=slice(*given["lat"].values[[0, -1]]))
    else:
        result = with_solution(table, solution)
    return result.assign_attrs(record(settings, scheme, model, solution.term_sizes))
