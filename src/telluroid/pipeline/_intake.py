"""Whatever the user brings as gravity, taken in as observations."""

import xarray as xr

from .._errors import InputError
from .._grid import GRIDDING_ATTRIBUTE
from .._options import Options
from .._points import PointsLike
from ..observations._gravity_grid import GravityGrid
from ..observations._survey import Observations, Purpose, Reach
from ..reference._global_model import GlobalModel
from ..terrain._mosaic import Heights

Gravity = xr.DataArray | PointsLike


def grid_in(gravity: Gravity) -> xr.DataArray | None:
    """None for stations. Of several grids, only one that telluroid has made needs no choosing."""
    if not (isinstance(gravity, xr.Dataset) and {"lat", "lon"} <= set(gravity.dims)):
        return gravity if isinstance(gravity, xr.DataArray) else None
    if len(ours := [grid for grid in gravity.values() if GRIDDING_ATTRIBUTE in grid.attrs]) != 1:
        raise InputError(f"gravity: pick one grid of the Dataset, which has {', '.join(map(str, gravity))}")
    return ours[0]


def take_in(
    gravity: Gravity,
    heights: Heights | None,
    model: GlobalModel | None,
    options: Options,
    reach: Reach,
    purpose: Purpose,
) -> Observations:
    grid = grid_in(gravity)
    if options.cell_means and (options.terrain or grid is None):
        raise InputError("stations and the terrain's reduction take point values, not cell means")
    if grid is not None:
        return GravityGrid(grid, heights, model, options, reach, purpose)
    # Imported here, so that a grid does not wait for the stations' libraries.
    from ..observations._station_survey import StationSurvey

    return StationSurvey(gravity, heights, model, options, reach, purpose)
