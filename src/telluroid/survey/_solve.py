"""The whole way from gravity to a solution."""

from typing import Any

import xarray as xr

from .._points import PointsLike
from ..reference._global_model import GlobalModel
from ._remove_restore import solve_grid
from ._settings import Settings


def solve(
    gravity: xr.DataArray,
    heights: xr.DataArray | None = None,
    model: GlobalModel | None = None,
    *,
    at: PointsLike | None = None,
    **options: Any,
) -> xr.Dataset:
    return solve_grid(gravity, heights, model, at, Settings(**options))
