"""From a table's cells to named columns of points, in degrees and customary units."""

import re
import unicodedata
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..._errors import InputError
from ..._spelling import spelt
from ..._units import Array, Kind, in_customary_unit, kind_of
from .._choice import GRAVITY
from .._no_data import blank
from .._projection import system_unless_degrees, unprojected
from .._source import Source
from ..formats._csv import unguarded
from ..grids._layer import given_units, report_markers
from ._column_names import KINDS, names_a_position, ranked_name, split_unit, with_angle_parts_spelled_out
from ._coordinates import checked_position, coordinate
from ._headerless import inferred_names
from ._table import Table

_PAIRS = (("lat", "lon"), ("northing", "easting"), ("y", "x"))
_SEXAGESIMAL = ("lat_min", "lat_sec", "lon_min", "lon_sec")


class Columns(NamedTuple):
    """A table's columns under their standard names, if they have one, and in the file's own units."""

    data: xr.Dataset
    y: Array  # the coordinates as the file has them,
    x: Array
    crs: Any  # and their system unless they are degrees
    main: str | None


def named_columns(table: Table) -> Columns:
    names, units = _names_and_units(table)
    pair = _position_pair(table, names)
    y, x = (coordinate(table, names, name, units.get(name)) for name in pair)
    crs = _system(table, pair, units, y, x)
    lat, lon = checked_position(table, *((y, x) if crs is None else unprojected(y, x, crs)))
    data = xr.Dataset(coords={"lat": ("point", lat), "lon": ("point", lon)}, attrs=table.attrs)
    given = table.source.hints.no_data
    no_data = table.no_data + (() if given is None else (given,))
    for name, column in names.items():
        measured = name in (*KINDS, "value")
        if name == "id" or not (measured or name in pair or table.is_numeric(column)):
            data[name] = "point", _texts(table, column)
        elif name not in (*pair, *_SEXAGESIMAL):
            values = np.array(table.numbers(column))
            report_markers(table.source, blank(values, no_data, guess=measured))
            if not np.isnan(values).all() or not name.startswith("column"):
                data[name] = "point", values, {"units": units[name]} if name in units else {}
    return Columns(data, y, x, crs, next((name for name in names if names[name] == table.main), None))


def with_units(data: xr.Dataset, source: Source) -> xr.Dataset:
    """The standard columns in mGal, m and arcsec, with any unit that the user gave applied to its kind."""
    kinds: dict[str, Kind | None] = {**KINDS, "value": "gravity" if "height" in data else None}
    kinds["sigma"] = "gravity" if source.hints.role == "gravity" else "length"
    measured = [data[name].attrs.get("units") for name in GRAVITY if name in data]
    if source.hints.role == "gravity" and "sigma" in data and any(measured):
        data["sigma"].attrs.setdefault("units", measured[0])
    for name in kinds.keys() & set(data):
        column = data[name]
        if given := given_units(source, column.attrs.get("units"), kinds[name]):
            column = column.assign_attrs(units=given)
        data[name] = in_customary_unit(column)
    return data


def _labels(table: Table) -> list[str]:
    asked, shared = table.source.hints.columns, "columns" in table.source.hints.shared
    header = table.labels if table.labels and len(table.labels) == table.width else None
    if header:
        table.source.warn_if_given("lat_first", "has a header")
    if asked is not None:
        labels = re.split(r"\s*,\s*", asked.strip()) if isinstance(asked, str) else list(asked)
        if not shared and len(labels) != table.width:
            raise InputError(
                f"{spelt('columns')} names {len(labels)} columns, and the table has {table.width}"
            )
        if len(labels) == table.width and not (shared and header and names_a_position(header)):
            # A unit in the file's own header still holds.
            stated = [split_unit(label)[1] for label in header or [""] * table.width]
            return [
                f"{label} [{unit}]" if unit and not split_unit(label)[1] else label
                for label, unit in zip(labels, stated, strict=True)
            ]
    if table.labels and not header:
        raise InputError(
            f"the header has {len(table.labels)} names, and {table.where(0)} has {table.width} columns; "
            f"name them with {table.source.option('columns', 'NAMES')}"
        )
    return header or inferred_names(table)


