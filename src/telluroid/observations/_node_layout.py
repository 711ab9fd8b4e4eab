"""Where the nodes go when the user brings stations."""

import math

import numpy as np

from .._errors import InputError
from .._grid import Grid
from .._units import Array

_MARGIN = 0.1  # of the stations' extent, over which the residual can fade
_USUAL_NODES = 1_200_000
_ROUND_ARCSECONDS = np.array(
    [0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 15, 30, 60, 120, 180, 300, 600, 900, 1800, 3600, 7200]
)


def grid_for(
    lat: Array, lon: Array, dem: Grid | None, spacing: float | None, finest: float, source: str
) -> Grid:
    """Nodes over the stations and a margin. With a DEM they stay inside it and, by default, on its nodes.

    Those are thinned until no more than about `finest` lie between one station and the next.
    """
    west, east = _longitude_span(lon)
    south, north = float(lat.min()), float(lat.max())
    if min(north - south, east - west) < 1e-3 * max(north - south, east - west) + 1e-9:
        raise InputError(f"{source}: the stations lie along one line, and a grid needs an area")
    between = math.sqrt((north - south) * (east - west) / lat.size)
    rise, run = (max(_MARGIN * side, between) for side in (north - south, east - west))
    south, north, west, east = max(south - rise, -90), min(north + rise, 90), west - run, east + run
    if dem is None:
        nearest = np.abs(np.log(_ROUND_ARCSECONDS / 1800 / between)).argmin()
        step = spacing or _ROUND_ARCSECONDS[nearest] / 3600
        return _nodes_within(Grid(0, 0, float(step), float(step), 0, 0), south, north, west, east)

    turns = 360 * round(((dem.west + dem.east) - (west + east)) / 720)
    south, north, west, east = max(south, dem.south), min(north, dem.north), west + turns, east + turns
    if not dem.wraps:
        west, east = max(west, dem.west), min(east, dem.east)
    cell = math.sqrt(dem.dlat * dem.dlon)
    crowding = math.sqrt((north - south) * (east - west) / max(_USUAL_NODES, 6 * lat.size)) / cell
    stride = max(math.ceil(crowding), between / finest // cell) / max(cell // between, 1)
    dlat, dlon = (spacing, spacing) if spacing else (dem.dlat * stride, dem.dlon * stride)
    return _nodes_within(Grid(dem.south, dem.west, dlat, dlon, 0, 0), south, north, west, east)


def _longitude_span(lon: Array) -> tuple[float, float]:
    """The shortest arc that holds all the longitudes, from the user's own value at its western end."""
    order = np.argsort(lon % 360)
    gaps = np.diff(lon[order] % 360, prepend=lon[order[-1]] % 360 - 360)
    west = float(lon[order[gaps.argmax()]])
    west -= 360 * (west + 360 - gaps.max() > 360 + 1e-9)
    return west, west + 360 - float(gaps.max())


def _nodes_within(lattice: Grid, south: float, north: float, west: float, east: float) -> Grid:
    def span(low: float, high: float, origin: float, step: float) -> slice:
        return slice(math.ceil((low - origin) / step - 1e-6), math.floor((high - origin) / step + 1e-6) + 1)

    if east - west >= 360 - lattice.dlon:
        columns = round(360 / lattice.dlon)
        lattice = Grid(lattice.south, lattice.west, lattice.dlat, 360 / columns, 0, 0)
        west, east = lattice.west, lattice.west + 360 - lattice.dlon
    rows = span(south, north, lattice.south, lattice.dlat)
    grid = lattice.window(rows, span(west, east, lattice.west, lattice.dlon))
    if min(grid.shape) < 4:
        raise InputError(
            f"a spacing of {lattice.dlat:g} degrees leaves fewer than 4 nodes across the stations"
        )
    return grid
