"""Where the nodes go when the user brings stations."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._grid import Grid, Window, within
from .._region import surroundings
from .._units import Array

_MARGIN = 0.1  # of the stations' extent, over which the residual can fade
_USUAL_NODES = 1_200_000
_ROUND_ARCSECONDS = np.array(
    [0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 15, 30, 60, 120, 180, 300, 600, 900, 1800, 3600, 7200, 10_800, 18_000]
)


class Box(NamedTuple):
    west: float
    east: float
    south: float
    north: float

    @classmethod
    def of(cls, grid: Grid) -> "Box":
        return cls(grid.west, grid.west + 360 if grid.wraps else grid.east, grid.south, grid.north)

    @property
    def circles(self) -> bool:
        return self.east - self.west >= 360 - 1e-9

    @property
    def area(self) -> float:
        """In square degrees of arc."""
        return (self.east - self.west) * math.degrees(np.ptp(np.sin(np.radians([self.south, self.north]))))

    @property
    def widest(self) -> float:
        """The cosine of the latitude that is nearest to the equator."""
        return math.cos(math.radians(max(self.south, -self.north, 0)))

    def widened(self, reach: float) -> "Box":
        rise, run = surroundings(self.south, self.north, reach)
        return self.grown(rise, run)

    def grown(self, rise: float, run: float) -> "Box":
        run = min(run, (360 - self.east + self.west) / 2)
        return Box(self.west - run, self.east + run, max(self.south - rise, -90), min(self.north + rise, 90))

    def beside(self, other: "Box") -> "Box":
        """The same box, in longitudes like those of `other`."""
        turns = 360 * round((other.west + other.east - self.west - self.east) / 720)
        return self._replace(west=self.west + turns, east=self.east + turns)

    def cut_to(self, other: "Box") -> "Box":
        other = other.beside(self)
        west, east = (
            self
            if other.circles
            else other
            if self.circles
            else (max(self.west, other.west), min(self.east, other.east))
        )[:2]
        return Box(west, east, max(self.south, other.south), min(self.north, other.north))

    def holds(self, lat: Array, lon: Array) -> np.ndarray:
        return (lat >= self.south) & (lat <= self.north) & ((lon - self.west) % 360 <= self.east - self.west)

    def __str__(self) -> str:
        return (
            f"latitudes {self.south:.2f} to {self.north:.2f}, longitudes {self.west:.2f} to {self.east:.2f}"
        )


def extent_of(lat: Array, lon: Array) -> Box:
    return Box(*_longitude_span(lon), float(lat.min()), float(lat.max()))


def surveyed(lat: Array, lon: Array, source: str, *, may_be_line: bool = False) -> tuple[Box, float]:
    """The stations' extent with a margin, and their usual distance apart in degrees of arc."""
    box = extent_of(lat, lon)
    height, width = box.north - box.south, box.east - box.west
    if not may_be_line and min(height, width * box.widest) < 1e-3 * max(height, width * box.widest) + 1e-9:
        raise InputError(f"{source}: the stations lie along one line, and a grid needs an area")
    between = math.sqrt(box.area / lat.size)
    rise = max(_MARGIN * height, between)
    # A pole among the stations, or right beside them, is no edge.
    to_pole = 90 - max(-box.south, box.north)
    if to_pole < (height if width > 180 else rise):
        south, north = (box.south - rise, 90) if box.north > -box.south else (-90, box.north + rise)
        return Box(-180, 180, south, north).grown(rise, 0), between
    return box.grown(rise, max(_MARGIN * width, between / box.widest)), between


