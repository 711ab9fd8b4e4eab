"""SRTM's .hgt tiles, plain or packed: big-endian integers from the north-west. Only the name says where."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np

from ..._errors import InputError
from ..._shelf import Shelf
from .._hints import Hints
from .._source import Source
from ..grids._layer import Layer, Layers

NAME = "SRTM height tile"

_SUFFIX = re.compile(r"(?i)\.hgt(\.gz|\.bz2|\.xz|\.zip)?$")
_CORNER = re.compile(r"(?i)([NS])(\d\d)([EW])(\d\d\d)")
_SHAPES = {
    2 * rows * columns: (rows, columns) for rows, columns in ((1201, 1201), (3601, 3601), (3601, 1801))
}
_VOID = -32768.0

_in_use: WeakValueDictionary[str, Shelf] = WeakValueDictionary()  # one shelf for all the tiles that are open


def recognises(source: Source) -> bool:
    return bool(_SUFFIX.search(source.path.name))


@dataclass(frozen=True)
class _Tile:
    """A packed one is unpacked once, however many windows are read."""

    path: Path
    shelf: Shelf | None

    def __call__(self, rows: slice, columns: slice) -> np.ndarray:
        return np.array(self.heights()[rows, columns])

    def heights(self) -> np.ndarray:
        facts = self.path.stat()
        if self.shelf:
            return self.shelf.get((self.path, facts.st_mtime_ns, facts.st_size), self._unpacked)
        return np.memmap(self.path, ">i2", "r", shape=_shape_of(facts.st_size))

    @property
    def shape(self) -> tuple[int, ...]:
        if not _is_zipped(self.path):
            return self.heights().shape
        with _zipped_tile(self.path) as (_, tile):
            return _shape_of(tile.file_size)

    def _unpacked(self) -> np.ndarray:
        if _is_zipped(self.path):
            with _zipped_tile(self.path) as (archive, tile):
                content = archive.read(tile)
        else:
            content = Source(self.path, Hints()).content
        return np.ndarray(_shape_of(len(content)), ">i2", content)


def read(source: Source) -> Layers:
    if not (corner := _CORNER.search(source.path.name)):
        raise InputError("the name of an .hgt file must give its south-west corner, such as N45E006")
    south, west = (
        int(number) * (-1 if side in "SWsw" else 1)
        for side, number in (corner.group(1, 2), corner.group(3, 4))
    )
    is_packed = source.path.suffix.lower() != ".hgt"
    tile = _Tile(source.path.absolute(), _in_use.setdefault("shelf", Shelf()) if is_packed else None)
    rows, columns = tile.shape
    lat, lon = south + np.linspace(1, 0, rows), west + np.linspace(0, 1, columns)
    return Layers([Layer("height", lat, lon, tile, {"units": "m"}, (_VOID,))])


def _shape_of(size: int) -> tuple[int, int]:
    if size not in _SHAPES:
        raise InputError(f"an .hgt tile has 1201 or 3601 rows, and this one is truncated at offset {size}")
    return _SHAPES[size]


def _is_zipped(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


@contextmanager
def _zipped_tile(path: Path) -> Iterator[tuple[zipfile.ZipFile, zipfile.ZipInfo]]:
    try:
        with zipfile.ZipFile(path) as archive:
            tiles = [each for each in archive.infolist() if each.filename.lower().endswith(".hgt")]
            if len(tiles) != 1:
                raise InputError(f"the archive holds {len(tiles)} .hgt files, not one; unpack it")
            _shape_of(tiles[0].file_size)
            yield archive, tiles[0]
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"the archive is truncated or damaged: {error}") from error
