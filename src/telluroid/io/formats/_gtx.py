"""NOAA's GTX: a 40-byte header, then big-endian values in rows from the south."""

import struct
from pathlib import Path

import numpy as np
import xarray as xr

from ..._errors import InputError
from ..._grid import Grid
from .._source import Source
from ..grids._axes import axis_from, require_size
from ..grids._layer import Layer, Layers

NAME = "GTX"
_HEADER = struct.Struct(">4d2i")  # south, west, two spacings, rows, columns
_NO_DATA = np.float32(-88.8888)
_HOLES_BEYOND = 1e9  # some grids mark them with -2147479936 and the like


def recognises(source: Source) -> bool:
    if len(source.head) < _HEADER.size:
        return False
    south, west, dlat, dlon, rows, columns = _HEADER.unpack_from(source.head)
    spacings = 1e-7 < dlat <= 180 and 1e-7 < dlon <= 360
    on_earth = abs(south) <= 91 and abs(west) <= 720
    is_ngs = source.head[40:44] == b"\0\0\0\1" and source.size == 44 + 4 * rows * columns  # one field longer
    return not is_ngs and spacings and on_earth and min(rows, columns) > 0 and b"\0" in source.head[:40]


def read(source: Source) -> Layers:
    south, west, dlat, dlon, rows, columns = _HEADER.unpack_from(source.head)
    require_size(rows, columns)
    width = (source.size - _HEADER.size) / (rows * columns)
    if width not in (4, 8):  # early files are in double precision
        cause = "is truncated" if width < 4 else "is truncated or too long; it ends"
        promised = f"{rows} x {columns} nodes take {_HEADER.size + 4 * rows * columns} bytes"
        raise InputError(f"the file {cause} at offset {source.size}, and {promised}")
    values = np.frombuffer(source.content, f">f{width:.0f}", offset=_HEADER.size).reshape(rows, columns)
    lat, lon = axis_from(south, dlat, rows), axis_from(west, dlon, columns)
    huge = np.unique(values[np.abs(values) > _HOLES_BEYOND]).tolist()[:8]
    return Layers([Layer("value", lat, lon, values, no_data=(-88.8888, *huge))])


def write(data: xr.DataArray, path: Path) -> None:
    grid = Grid.of(data)
    values = data.values.astype(">f4")
    # The geoid south of India does pass through the marker's value.
    values[values == _NO_DATA] = np.nextafter(_NO_DATA, np.float32(0))
    values[np.isnan(values)] = _NO_DATA
    with path.open("wb") as file:
        file.write(_HEADER.pack(grid.south, grid.west, grid.dlat, grid.dlon, *grid.shape))
        file.write(values.tobytes())
