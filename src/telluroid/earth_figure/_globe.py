"""Grids that cover the whole Earth, and means over them."""

import numpy as np
import xarray as xr

from .._errors import InputError
from .._grid import Grid, regular
from .._limits import require_memory
from .._units import Array, Kind, source_of, to_si
from ..quadrature._latitude_weights import latitude_weights


def global_values(data: xr.DataArray, kind: Kind, role: str) -> tuple[Grid, Array]:
    """The nodes and the SI values of a grid, which is refused if any part of the globe is missing."""
    source, data = source_of(data, role), regular(data, role)
    grid = Grid.of(data)
    require_memory(16.0 * data.size, source)
    values = to_si(data, kind, source)
    holes = ~np.isfinite(values)
    causes = [] if grid.is_global else [f"it spans {grid}"]
    if holes.any():
        causes.append(f"it has holes at {holes.sum()} of {holes.size} nodes")
    if causes:
        covered = cell_areas(grid) @ (~holes).mean(axis=1) * min(grid.columns * grid.dlon / 360, 1)
        if grid.is_global:
            covered /= cell_areas(grid).sum()
        missing = np.format_float_positional(100 * (1 - covered), 4, fractional=False, trim="-")
        gap = f"{missing}% of the globe is missing: {', and '.join(causes)}"
        raise InputError(f"{source}: the grid must cover the globe, and {gap}")
    return grid, values


def cell_areas(grid: Grid) -> Array:
    """The share of the unit sphere in the belt of each row."""
    south, north = (np.radians(np.clip(grid.lat + side * grid.dlat / 2, -90, 90)) for side in (-1, 1))
    return (np.sin(north) - np.sin(south)) / 2


def global_mean(values: Array, grid: Grid) -> float:
    """The mean over the unit sphere of point values."""
    return float(np.average(values.mean(axis=1), weights=latitude_weights(grid)))


def local_axes(lat: Array, lon: Array) -> tuple[Array, Array, Array]:
    """The unit vectors north, east and up, with x, y, z along the last axis."""
    lat, lon = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    sin, cos, x, y = np.sin(lat), np.cos(lat), np.cos(lon), np.sin(lon)
    north, east = np.stack([-sin * x, -sin * y, cos], axis=-1), np.stack([-y, x, np.zeros_like(x)], axis=-1)
    return north, east, np.stack([cos * x, cos * y, sin], axis=-1)
