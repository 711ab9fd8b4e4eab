"""What the attributes of a netCDF file say of its values."""

import re
from typing import Any

import numpy as np

from ..._header_keys import stated_in
from ..._meaning import altitude_from
from ..._units import Array, kind_of
from .._projection import vertical_part
from ..grids._layer import Layer
from ._netcdf_axes import text_attribute

VERSION_ATTRIBUTE = "telluroid_format_version"
CF_UNITS = {"Eotvos": "1e-9 s-2"}  # ours that CF spells otherwise
OUR_UNITS = {theirs: ours for ours, theirs in CF_UNITS.items()}
MASKING = {"_FillValue", "missing_value", "valid_min", "valid_max", "valid_range"}
_NO_DATA = re.compile(r"(?i)_?(no_?data|fill|missing)_?(value|vals?)?")
_STORAGE = MASKING | {
    "scale_factor",
    "add_offset",
    "actual_range",
    "coordinates",
    "grid_mapping",
    "node_offset",
}


def floats(values: Any) -> Array:
    return np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan)


def attributes_of(item: Any) -> dict[str, Any]:
    return {key: item.getncattr(key) for key in item.ncattrs() if key not in _STORAGE and key[0] != "_"}


def unit_of(variable: Any) -> dict[str, str]:
    """The `units` attribute, also from other spellings of it or from a long name such as "height [ft]"."""
    stated = [text_attribute(variable, key) for key in ("units", "Units", "UNITS", "unit", "Unit")]
    bracketed = re.findall(r"[(\[]([^(\[]+)[)\]]$", text_attribute(variable, "long_name"))
    unit = next(filter(None, [*stated, *filter(kind_of, bracketed)]), None)
    return {"units": OUR_UNITS.get(unit, unit)} if unit else {}


def informal_no_data(variable: Any) -> tuple[float, ...]:
    """The markers of holes in attributes that CF does not know, such as those of raster libraries."""
    keys = [key for key in variable.ncattrs() if key not in MASKING and _NO_DATA.fullmatch(key)]
    scale, offset = getattr(variable, "scale_factor", 1), getattr(variable, "add_offset", 0)
    markers = [np.ravel(variable.getncattr(key)) for key in keys]
    numbers = (marker[np.isfinite(marker)] for marker in markers if marker.dtype.kind in "fiu")
    return tuple(float(value * scale + offset) for values in numbers for value in values)


def stated_for_all(dataset: Any) -> dict[str, Any]:
    """What the global attributes say of heights and tides. A result's own attributes are its settings."""
    attrs = attributes_of(dataset)
    if VERSION_ATTRIBUTE in attrs:
        return {}
    code = str(attrs.get("geospatial_bounds_vertical_crs", ""))
    stated = stated_in(attrs) | (vertical_part(code) if re.fullmatch(r"EPSG:\d+", code) else {})
    # These two describe the file's bounds, and not its values.
    return {key: value for key, value in stated.items() if key not in ("positive", "units")}


def level_of(dataset: Any, variable: Any, key: tuple[str | int, ...]) -> dict[str, Any]:
    """The altitude of one plane of a variable: by a dimension of heights, or by a lone height in the file."""
    along = {name: at for name, at in zip(variable.dimensions, key, strict=True) if isinstance(at, int)}
    for name, other in dataset.variables.items():
        is_level = other.dimensions == (name,) and name in along
        if (is_level or not other.ndim) and np.dtype(other.dtype).kind in "fiu":
            value = floats(other[along[name]] if is_level else other[...])
            if found := altitude_from(name, attributes_of(other), float(value)):
                return found
    return {}


def with_title(layers: list[Layer], attrs: dict[str, Any]) -> list[Layer]:
    """The title of a file that has one grid may be all that says what it is."""
    title = attrs.get("title") or attrs.get("description")
    if len(layers) == 1 and title and VERSION_ATTRIBUTE not in attrs:
        layers[0].attrs.setdefault("description", title)
    return layers
