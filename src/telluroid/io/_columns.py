"""From a table's cells to named columns of points, in degrees and customary units."""

import re
import unicodedata

import numpy as np
import xarray as xr

from .._errors import InputError
from .._units import Array, in_customary_unit, kind_of
from ._column_names import KINDS, names_a_position, ranked_name, split_unit
from ._csv import unguarded
from ._headerless import inferred_names
from ._layer import given_units, report_markers
from ._no_data import blank
from ._projection import system_unless_degrees, unprojected
from ._table import Table

_POSITION = ("lat", "lon", "x", "y", "northing", "easting", "lat_min", "lat_sec", "lon_min", "lon_sec")
_PLAIN_VALUE = {"positions": "height", "heights": "height", "control": "zeta"}


def named_columns(table: Table) -> xr.Dataset:
    """Every column along `point`, under its standard name if it has one, with the unit that the file gives."""
    names, units = _names_and_units(table)
    lat, lon = _position(table, names, units)
    data = xr.Dataset(coords={"lat": ("point", lat), "lon": ("point", lon)}, attrs=table.attrs)
    hints = table.source.hints
    no_data = table.no_data + (() if hints.no_data is None else (hints.no_data,))
    for name, column in names.items():
        if name in _POSITION:
            continue
        if name == "id" or not (name in (*KINDS, "value", "sigma") or table.is_numeric(column)):
            data[name] = "point", _texts(table, column)
            continue
        values = np.array(table.numbers(column))
        guess = hints.no_data is None and name in (*KINDS, "value")
        report_markers(table.source, blank(values, no_data, guess=guess))
        if not np.isnan(values).all() or not name.startswith("column"):
            data[name] = "point", values, {"units": units[name]} if name in units else {}
    data.encoding = {"source": table.source.name}
    data.encoding["main"] = next((name for name, column in names.items() if column == table.main), None)
    return data


def with_units(data: xr.Dataset, table: Table) -> xr.Dataset:
    """The standard columns in mGal, m and arcsec, with the unit that the user gave applied to its kind."""
    kinds = KINDS | {"sigma": "gravity" if table.source.hints.role == "gravity" else "length"}
    for name in set(map(str, data)) & {*kinds, "value"}:
        column = data[name]
        given = given_units(table.source, column.attrs.get("units"))
        if given and kind_of(given) == kinds.get(name, kind_of(given)):
            column = column.assign_attrs(units=given)
        data[name] = in_customary_unit(column)
    return data


def _labels(table: Table) -> list[str]:
    source, asked = table.source, table.source.hints.columns
    labelled = table.labels is not None and names_a_position(table.labels)
    if asked is not None:
        labels = (
            re.split(r"\s*,\s*" if "," in asked else r"\s+", asked.strip())
            if isinstance(asked, str)
            else list(asked)
        )
        if "columns" not in source.hints.shared and len(labels) != table.width:
            raise InputError(f"--columns names {len(labels)} columns, and the table has {table.width}")
        if len(labels) == table.width and not (labelled and "columns" in source.hints.shared):
            # A unit in the file's own header still holds.
            stated = [split_unit(label)[1] for label in table.labels or [""] * table.width]
            return [
                f"{label} [{unit}]" if unit and not split_unit(label)[1] else label
                for label, unit in zip(labels, stated, strict=True)
            ]
    return table.labels or inferred_names(table)


def _names_and_units(table: Table) -> tuple[dict[str, int], dict[str, str]]:
    labels = _labels(table)
    parts = [split_unit(unguarded(label)) for label in labels]
    bare = [name for name, _ in parts]
    ranked = [ranked_name(name) for name in bare]
    found = {name for name, _ in ranked}
    for column, (name, rank) in enumerate(ranked):
        if bare[column] == "h" and "H" in bare:  # as geodesists write them
            ranked[column] = "ellipsoidal_height", 0
        elif bare[column].upper() == "N" and "easting" in found and "lat" not in found:
            ranked[column] = "northing", 0
        elif bare[column].upper() == "N" and column == 0 and all(map(str.isdecimal, table.text(0))):
            ranked[column] = "id", 99
        elif name == "z":
            lone = len(found - {"id", None, *_POSITION}) == 1 and None not in found
            ranked[column] = ("value" if lone else "height"), 99
        if ranked[column][0] == "value" and table.source.hints.role in _PLAIN_VALUE:
            ranked[column] = _PLAIN_VALUE[table.source.hints.role or ""], 99 + rank
    names: dict[str, int] = {}
    for column in sorted(range(table.width), key=lambda column: ranked[column][1]):
        name = ranked[column][0]
        if name in names and name != "id" and ranked[names[name or ""]] == ranked[column]:
            advice = table.source.option("columns", "NAMES")
            raise InputError(f"two columns are called {labels[column]!r}; tell them apart with {advice}")
        if bare[column] not in ("_", "-"):
            own = (
                bare[column] if kind_of(parts[column][1] or "") and "[" in labels[column] else labels[column]
            )
            own = unguarded(own) if own and own not in (*names, "point") else f"column{column + 1}"
            names[name if name and name not in names else own] = column
    names = dict(sorted(names.items(), key=lambda item: item[1]))
    return names, {name: unit for name, column in names.items() if (unit := _unit(name, parts[column][1]))}


