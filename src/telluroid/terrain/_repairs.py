"""What has been made up in a DEM, counted chunk by chunk so that the user is told once."""

from collections import defaultdict
from typing import Literal

import numpy as np

from .._errors import InputError, warn
from .._grid import Window
from ._missing_tiles import empty_squares
from ._mosaic import Mosaic

Kind = Literal["sea", "cliff", "filled", "patched"]

_NEWS: dict[Kind, str] = {
    "filled": "small voids at {count:,} nodes are filled from their rims, as at {place}",
    "patched": "the finest files lack {count:,} nodes on land, which a coarser one gives, as at {place}",
    "sea": "holes and missing tiles at {count:,} nodes are taken as sea of no depth, as at {place}",
    "cliff": "sea of no depth adjoins a deep sea floor, as at {place}, and the terrain's effects would be "
    "those of a cliff; add a DEM of the sea floor that covers the gap",
}


class Repairs:
    def __init__(self, mosaic: Mosaic) -> None:
        self._mosaic = mosaic
        # For each chunk that has any: how many nodes, and the row and column of one.
        self._found: dict[Kind, dict[tuple[int, int], tuple[int, int, int]]] = defaultdict(dict)
        self._said: set[str] = set()

    def note(self, kind: Kind, chunk: Window, nodes: np.ndarray) -> None:
        if (which := np.flatnonzero(nodes)).size:
            north, east = divmod(int(which[which.size // 2]), nodes.shape[1])
            row, column = chunk[0].start, chunk[1].start
            self._found[kind][row, column] = which.size, row + north, column + east

    def report(self, for_masses: bool) -> None:
        """The surface is right beside a cliff under water, and the masses are not."""
        mosaic, unsaid = self._mosaic, self._found.keys() - self._said
        for kind in (kind for kind in _NEWS if kind in unsaid and (for_masses or kind != "cliff")):
            self._said.add(kind)
            _, row, column = max(found := list(self._found[kind].values()))
            place = f"latitude {mosaic.grid.lat[row]:.4f}, longitude {mosaic.grid.lon[column]:.4f}"
            if kind == "patched":
                near = mosaic.grid.widened((slice(row, row + 1), slice(column, column + 1)), 1)
                for name in empty_squares(mosaic.read_finest, mosaic.grid, near)[:1]:
                    place += f" in the missing tile {name}"
            news = f"{mosaic.name}: " + _NEWS[kind].format(count=sum(each[0] for each in found), place=place)
            if kind == "cliff":
                raise InputError(news)
            warn(news)
        if mosaic.disagreeing and "overlap" not in self._said:
            self._said.add("overlap")
            warn(
                "{} and {} differ where they overlap, and the former is taken".format(*mosaic.disagreeing[0])
            )
