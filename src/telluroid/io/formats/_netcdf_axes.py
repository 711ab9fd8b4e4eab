"""Which of a netCDF file's variables are its coordinates, and in what system."""

import re
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._vocabulary import standard_name
from ..grids._axes import require_size

WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]',
}
# y and x are axes that are not said to be in degrees.
_BY_UNITS = {"north": "lat", "n": "lat", "east": "lon", "e": "lon"}
_BY_CF_NAME = {
    "projection_y_coordinate": "y",
    "projection_x_coordinate": "x",
    "grid_latitude": "y",
    "grid_longitude": "x",
}
_BY_NAME = {"lat": "lat", "lon": "lon", "y": "y", "x": "x", "northing": "y", "easting": "x"}


def text_attribute(item: Any, key: str) -> str:
    return str(getattr(item, key, ""))


def axis_of(variable: Any) -> str | None:
    units = re.fullmatch(r"degrees?[_ ]?(\w+)", text_attribute(variable, "units").lower())
    labels = [text_attribute(variable, key) for key in ("standard_name", "name", "long_name", "axis")]
    named = [_BY_NAME.get(standard_name(label) or "") for label in labels]
    # A name that says latitude outweighs one that only says y.
    named.sort(key=lambda axis: axis not in ("lat", "lon"))
    return next(filter(None, [units and _BY_UNITS.get(units[1]), _BY_CF_NAME.get(labels[0]), *named]), None)


def coordinates_of(dataset: Any) -> tuple[Any, Any]:
    """The variables that hold latitude and longitude, or else y and x."""
    # A variable named after its dimension goes first.
    variables = sorted(dataset.variables.values(), key=lambda item: item.dimensions != (item.name,))
    found = {(variable.ndim, axis_of(variable)): variable for variable in reversed(variables)}
    choices = [(1, "lat", "lon"), (2, "lat", "lon"), (1, "y", "x")]
    if any(hasattr(variable, "grid_mapping") for variable in variables):
        choices.append(choices.pop(1))
    for ndim, north, east in choices:
        if (ndim, north) in found and (ndim, east) in found:
            y, x = found[ndim, north], found[ndim, east]
            if y.dimensions == x.dimensions:
                require_size(y.size, 1)
            else:
                require_size(y.size, x.size, bytes_per_node=0)
            return y, x
    raise InputError(f"no latitude and longitude among the variables ({', '.join(dataset.variables)})")


def nodes_of(variable: Any) -> tuple[str, np.ndarray]:
    """The dimension along which a coordinate runs, and its values, kept in single precision if they are."""
    nodes = np.ma.asarray(variable[:])
    if nodes.dtype.kind not in "fiu" or np.ma.is_masked(nodes) or not np.isfinite(nodes).all():
        raise InputError(f"the coordinate {variable.name} has missing values")
    if text_attribute(variable, "units").lower().startswith("rad"):
        nodes = np.degrees(nodes)
    for axis, dimension in enumerate(variable.dimensions):
        lines = np.moveaxis(nodes.data, axis, 0).reshape(nodes.shape[axis], -1)
        if (lines == lines[:, :1]).all():
            return dimension, lines[:, 0]
    raise InputError(f"{variable.name} varies along both axes; only grids that follow the parallels are read")


def mapping_of(dataset: Any, variable: Any) -> dict[str, Any]:
    """The attributes of the variable's grid mapping."""
    name = text_attribute(variable, "grid_mapping").split(":")[0]
    return dataset.variables[name].__dict__ if name in dataset.variables else {}


def system_of(dataset: Any, variable: Any) -> Any:
    """The variable's coordinate system as WKT or CF parameters, or None if it names none but WGS 84."""
    attrs = mapping_of(dataset, variable)
    wkt = attrs.get("crs_wkt") or attrs.get("spatial_ref") or attrs.get("epsg_code")
    is_plain = attrs.get("grid_mapping_name") == "latitude_longitude"
    if wkt == WGS84["crs_wkt"] or (
        is_plain and not wkt and not attrs.keys() & {"towgs84", "horizontal_datum_name"}
    ):
        return None
    return wkt or (attrs if "grid_mapping_name" in attrs else None)
