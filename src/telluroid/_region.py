"""The nodes of a region that the user has chosen."""

import math
from collections.abc import Sequence

from ._errors import InputError, warn
from ._grid import Grid, Window
from ._options import bounds_of
from ._spelling import spelt

Region = str | Sequence[float]

_ROUNDING = 1e-3  # of a spacing, such as 1' typed as 0.01667
_SAME_NODE = 0.01  # of a spacing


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


def nodes_round(region: Region, grid: Grid, source: str) -> Window:
    """The fewest of a grid's own nodes that span the region. Round the globe they may run past its seam."""
    west, east, south, north = bounds_of(region)
    turns = 360 * round((grid.west + grid.east - west - east) / 720)
    rows = (south - grid.south) / grid.dlat, (north - grid.south) / grid.dlat
    columns = (west + turns - grid.west) / grid.dlon, (east + turns - grid.west) / grid.dlon
    beyond = [
        max(-first, last + 1 - size) for (first, last), size in zip((rows, columns), grid.shape, strict=True)
    ]
    if max(beyond[:1] if grid.wraps else beyond) > 0.5 + 1e-6:
        asked = spelt("region", f"{west:g}/{east:g}/{south:g}/{north:g}")
        raise InputError(f"{source}: the grid ({grid}) does not cover {asked}")
    along, across = (
        slice(math.floor(first + _SAME_NODE), math.ceil(last - _SAME_NODE) + 1)
        for first, last in (rows, columns)
    )
    along, cut = grid.widened((along, across), 0)
    if not grid.wraps:
        return along, cut
    return along, across if across.stop - across.start < grid.columns else grid.whole[1]


def are_same_nodes(first: Grid, second: Grid) -> bool:
    """Whichever turn of the globe their longitudes are counted on."""
    if first.shape != second.shape:
        return False
    apart = (first.lat - second.lat) / first.dlat, ((first.lon - second.lon + 180) % 360 - 180) / first.dlon
    return all(abs(each).max() <= _SAME_NODE for each in apart)


def surroundings(south: float, north: float, reach: float) -> tuple[float, float]:
    """The degrees of latitude and longitude that hold all within `reach` of a belt; infinite past a pole."""
    farthest = max(-south, north)
    if farthest + reach >= 90:
        return reach, math.inf
    return reach, math.degrees(math.asin(math.sin(math.radians(reach)) / math.cos(math.radians(farthest))))
