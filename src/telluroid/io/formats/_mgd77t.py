"""MGD77T, in which ships' surveys are exchanged: fields between tabs, of which the last may be left out."""

import re
from collections.abc import Iterator

import numpy as np

from ..._errors import InputError
from ..._limits import require_memory
from ..._units import MGAL, Array
from ...reference._ellipsoid import Ellipsoid
from ...reference._gravity_formula import GravityFormula
from .._no_data import blank
from .._source import Source
from ..grids._layer import report_markers
from ..tables._coordinates import checked_position
from ..tables._table import Table

NAME = "MGD77T"
_FIELDS = (
    "SURVEY_ID TIMEZONE DATE TIME LAT LON POS_TYPE NAV_QUALCO BAT_TTIME CORR_DEPTH BAT_CPCO BAT_TYPCO "
    "BAT_QUALCO MAG_TOT MAG_TOT2 MAG_RES MAG_RESSEN MAG_DICORR MAG_SDEPTH MAG_QUALCO GRA_OBS EOTVOS FREEAIR "
    "GRA_QUALCO LINEID POINTID"
)
_HEADING = re.compile(rb"(?im)^#? ?SURVEY_ID\t(FORMAT_77|TIMEZONE|.*\tGRA_QUALCO)\b")
_BAD = ("4", "5", "6")  # of the codes for quality: bad, and suspected by the institution or the data centre
# By their codes: those of 1924, 1930 and 1967.
_OLD_FORMULAS = {
    "1": GravityFormula(9.78052, 0.005285, 7e-6),
    "2": GravityFormula.named("cassinis"),
    "3": GravityFormula(9.78031846, 0.0053024, 5.8e-6),
}
_TRIAXIAL, _LONG_AXIS = 27e-6, 18.0  # the formula of 1924 also varies with the longitude
_IGSN71 = "3"  # the code of that system
_POTSDAM, _POTSDAM_EXCESS = "2", 14.0  # the code of that system, and the mGal by which it is too high


def recognises(source: Source) -> bool:
    is_named = ".m77t" in source.path.name.lower() and b"\t" in source.text_head
    return is_named or bool(_HEADING.search(source.text_head[:4096]))


