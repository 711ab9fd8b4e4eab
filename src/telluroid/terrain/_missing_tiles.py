"""The places of a mosaic that no file covers: sea, as SRTM leaves it out, or land that someone forgot."""

import math
from collections.abc import Callable
from itertools import pairwise, product

import numpy as np

from .._grid import Grid, Window, overlap, shape_of_window
from .._units import Array
from ._mosaic import Mosaic
from ._voids import SEA_FLOOR, SHORE

_LEAST_LAND = 0.01  # of a gap's rim; a coast may touch it here and there
_SEAM = 2  # nodes, up to which a gap is a void like any other
_STRIP = 64  # rows that are read at once


class MissingTiles:
    def __init__(self, mosaic: Mosaic) -> None:
        self._mosaic, grid = mosaic, mosaic.grid
        edges = [
            sorted(
                {0, size, *(end for place in mosaic.covered for end in (place[axis].start, place[axis].stop))}
            )
            for axis, size in enumerate(grid.shape)
        ]
        covered = np.zeros([len(each) - 1 for each in edges], bool)
        for rows, columns in mosaic.covered:
            south, north = np.searchsorted(edges[0], [rows.start, rows.stop])
            west, east = np.searchsorted(edges[1], [columns.start, columns.stop])
            covered[south:north, west:east] = True
        row_parts, column_parts = ([slice(*ends) for ends in pairwise(each)] for each in edges)
        gaps = ((row_parts[row], column_parts[column]) for row, column in np.argwhere(~covered))
        self._gaps = [gap for gap in gaps if min(shape_of_window(gap)) > _SEAM]
        self._rims: dict[int, bool | None] = {}

    def meeting(self, window: Window) -> list[tuple[Window, bool]]:
        """The gaps that reach into `window`, each with whether it is land."""
        return [(gap, self._is_land(gap)) for gap in self._gaps if overlap(gap, window)]

    def _is_land(self, gap: Window) -> bool:
        """A gap that touches no file is what the nearest one is that does."""
        nearest = sorted(range(len(self._gaps)), key=lambda other: _distance(self._gaps[other], gap))
        return next((land for land in map(self._has_land_on_rim, nearest) if land is not None), False)

    def _has_land_on_rim(self, number: int) -> bool | None:
        if number not in self._rims:
            (rows, columns), mosaic = self._gaps[number], self._mosaic
            sides = [(slice(row, row + 1), columns) for row in (rows.start - 1, rows.stop)]
            sides += [(rows, slice(column, column + 1)) for column in (columns.start - 1, columns.stop)]
            rim = [
                mosaic.read(*side) for side in sides if any(overlap(side, each) for each in mosaic.covered)
            ]
            land = any(is_much((side > SHORE) | ((side < SEA_FLOOR) & (not mosaic.sea))) for side in rim)
            self._rims[number] = land if rim else None
        return self._rims[number]


def is_much(along_rim: np.ndarray) -> bool:
    return bool(along_rim.sum() > max(2, _LEAST_LAND * along_rim.size))


def empty_squares(read: Callable[[slice, slice], Array], grid: Grid, window: Window) -> list[str]:
    """The names of the squares of a whole degree that reach into `window`, and have no heights at all."""
    near, names = grid.window(*window), []
    souths, wests = (
        range(math.floor(low + 1e-6), math.ceil(high - 1e-6))
        for low, high in ((near.south, near.north), (near.west, near.east))
    )
    for south, west in product(souths, wests):
        rows, columns = (
            slice(math.ceil((edge - first) / step + 0.25), math.floor((edge + 1 - first) / step + 0.75))
            for edge, first, step in ((south, grid.south, grid.dlat), (west, grid.west, grid.dlon))
        )
        if min(shape_of_window((rows, columns))) > _SEAM and overlap((rows, columns), grid.whole) == (
            rows,
            columns,
        ):
            strips = (
                slice(row, min(row + _STRIP, rows.stop)) for row in range(rows.start, rows.stop, _STRIP)
            )
            if all(np.isnan(read(strip, columns)).all() for strip in strips):
                names.append(tile_name(grid.window(rows, columns)))
    return names


def tile_name(gap: Grid) -> str:
    """Its bounds, and before them SRTM's name if it is a whole degree square."""
    bounds = np.array([gap.south - gap.dlat, gap.north + gap.dlat, gap.west - gap.dlon, gap.east + gap.dlon])
    south, north, west, east = whole = bounds.round().astype(int)
    if np.abs(bounds - whole).max() > min(1.1 * max(gap.dlat, gap.dlon), 0.02) or (
        north - south,
        east - west,
    ) != (1, 1):
        return str(gap)
    west = (west + 180) % 360 - 180
    return f"{srtm_name(south, west)} (latitudes {south} to {north}, longitudes {west} to {west + 1})"


def srtm_name(south: int, west: int) -> str:
    west = (west + 180) % 360 - 180
    return f"{'NS'[int(south < 0)]}{abs(south):02d}{'EW'[int(west < 0)]}{abs(west):03d}"


def _distance(first: Window, second: Window) -> float:
    return math.dist(*([part.start + part.stop for part in window] for window in (first, second)))
