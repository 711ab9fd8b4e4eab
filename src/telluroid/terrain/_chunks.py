"""A mosaic read in fixed chunks, each mended once it is needed."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage

from .._grid import Window, overlap, shape_of_window, within
from .._shelf import Shelf
from .._units import Array
from ._missing_tiles import MissingTiles, empty_squares, tile_name
from ._mosaic import Mosaic
from ._repairs import Repairs
from ._voids import mend

CHUNK = 256, 2048  # nodes; wide, because files are stored by rows

_SMALL_VOID = 0.025  # degrees from its rim, about 2.8 km
_SMALL_VOID_NODES = 2, 64  # at least, and at most
_DEEP = -100.0  # m


class Chunks:
    def __init__(self, mosaic: Mosaic, said_to_be_sea: bool) -> None:
        self._mosaic, self._missing, self._said_to_be_sea = mosaic, MissingTiles(mosaic), said_to_be_sea
        self._reach = int(np.clip(_SMALL_VOID / mosaic.grid.dlat, *_SMALL_VOID_NODES))
        self._shelf = Shelf()
        self._repairs = Repairs(mosaic)
        self._is_blank: dict[tuple[int, ...], bool] = {}

    def read(self, window: Window, dtype: type) -> np.ndarray:
        """NaN where land is missing. Columns go on round a DEM that circles the globe."""
        heights: np.ndarray = np.empty(shape_of_window(window), dtype)
        (rows, columns), width = window, self._mosaic.grid.columns
        for turn in range(columns.start // width, (columns.stop - 1) // width + 1):
            wanted = rows, slice(columns.start - turn * width, columns.stop - turn * width)
            for row in range(rows.start // CHUNK[0], (rows.stop - 1) // CHUNK[0] + 1):
                for column in range(
                    max(wanted[1].start, 0) // CHUNK[1], (min(wanted[1].stop, width) - 1) // CHUNK[1] + 1
                ):
                    if part := overlap(wanted, place := self._place(row, column)):
                        heights[within(part, wanted)] = self._chunk(row, column)[within(part, place)]
        return heights

    def missing_tiles(self, window: Window) -> list[str]:
        """The names of those on land that reach into `window`. One file of many tiles shows them as holes."""
        grid = self._mosaic.grid
        gaps = [tile_name(grid.window(*gap)) for gap, is_land in self._missing.meeting(window) if is_land]
        return gaps or empty_squares(lambda *part: self.read(part, np.float32), grid, window)

    def report(self, for_masses: bool = False) -> None:
        """Tell the user what has been mended so far: once, however many windows are read."""
        self._repairs.report(for_masses)

    def _place(self, row: int, column: int) -> Window:
        rows, columns = (
            slice(index * side, min((index + 1) * side, size))
            for index, side, size in zip((row, column), CHUNK, self._mosaic.grid.shape, strict=True)
        )
        return rows, columns

    def _chunk(self, row: int, column: int) -> np.ndarray:
        return self._shelf.get((row, column), lambda: _compact(self._load(row, column)))

    def _load(self, row: int, column: int) -> np.ndarray:
        place = self._place(row, column)
        heights, patched = self._mosaic.read_and_patch(*place)
        if patched is not None:
            self._repairs.note("patched", place, patched)
        if not np.isnan(heights).any():
            return heights
        wider, heights, sea, missing = self._with_margin(place)
        own = within(place, wider)
        if np.isnan(heights).all():
            sea |= not missing.any() and self._nearest_rim_is_of_sea(place)
            heights[sea] = 0
        elif np.isnan(heights[own]).any():
            heights, more_sea, filled = mend(heights, missing, self._reach, self._said_to_be_sea)
            sea |= more_sea
            self._repairs.note("filled", place, filled[own])
        if sea.any():
            self._repairs.note("sea", place, sea[own])
            self._repairs.note("cliff", place, (ndimage.binary_dilation(sea) & (heights < _DEEP))[own])
        return heights[own]

    def _with_margin(self, place: Window) -> tuple[Window, Array, np.ndarray, np.ndarray]:
        """A wider window, its heights, and where tiles are missing at sea (now zero) and on land."""
        wider = self._mosaic.grid.widened(place, 2 * self._reach + 2)
        heights = self._mosaic.read(*wider)
        sea, missing = np.zeros((2, *heights.shape), bool)
        for gap, is_land in self._missing.meeting(wider):
            (missing if is_land else sea)[within(overlap(gap, wider) or gap, wider)] = True
        heights[sea] = 0
        return wider, heights, sea, missing

    def _nearest_rim_is_of_sea(self, place: Window) -> bool:
        """A chunk that lies wholly in a hole is what that hole is in the nearest chunk that has a rim."""
        counts = [-(-size // side) for size, side in zip(self._mosaic.grid.shape, CHUNK, strict=True)]
        middle = [(part.start + part.stop) // 2 for part in place]

        def nearest_node(other: Window) -> list[int]:
            return [
                min(max(index, part.start), part.stop - 1) for index, part in zip(middle, other, strict=True)
            ]

        chunks = {chunk: self._place(*chunk) for chunk in product(*map(range, counts))}
        for chunk in sorted(chunks, key=lambda chunk: math.dist(nearest_node(chunks[chunk]), middle)):
            if chunk not in self._is_blank:
                self._is_blank[chunk] = bool(np.isnan(self._with_margin(chunks[chunk])[1]).all())
            if not self._is_blank[chunk]:
                north, east = np.subtract(nearest_node(chunks[chunk]), [part.start for part in chunks[chunk]])
                return bool(self._chunk(*chunk)[north, east] == 0)
        return self._said_to_be_sea


@dataclass(frozen=True)
class Held:
    """One window of a DEM, to be sent to a worker that has no files."""

    window: Window
    heights: np.ndarray

    @classmethod
    def of(cls, chunks: "Chunks | Held", window: Window) -> "Held":
        return cls(window, _compact(chunks.read(window, np.float32)))

    def read(self, window: Window, dtype: type) -> np.ndarray:
        if overlap(window, self.window) != window:
            raise IndexError(f"{window} lies beyond the heights that are held, {self.window}")
        return self.heights[within(window, self.window)].astype(dtype)

    def missing_tiles(self, window: Window) -> list[str]:
        return []

    def report(self, for_masses: bool = False) -> None:
        """The process that read the files has done so."""


def _compact(heights: np.ndarray) -> np.ndarray:
    """In the smallest type that loses nothing."""
    for dtype in (np.int16, np.float32):
        with np.errstate(invalid="ignore"):
            if np.array_equal(heights[0].astype(dtype), heights[0]) and np.array_equal(
                small := heights.astype(dtype, order="C"), heights
            ):
                return small
    return np.ascontiguousarray(heights)
