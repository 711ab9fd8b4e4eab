"""Grids and points from ICGEM's calculation service: a header, then a position and its values by line."""

import re

from ..._errors import InputError
from ..._grid import SYNTHESIS_ATTRIBUTE
from ..._header_keys import stated_in
from .._numbers import header_number
from .._source import Source
from ..grids._axes import require_size
from ..tables._preamble import legend_in
from ..tables._table import Table
from ._delimited import table_from
from ._icgem import header_of

NAME = "ICGEM grid"
_LEGEND = re.compile(rb"(?is)description of columns(.*)end_of_head")


def recognises(source: Source) -> bool:
    keyword = re.search(rb"(?im)^[ \t]*(latitude_parallels|grid_format|gridstep)[ \t]", source.text_head)
    return bool(keyword or _LEGEND.search(source.text_head))


def read(source: Source) -> Table:
    header, start = header_of(source)
    if legend := _LEGEND.search(source.text, 0, start):
        count = header_number(header, "number_of_points") if "number_of_points" in header else None
        table = table_from(source, start, rows=count)
        table.labels, table.format = legend_in(legend[1].decode().split("\n"), table.width), "ICGEM points"
        if table.labels is None:
            raise InputError(f"its description of columns does not name all {table.width} of them")
    else:
        table = _listed_grid(source, header, start)
    table.no_data = (header_number(header, "gapvalue"),) if "gapvalue" in header else ()
    is_on_geoid = header.get("functional", "").startswith("gravity_anomaly_cl")
    table.stated = stated_in(header | {"height_over_geoid": "0"} if is_on_geoid else header)
    if "modelname" in header:
        table.stated[SYNTHESIS_ATTRIBUTE] = header["modelname"]
    if "tide_system" in table.stated:
        table.attrs["tide_system"] = table.stated["tide_system"]
    return table


def _listed_grid(source: Source, header: dict[str, str], start: int) -> Table:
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
    table.main, table.lists_nodes = table.width - 1, True
    return table
