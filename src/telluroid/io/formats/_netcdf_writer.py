"""Writing grids and tables of points as CF netCDF."""

import errno
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr

from ... import __version__
from ..._as_typed import codes_in
from ..._edge_flag import with_flag_on_grids
from ..._local_field import local_labels, local_title
from ..._meaning import Meaning
from ._netcdf import FORMAT_VERSION, LIBRARY_LOCK
from ._netcdf_attributes import CF_UNITS, OUR_UNITS, VERSION_ATTRIBUTE
from ._netcdf_axes import WGS84

_MAPPING = "crs"
_AXES = {
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
}
_BLOCK = 1 << 22  # values written at a time, so that a grid backed by a file is never all in memory


@contextmanager
def opened_to_write(path: Path, mode: Literal["w", "a"]) -> Iterator[Any]:
    import netCDF4

    try:
        with LIBRARY_LOCK:
            file = netCDF4.Dataset(str(path), mode)
        with file:
            yield file
    except RuntimeError as error:
        raise OSError(errno.EIO, f"{error}; is the disk full?") from error


def write(data: xr.Dataset, path: Path) -> None:
    data = data.drop_vars([name for name in data.variables if "grid_mapping_name" in data[name].attrs])
    data = data.rename({_MAPPING: f"input_{_MAPPING}"}) if _MAPPING in data.variables else data
    has_places = {"lat", "lon"} <= set(data.variables)
    attrs = (
        data.attrs | local_title(data.attrs) | {"Conventions": "CF-1.8", VERSION_ATTRIBUTE: FORMAT_VERSION}
    )
    attrs.setdefault("title", ", ".join(map(str, data)) or "positions")
    attrs.setdefault("history", f"written by telluroid {__version__}")
    if has_places:
        # So listed, the grid mapping is no variable of its own to xarray.
        attrs |= {"coordinates": _MAPPING} | ({"featureType": "point"} if "point" in data.dims else {})
    with opened_to_write(path, "w") as file:
        file.setncatts(_storable(attrs))
        for dimension, size in data.sizes.items():
            file.createDimension(str(dimension), size)
        # GMT takes the first grid of a file, so that must be no coordinate.
        gridded = [name for name in data.coords if data[name].ndim == 2]
        for name in [name for name in data.coords if name not in gridded]:
            _write_variable(file, str(name), data[name], {})
        if has_places:
            file.createVariable(_MAPPING, np.int8).setncatts(WGS84 | {"long_name": "coordinate system"})
            file[_MAPPING][...] = 0
        for name, values in data.data_vars.items():
            auxiliary = " ".join(_legal(str(each)) for each in values.coords if each not in values.dims)
            _write_variable(file, str(name), values, {"coordinates": auxiliary} if auxiliary else {})
        for name in gridded:
            _write_variable(file, str(name), data[name], {})


def create_variable(file: Any, name: str, dtype: Any, dims: tuple[Any, ...], attrs: Mapping[Any, Any]) -> Any:
    is_value = name not in (*_AXES, *dims)
    attrs = _without_storage(attrs)
    if "long_name" not in attrs:
        meaning = Meaning.described(
            name, {"height_kind": attrs.get("height_kind")} if name == "height" else {}
        )
        words = meaning.in_words()[:1] if meaning.rank is not None and meaning.quantity != "gravity" else []
        attrs["long_name"] = re.sub(r" \(.*", "", "".join(words)) or name.replace("_", " ")
    attrs = local_labels(name, attrs, file.__dict__)  # tiles come with no word of their result
    if "units" in attrs:
        attrs["units"] = CF_UNITS.get(attrs["units"], attrs["units"])
    if is_value and _MAPPING in file.variables and (dims[:2] == ("lat", "lon") or "point" in dims):
        attrs["grid_mapping"] = _MAPPING
    fill = np.nan if is_value and dtype is not str and np.dtype(dtype).kind == "f" else None
    variable = file.createVariable(_legal(name), dtype, dims, fill_value=fill)
    variable.setncatts(_storable(attrs))
    return variable


def store(variable: Any, window: Any, values: np.ndarray) -> None:
    """GMT shows a grid's range from an attribute, and tells node from pixel registration by an axis's."""
    with LIBRARY_LOCK:
        variable[window] = values
        if values.dtype.kind in "fiu" and values.ndim and (finite := values[np.isfinite(values)]).size:
            ends = np.array(
                [*getattr(variable, "actual_range", ()), finite.min(), finite.max()], values.dtype
            )
            variable.actual_range = np.array([ends.min(), ends.max()])


def as_in_memory(stored: xr.Dataset) -> xr.Dataset:
    """One of our files that xarray has opened, without what only CF needs."""
    result = stored.drop_vars(_MAPPING)
    result.set_close(stored.close)
    for variable in result.data_vars.variables.values():
        variable.attrs = _without_storage(variable.attrs)
        if (unit := variable.attrs.get("units")) in OUR_UNITS:
            variable.attrs["units"] = OUR_UNITS[unit]
    return with_flag_on_grids(result)


def _without_storage(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    return {key: value for key, value in attrs.items() if key not in ("actual_range", "grid_mapping")}


def _write_variable(file: Any, name: str, data: xr.DataArray, more: dict[str, str]) -> None:
    attrs = data.attrs | _AXES.get(name, {}) | more
    if name in _AXES and data.dims == (name,):
        attrs["axis"] = "Y" if name == "lat" else "X"
    if (codes := codes_in(data) if data.dims == ("point",) else None) is not None:
        data = data.copy(data=codes)
    stored = _stored_type(data)
    variable = create_variable(file, name, stored, data.dims, attrs)
    step = max(_BLOCK * len(data) // max(data.size, 1), 1) if data.ndim else 1
    for block in [slice(start, start + step) for start in range(0, len(data), step)] if data.ndim else [...]:
        values = data.variable[block].values.astype(stored)
        store(variable, block, values.astype(object) if stored is str else values)


def _stored_type(data: xr.DataArray) -> Any:
    """CF-1.8 has no integers of 64 bits."""
    kind = data.dtype.kind
    if kind in "iu" and data.dtype.itemsize == 8 and np.abs(data.values).max(initial=0) < 2**31 - 1:
        return np.int32
    return np.int8 if kind == "b" else data.dtype if kind in "fiu" else str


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
