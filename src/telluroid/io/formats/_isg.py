"""The International Service for the Geoid's format, versions 1.0 and 2.0."""

import math
import re
from pathlib import Path

import numpy as np
import xarray as xr

from ..._errors import InputError
from ..._grid import Grid
from ..._header_keys import stated_in
from ..._meaning import Meaning
from ..._units import Array
from .._numbers import angle, header_number, number_stream, shaped, tidy
from .._source import Source
from ..grids._axes import axis_between, require_size, steps_between, unrounded_position, unrounded_spacing
from ..grids._layer import Layer, Layers
from ..tables._table import Table
from ._delimited import table_from

NAME = "ISG"
_END = re.compile(rb"(?m)^[ \t]*end_of_head.*")
_FIELD = re.compile(r"(?m)^[ \t]*([A-Za-z][A-Za-z ]*?)[ \t]*[:=][ \t]*(.*?)[ \t]*$")
_NO_DATA = -9999.0
_UNSTATED = "---"
_OTHER_UNIT = "The values are not heights, but in "  # a comment, as the header knows only metres and feet
_TIDE_SYSTEMS = ("tide-free", "mean-tide", "zero-tide")
# The degree sign comes in any code page, and often garbled.
_MARKS = {
    r"deg(?:rees?)?|[do*^?](?=\s*\d+\s*['m])|[^\x00-\x7f]+|\s+o(?=\s*\d)": "\u00b0",
    r"''|(?:arc ?)?sec(?:onds?)?|s$": '"',
    r"(?:arc ?)?min(?:utes?)?|m(?=\s*\d)": "'",
}


def recognises(source: Source) -> bool:
    head = source.text_head
    keyword = rb"(?im)^\s*(isg format|model name|lat min)\s*[:=]"
    return b"begin_of_head" in head and bool(re.search(keyword, head))


def read(source: Source) -> Layers | Table:
    if not (end := _END.search(source.text)):
        raise InputError(f"{source.truncation}, inside its header")
    fields = _FIELD.findall(source.text[source.text.index(b"begin_of_head") : end.start()].decode())
    header = {" ".join(key.lower().split()): value for key, value in fields if value != _UNSTATED}
    name = "zeta" if "quasi" in header.get("data type", "").lower() else "geoid"
    units = "ft" if header.get("data units", header.get("units", "")).lower() == "feet" else "m"
    if other := re.match(f"{_OTHER_UNIT}(.+)".encode(), source.text_head):
        name, units = "value", other[1].decode(errors="replace")
    no_data = (header_number(header, "nodata"),) if "nodata" in header else ()
    projected = header.get("coord type", "").lower() == "projected"
    crs = f"EPSG:{code}" if (code := header.get("epsg code", "")).isdecimal() else None
    stated = stated_in(header)
    axes = ("north", "east") if projected else ("lat", "lon")
    if header.get("data format", "").lower() == "sparse":
        table = table_from(source, end.end(), rows=header_number(header, "nrows"))
        swapped = header.get("data ordering", "").lower().startswith(("lon", "east"))
        table.labels = [*(axes[::-1] if swapped else axes), f"{name} [{units}]"]
        table.no_data, table.crs, table.stated = no_data, crs, stated
        return table
    rows, columns = require_size(header_number(header, "nrows"), header_number(header, "ncols"))
    (y, edges), (x, _) = _axis(header, axes[0], rows), _axis(header, axes[1], columns)
    values = shaped(source, number_stream(source, end.end()), rows, columns)
    ordering = header.get("data ordering", "").lower()
    y, x = y if "s-to-n" in ordering else y[::-1], x[::-1] if "e-to-w" in ordering else x
    attrs = {"units": units} | stated
    return Layers([Layer(name, y, x, values, attrs, no_data, "pixel" if edges else "node", crs, projected)])


