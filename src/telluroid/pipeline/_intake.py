"""Whatever the user brings as gravity, taken in as observations."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import xarray as xr

from .._errors import InputError
from .._grid import GRIDDING_ATTRIBUTE
from .._meaning import OBSERVATION_HEIGHT
from .._options import Options
from .._points import PointsLike, require_named_height
from .._spelling import spelt
from ..observations._gravity_grid import GravityGrid
from ..observations._grid_meaning import ALOFT, is_aloft, own_ground
from ..observations._model_in_datum import model_zeta
from ..observations._survey import Observations, Purpose, Reach
from ..reference._global_model import GlobalModel
from ..terrain._height_system import tiles_of, with_normal_heights
from ..terrain._mosaic import Heights

Gravity = xr.DataArray | PointsLike | Sequence[xr.DataArray | PointsLike]


def inputs_in(gravity: Gravity) -> list[Any]:
    """Each as a grid or as points. Of several grids in a Dataset, only one that telluroid made is clear."""
    inputs = list(gravity) if isinstance(gravity, (list, tuple)) else [gravity]
    if not inputs:
        raise InputError("gravity: the list is empty")
    for number, each in enumerate(inputs):
        if isinstance(each, (str, list, tuple)) or not hasattr(each, "__getitem__"):
            raise InputError(
                f"gravity: expected points or a grid, not a {type(each).__name__}; "
                "read_points and read_grid read them from files"
            )
        if isinstance(each, xr.Dataset) and {"lat", "lon"} <= set(each.dims):
            if len(ours := [grid for grid in each.values() if GRIDDING_ATTRIBUTE in grid.attrs]) != 1:
                raise InputError(
                    f"gravity: pick one grid of the Dataset, which has {', '.join(map(str, each))}"
                )
            inputs[number] = ours[0]
            if "height" in each:
                inputs[number] = ours[0].assign_coords({OBSERVATION_HEIGHT: each["height"].variable})
    return inputs


def grid_in(gravity: Gravity) -> xr.DataArray | None:
    """None unless the gravity is one grid, and nothing else."""
    first, *others = inputs_in(gravity)
    return first if isinstance(first, xr.DataArray) and not others else None


def take_in(
    gravity: Gravity,
    heights: Heights | None,
    model: GlobalModel | None,
    options: Options,
    reach: Reach,
    purpose: Purpose,
) -> Observations:
    for name, given, reader in (("heights", heights, "read_heights"), ("model", model, "read_model")):
        if isinstance(given, (str, PathLike)):
            raise InputError(f"{name}: is the name of a file; {reader} reads it")
    if heights is not None and options.sea_level:
        raise InputError(f"choose one of {spelt('heights')} and {spelt('sea_level')}")
    tiles = None if heights is None else tiles_of(heights)
    tiles = _normal(tiles, model, options)
    inputs = [
        _placed(each, tiles, options.insist) if isinstance(each, xr.DataArray) else each
        for each in inputs_in(gravity)
    ]
    for table in (each for each in inputs if not isinstance(each, xr.DataArray)):
        require_named_height(table, "gravity")
    grid = grid_in(inputs)
    if grid is not None and grid.encoding.get(ALOFT):
        grid = None  # its nodes are continued down as readings in the air are
    if options.cell_means and grid is None:
        raise InputError("stations take point values, not cell means")
    if grid is not None and not (tiles or options.sea_level) and (ground := own_ground(grid)) is not None:
        if GRIDDING_ATTRIBUTE in grid.attrs:  # our own heights are on the water already
            options = replace(options, bathymetry=bool(options.bathymetry))
        tiles = _normal(tiles_of(ground), model, options)
        return GravityGrid(grid, tiles, model, options, reach, purpose, is_own_ground=True)
    if grid is not None:
        return GravityGrid(grid, tiles, model, options, reach, purpose)
    # Imported here, so that a grid does not wait for the stations' libraries.
    from ..observations._station_survey import StationSurvey

    return StationSurvey(inputs, tiles, model, options, reach, purpose)


def _normal(
    tiles: list[xr.DataArray] | None, model: GlobalModel | None, options: Options
) -> list[xr.DataArray] | None:
    return with_normal_heights(tiles, partial(model_zeta, model, options)) if tiles and model else tiles


def _placed(grid: xr.DataArray, tiles: list[xr.DataArray] | None, insist: bool) -> xr.DataArray:
    if is_aloft(grid, tiles, insist):
        grid = grid.copy(deep=False)
        grid.encoding[ALOFT] = True
    return grid
