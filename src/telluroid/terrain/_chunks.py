"""A mosaic read in fixed chunks, each mended once it is needed."""

from dataclasses import dataclass

import numpy as np

from .._errors import warn
from .._grid import Window, overlap, shape_of_window, within
from .._shelf import Shelf
from ._missing_tiles import MissingTiles, tile_name
from ._mosaic import Mosaic
from ._voids import mend

CHUNK = 256, 2048  # nodes; wide, because files are stored by rows

_SMALL_VOID = 0.025  # degrees from its rim, about 2.8 km
_SMALL_VOID_NODES = 2, 64  # at least, and at most


class Chunks:
    def __init__(self, mosaic: Mosaic, said_to_be_sea: bool) -> None:
        self._mosaic, self._missing, self._said_to_be_sea = mosaic, MissingTiles(mosaic), said_to_be_sea
        self._reach = int(np.clip(_SMALL_VOID / mosaic.grid.dlat, *_SMALL_VOID_NODES))
        self._shelf = Shelf()
        # For each chunk that has any: how many nodes were mended so, and the row and column of one.
        self._mended: dict[str, dict[tuple[int, int], tuple[int, int, int]]] = {"sea": {}, "filled": {}}
        self._said: set[str] = set()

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
        """The names of those on land that reach into `window`."""
        grid = self._mosaic.grid
        return [tile_name(grid.window(*gap)) for gap, is_land in self._missing.meeting(window) if is_land]

    def report(self) -> None:
        """Tell the user what has been mended so far: once, however many windows are read."""
        name, grid = self._mosaic.name, self._mosaic.grid
        news = {}
        for kind, chunks in self._mended.items():
            if chunks:
                _, row, column = max(chunks.values())
                count = f"{sum(each[0] for each in chunks.values()):,} nodes"
                place = f"latitude {grid.lat[row]:.4f}, longitude {grid.lon[column]:.4f}"
                news[kind] = f"{name}: " + (
                    f"holes and missing tiles at {count} are taken as sea of no depth, as at {place}"
                    if kind == "sea"
                    else f"small voids at {count} are filled from their rims, as at {place}"
                )
        for first, second in self._mosaic.disagreeing[:1]:
            news["overlap"] = f"{first} and {second} differ where they overlap, and the former is taken"
        for kind in sorted(news.keys() - self._said):
            self._said.add(kind)
            warn(news[kind])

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
        if not np.isnan(heights := self._mosaic.read(*place)).any():
            return heights
        wider = self._mosaic.grid.widened(place, 2 * self._reach + 2)
        heights = heights if wider == place else self._mosaic.read(*wider)
        sea, missing = np.zeros((2, *heights.shape), bool)
        for gap, is_land in self._missing.meeting(wider):
            (missing if is_land else sea)[within(overlap(gap, wider) or gap, wider)] = True
        heights[sea], own, mended = 0, within(place, wider), {"sea": sea}
        if np.isnan(heights[own]).any():
            heights, more_sea, filled = mend(heights, missing, self._reach, self._said_to_be_sea)
            mended = {"sea": sea | more_sea, "filled": filled}
        for kind, nodes in mended.items():
            if (which := np.flatnonzero(nodes[own])).size:
                north, east = divmod(int(which[which.size // 2]), nodes[own].shape[1])
                self._mended[kind][row, column] = which.size, place[0].start + north, place[1].start + east
        return heights[own]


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

    def report(self) -> None:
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
