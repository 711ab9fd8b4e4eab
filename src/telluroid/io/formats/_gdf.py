"""Grids from ICGEM's calculation service: a header, then longitude, latitude and values by line."""

import re

from .._numbers import header_number
from .._source import Source
from ..grids._axes import require_size
from ..tables._table import Table
from ._delimited import table_from
from ._icgem import header_of, tide_system_of

NAME = "ICGEM grid"


def recognises(source: Source) -> bool:
    return bool(re.search(rb"(?im)^[ \t]*(latitude_parallels|grid_format|gridstep)[ \t]", source.text_head))


def read(source: Source) -> Table:
    header, start = header_of(source)
    rows = None
    if "latitude_parallels" in header:
        counts = (header_number(header, f"{axis}_parallels") for axis in ("latitude", "longitude"))
        shape = require_size(*counts)
        rows = shape[0] * shape[1]
    table = table_from(source, start, rows=rows)
    names = header.get("longitude", "").split()[1:]
    units = next((value.split()[1:] for key, value in header.items() if key.startswith("[deg")), [])
    if not len(names) == len(units) == table.width - 2:
        names = ["height"] * (table.width == 4) + [header.get("functional", "value").split()[0]]
        units = ["[m]"] * (table.width == 4) + [f"[{header.get('unit', '')}]"]
    table.labels = ["lon", "lat", *(f"{name} {unit}" for name, unit in zip(names, units, strict=True))]
    table.no_data = (header_number(header, "gapvalue"),) if "gapvalue" in header else ()
    table.main = table.width - 1
    if tide_system := tide_system_of(header):
        table.attrs["tide_system"] = tide_system
    return table
