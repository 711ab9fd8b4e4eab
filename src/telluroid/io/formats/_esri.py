"""ESRI ASCII grids: keywords, then rows from the north."""

import re

from ..._units import Array
from .._numbers import header_number, number_stream, shaped
from .._projection import sidecar_system
from .._source import Source
from ..grids._axes import axis_from, require_size
from ..grids._layer import Layer, Layers

NAME = "ESRI ASCII grid"
_KEYWORD = re.compile(
    rb"^[ \t]*(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|dx|dy|nodata(?:_value)?)"
    rb"[ \t]+(\S+)[ \t]*$",
    re.I | re.M,
)


def recognises(source: Source) -> bool:
    keys = {key.lower() for key, _ in _KEYWORD.findall(source.text[:4096])}
    return {b"ncols", b"nrows"} <= keys and b"BYTEORDER" not in source.text[:4096].upper()  # as a .hdr has


def read(source: Source) -> Layers:
    lines = list(_KEYWORD.finditer(source.text[:4096]))
    pairs = ((line[1].decode(), line[2].decode(errors="replace")) for line in lines)
    header = {key.lower().replace("centre", "center"): value for key, value in pairs}
    rows, columns = require_size(header_number(header, "nrows"), header_number(header, "ncols"))
    y, x = _axis(source, header, "y", rows), _axis(source, header, "x", columns)
    values = shaped(source, number_stream(source, lines[-1].end()), rows, columns)
    markers = [key for key in header if key.startswith("nodata") and "n" not in header[key].lower()]
    no_data = tuple(header_number(header, key) for key in markers)
    registration = "pixel" if "xllcorner" in header else "node"
    return Layers([Layer("value", y[::-1], x, values, {}, no_data, registration, sidecar_system(source))])


def _axis(source: Source, header: dict[str, str], name: str, count: int) -> Array:
    spacing = header_number(header, f"d{name}" if f"d{name}" in header else "cellsize")
    centred = f"{name}llcenter" in header
    start = header_number(header, f"{name}llcenter" if centred else f"{name}llcorner")
    nodes = axis_from(start, spacing, count, edge=not centred, typed=True)
    if abs(nodes[-1] - nodes[0] - spacing * (count - 1)) > 0.1 * spacing:
        source.warn(f"taking the cell size {spacing:g} in {name} for a rounded {nodes[1] - nodes[0]:.9g}")
    return nodes
