"""From a survey to what the solver takes: its gravity less model and terrain, at every node."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._cell_means import point_values
from .._limits import require_memory
from .._points import Points
from .._spelling import spelt
from .._units import MGAL, Array
from ..observations._background import Background, Effects, combined
from ..observations._survey import Survey
from ._uncertainty import WORLDS, white_noise

if TYPE_CHECKING:
    from ..terrain._masses import Masses


@dataclass(frozen=True)
class Residual:
    values: Array
    sigma: Array | float
    terrain: "Masses | None" = None  # that was removed
    errors: np.ndarray | None = None  # in simulated worlds, along a last axis
    report: xr.Dataset | None = None  # on the stations
    attrs: dict[str, Any] = field(default_factory=dict)
    on_nodes: Effects | None = None  # what was removed, if it was removed there

    def removed(self, background: Background, points: Points | None, *, gradient: bool = True) -> Effects:
        """The effects of all that was removed, at `points` or at the nodes."""
        if points is None and self.on_nodes is not None:
            return self.on_nodes
        return combined(
            background.model_at(points), background.terrain_at(self.terrain, points, gradient=gradient)
        )


def gridded_residual(background: Background, *, for_points: bool = False) -> Residual:
    """A complete grid skips the steps that it does not need, and their imports too."""
    survey, options = background.survey, background.survey.options
    if not isinstance(survey.gravity, np.ndarray):
        from ._station_gridding import grid_residuals

        _require_room(survey, survey.gravity.lat.size)
        return grid_residuals(survey.gravity, background)

    holes = options.fill_holes and not np.isfinite(survey.gravity).all()
    if holes or options.noise:
        _require_room(survey, 0)
    model, noise = background.model_at(None), (options.noise or 0) * MGAL
    errors = white_noise(survey.surface.grid, noise) if noise and options.uncertainty else None
    grid, terrain = Residual(survey.gravity, noise, errors=errors), None
    if holes or options.terrain:
        terrain = background.residual_terrain()
    if holes:
        from ._hole_filling import fill_holes

        grid = fill_holes(grid, model.get("gravity", 0.0), terrain, background)
    if options.terrain:
        terrain = terrain and terrain.scaled(survey.terrain_gain)
        grid = replace(grid, terrain=terrain, attrs=grid.attrs | terrain_description(terrain, background))
    values = point_values(grid.values, survey.surface.grid) if options.cell_means else grid.values
    removed = combined(model, background.terrain_at(grid.terrain, None, gradient=not for_points))
    values = values - removed["gravity"] if removed else values
    return replace(grid, values=values, on_nodes=None if for_points else removed)


def _require_room(survey: Survey, stations: int) -> None:
    places, per_place = survey.surface.heights.size + stations, 500 + 12 * WORLDS * survey.options.uncertainty
    advice = f"use a wider {spelt('spacing')}" if stations else ""
    require_memory(places * per_place, f"{survey.source}: gridding at {places:,} places", advice)


def terrain_description(terrain: "Masses | None", background: Background) -> dict[str, Any]:
    if terrain is None:
        return {"terrain_density": 0.0}
    return {"terrain_density": terrain.density * terrain.gain, "terrain_degree": background.degree}
