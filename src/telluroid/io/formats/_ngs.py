"""The text geoids of the US National Geodetic Survey, and those of Japan's GSI, which have their layout.

A line gives the south-west node, the spacings, the counts and a 1. Rows from the south follow.
"""

import re

from .._numbers import line_numbers, number_stream, shaped
from .._source import Source
from ..grids._axes import axis_from, require_size
from ..grids._layer import Layer, Layers

NAME = "NGS or GSI ASCII geoid"
_DECIMAL = rb"[-+]?\d*\.\d*(?:[EeDd][-+]?\d+)?[ \t]+"
_HEADER = re.compile(rb"\s*((?:%b){4}\d+[ \t]+\d+)[ \t]+1(?:[ \t]+([A-Za-z]\S*))?[ \t]*\n(.*)" % _DECIMAL)
_GSI_HOLE = 999.0


def recognises(source: Source) -> bool:
    """A table may start with such a line too, but then goes on with its like."""
    if not (header := _HEADER.match(source.text_head)):
        return False
    south, west, dlat, dlon, rows, columns = line_numbers(header[1].decode(), 1)
    on_earth = abs(south) <= 90 and abs(west) <= 360 and 0 < dlat * rows <= 200 and 0 < dlon * columns <= 400
    return on_earth and min(rows, columns) > 1 and all(b"." in word for word in header[3].split())


def read(source: Source) -> Layers:
    header = _HEADER.match(source.text_head)
    assert header
    south, west, dlat, dlon, *counts = line_numbers(header[1].decode(), 1)
    rows, columns = require_size(*counts)
    values = shaped(source, number_stream(source, header.start(3)), rows, columns)
    lat, lon = axis_from(south, dlat, rows, typed=True), axis_from(west, dlon, columns, typed=True)
    return Layers([Layer("geoid", lat, lon, values, no_data=(_GSI_HOLE,))])
