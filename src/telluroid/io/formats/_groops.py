"""Gridded data of GROOPS, as text: a line of counts, then positions and values in SI units by line."""

import re

from ..._errors import InputError
from .._source import Source
from ..tables._table import Table
from ._delimited import table_from

NAME = "GROOPS gridded data"
_START = re.compile(rb"\s*groops griddedData.*\n(?:\s*#.*\n)*\s*([01])\s+(\d+)\s+\S+\s+\S+\s+(\d+).*")


def recognises(source: Source) -> bool:
    return source.text_head.lstrip().startswith(b"groops griddedData")


def read(source: Source) -> Table:
    if not (start := _START.match(source.text_head)):
        raise InputError("its second line does not give the counts of columns and rows")
    areas, values, rows = map(int, start.groups())
    table = table_from(source, start.end(), rows=rows)
    names = ["value"] if values == 1 else [f"data{number}" for number in range(values)]
    table.labels = ["lon", "lat", "ellipsoidal_height [m]", *["_"] * areas, *names]
    table.main, table.lists_nodes = 3 + areas if values == 1 else None, True
    return table
