"""From a survey to what the solver takes: its gravity less model and terrain, at every node.

Collocation is imported only where it is needed, so that a complete grid does not wait for its libraries.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from .._cell_means import point_values
from .._points import Points
from .._units import MGAL, Array
from ..observations import _background as background
from ..observations._survey import Survey
from ..terrain._masses import Masses
from ._uncertainty import white_noise


@dataclass(frozen=True)
class Residual:
    values: Array
    sigma: Array | float
    errors: np.ndarray | None = None  # in simulated worlds, along a last axis
    attrs: dict[str, Any] = field(default_factory=dict)
    terrain: Masses | None = None  # that was removed
    report: xr.Dataset | None = None  # on the stations
    on_nodes: background.Effects | None = None  # what was removed, if it was removed there

    def removed(self, survey: Survey, points: Points | None, gradient: bool = True) -> background.Effects:
        """The effects of all that was removed, at `points` or at the nodes."""
        if points is None and self.on_nodes is not None:
            return self.on_nodes
        terrain = background.mass_effects(survey, self.terrain, points, gradient)
        return background.combined(background.model_effects(survey, points), terrain)


def gridded_residual(survey: Survey, *, for_points: bool = False) -> Residual:
    if not isinstance(survey.gravity, np.ndarray):
        from ._station_gridding import grid_residuals

        return grid_residuals(survey, survey.gravity)

    options, model = survey.options, background.model_effects(survey, None)
    noise = (options.noise or 0) * MGAL
    holes = options.fill_holes and not np.isfinite(survey.gravity).all()
    terrain = background.residual_terrain(survey) if holes or options.terrain else None
    errors = white_noise(survey, noise) if noise and options.uncertainty else None
    grid = Residual(survey.gravity, noise, errors)
    if holes:
        from ._hole_filling import fill_holes

        grid = fill_holes(survey, grid, model.get("gravity", 0.0), terrain)
    if options.terrain:
        terrain = terrain and terrain.scaled(survey.terrain_gain)
        attrs = grid.attrs | background.terrain_attributes(survey, terrain)
        grid = replace(grid, terrain=terrain, attrs=attrs)
    values = point_values(grid.values, survey.surface.grid) if options.cell_means else grid.values
    removed = background.combined(model, background.mass_effects(survey, grid.terrain, None, not for_points))
    values = values - removed["gravity"] if removed else values
    return replace(grid, values=values, on_nodes=None if for_points else removed)
