"""The places of a mosaic that no file covers: sea, as SRTM leaves it out, or land that someone forgot."""

import math
from itertools import pairwise

import numpy as np

from .._grid import Grid, Window, overlap, shape_of_window
from ._mosaic import Mosaic

_DRY = 5.0  # m, above which a height beside a gap is land
_LEAST_LAND = 0.01  # of a gap's rim; a coast may touch it here and there
_SEAM = 2  # nodes, up to which a gap is a void like any other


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
            land = any(np.sum(side > _DRY) > max(2, _LEAST_LAND * side.size) for side in rim)
            self._rims[number] = land if rim else None
        return self._rims[number]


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
    name = f"{'NS'[int(south < 0)]}{abs(south):02d}{'EW'[int(west < 0)]}{abs(west):03d}"
    return f"{name} (latitudes {south} to {north}, longitudes {west} to {west + 1})"


def _distance(first: Window, second: Window) -> float:
    return math.dist(*([part.start + part.stop for part in window] for window in (first, second)))
