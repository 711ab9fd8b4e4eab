"""The flag near_edge, which goes with a grid that is taken out of its result.

It rides in the grid's encoding. As a coordinate it would leave the result's variables, and two results
with different edges could no longer be merged.
"""

import numpy as np
import xarray as xr

from ._errors import InputError
from ._grid import Grid, regular
from ._spelling import spelt

NEAR_EDGE = "near_edge"
# CF's way to name a grid's flag. It outlasts arithmetic, and so shows that the flag has been lost.
HAS_FLAG = {"ancillary_variables": NEAR_EDGE}


def with_flag_on_grids(result: xr.Dataset) -> xr.Dataset:
    """`result` itself, each of whose grids now knows the flag."""
    if NEAR_EDGE in result and (flag := result[NEAR_EDGE]).dims == ("lat", "lon"):
        for name, variable in result.data_vars.variables.items():
            if name != NEAR_EDGE and variable.dims == flag.dims:
                variable.encoding[NEAR_EDGE] = flag
    return result


def names_flag(grid: xr.DataArray) -> bool:
    return HAS_FLAG.items() <= grid.attrs.items()


def refuse_lost_flag(grid: xr.DataArray) -> None:
    """For a grid that has come without a flag."""
    if names_flag(grid):
        raise InputError(
            f"{grid.name} has been parted from its flag {NEAR_EDGE}, so untrusted nodes would go unmarked; "
            f"take it from result.set_coords({NEAR_EDGE!r}), or use it as is with {spelt('keep_edge', True)}"
        )


def flag_for(grid: xr.DataArray, result: xr.Dataset | None = None) -> xr.DataArray | None:
    """The flag on the nodes of the regular `grid`: that of `result`, or else the one that it carries."""
    if result is not None and NEAR_EDGE in result:
        flag = result[NEAR_EDGE]
    else:
        flag = grid.coords.get(NEAR_EDGE, grid.encoding.get(NEAR_EDGE))
    if flag is None or flag.ndim != 2:
        return None
    flag = regular(flag, NEAR_EDGE)
    rows, columns = Grid.of(flag).nearest_index(grid["lat"].values, grid["lon"].values)
    is_flagged = (flag.values > 0)[np.ix_(rows, columns)]
    attrs = flag.attrs | {"flag_values": np.array([0, 1], np.int8), "flag_meanings": f"no {NEAR_EDGE}"}
    axes = {axis: grid[axis] for axis in ("lat", "lon")}
    return xr.DataArray(is_flagged.astype(np.int8), axes, ("lat", "lon"), NEAR_EDGE, attrs)
