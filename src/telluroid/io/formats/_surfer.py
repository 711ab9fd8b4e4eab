"""Surfer's text grids (DSAA): counts and limits of the nodes, then rows from the south.

Its binary grids are read by GDAL.
"""

import re

from ..._errors import InputError
from .._numbers import number_stream, shaped
from .._projection import sidecar_system
from .._source import Source
from ..grids._axes import axis_between, require_size
from ..grids._layer import Layer, Layers

NAME = "Surfer ASCII grid"
_TAG = re.compile(rb"\s*DSAA\s")


def recognises(source: Source) -> bool:
    return bool(_TAG.match(source.text_head))


def read(source: Source) -> Layers:
    numbers = number_stream(source, source.text.index(b"DSAA") + 4)
    if numbers.size < 8:
        raise InputError(f"{source.truncation}, inside its header")
    columns, rows, west, east, south, north = numbers[:6].tolist()
    rows, columns = require_size(rows, columns)
    values = shaped(source, numbers[8:], rows, columns)
    y, x = axis_between(south, north, rows), axis_between(west, east, columns)
    return Layers([Layer("value", y, x, values, crs=sidecar_system(source))])
