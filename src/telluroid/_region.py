"""The nodes of a region that the user has chosen."""

import math
from collections.abc import Sequence

from ._errors import InputError, warn
from ._grid import Grid, Window
from ._options import bounds_of
from ._spelling import spelt

Region = str | Sequence[float]

_ROUNDING = 1e-3  # of a spacing, such as 1' typed as 0.01667


def nodes_over(region: Region | None, spacing: float | None, usual: Grid) -> Grid:
    """Nodes on the region's bounds. What is not given follows the `usual` nodes."""
    if region is None:
        dlat, dlon = spacing or usual.dlat, spacing or usual.dlon
        rows, columns = (
            math.floor(side + 1e-6) + 1
            for side in ((usual.north - usual.south) / dlat, (usual.east - usual.west) / dlon)
        )
        return Grid(usual.south, usual.west, dlat, dlon, rows, columns)
    west, east, south, north = bounds_of(region)
    if spacing and spacing > (1 + _ROUNDING) * min(north - south, east - west):
        raise InputError(f"{spelt('spacing', spacing)} is wider than the region")
    rows, columns = (
        max(round(side / (spacing or step)), 1)
        for side, step in ((north - south, usual.dlat), (east - west, usual.dlon))
    )
    dlat, dlon = (north - south) / rows, (east - west) / columns
    if spacing and max(abs(dlat / spacing - 1), abs(dlon / spacing - 1)) > _ROUNDING:
        warn(
            f"{spelt('spacing', spacing)} does not divide the region; so that nodes lie on its bounds, "
            f"they are {dlat:.6g} degrees apart in latitude and {dlon:.6g} in longitude"
        )
    return Grid(south, west, dlat, dlon, rows + 1, columns + (east - west < 360 - 1e-9))


def nodes_within(region: Region, grid: Grid, source: str) -> Window:
    """Those of a grid that keeps its own nodes. Round the globe, the columns may run past its seam."""
    west, east, south, north = bounds_of(region)
    turns = 360 * round((grid.west + grid.east - west - east) / 720)
    rows = (south - grid.south) / grid.dlat, (north - grid.south) / grid.dlat
    columns = (west + turns - grid.west) / grid.dlon, (east + turns - grid.west) / grid.dlon
    along, across = (
        slice(math.ceil(first - 0.01), math.floor(last + 0.01) + 1) for first, last in (rows, columns)
    )
    if grid.wraps and across.stop - across.start >= grid.columns:
        across, columns = slice(0, grid.columns), (0, 0)
    if min(along.stop - along.start, across.stop - across.start) < 2:
        raise InputError(f"{source}: the region holds fewer than two of its rows or columns")
    beyond = along.start < 0 or along.stop > grid.rows
    if beyond or (not grid.wraps and (across.start < 0 or across.stop > grid.columns)):
        asked = spelt("region", f"{west:g}/{east:g}/{south:g}/{north:g}")
        raise InputError(f"{source}: the grid ({grid}) does not cover {asked}")
    if any(abs(bound - round(bound)) > 0.01 for bound in (*rows, *columns)):
        warn(
            f"{source}: a grid keeps its own nodes, and those in the region span {grid.window(along, across)}"
        )
    return along, across


def surroundings(south: float, north: float, reach: float) -> tuple[float, float]:
    """The degrees of latitude and longitude that hold all within `reach` of a belt; infinite past a pole."""
    farthest = max(-south, north)
    if farthest + reach >= 90:
        return reach, math.inf
    return reach, math.degrees(math.asin(math.sin(math.radians(reach)) / math.cos(math.radians(farthest))))
