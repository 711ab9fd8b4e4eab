"""A grid on geocentric latitudes, moved onto geodetic ones."""

import numpy as np
import xarray as xr

from ..._grid import Grid
from ..tables._coordinates import geodetic_latitude

_STENCIL = 4  # rows: a cubic, and local so that a hole spoils only its neighbours


def on_geodetic_rows(grid: xr.DataArray) -> xr.DataArray:
    """The regular `grid` at the same spacing, on the rows that lie within its own."""
    nodes = Grid.of(grid)
    own = geodetic_latitude(nodes.lat, 0.0)
    first, last = ((end - nodes.south) / nodes.dlat for end in (own[0], own[-1]))
    lat = nodes.south + nodes.dlat * np.arange(np.ceil(first - 1e-9), np.floor(last + 1e-9) + 1)
    size = min(_STENCIL, own.size)
    start = (np.searchsorted(own, lat) - size // 2).clip(0, own.size - size)
    values = np.zeros((lat.size, nodes.columns))
    for step in range(size):
        others = [own[start + other] for other in range(size) if other != step]
        weight = np.prod([(lat - other) / (own[start + step] - other) for other in others], axis=0)
        values += weight[:, None] * grid.values[start + step]
    moved = xr.DataArray(
        values, {"lat": lat.clip(-90, 90), "lon": grid["lon"]}, grid.dims, grid.name, grid.attrs
    )
    moved.encoding = grid.encoding
    return moved
