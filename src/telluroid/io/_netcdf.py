"""Reading netCDF: CF and COARDS grids, GMT's old and new layouts, and tables of points."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._units import Array, si_factor
from ._axes import axis_between, require_size
from ._column_names import standard_name
from ._layer import Layer, Layers
from ._source import Source
from ._table import Table

NAME = "netCDF"
FORMAT_VERSION = 1
VERSION_ATTRIBUTE = "telluroid_format_version"
LIBRARY_LOCK = threading.RLock()  # the netCDF library is not thread-safe
_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_MASKING = {"_FillValue", "missing_value", "valid_min", "valid_max", "valid_range"}
_STORAGE = _MASKING | {
    "scale_factor",
    "add_offset",
    "actual_range",
    "coordinates",
    "grid_mapping",
    "node_offset",
}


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
            if "scale_factor" in (keys := set(variable.ncattrs())) and not keys & _MASKING:
                variable.set_auto_mask(False)
            values = _floats(variable[tuple(window.get(part, part) for part in self.key)])
        return values if self.key.index("y") < self.key.index("x") else values.T


def read(source: Source) -> Layers | Table:
    file = source.path.absolute() if source.is_plain_file else source.content
    with _opened(file) as dataset:
        if source.head.startswith(b"CDF") and source.size < (least := _classic_size(dataset, source.head[3])):
            raise InputError(
                f"the file is truncated at offset {source.size}: its header promises {least} bytes"
            )
        attrs = _attributes(dataset)
        if (version := attrs.get(VERSION_ATTRIBUTE, FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(f"the file has format version {version}, which needs a newer telluroid")
        registration = "pixel" if getattr(dataset, "node_offset", 0) == 1 else "node"
        if {"x_range", "y_range", "dimension", "z"} <= set(dataset.variables):
            return Layers([_old_gmt_layer(dataset)], attrs)
        y, x = _axis_variables(dataset)
        if y.ndim == 1 and y.dimensions == x.dimensions:
            return _points(dataset, source, y, x, attrs)
        (y_dimension, y_nodes), (x_dimension, x_nodes) = _nodes(y, "latitudes"), _nodes(x, "longitudes")
        projected = si_factor(str(getattr(x, "units", "")), "length")
        if projected:
            y_nodes, x_nodes = (nodes.astype(np.float64) for nodes in (y_nodes, x_nodes))
        layers = []
        for name, variable in dataset.variables.items():
            on_grid = {y_dimension, x_dimension} <= set(variable.dimensions) and variable not in (y, x)
            if (
                not on_grid
                or np.dtype(variable.dtype).kind not in "fiu"
                or _axis_of(variable) in ("lat", "lon")
            ):
                continue
            crs = _system(dataset, variable)
            # PROJ takes metres unless the system's own definition says otherwise.
            scale = projected if projected == 1e3 and crs else 1
            for suffix, key in _planes(variable, {y_dimension: "y", x_dimension: "x"}):
                values, own = _Variable(file, name, key), _attributes(variable)
                not_degrees = bool(projected) or "rlon" in x.name
                layers.append(
                    Layer(
                        name + suffix,
                        y_nodes * scale,
                        x_nodes * scale,
                        values,
                        own,
                        (),
                        registration,
                        crs,
                        not_degrees,
                    )
                )
        if not layers:
            raise InputError(f"no variable lies on the axes {y.name} and {x.name}")
        if _axis_of(x) == "x" and not projected and layers[0].crs is None and np.abs(y_nodes).max() <= 90:
            source.warn(f"taking {x.name} for longitude and {y.name} for latitude, in degrees")
    return Layers(layers, attrs)


def _floats(values: Any) -> Array:
    return np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan)


def _attributes(item: Any) -> dict[str, Any]:
    return {key: item.getncattr(key) for key in item.ncattrs() if key not in _STORAGE and key[0] != "_"}


def _axis_of(variable: Any) -> str | None:
    """ "lat" or "lon", or "y" or "x" for an axis that is not said to be in degrees."""
    units = str(getattr(variable, "units", "")).lower().replace("degrees", "degree").replace("_", "")
    if axis := {"degreenorth": "lat", "degreen": "lat", "degreeeast": "lon", "degreee": "lon"}.get(units):
        return axis
    projected = {
        "projection_y_coordinate": "y",
        "projection_x_coordinate": "x",
        "grid_latitude": "y",
        "grid_longitude": "x",
    }
    if axis := projected.get(str(getattr(variable, "standard_name", ""))):
        return axis
    for label in (getattr(variable, "standard_name", ""), getattr(variable, "long_name", ""), variable.name):
        name = standard_name(str(label))
        if axis := {"lat": "lat", "lon": "lon", "y": "y", "x": "x", "northing": "y", "easting": "x"}.get(
            name or ""
        ):
            return axis
    return {"Y": "y", "X": "x"}.get(str(getattr(variable, "axis", "")))


def _axis_variables(dataset: Any) -> tuple[Any, Any]:
    for ndim, pair in ((1, ("lat", "lon")), (1, ("y", "x")), (2, ("lat", "lon"))):
        # A variable named after its dimension goes first: it is the coordinate.
        variables = sorted(
            dataset.variables.values(), key=lambda variable: variable.dimensions != (variable.name,)
        )
        found = [
            next((v for v in variables if v.ndim == ndim and _axis_of(v) == axis), None) for axis in pair
        ]
        if found[0] is not None and found[1] is not None:
            if found[0].dimensions != found[1].dimensions:
                require_size(found[0].size, found[1].size, bytes_per_node=0)
            else:
                require_size(found[0].size, 1)
            return found[0], found[1]
    raise InputError(
        f"no latitude and longitude among the variables {', '.join(dataset.variables) or '(none)'}"
    )


def _nodes(variable: Any, what: str) -> tuple[str, np.ndarray]:
    """The dimension along which a coordinate runs, and its values, kept in single precision if they are."""
    nodes = np.ma.asarray(variable[:])
    if np.ma.is_masked(nodes) or not np.isfinite(nodes).all():
        raise InputError(f"some {what} are missing")
    if str(getattr(variable, "units", "")).lower().startswith("rad"):
        nodes = np.degrees(nodes)
    for axis, dimension in enumerate(variable.dimensions):
        lines = np.moveaxis(nodes.data, axis, 0).reshape(nodes.shape[axis], -1)
        if (lines == lines[:, :1]).all():
            return dimension, lines[:, 0]
    raise InputError(f"the {what} vary along both axes; only grids that follow the parallels can be read")


def _planes(variable: Any, axes: dict[str, str]) -> Iterator[tuple[str, tuple[str | int, ...]]]:
    """The suffix and key of each two-dimensional slice, for variables with times or levels."""
    others = [
        1 if name in axes else size for name, size in zip(variable.dimensions, variable.shape, strict=True)
    ]
    if math.prod(others) > 10_000:
        raise InputError(f"{variable.name} holds {math.prod(others):,} grids; extract one first")
    for count, index in enumerate(np.ndindex(*others), 1):
        key = tuple(axes.get(name, at) for name, at in zip(variable.dimensions, index, strict=True))
        yield f":{count}" if math.prod(others) > 1 else "", key


def _system(dataset: Any, variable: Any) -> Any:
    mapping = dataset.variables.get(str(getattr(variable, "grid_mapping", "")))
    attrs = {} if mapping is None else _attributes(mapping)
    if attrs.get("grid_mapping_name") == "latitude_longitude":
        return None
    return (
        attrs.get("crs_wkt") or attrs.get("spatial_ref") or (attrs if "grid_mapping_name" in attrs else None)
    )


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
    attrs = {} if units in ("user_z_unit", "z") else {"units": units}
    values = _floats(variable[:]).reshape(rows, columns)
    return Layer("z", y[::-1], x, values, attrs, registration="pixel" if edges else "node")


def _points(dataset: Any, source: Source, y: Any, x: Any, attrs: dict[str, Any]) -> Table:
    labels, columns = [], []
    for name, variable in dataset.variables.items():
        if variable.dimensions == y.dimensions and (name != y.dimensions[0] or variable in (y, x)):
            label = _axis_of(variable) if variable in (y, x) else name
            labels.append(f"{label} [{variable.units}]" if hasattr(variable, "units") else str(label))
            columns.append(variable[:] if variable.dtype is str else _floats(variable[:]))
    return Table(
        source,
        labels,
        len(labels),
        lambda: (columns, range(1, len(columns[0]) + 1)),
        place="point",
        attrs=attrs,
    )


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

    size = (
        12
        + 3 * count
        + attribute_list(dataset)
        + sum(padded(len(name)) + count for name in dataset.dimensions)
    )
    for name, variable in dataset.variables.items():
        size += (
            padded(len(name))
            + count * (2 + variable.ndim)
            + attribute_list(variable)
            + (8 if version == 1 else 12)
        )
        size += math.prod(variable.shape) * variable.dtype.itemsize
    return size
