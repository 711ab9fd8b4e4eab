"""Reading netCDF: CF and COARDS grids, GMT's old and new layouts, and tables of points."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._edge_flag import NEAR_EDGE
from ..._errors import InputError
from ..._header_keys import stated_in
from ..._meaning import Meaning
from ..._units import Array, si_factor
from ..._vocabulary import standard_name
from .._projection import vertical_part
from .._source import Source
from ..grids._axes import axis_between, require_size
from ..grids._layer import Layer, Layers
from ..tables._column_names import split_unit
from ..tables._table import Table
from ._foreign import GGXF, not_read
from ._netcdf_attributes import (
    MASKING,
    VERSION_ATTRIBUTE,
    attributes_of,
    floats,
    informal_no_data,
    level_of,
    stated_for_all,
    unit_of,
    with_title,
)
from ._netcdf_axes import axis_of, coordinates_of, mapping_of, nodes_of, system_of, text_attribute

NAME = "netCDF"
FORMAT_VERSION = 1
LIBRARY_LOCK = threading.RLock()  # the netCDF library is not thread-safe
_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def recognises(source: Source) -> bool:
    return source.head[:4] in _MAGIC


@contextmanager
def _opened(file: Path | bytes) -> Iterator[Any]:
    import netCDF4

    try:
        memory = file if isinstance(file, bytes) else None
        with LIBRARY_LOCK, netCDF4.Dataset("memory" if memory else str(file), memory=memory) as dataset:
            yield dataset
    except (OSError, RuntimeError) as error:
        size = len(file) if isinstance(file, bytes) else file.stat().st_size
        cause = getattr(error, "strerror", error)
        raise InputError(f"the file is damaged, or truncated at offset {size} ({cause})") from error


@dataclass(frozen=True)
class _Variable:
    file: Path | bytes
    name: str
    key: tuple[str | int, ...]  # for each dimension "y", "x", or the index to take

    def __call__(self, rows: slice, columns: slice) -> Array:
        window: dict[str | int, slice] = {"y": rows, "x": columns}
        with _opened(self.file) as dataset:
            variable = dataset[self.name]
            # Packing may use the whole range of its integers, the library's default fill value included.
            if "scale_factor" in (keys := set(variable.ncattrs())) and not keys & MASKING:
                variable.set_auto_mask(False)
            values = floats(variable[tuple(window.get(part, part) for part in self.key)])
        return values if self.key.index("y") < self.key.index("x") else values.T


def read(source: Source) -> Layers | Table:
    file = source.path.absolute() if source.is_plain_file else source.content
    with _opened(file) as dataset:
        least = _classic_size(dataset, source.head[3]) if source.head.startswith(b"CDF") else 0
        if source.size < least:
            raise InputError(
                f"the file is truncated at offset {source.size}; its header promises {least} bytes"
            )
        attrs = attributes_of(dataset)
        if (version := attrs.get(VERSION_ATTRIBUTE, FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(f"the file has format version {version}, which needs a newer telluroid")
        if dataset.groups and not dataset.variables and _is_ggxf(attrs):
            raise not_read(*GGXF)
        if {"x_range", "y_range", "dimension", "z"} <= set(dataset.variables):
            return Layers(with_title([_old_gmt_layer(dataset)], attrs), attrs)
        y, x = coordinates_of(dataset)
        if y.ndim == 1 and y.dimensions == x.dimensions:
            return _points(dataset, source, y, x, attrs)
        if not (layers := list(_layers(dataset, file, y, x))):
            raise InputError(f"no variable lies on the axes {y.name} and {x.name}")
        first = layers[0]
        if axis_of(x) == "x" and not (first.projected or first.crs) and np.abs(first.y).max() <= 90:
            source.warn(f"taking {x.name} for longitude and {y.name} for latitude, in degrees")
    return Layers(with_title(layers, attrs), attrs)


def _is_ggxf(attrs: dict[str, Any]) -> bool:
    return "GGXF" in str(attrs.get("Conventions", "")).upper() or "content" in attrs


def _is_geocentric(latitude: Any) -> bool:
    labels = (text_attribute(latitude, key) for key in ("name", "standard_name", "long_name", "comment"))
    words = " ".join(labels).lower()
    return ("geocentric" in words or "spherical lat" in words) and "geodetic" not in words


def _layers(dataset: Any, file: Path | bytes, y: Any, x: Any) -> Iterator[Layer]:
    (y_dimension, y_nodes), (x_dimension, x_nodes) = nodes_of(y), nodes_of(x)
    axes = {y_dimension: "y", x_dimension: "x"}
    metres = si_factor(text_attribute(x, "units"), "length")
    meaning = text_attribute(x, "standard_name")
    projected = bool(metres) or meaning in ("grid_longitude", "projection_x_coordinate")
    registration = "pixel" if getattr(dataset, "node_offset", 0) == 1 else "node"
    auxiliary = " ".join(text_attribute(item, "coordinates") for item in dataset.variables.values()).split()
    stated = stated_for_all(dataset)
    for name, variable in dataset.variables.items():
        numeric = np.dtype(variable.dtype).kind in "fiu"
        on_axes = len(axes.keys() & variable.dimensions) == 2
        is_spare = name in auxiliary and Meaning.described(name, attributes_of(variable)).quantity != "height"
        if numeric and on_axes and name not in (y.name, x.name) and (name == NEAR_EDGE or not is_spare):
            crs = system_of(dataset, variable)
            of_mapping = {} if crs and vertical_part(crs) else stated_in(mapping_of(dataset, variable))
            scale = 1000 if crs and metres == 1000 else 1  # CF's systems are in metres
            for suffix, key in _planes(variable, axes):
                values, attrs = _Variable(file, name, key), attributes_of(variable) | unit_of(variable)
                attrs = stated | of_mapping | level_of(dataset, variable, key) | attrs
                nodes, no_data = (y_nodes * scale, x_nodes * scale), informal_no_data(variable)
                yield Layer(
                    name + suffix,
                    *nodes,
                    values,
                    attrs,
                    no_data,
                    registration,
                    crs,
                    projected,
                    name in auxiliary,
                    _is_geocentric(y),
                )


def _planes(variable: Any, axes: dict[str, str]) -> Iterator[tuple[str, tuple[str | int, ...]]]:
    """The suffix and key of each two-dimensional slice, for variables with times or levels."""
    sizes = zip(variable.dimensions, variable.shape, strict=True)
    others = [1 if name in axes else size for name, size in sizes]
    if math.prod(others) > 10_000:
        raise InputError(f"{variable.name} holds {math.prod(others):,} grids; extract one first")
    for count, index in enumerate(np.ndindex(*others), 1):
        key = tuple(axes.get(name, at) for name, at in zip(variable.dimensions, index, strict=True))
        yield f":{count}" if math.prod(others) > 1 else "", key


def _old_gmt_layer(dataset: Any) -> Layer:
    columns, rows = dataset["dimension"][:].tolist()
    rows, columns = require_size(rows, columns)
    variable = dataset["z"]
    if variable.size != rows * columns:
        raise InputError(f"z has {variable.size} values, where the header promises {rows} x {columns}")
    edges = getattr(variable, "node_offset", 0) == 1
    (south, north), (west, east) = dataset["y_range"][:].tolist(), dataset["x_range"][:].tolist()
    y, x = axis_between(south, north, rows, edges=edges), axis_between(west, east, columns, edges=edges)
    units = str(getattr(dataset.variables.get("z_range"), "units", "user_z_unit"))
    name, unit = split_unit(units)
    attrs = {"long_name": name, "units": unit} if unit else {"units": name}
    if units in ("user_z_unit", "z"):  # GMT's words for no unit
        attrs = {}
    values = floats(variable[:]).reshape(rows, columns)
    return Layer("z", y[::-1], x, values, attrs, registration="pixel" if edges else "node")


def _points(dataset: Any, source: Source, y: Any, x: Any, attrs: dict[str, Any]) -> Table:
    labels, columns, crs = [], [], None
    about: dict[int, dict[str, Any]] = {}
    for name, variable in dataset.variables.items():
        is_position = variable in (y, x)
        is_row_number = name == y.dimensions[0] and not is_position and not _holds_ids(variable)
        if (values := _column(variable, y.dimensions)) is not None and not is_row_number:
            label, unit = axis_of(variable) if is_position else name, unit_of(variable).get("units")
            label = "geocentric lat" if variable is y and _is_geocentric(y) else label
            labels.append(f"{label} [{unit}]" if unit else str(label))
            columns.append(values)
            said = {
                key: value for key, value in attributes_of(variable).items() if key not in ("units", "axis")
            }
            about[len(about)] = (
                {key: said[key] for key in said.keys() & {"long_name"}} if is_position else said
            )
            crs = crs or system_of(dataset, variable)
    numbers = range(1, len(columns[0]) + 1)
    table = Table(
        source, labels, len(labels), lambda: (columns, numbers), place="point", crs=crs, attrs=attrs
    )
    table.about, table.stated = about, stated_for_all(dataset)
    return table


def _holds_ids(variable: Any) -> bool:
    is_text = variable.dtype is str or variable.dtype.kind == "S"
    return standard_name(variable.name) == "id" and (is_text or variable.name != "point")


def _column(variable: Any, dimensions: tuple[str]) -> np.ndarray | None:
    """A variable's value at each point, if it has just one. Classic files keep text as letters."""
    if variable.dtype == "S1" and variable.dimensions[:-1] == dimensions:
        variable.set_auto_chartostring(False)
        return np.array([row.tobytes().rstrip(b"\0").decode(errors="replace") for row in variable[:].data])
    if variable.dimensions != dimensions or variable.dtype == "S1":
        return None
    if variable.dtype is not str and (values := variable[:]).dtype.kind in "iu":
        return np.ma.filled(values.astype(str), "")  # so that whole numbers stay whole, however long
    return variable[:] if variable.dtype is str else floats(values)


def _classic_size(dataset: Any, version: int) -> int:
    """The least size of a classic file. The library itself reads zeros past the end of a shorter one."""
    count = 8 if version == 5 else 4

    def padded(size: int) -> int:
        return count + size + -size % 4

    def attribute_list(item: Any) -> int:
        values = {key: item.getncattr(key, encoding="latin-1") for key in item.ncattrs()}
        sizes = {
            key: len(value) if isinstance(value, str | bytes) else value.nbytes
            for key, value in values.items()
        }
        return 4 + count + sum(padded(len(key)) + 4 + padded(size) for key, size in sizes.items())

    dimensions = sum(padded(len(name)) + count for name in dataset.dimensions)
    size = 12 + 3 * count + attribute_list(dataset) + dimensions
    for name, variable in dataset.variables.items():
        type_and_offset = 8 if version == 1 else 12
        size += padded(len(name)) + count * (2 + variable.ndim) + attribute_list(variable) + type_and_offset
        size += math.prod(variable.shape) * variable.dtype.itemsize
    return size
