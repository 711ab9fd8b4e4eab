"""Global grids that lack only the row on a pole, as those of Driscoll and Healy do."""

from math import comb

import numpy as np
import xarray as xr

from ._grid import Grid, regular
from ._units import Array

_PARALLELS = 8


def value_at_pole(rows: Array) -> float:
    """From the rows 1, 2, ... spacings away. A parallel's mean is even in its distance from the pole."""
    count = min(_PARALLELS, len(rows))
    middle = comb(2 * count, count)
    weights = [-2 * (-1) ** j * comb(2 * count, count + j) / middle for j in range(1, count + 1)]
    return float(weights @ rows[:count].mean(axis=1))


def with_pole_rows(data: xr.DataArray, role: str) -> tuple[xr.DataArray, slice]:
    """`data` as a regular grid with such rows added, and which of its rows were given."""
    data = regular(data, role)
    grid = Grid.of(data)
    gaps = grid.south + 90, 90 - grid.north
    south, north = (grid.wraps and abs(gap / grid.dlat - 1) < 1e-3 for gap in gaps)
    given = slice(int(south), south + grid.rows)
    if not (south or north):
        return data, given
    values = data.values.astype(np.float64)
    poles = [np.full((1, grid.columns), value_at_pole(rows)) for rows in (values, values[::-1])]
    coords = {"lat": np.r_[[-90.0] * south, data["lat"].values, [90.0] * north], "lon": data["lon"].values}
    values = np.vstack([*poles[:1] * south, values, *poles[1:] * north])
    closed = xr.DataArray(values, coords, name=data.name, attrs=data.attrs)
    closed.encoding = data.encoding
    return closed, given