def _unit(name: str, stated: str | None) -> str | None:
    """The stated unit, unless the brackets of "height (NAVD88)" hold a remark."""
    if stated and name in KINDS and not kind_of(stated):
        return next((word for word in re.split(r"[\s,;]+", stated) if kind_of(word) == KINDS[name]), None)
    return stated


def _position(table: Table, names: dict[str, int], units: dict[str, str]) -> tuple[Array, Array]:
    source = table.source
    pair = next((p for p in (("lat", "lon"), ("northing", "easting"), ("y", "x")) if {*p} <= {*names}), None)
    if pair is None:
        advice = source.option("columns", "NAMES")
        raise InputError(
            f"no latitude and longitude among the columns {', '.join(names)}; name them with {advice}"
        )
    y, x = (_coordinate(table, names, name, units.get(name)) for name in pair)
    lengths = kind_of(units.get(pair[1], "")) == "length"
    projected = pair[0] == "northing" or lengths or bool((np.abs(y) > 360).all() or (np.abs(x) > 720).all())
    named = source.hints.crs if projected or "crs" not in source.hints.shared else None
    if crs := (named or table.crs) and system_unless_degrees(named or table.crs):
        y, x = unprojected(y, x, crs)
    elif projected and not named:
        raise InputError(
            f"the coordinates are projected, not degrees; give {source.option('crs', 'EPSG:CODE')}"
        )
    elif pair[0] == "y" and not named:
        if source.hints.lat_first and not (np.abs(x) > 90).any():
            raise InputError(
                f"x and y may be in either order; give {source.option('columns', 'lat,lon,...')}"
            )
        source.warn("taking x for longitude and y for latitude, in degrees")
    for values, name, limit in ((y, "latitude", 90 + 1e-4), (x, "longitude", 720)):
        if (bad := ~(np.abs(values) <= limit)).any():
            row = int(bad.argmax())
            cause = f"{values[row]:g} is past {limit:.0f} degrees; are the columns swapped, or projected?"
            raise InputError(
                f"{table.where(row)}: the {name} {'is missing' if np.isnan(values[row]) else cause}"
            )
    return np.clip(y, -90, 90), x


def _coordinate(table: Table, names: dict[str, int], name: str, unit: str | None) -> Array:
    column = names[name]
    if name not in ("lat", "lon"):
        return table.numbers(column)
    if table.hemisphere_axis(column) not in (None, name):
        raise InputError(
            f"{table.where(0)}: {table.text(column)[0]!r} has the wrong hemisphere letter for {name}"
        )
    degrees = table.numbers(column, angles=True)
    for part, per_degree in (("min", 60), ("sec", 3600)):
        if f"{name}_{part}" in names:
            degrees = degrees + np.copysign(table.numbers(names[f"{name}_{part}"]), degrees) / per_degree
    if re.fullmatch(r"(?i)(deg\w*[\s_]*|\u00b0\s*)?(w|west|s|south)", unit or ""):
        return -np.abs(degrees) if (degrees >= 0).all() else degrees
    return np.degrees(degrees) if (unit or "").lower().startswith("rad") else degrees


def _texts(table: Table, column: int) -> np.ndarray:
    texts = [unicodedata.normalize("NFC", unguarded(cell)) for cell in table.text(column)]
    guessed = table.source.guessed_encoding
    if guessed and (example := next((text for text in texts if not text.isascii()), None)):
        advice = table.source.option("encoding", "NAME")
        table.source.warn(
            f"the encoding seems to be {guessed}, which gives {example!r}; {advice} sets another"
        )
    return np.array(texts, dtype=object)
