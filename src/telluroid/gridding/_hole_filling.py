"""A user's own grid, checked, and with its holes filled from the nodes around them."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import ndimage

from .._errors import InputError, warn
from .._grid import Grid, regular, require_no_holes
from .._units import MGAL, source_of, to_si
from ..observations._background import Background, Ground
from ..observations._stations import free_air_anomaly
from ..pipeline._survey_options import SurveyOptions
from ..reference._geometry import nodes_of
from ._trends import (
    FEWEST_STATIONS,
    Gridded,
    Reduced,
    dem_trends,
    description,
    fitted_terrain,
    predicted,
    require_room,
)
from ._uncertainty import WORLDS

_RIM = 12  # nodes around a hole that serve to fill it


def completed_grid(
    gravity: xr.DataArray,
    dem: xr.DataArray | None,
    background: Background,
    options: SurveyOptions,
) -> Gridded:
    """The whole field at the grid's own nodes, whose values stay as they are."""
    source, gravity = source_of(gravity, "gravity"), regular(gravity, "gravity")
    if options.spacing is not None:
        raise InputError(f"{source}: a grid keeps its own nodes; --spacing is for stations")
    grid = Grid.of(gravity)
    require_room(grid, 0, options.uncertainty)
    values = to_si(gravity, "gravity", source)
    if not options.fill_holes:
        require_no_holes(values, grid, source, "--fill-holes fills them")
    ground = None if dem is None else Ground.around(grid, dem, bool(options.bathymetry))
    heights = None if ground is None else ground.surface_at(grid.lat[:, None], grid.lon)
    quantity = options.quantity or ("disturbance" if gravity.name == "disturbance" else "anomaly")
    if heights is None and (options.terrain or quantity == "gravity"):
        need = "the terrain's reduction" if options.terrain else "observed gravity"
        raise InputError(f"{source}: {need} needs a DEM; give one with --heights")
    if heights is not None and quantity == "gravity":
        quantity, values = (
            "anomaly",
            free_air_anomaly(values, grid.lat[:, None], heights, background.earth, source),
        )

    noise = (options.noise or 0) * MGAL
    gridded = Gridded(grid, quantity, values, heights, ground, sigma=np.full(grid.shape, noise))
    complete = np.isfinite(values).all()
    if options.uncertainty and (noise or not complete):
        white = np.random.default_rng(1).standard_normal((*grid.shape, WORLDS), np.float32)
        gridded = replace(gridded, errors=white * np.float32(noise))
    return gridded if complete else _filled(gridded, background, options, source)


def _filled(gridded: Gridded, background: Background, options: SurveyOptions, source: str) -> Gridded:
    grid, quantity, holes = gridded.grid, gridded.quantity, ~np.isfinite(gridded.values)
    near = ndimage.maximum_filter(holes, 2 * _RIM + 1, mode=("nearest", "wrap" if grid.wraps else "nearest"))
    known = ~holes[near]
    if known.sum() < FEWEST_STATIONS:
        raise InputError(f"{source}: only {known.sum()} nodes have values, too few to fill the others from")
    lat, lon = (axis[near.ravel()] for axis in nodes_of(grid))
    heights = np.zeros(grid.shape) if gridded.heights is None else gridded.heights
    terrain = gridded.ground.residual_terrain(background, options) if gridded.ground else None
    model = background.on_grid(quantity, grid, heights)[near]
    trends = dem_trends(terrain, quantity, lat, lon, heights[near], background.threads)
    noise = (options.noise or 0) * MGAL
    reduced = Reduced(lat, lon, gridded.values[near] - model, trends, np.full(lat.size, noise**2)).subset(
        known
    )
    collocation, factors = reduced.collocation(grid, background.earth.mean_radius, options.density is None)
    prediction = predicted(collocation, gridded.errors is not None, background.threads, holes)

    values = gridded.values.copy()
    values[holes] = prediction.values[holes] + (model + trends @ factors)[~known]
    warn(f"{source}: holes at {holes.sum()} of {holes.size} nodes are filled by collocation")
    return replace(
        gridded,
        values=values,
        sigma=np.where(holes, prediction.sigma, noise),
        errors=None
        if gridded.errors is None
        else np.where(holes[..., None], prediction.errors, gridded.errors),
        attrs=description(collocation, fitted_terrain(terrain, factors[0]), background)
        | {"holes_filled": int(holes.sum())},
    )
