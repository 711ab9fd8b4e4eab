"""A table's latitudes and longitudes in signed degrees, however its columns spell them."""

import re

import numpy as np

from ..._errors import InputError
from ..._units import Array
from ...reference._ellipsoid import Ellipsoid, shape_of
from ._table import Table

_HEMISPHERES = {"lat": ("N", "S"), "lon": ("E", "W")}


def coordinate(table: Table, names: dict[str, int], name: str, unit: str | None) -> Array:
    column, unit = names[name], (unit or "").lower()
    if name not in _HEMISPHERES:
        return table.numbers(column)
    if table.hemisphere_axis(column) not in (None, name):
        raise InputError(
            f"{table.where(0)}: {table.text(column)[0]!r} has the wrong hemisphere letter for {name}"
        )
    degrees = table.numbers(column, angles=True)
    if re.fullmatch(r"d+\W?m+\W?s+[.s]*", unit) and table.is_numeric(column) and degrees.any():
        raise InputError(
            f"{table.where(0)}: {name} is said to be in {unit}, and {table.text(column)[0]!r} does not mark "
            "off its minutes and seconds; write it as 45:30:15, or take the unit out of the header"
        )
    for part, per_degree in (("min", 60), ("sec", 3600)):
        if f"{name}_{part}" in names:
            # Under a degree, a spreadsheet has no -0 and the sign goes to the minutes or the seconds.
            fraction = table.numbers(names[f"{name}_{part}"]) / per_degree
            sign = np.where(np.signbit(degrees) | np.signbit(fraction), -1, 1)
            degrees = sign * (np.abs(degrees) + np.abs(fraction))
    if (negative := _negative_hemisphere(table, names, name)) is not None:
        return np.where(negative, -np.abs(degrees), degrees)
    if re.fullmatch(r"(.*deg\w*\.?[\s_]+|deg(?!s$)|\u00b0\s*)?(w|west|s|south)", unit):
        return -np.abs(degrees) if (degrees >= 0).all() else degrees
    if unit.startswith("gon"):
        return 0.9 * degrees
    return np.degrees(degrees) if unit.startswith("rad") else degrees


def _negative_hemisphere(table: Table, names: dict[str, int], name: str) -> np.ndarray | None:
    """Which rows lie south, or west, by a column of hemisphere letters beside the coordinate."""
    own = [names[part] for part in (name, f"{name}_min", f"{name}_sec") if part in names]
    for column in (max(own) + 1, min(own) - 1):
        if column in names.values() and column != names.get("id") and not table.is_numeric(column):
            letters = [cell.upper() for cell in table.text(column)]
            if set(letters) <= set(_HEMISPHERES[name]):
                return np.array(letters) == _HEMISPHERES[name][1]
    return None


def checked_position(table: Table, lat: Array, lon: Array) -> tuple[Array, Array]:
    for values, name, limit in ((lat, "latitude", 90 + 1e-4), (lon, "longitude", 720)):
        if (bad := ~(np.abs(values) <= limit)).any():
            row = int(bad.argmax())
            cause = f"{values[row]:g} is past {limit:.0f} degrees; are the columns swapped, or projected?"
            raise InputError(
                f"{table.where(row)}: the {name} {'is missing' if np.isnan(values[row]) else cause}"
            )
    return np.clip(lat, -90, 90), lon


def geodetic_latitude(geocentric: Array, height: Array | float) -> Array:
    """On GRS80. The radius of curvature needs the answer itself, but only roughly."""
    shape, direction = shape_of(Ellipsoid.named("GRS80")), np.radians(geocentric)
    lat, e2 = direction, shape.eccentricity_squared
    for _ in range(3):
        radius = shape.prime_vertical_radius(np.sin(lat))
        lat = np.arctan2(np.sin(direction), np.cos(direction) * (1 - e2 * radius / (radius + height)))
    return np.degrees(lat)
