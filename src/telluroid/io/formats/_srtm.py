"""SRTM's .hgt tiles, plain or packed, through GDAL. Only the file's name says where one lies."""

import re

from ..._errors import InputError
from .._source import Source
from ..grids._layer import Layers
from ._gdal import layers_of

NAME = "SRTM height tile"

_SUFFIX = re.compile(r"(?i)\.hgt(\.gz|\.zip)?$")
_CORNER = re.compile(r"(?i)[NS]\d\d[EW]\d\d\d")
_SIDES = (1201, 1201), (3601, 3601), (3601, 1801)


def recognises(source: Source) -> bool:
    return bool(_SUFFIX.search(source.path.name))


def read(source: Source) -> Layers:
    name, file = source.path.name, source.path.absolute()
    if not _CORNER.match(name):
        raise InputError("the name of an .hgt file must begin with its south-west corner, such as N45E006")
    if name.lower().endswith(".hgt") and source.size not in [2 * rows * columns for rows, columns in _SIDES]:
        raise InputError(
            f"an .hgt file has 1201 or 3601 rows, and this one is truncated at offset {source.size}"
        )
    layers = layers_of(source, file, "SRTMHGT")
    layers.layers[0].name = "height"
    return layers