def _axis(header: dict[str, str], name: str, count: int) -> tuple[Array, bool]:
    """The nodes, and whether the limits are cell edges. Files do it both ways; the count tells which."""
    keys = f"{name} min", f"{name} max", f"delta {name}"
    first, last, spacing = (_coordinate(header, key) for key in keys)
    last += 360 * (name == "lon" and last < first)
    steps = steps_between(first, last, spacing)
    if steps not in (count, count - 1):
        # Limits and spacing that were all rounded no longer fit one another.
        exact = unrounded_spacing(spacing)
        steps = round((last - first) / exact)
        if steps not in (count, count - 1) or abs(math.remainder(last - first, exact)) > 0.2 * exact:
            raise InputError(f"the header's {name} limits and spacing make {steps} steps, for {count} nodes")
        starts = unrounded_position(first, exact), unrounded_position(last, exact) - steps * exact
        first = min(starts, key=lambda start: abs(math.remainder(start, exact / 2)))
        last = first + steps * exact
    return axis_between(first, last, count, edges=steps == count), steps == count


def _coordinate(header: dict[str, str], key: str) -> float:
    """An angle may also lack its degrees, as 1' and 30" do, or have its units in words."""
    text = tidy(header.get(key, ""))
    if header.get("coord type", "").lower() == "projected":
        return header_number(header, key)
    for words, mark in _MARKS.items():
        text = re.sub(rf"(?i)(?<=\d)\s*(?:{words})", mark, text)
    if lone := re.fullmatch(r"""([-+]?)\s*(?:([\d.]+)')?\s*(?:([\d.]+)")?""", text):
        degrees = float(lone[2] or 0) / 60 + float(lone[3] or 0) / 3600
        if lone[2] or lone[3]:
            return -degrees if lone[1] == "-" else degrees
    try:
        return angle(text)[0]
    except ValueError:
        return header_number(header, key)


def write(data: xr.DataArray, path: Path) -> None:
    """Version 2.0, which fixes the order of the header's lines and the widths of the numbers."""
    unit = str(data.attrs.get("units", "m"))
    grid = Grid.of(data)
    limits = {"lat min": grid.south, "lat max": grid.north, "lon min": grid.west, "lon max": grid.east}
    limits |= {"delta lat": grid.dlat, "delta lon": grid.dlon}
    degrees = np.array(list(limits.values()))
    # Readers that keep the degrees as an integer lose the sign of -0 degrees 30 minutes.
    loses_sign = ((degrees > -1) & (degrees < 0)).any()
    in_dms = _whole(degrees * 3600) and not _whole(degrees * 1e6) and not loses_sign
    tide_system = data.attrs.get("tide_system")
    texts = {
        "model name": _one_line(str(data.attrs.get("title", "telluroid"))),
        "model year": None,
        "model type": None,
        "data type": {"zeta": "quasi-geoid", "geoid": "geoid"}.get(Meaning.of(data).quantity or ""),
        "data units": "meters" if unit == "m" else None,
        "data format": "grid",
        "data ordering": "N-to-S, W-to-E",
        "ref ellipsoid": _one_line(str(data.attrs.get("earth", ""))),
        "ref frame": None,
        "height datum": None,
        "tide system": tide_system if tide_system in _TIDE_SYSTEMS else None,
        "coord type": "geodetic",
        "coord units": "dms" if in_dms else "deg",
        "map projection": None,
        "EPSG code": None,
    }
    numbers = {
        **{key: _dms(value) if in_dms else f"{value:.6f}" for key, value in limits.items()},
        "nrows": grid.rows,
        "ncols": grid.columns,
        "nodata": f"{_NO_DATA:.4f}",
        "creation date": _UNSTATED.ljust(11),
        "ISG format": "2.0",
    }
    header = [
        *([] if unit == "m" else [f"{_OTHER_UNIT}{_one_line(unit)}"]),
        "begin_of_head ".ljust(62, "="),
        *(f"{key:<15}: {text or _UNSTATED}" for key, text in texts.items()),
        *(f"{key:<15}= {number:>11}".rstrip() for key, number in numbers.items()),
        "end_of_head ".ljust(62, "="),
    ]
    rows = np.nan_to_num(data.values[::-1], nan=_NO_DATA)
    np.savetxt(path, rows, fmt="%10.4f", header="\n".join(header), comments="", encoding="utf-8")


def _one_line(text: str) -> str:
    return re.sub(r"[^!-~]+|_of_head", " ", text).strip()


def _whole(values: Array) -> bool:
    return bool(np.abs(values - np.round(values)).max() < 1e-5)


def _dms(degrees: float) -> str:
    minutes, seconds = divmod(round(abs(degrees) * 3600), 60)
    return f"{'-' if degrees < 0 else ''}{minutes // 60}\u00b0{minutes % 60:02}'{seconds:02}\""