def grid_for(
    lat: Array, lon: Array, dem: Grid | None, spacing: float | None, finest: float, source: str
) -> Grid:
    """Nodes over the stations and a margin. With a DEM they stay inside it and, by default, on its nodes.

    Those are thinned until no more than about `finest` lie between one station and the next. Where meridians
    crowd, fewer of them are taken.
    """
    box, between = surveyed(lat, lon, source)
    if dem is None:
        crowding = int(1 / box.widest)
        dlat = _round(between / 2 / math.sqrt(box.widest * crowding))
        lattice = Grid(0, 0, dlat, _round(dlat * crowding), 0, 0)
    else:
        south, north = np.where(dem.poles, (-90, 90), (dem.south, dem.north)).tolist()
        box = box.beside(Box.of(dem)).cut_to(Box.of(dem)._replace(south=south, north=north))
        dlon = dem.dlon * max(int(dem.dlat / dem.dlon / box.widest), 1)
        cell = math.sqrt(dem.dlat * dlon * box.area / (box.north - box.south) / (box.east - box.west))
        crowding = math.ceil(math.sqrt(box.area / max(_USUAL_NODES, 6 * lat.size)) / cell)
        stride = max(crowding, between / finest // cell) / max(cell // between, 1)
        lattice = Grid(dem.south, dem.west, dem.dlat * stride, dlon * stride, 0, 0)
    if spacing:
        lattice = replace(lattice, dlat=float(spacing), dlon=float(spacing))
    if box.circles:
        lattice = replace(lattice, dlon=360 / (2 * max(round(180 / lattice.dlon), 4)))
        lattice = replace(lattice, south=next((pole for pole in (-90, 90) if pole in box[2:]), lattice.south))
    grid = lattice.window(*_nodes_in(box, lattice))
    if min(grid.shape) < 4:
        raise InputError(
            f"a spacing of {lattice.dlat:g} degrees leaves fewer than 4 nodes across the stations"
        )
    return grid


def carried_on(wanted: Grid, box: Box) -> tuple[Grid, Window]:
    """The `wanted` nodes and more like them all over `box`, and where the wanted ones lie among those."""
    rows, columns = (
        slice(min(part.start, 0), max(part.stop, size))
        for part, size in zip(_nodes_in(box.beside(Box.of(wanted)), wanted), wanted.shape, strict=True)
    )
    if (excess := columns.stop - columns.start - math.floor(360 / wanted.dlon + 1e-6)) > 0:
        columns = slice(min(columns.start + excess, 0), columns.stop - max(columns.start + excess, 0))
    return wanted.window(rows, columns), within(wanted.whole, (rows, columns))


def subdivided(nodes: Grid, window: Window, widest: float) -> tuple[Grid, Window]:
    """The nodes with more between them, at most `widest` degrees of arc apart; and the `window` in those."""
    north, east = (math.ceil(step / widest) for step in (nodes.dlat, nodes.dlon * Box.of(nodes).widest))
    rows, columns = (
        slice(part.start * parts, (part.stop - 1) * parts + 1)
        for part, parts in zip(window, (north, east), strict=True)
    )
    width = nodes.columns * east if nodes.wraps else (nodes.columns - 1) * east + 1
    steps = nodes.dlat / north, nodes.dlon / east
    return Grid(nodes.south, nodes.west, *steps, (nodes.rows - 1) * north + 1, width), (rows, columns)


def _round(degrees: float) -> float:
    return float(_ROUND_ARCSECONDS[np.abs(np.log(_ROUND_ARCSECONDS / 3600 / degrees)).argmin()] / 3600)


def _longitude_span(lon: Array) -> tuple[float, float]:
    """The shortest arc that holds all the longitudes, from the user's own value at its western end."""
    order = np.argsort(lon % 360)
    gaps = np.diff(lon[order] % 360, prepend=lon[order[-1]] % 360 - 360)
    west = float(lon[order[gaps.argmax()]])
    west -= 360 * (west + 360 - gaps.max() > 360 + 1e-9)
    return west, west + 360 - float(gaps.max())


def _nodes_in(box: Box, lattice: Grid) -> Window:
    def span(low: float, high: float, origin: float, step: float) -> slice:
        return slice(math.ceil((low - origin) / step - 1e-6), math.floor((high - origin) / step + 1e-6) + 1)

    rows, columns = (
        span(box.south, box.north, lattice.south, lattice.dlat),
        span(*box[:2], lattice.west, lattice.dlon),
    )
    return rows, slice(columns.start, min(columns.stop, columns.start + round(360 / lattice.dlon)))
