"""From observations to what the solver takes: their gravity minus model and terrain, at every node.

Collocation is imported only where it is needed, so that a complete grid does not wait for its libraries.
"""

from dataclasses import dataclass, replace

from .._cell_means import point_values
from .._units import MGAL, Array
from ..observations import _background as background
from ..observations._survey import Observations, Survey
from ._reduction import Reduction
from ._uncertainty import Errors, white_noise


@dataclass(frozen=True)
class Residual:
    values: Array
    sigma: Array | float
    errors: Errors | None = None
    removed: background.Effects | None = None  # if that was done at the nodes


def reduction_of(observed: Observations) -> Reduction:
    setting, options = observed.setting, observed.setting.options
    if observed.stations:
        from ._station_gridding import reduce_stations

        return reduce_stations(setting, observed.stations)

    terrain = background.residual_terrain(setting) if observed.has_holes or options.terrain else None
    reduction = Reduction(terrain)
    if observed.has_holes:
        from ._hole_filling import fit_round_holes

        reduction = fit_round_holes(observed, terrain)
    if options.terrain:
        gain = setting.terrain_gain if terrain else 0.0
        return replace(
            reduction, gain=gain, attrs=reduction.attrs | background.terrain_attributes(setting, gain)
        )
    return reduction


def gridded_residual(survey: Survey, reduction: Reduction, *, gradient: bool = True) -> Residual:
    """Without `gradient`, that of what is removed is not needed."""
    if survey.gravity is None:
        from ._station_gridding import between_stations

        return Residual(*between_stations(survey, reduction))

    setting, nodes = survey.setting, survey.surface.nodes
    options, model = setting.options, background.model_on_nodes(survey)
    noise = (options.noise or 0) * MGAL
    grid = Residual(
        survey.gravity, noise, white_noise(survey, noise) if noise and options.uncertainty else None
    )
    if reduction.fit:
        from ._hole_filling import fill_holes

        grid = fill_holes(survey, reduction, grid, model.get("gravity", 0.0))
    terrain = background.mass_effects(setting, reduction.terrain, reduction.gain, nodes, gradient)
    if options.cell_means:
        # Averaging can be undone only for a smooth field, so the terrain's own means go first.
        means = background.mean_attraction(survey, reduction.terrain, reduction.gain)
        values = point_values(grid.values - means, survey.surface.grid)
    else:
        values = grid.values - terrain["gravity"] if terrain else grid.values
    values = values - model["gravity"] if model else values
    return replace(grid, values=values, removed=background.combined(model, terrain))
