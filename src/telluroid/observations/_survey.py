"""Gravity on its ground: what stations, a grid and a tile of one all become before the route begins."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import xarray as xr

from .._cell_means import point_values
from .._grid import Grid
from .._options import Options
from .._parallel import thread_count
from .._units import Array
from ..reference._earth import as_earth
from ..terrain._dem import Dem
from ..terrain._surface import Surface

if TYPE_CHECKING:
    from ._stations import Stations

BYTES_PER_NODE = 250.0  # the least that any solution takes


@dataclass(frozen=True)
class Survey:
    """Anomalies or disturbances in SI, at stations or on the nodes of `surface`, with NaN for holes."""

    gravity: "Stations | Array"
    quantity: str
    source: str
    surface: Surface
    dem: Dem | None
    options: Options  # with what the data have settled
    frame: xr.Dataset  # the coordinates of a gridded result, which leaves out any row added on a pole
    rows: slice
    terrain_gain: float = 1.0  # a factor on the terrain's masses, where none is to be fitted


def surface_of(nodes: Grid, heights: Array, options: Options) -> Surface:
    return Surface(nodes, heights, as_earth(options.earth), thread_count(options.threads))


def ground_under(nodes: Grid, dem: Dem, options: Options) -> Array:
    """Gravity follows the terrain closely, so where it is a cell's mean the height must be one too."""
    heights = dem.surface_on(nodes, cell_means=options.cell_means)
    as_fine = min(nodes.dlat / dem.grid.dlat, nodes.dlon / dem.grid.dlon) > 0.99
    return point_values(heights, nodes) if options.cell_means and as_fine else heights