def read(source: Source) -> Table:
    require_memory(16 * len(source.text), "reading the table cell by cell")
    labels, rows, numbers = _FIELDS.split(), [], []
    for number, cells in _records(source):
        if _is_header(cells):
            continue
        if cells[0].strip("# ").upper() == "SURVEY_ID":
            labels = [cell.strip("# ").upper() for cell in cells if cell.strip()]
        elif any(cell.strip() for cell in cells[len(labels) :]) or len(cells) < min(6, len(labels) // 2):
            raise InputError(f"line {number} has {len(cells)} fields, where the format has {len(labels)}")
        else:
            rows.append((cells + [""] * len(labels))[: len(labels)])
            numbers.append(number)
    if not rows:
        raise InputError("there are no rows of data; a cruise's readings are in its .m77t file")
    _blank_bad_gravity(source, labels, rows)
    columns = list(zip(*rows, strict=True))
    stored = Table(source, labels, len(labels), lambda: (columns, numbers))
    modern = _in_modern_system(stored, labels, dict(_headers(source)))
    cells_now = [modern.get(label, column) for label, column in zip(labels, columns, strict=True)], numbers
    table = Table(source, labels, len(labels), lambda: cells_now)
    table.implied = {"height": 0.0, "platform": "sea"}
    return table


def _records(source: Source) -> Iterator[tuple[int, list[str]]]:
    lines = enumerate(source.text.decode().split("\n"), 1)
    return ((number, line.split("\t")) for number, line in lines if line.strip())


def _code(text: str) -> str:
    return text.strip().partition(".")[0].lstrip("0")


def _is_header(cells: list[str]) -> bool:
    return "".join(cells[1:2]).upper().startswith(("FORMAT_77", "MGD77"))


def _headers(source: Source) -> Iterator[tuple[str, dict[str, str]]]:
    """Of each cruise. The data centre keeps them in a .h77t file beside the readings."""
    beside = source.path.with_name(re.sub(r"(?i)\.m77t.*", ".h77t", source.path.name))
    has_sidecar = beside != source.path and beside.is_file()
    for file in (Source(beside, source.hints), source) if has_sidecar else (source,):
        names: list[str] = []
        for cells in ([cell.strip() for cell in each] for _, each in _records(file) if _is_header(each)):
            if cells[1].upper() == "FORMAT_77":
                names = [cell.upper() for cell in cells]
            else:
                yield cells[0], dict(zip(names, cells, strict=False))


def _in_modern_system(
    table: Table, labels: list[str], headers: dict[str, dict[str, str]]
) -> dict[str, Array]:
    """The columns of gravity that change on the way to IGSN 71 and to the formula of GRS80."""
    of_rows = [headers.get(cruise, {}) for cruise in table.text(0)]
    formula, system = (
        np.array([_code(each.get(key, "")) for each in of_rows]) for key in ("G_FORMU_CO", "G_RFSYS_CO")
    )
    excess = dict.fromkeys(("GRA_OBS", "FREEAIR"), _POTSDAM_EXCESS * (system == _POTSDAM))
    for code in _OLD_FORMULAS.keys() & set(formula) if {"LAT", "LON"} <= {*labels} else ():
        lat, lon = (table.numbers(labels.index(axis)) for axis in ("LAT", "LON"))
        lat, lon = checked_position(table, lat, lon)
        change = (Ellipsoid.named("GRS80").normal_gravity(lat) - _old_gravity(code, lat, lon)) / MGAL
        excess["FREEAIR"] = excess["FREEAIR"] + np.where(formula == code, change, 0)
    is_unknown = np.isin(formula, ("1", "2")) & ~np.isin(system, (_POTSDAM, _IGSN71))
    for name in excess.keys() & {*labels}:
        if (in_doubt := is_unknown & (np.array(table.text(labels.index(name))) != "")).any():
            raise InputError(
                f"the header of {table.text(0)[in_doubt.argmax()]}, in this file or its .h77t, names no "
                f"known gravity system; state G_RFSYS_CO = {_IGSN71} for IGSN 71, or {_POTSDAM} for "
                f"Potsdam's, which is usual with so old a formula and is {_POTSDAM_EXCESS:g} mGal higher"
            )
    return {
        name: _less(table, labels.index(name), each)
        for name, each in excess.items()
        if name in labels and each.any()
    }


def _less(table: Table, column: int, excess: Array) -> Array:
    """A marker of missing values must not be shifted into a value."""
    values = np.array(table.numbers(column))
    given = table.source.hints.no_data
    report_markers(table.source, blank(values, () if given is None else (given,)))
    return values - excess


def _old_gravity(code: str, lat: Array, lon: Array) -> Array:
    formula, phi = _OLD_FORMULAS[code], np.radians(lat)
    triaxial = _TRIAXIAL * (np.cos(phi) * np.cos(np.radians(lon - _LONG_AXIS))) ** 2 if code == "1" else 0
    return formula.at(np.sin(phi)) + formula.equatorial_gravity * triaxial


def _blank_bad_gravity(source: Source, labels: list[str], rows: list[list[str]]) -> None:
    if "GRA_QUALCO" not in labels:
        return
    quality = labels.index("GRA_QUALCO")
    fields = [labels.index(name) for name in ("GRA_OBS", "FREEAIR") if name in labels]
    bad = [row for row in rows if _code(row[quality]) in _BAD and any(row[field] for field in fields)]
    for row in bad:
        for field in fields:
            row[field] = ""
    if bad:
        source.warn(f"GRA_QUALCO marks the gravity of {len(bad)} rows as bad, and it is taken as missing")
