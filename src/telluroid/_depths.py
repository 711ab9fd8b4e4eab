"""Heights from a grid that holds depths."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from ._lazy_values import derived_grid
from ._meaning import Meaning, is_as_read, sample_of
from ._units import Array


def upward(grid: xr.DataArray, remark: Callable[[str], None]) -> xr.DataArray:
    """`grid` itself unless it is positive down. What rests on its values alone gets a `remark`."""
    meaning = Meaning.of(grid)
    if meaning.quantity != "depth" or meaning.positive == "up":
        return grid
    if meaning.positive is None or not is_as_read(grid):
        is_down = bool(np.nanmedian(np.nan_to_num(sample_of(grid))) > 0)
        if is_down and meaning.positive is None:
            remark(f"taking {meaning.label} to be positive down, as most of its values are positive")
        elif meaning.positive and not is_down:
            remark("is labelled positive down, but most of its values are not, and are taken for heights")
        if not is_down:
            return grid.assign_attrs(positive="up")
    attrs = meaning.attrs | ({"units": meaning.unit} if meaning.unit else {})
    return derived_grid(grid, partial(_negated, grid.variable), "height", attrs)


def _negated(depths: xr.Variable, rows: slice, columns: slice) -> Array:
    return np.subtract(0, depths[rows, columns].values, dtype=np.float64)
