"""From a table's cells to named columns of points, in degrees and customary units."""

import re
import unicodedata
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..._as_typed import PLAIN_NUMBER, with_cells
from ..._errors import InputError
from ..._grid import SYNTHESIS_ATTRIBUTE
from ..._meaning import GRAVITY, HEIGHTS, KINDS, Meaning
from ..._units import Array, Kind, in_customary_unit, kind_of, si_factor
from ..._vocabulary import ELLIPSOIDAL, OLD_DATUMS
from .._no_data import blank
from .._projection import chosen_system, is_geographic, system_unless_wgs84, unprojected, vertical_part
from .._source import Source
from ..formats._csv import unguarded
from ..grids._layer import given_units, report_markers
from ._coordinates import checked_position, coordinate, geodetic_latitude
from ._header import PAIRS, Heading, headings_of, with_stated_heights
from ._table import Table

_SEXAGESIMAL = ("lat_min", "lat_sec", "lon_min", "lon_sec")
_LOWEST_FLIGHT = 30.0  # m
_EXACT_INTEGERS = 2.0**53


class Columns(NamedTuple):
    """A table's columns under their standard names, if they have one, and in the file's own units."""

    data: xr.Dataset
    y: Array  # the coordinates as the file has them,
    x: Array
    crs: Any  # and their system unless they are degrees of WGS 84
    main: str | None
    headings: dict[str, Heading]

    def meaning_of(self, name: str) -> Meaning:
        return self.headings[name].meaning if name in self.headings else Meaning()


def named_columns(table: Table) -> Columns:
    headings = headings_of(table)
    names, pair = {name: each.column for name, each in headings.items()}, _position_pair(table, headings)
    y, x = (coordinate(table, names, name, headings[name].meaning.unit) for name in pair)
    named = _named_system(table, pair, headings, y, x)
    crs = system_unless_wgs84(named, y, x, table.source) if named else None
    headings = with_stated_heights(headings, (vertical_part(named) if named else {}) | table.stated)
    if crs is not None and crs.is_projected:
        y, x = (
            _in_unit_of(crs, axis, headings[name].meaning.unit)
            for name, axis in zip(pair, (y, x), strict=True)
        )
    lat, lon = checked_position(table, *((y, x) if crs is None else unprojected(y, x, crs)))
    data = xr.Dataset(coords={"lat": ("point", lat), "lon": ("point", lon)}, attrs=table.attrs)
    for name, heading in headings.items():
        if name not in (*pair, *_SEXAGESIMAL):
            column = _column(table, name, heading)
            if column.dtype.kind != "f" or not name.startswith("column") or not np.isnan(column.values).all():
                data[name] = column
    implied = table.implied | ({} if headings.keys() & HEIGHTS else _stated_altitude(table))
    for name in [name for name in implied if name not in data]:
        data[name] = "point", np.full(lat.size, implied[name], float if name in KINDS else object)
    if headings[pair[0]].meaning.is_geocentric:
        heights = next((in_customary_unit(data[name]).values for name in HEIGHTS if name in data), 0.0)
        data["lat"] = "point", (y := geodetic_latitude(lat, np.nan_to_num(heights)))
    main = next((name for name, each in headings.items() if each.column == table.main), None)
    return Columns(data, y, x, crs, main, headings)


def _stated_altitude(table: Table) -> dict[str, float]:
    """As the column of heights that a table of points lacks. A few metres are an instrument's height."""
    if table.lists_nodes or (altitude := table.stated.get("altitude", 0)) < _LOWEST_FLIGHT:
        return {}
    table.source.warn(f"taking the altitude in its header, {altitude:g} m, for the height of every point")
    return {"ellipsoidal_height" if table.stated.get("altitude_kind") == ELLIPSOIDAL else "height": altitude}


def with_units(data: xr.Dataset, source: Source) -> xr.Dataset:
    """The standard columns in mGal, m and arcsec, with any unit that the user gave applied to its kind."""
    kinds: dict[str, Kind | None] = {**KINDS, "value": "gravity" if "height" in data else None}
    ranked = ("zeta", "geoid", *GRAVITY) if source.hints.role == "control" else (*GRAVITY, "zeta", "geoid")
    measured = next((name for name in (*ranked, "value") if name in data), None)
    kinds["sigma"] = kinds[measured] if measured else "length"
    if "sigma" in data and measured and "units" in data[measured].attrs:
        data["sigma"].attrs.setdefault("units", data[measured].attrs["units"])
    for name in kinds.keys() & set(data):
        column = data[name]
        if given := given_units(source, column.attrs.get("units"), kinds[name]):
            column = column.assign_attrs(units=given)
        data[name] = in_customary_unit(column)
    return data


