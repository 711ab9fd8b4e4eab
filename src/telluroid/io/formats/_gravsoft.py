"""GRAVSOFT grids: a label (south, north, west, east, two spacings), then rows from the north.

More grids may follow in the same file. GRAVSOFT's point lists are ordinary tables.
"""

import re
from itertools import islice
from pathlib import Path

import numpy as np
import xarray as xr

from ..._errors import InputError
from ..._grid import Grid
from ..._local_field import LABEL
from ..._meaning import Meaning
from ..._units import Array
from .._numbers import line_numbers, number_stream, shaped
from .._source import Source
from ..grids._axes import axis_between, last_place, require_size, steps_between
from ..grids._layer import Layer, Layers

NAME = "GRAVSOFT grid"
_UNKNOWN = 9999.0
_DECIMALS = 6  # and more if all values are below 1
_PER_LINE = 8
# By the label's code: the ellipsoid, and the EPSG codes of its usual datum in that datum's zones.
_ELLIPSOIDS = {
    1.0: ("WGS84", 32600, range(1, 61)),
    2.0: ("intl", 23000, range(28, 39)),
    3.0: ("clrk66", 26700, range(1, 23)),
    4.0: ("bessel", 0, range(0)),
}


def recognises(source: Source) -> bool:
    return _label_offset(source) is not None


def read(source: Source) -> Layers:
    numbers = number_stream(source, _label_offset(source) or 0)
    layers: list[Layer] = []
    while numbers.size:
        lat, lon = _nodes(numbers[:6])
        rows, columns = lat.size, lon.size
        crs = None
        if np.abs(lat).max() > 360 and numbers.size >= 8:
            is_known = numbers[6] in _ELLIPSOIDS and numbers[7] in range(1, 61)
            crs = _utm_system(numbers[6], numbers[7], lat[0]) if is_known else None
            numbers = numbers[2:]
        end = 6 + rows * columns
        if not _is_label(numbers[end : end + 6]):
            end = numbers.size
        values = shaped(source, numbers[6:end], rows, columns)
        layers.append(Layer(f"grid{len(layers) + 1}", lat[::-1], lon, values, no_data=(_UNKNOWN,), crs=crs))
        numbers = numbers[end:]
    if len(layers) == 1:
        layers[0].name = "value"
    if local := re.search(rf"! (\w+ {LABEL})", source.text_head.decode(errors="replace")):
        layers[0].attrs["long_name"] = local[1]
    # Coarser copies of the first grid leave no doubt; components on the same nodes, such as xi and eta, do.
    finest = all(layer.y.size < layers[0].y.size for layer in layers[1:])
    return Layers(layers, main=layers[0].name if finest else None)


def write(data: xr.DataArray, path: Path) -> None:
    grid = Grid.of(data)
    largest = np.fmax.reduce(np.abs(data.values), None, initial=0) or 1
    decimals = _DECIMALS + int(np.clip(-np.floor(np.log10(largest)), 0, 20))
    values = np.round(data.values[::-1], decimals)
    values[values == _UNKNOWN] -= 10.0**-decimals
    label = (grid.south, grid.north, grid.west, grid.east, grid.dlat, grid.dlon)
    counts = [min(_PER_LINE, grid.columns - start) for start in range(0, grid.columns, _PER_LINE)]
    row_format = "\n" + "".join(f" %12.{decimals}f" * count + "\n" for count in counts)
    # Fortran reads the label's six numbers, and skips the rest of their line.
    remark = f" ! {meaning.quantity} {LABEL}" if (meaning := Meaning.of(data)).is_local_surface else ""
    with path.open("w", encoding="ascii") as file:
        file.write(" ".join(f"{value:.12f}" for value in label) + f"{remark}\n")
        file.writelines(row_format % tuple(row) for row in np.nan_to_num(values, nan=_UNKNOWN))


def _nodes(label: Array) -> tuple[Array, Array]:
    south, north, west, east, dlat, dlon = label.tolist()
    east += 360 * (east < west)
    rows, columns = require_size(steps_between(south, north, dlat) + 1, steps_between(west, east, dlon) + 1)
    return axis_between(south, north, rows), axis_between(west, east, columns)


def _label_offset(source: Source) -> int | None:
    """Where the label starts, if the first six numbers make one and do not merely begin a table."""
    lines = re.finditer(rb"(?m)^[ \t]*[^#\s].*", source.text_head)
    rows: list[list[float]] = []
    start = 0
    for line in islice(lines, 40):
        try:
            rows.append(line_numbers(line[0].decode(errors="replace"), 0))
        except InputError:
            if rows:
                break
            start = line.end()
    widths = [len(row) for row in rows]
    label = np.array([value for row in rows[:6] for value in row][:6])
    if 6 not in np.cumsum(widths) or not _is_label(label):
        return None
    if len(set(widths)) > 1:
        return start
    # All lines are equally long, as in a table: believe the label only if the count of values bears it out.
    if widths[0] != 6:
        return None
    lat, lon = _nodes(label)
    return start if len(source.text[start:].split()) == 6 + lat.size * lon.size else None


def _is_label(label: Array) -> bool:
    if label.size < 6 or not (np.abs(label) < 1e8).all():
        return False
    south, north, west, east, dlat, dlon = label.tolist()
    in_degrees = south >= -90.001 and north <= 90.001 and max(abs(west), abs(east)) <= 720
    if not (in_degrees or (max(north, -south) > 360 and min(dlat, dlon) >= 1)):
        return False
    for first, last, spacing in ((south, north, dlat), (west, east + 360 * (east < west), dlon)):
        if not 1e-7 < spacing <= (last - first) * 1.01:
            return False
        step = (last - first) / steps_between(first, last, spacing)
        leeway = min(last_place(spacing), 0.05 * spacing) + 0.02 * spacing**2 / (last - first)
        if abs(step - spacing) > leeway:
            return False
    return True


def _utm_system(ellipsoid: float, zone: float, south: float) -> str:
    """The system that follows a UTM label. South of the equator its northings are negative."""
    name, first_code, zones = _ELLIPSOIDS[ellipsoid]
    if zone in zones and (south >= 0 or name == "WGS84"):
        return f"EPSG:{first_code + int(zone)}"
    return f"+proj=utm +zone={zone:.0f} +ellps={name}"