def _ranked_names(table: Table, bare: list[str]) -> list[tuple[str | None, int]]:
    """The columns' standard names, with the letters whose meaning depends on the other columns settled."""
    ranked = [ranked_name(name) for name in bare]
    found, role = {name for name, _ in ranked}, table.source.hints.role
    for column, label in enumerate(bare):
        name, rank = ranked[column]
        if label == "h" and "H" in bare:  # as geodesists write them
            name = "ellipsoidal_height"
        elif label.upper() == "N" and "easting" in found:
            name = "northing"
        elif label.upper() == "N" and column == 0 and all(map(str.isdecimal, table.text(0))):
            name = "id"
        elif name == "z":
            alone = found - {"id", *chain(*_PAIRS)} == {"z"}
            name, rank = "value" if alone and role != "positions" else "height", 99
        if name in ("northing", "easting", "x", "y") and {"lat", "lon"} <= found:
            name = None
        if name == "value" and role == "control":
            name, rank = "zeta", 99
        ranked[column] = name, rank
    return ranked


def _names_and_units(table: Table) -> tuple[dict[str, int], dict[str, str]]:
    labels = with_angle_parts_spelled_out([unguarded(label.strip()) for label in _labels(table)])
    bare, stated = zip(*map(split_unit, labels), strict=True)
    ranked = _ranked_names(table, list(bare))
    names: dict[str, int] = {}
    for column in sorted(range(table.width), key=lambda column: ranked[column][1]):
        name = ranked[column][0]
        if name and name != "id" and name in names and ranked[names[name]] == ranked[column]:
            advice = table.source.option("columns", "NAMES")
            raise InputError(f"two columns are called {bare[column]!r}; tell them apart with {advice}")
        if bare[column] not in ("_", "-"):
            own = bare[column] if labels[column].endswith("]") else labels[column]
            free = [choice for choice in (name, own) if choice and choice not in (*names, "point")]
            names[free[0] if free else f"column{column + 1}"] = column
    names = dict(sorted(names.items(), key=lambda item: item[1]))
    units = {name: _unit(table, name, stated[column]) for name, column in names.items()}
    return names, {name: unit for name, unit in units.items() if unit}


def _unit(table: Table, name: str, stated: str | None) -> str | None:
    """The stated unit, unless the brackets hold a remark, as in "height (NAVD88)"."""
    if not stated or name not in KINDS or kind_of(stated):
        return stated
    unit = next((word for word in re.split(r"[\s,;]+", stated) if kind_of(word) == KINDS[name]), None)
    if unit is None and table.source.hints.units is None:
        advice = table.source.option("units", "UNIT")
        table.source.warn(f"{stated!r} is not a known unit of {name}, and is passed over; {advice} gives one")
    return unit


def _position_pair(table: Table, names: dict[str, int]) -> tuple[str, str]:
    for pair in _PAIRS:
        if {*pair} <= {*names}:
            return pair
    advice = table.source.option("columns", "NAMES")
    raise InputError(f"no latitude and longitude among {', '.join(names)}; name the columns with {advice}")


def _system(table: Table, pair: tuple[str, str], units: dict[str, str], y: Array, x: Array) -> Any:
    source = table.source
    lengths = pair[0] == "northing" or kind_of(units.get(pair[1], "")) == "length"
    projected = lengths or bool((np.abs(y) > 360).all() or (np.abs(x) > 720).all())
    named = (source.hints.crs if projected or "crs" not in source.hints.shared else None) or table.crs
    if named:
        return system_unless_degrees(named)
    if projected:
        raise InputError(
            f"the coordinates are projected, not degrees; give {source.option('crs', 'EPSG:CODE')}"
        )
    if pair[0] == "y":
        if source.hints.lat_first and not (np.abs(x) > 90).any():
            raise InputError(
                f"x and y may be in either order; give {source.option('columns', 'lat,lon,...')}"
            )
        source.warn("taking x for longitude and y for latitude, in degrees")
    return None


def _texts(table: Table, column: int) -> np.ndarray:
    cells = map(unguarded, table.text(column)) if table.place == "line" else table.text(column)
    texts = [unicodedata.normalize("NFC", cell) for cell in cells]
    guessed = table.source.guessed_encoding
    if guessed and (example := next((text for text in texts if not text.isascii()), None)):
        advice = table.source.option("encoding", "NAME")
        table.source.warn(
            f"the encoding seems to be {guessed}, which gives {example!r}; {advice} sets another"
        )
    return np.array(texts, dtype=object)