def _column(table: Table, name: str, heading: Heading) -> xr.Variable:
    column, meaning, given = heading.column, heading.meaning, table.source.hints.no_data
    is_measured = name in (*KINDS, "value")
    if name == "id":
        return xr.Variable("point", _texts(table, column))
    if not (is_measured or table.is_numeric(column)) or (not is_measured and _is_serial(table, column)):
        return _as_typed(xr.Variable("point", _texts(table, column)), table, column)
    values = np.array(table.numbers(column))
    no_data = table.no_data + (() if given is None else (given,))
    report_markers(table.source, blank(values, no_data, guess=is_measured))
    attrs = {"units": meaning.unit} if meaning.unit else {}
    if not (is_measured or name == "sigma"):
        return _as_typed(xr.Variable("point", values, table.about.get(column, {}) | attrs), table, column)
    if name in HEIGHTS and meaning.positive == "down":
        values = -values
    for unit in table.units if name != "sigma" else ():
        if kind_of(unit) == KINDS.get(name) or (name == "value" and len(table.units) == 1):
            attrs.setdefault("units", unit)
    kept = {key: table.stated[key] for key in ("tide_system", SYNTHESIS_ATTRIBUTE) if key in table.stated}
    kept |= meaning.attrs
    if name == "ellipsoidal_height":
        kept.pop("height_kind", None)
    variable = xr.Variable("point", values, attrs | kept)
    # Of points that are only places, all else is the user's own.
    is_own = table.source.hints.role == "positions" and name not in HEIGHTS
    return _as_typed(variable, table, column) if is_own else variable


def _is_serial(table: Table, column: int) -> bool:
    """Whether it holds whole numbers with more digits than arithmetic keeps."""
    is_long = np.abs(table.numbers(column)) >= _EXACT_INTEGERS
    return bool(is_long.any()) and table.text(column)[is_long.argmax()].isdecimal()


def _as_typed(values: xr.Variable, table: Table, column: int) -> xr.Variable:
    is_number = values.dtype.kind == "f"
    if is_number and table.matrix is not None and table.plain_cells:
        return with_cells(values, partial(table.plain_cells, column))
    if not (table.place == "line" or (is_number and table.has_text(column))):
        return values
    texts = table.text(column)
    if not is_number:
        texts = [unicodedata.normalize("NFC", text) for text in texts]
    elif re.search(r"[^-+.\deE\n]", "\n".join(texts)):
        texts = [*map(_with_point, texts, table.numbers(column).tolist())]
    return with_cells(values, np.array(texts, object))


def _with_point(text: str, value: float) -> str:
    """Our outputs have a decimal point, and no thousands marks."""
    if value != value or PLAIN_NUMBER.fullmatch(text := re.sub(r"^([-+]?\d*),(\d+)$", r"\1.\2", text)):
        return text
    return repr(value)


def _position_pair(table: Table, headings: dict[str, Heading]) -> tuple[str, str]:
    for pair in PAIRS:
        if {*pair} <= {*headings}:
            return pair
    advice, names = table.source.option("columns", "NAMES"), ", ".join(headings)
    raise InputError(f"no latitude and longitude among {names}; name the columns with {advice}")


def _named_system(
    table: Table, pair: tuple[str, str], headings: dict[str, Heading], y: Array, x: Array
) -> Any:
    source, meanings = table.source, [headings[name].meaning for name in pair]
    lengths = pair[0] == "northing" or kind_of(meanings[1].unit or "") == "length"
    projected = lengths or bool((np.abs(y) > 360).all() or (np.abs(x) > 720).all())
    old = next((OLD_DATUMS[each.old_datum.lower()] for each in meanings if each.old_datum), None)
    stated = table.crs or old
    if projected and stated and is_geographic(stated):
        stated = None  # a datum alone does not place projected coordinates
    if named := chosen_system(source, stated, projected):
        return named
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


def _in_unit_of(crs: Any, values: Array, unit: str | None) -> Array:
    """A label's "ft" does not overrule the system's own foot."""
    ratio = (si_factor(unit or "", "length") or np.nan) / crs.axis_info[0].unit_conversion_factor
    return values * ratio if abs(ratio - 1) > 1e-4 else values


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
