"""Writing grids and tables of points as CF netCDF."""

import errno
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ._netcdf import FORMAT_VERSION, LIBRARY_LOCK, VERSION_ATTRIBUTE

_AXES = {
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
}
_BLOCK = 1 << 22  # values written at a time, so that a grid backed by a file is never all in memory


def write(data: xr.Dataset, path: Path) -> None:
    import netCDF4

    attrs = data.attrs | {"Conventions": "CF-1.8", VERSION_ATTRIBUTE: FORMAT_VERSION}
    if "point" in data.dims:
        attrs["featureType"] = "point"
    try:
        with LIBRARY_LOCK:
            file = netCDF4.Dataset(str(path), "w")
        with file:
            file.setncatts(_storable(attrs))
            for dimension, size in data.sizes.items():
                file.createDimension(str(dimension), size)
            for name in (*data.coords, *data.data_vars):
                _write_variable(file, str(name), data[name], is_coordinate=name in data.coords)
    except RuntimeError as error:
        raise OSError(errno.EIO, f"{error}; is the disk full?") from error


def _write_variable(file: Any, name: str, data: xr.DataArray, *, is_coordinate: bool) -> None:
    attrs = data.attrs | _AXES.get(name, {})
    if name in _AXES and data.dims == (name,):
        # GMT tells node from pixel registration by this range.
        attrs |= {"axis": "Y" if name == "lat" else "X", "actual_range": data.values[[0, -1]]}
    if "point" in data.dims and not is_coordinate:
        attrs["coordinates"] = "lat lon"
    kind = data.dtype.kind
    stored: Any = np.int8 if kind == "b" else data.dtype if kind in "fiu" else str
    fill = np.nan if kind == "f" and not is_coordinate else None
    variable = file.createVariable(_legal(name), stored, data.dims, fill_value=fill)
    variable.setncatts(_storable(attrs))
    step = max(_BLOCK * len(data) // max(data.size, 1), 1) if data.ndim else 1
    for block in [slice(start, start + step) for start in range(0, len(data), step)] if data.ndim else [...]:
        values = data.variable[block].values.astype(stored)
        with LIBRARY_LOCK:
            variable[block] = values.astype(object) if stored is str else values


def _legal(name: str) -> str:
    return re.sub(r"^\W|[/\x00-\x1f]", "_", name.strip()) or "_"


def _storable(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """Attributes as netCDF can hold them: numbers and text."""
    return {_legal(str(key)): _storable_value(value) for key, value in attrs.items() if str(key)[:1] != "_"}


def _storable_value(value: Any) -> Any:
    if value is None or isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, list | tuple | dict) and not (
        value and all(isinstance(item, int | float) for item in value)
    ):
        return json.dumps(value, default=str, ensure_ascii=False)
    return value if np.asarray(value).dtype.kind in "fiu" else str(value)
