"""A DEM of depths or of ellipsoidal heights, made one of normal heights."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._depths import upward
from .._errors import InputError, warn
from .._grid import Grid, regular
from .._lazy_values import derived_grid
from .._meaning import Meaning, is_as_read
from .._points import Points
from .._units import Array, source_of, to_si
from .._vocabulary import NORMAL
from ._mosaic import Heights
from ._resampling import Interpolant

# A global model's zeta at some places, summed to no more than a degree.
Zeta = Callable[[Points, int], Array]

ZETA_DEGREE = 360  # the rest of zeta is a few decimetres, far less than the errors of a DEM
_SPACING = 45 / ZETA_DEGREE


def tiles_of(heights: Heights) -> list[xr.DataArray]:
    """Each regular, and positive up."""
    given: Any = heights if isinstance(heights, (list, tuple)) else [heights]
    if not given:
        raise InputError("heights: the list of DEMs is empty")
    return [upward(regular(each, "heights"), partial(_remark, source_of(each, "heights"))) for each in given]


def _remark(source: str, text: str) -> None:
    warn(f"{source}: {text}")


def ellipsoidal_among(tiles: list[xr.DataArray]) -> list[str]:
    return [source_of(tile, "heights") for tile in tiles if Meaning.of(tile).is_ellipsoidal]


def with_normal_heights(tiles: list[xr.DataArray], zeta: Zeta) -> list[xr.DataArray]:
    """H = h - zeta, for the tiles that need it. One that is not as it was read may have had that done."""
    return [
        _less_zeta(tile, zeta) if is_as_read(tile) and Meaning.of(tile).is_ellipsoidal else tile
        for tile in tiles
    ]


def _less_zeta(tile: xr.DataArray, zeta: Zeta) -> xr.DataArray:
    grid, source = Grid.of(tile), source_of(tile, "heights")
    rows, columns = (
        max(math.ceil(span / _SPACING), 3) for span in (grid.north - grid.south, grid.east - grid.west)
    )
    steps = (grid.north - grid.south) / rows, (grid.east - grid.west) / columns
    nodes = Grid(grid.south, grid.west, *steps, rows + 1, columns + 1)
    places = Points(nodes.lat.clip(-90, 90)[:, None], nodes.lon, np.zeros(nodes.shape))
    surface = Interpolant.through(zeta(places, ZETA_DEGREE), nodes, 3)
    read = partial(_normal_window, tile.variable, grid, surface, source)
    return derived_grid(tile, read, "height", {"units": "m", "height_kind": NORMAL})


def _normal_window(
    heights: xr.Variable, grid: Grid, zeta: Interpolant, source: str, rows: slice, columns: slice
) -> Array:
    return to_si(heights[rows, columns], "length", source) - zeta.on(grid.window(rows, columns))
