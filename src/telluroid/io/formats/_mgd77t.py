"""MGD77T, in which ships' surveys are exchanged: fields between tabs, of which the last may be left out."""

import re

from ..._errors import InputError
from ..._limits import require_memory
from .._source import Source
from ..tables._table import Table

NAME = "MGD77T"
_FIELDS = (
    "SURVEY_ID TIMEZONE DATE TIME LAT LON POS_TYPE NAV_QUALCO BAT_TTIME CORR_DEPTH BAT_CPCO BAT_TYPCO "
    "BAT_QUALCO MAG_TOT MAG_TOT2 MAG_RES MAG_RESSEN MAG_DICORR MAG_SDEPTH MAG_QUALCO GRA_OBS EOTVOS FREEAIR "
    "GRA_QUALCO LINEID POINTID"
)
_HEADING = re.compile(rb"(?im)^#? ?SURVEY_ID\t(FORMAT_77|TIMEZONE|.*\tGRA_QUALCO)\b")
_BAD = ("4", "5", "6")  # of the codes for quality: bad, and suspected by the institution or the data centre
_OLD_FORMULAS = {"1": "1924", "2": "1930", "3": "1967"}


def recognises(source: Source) -> bool:
    is_named = ".m77t" in source.path.name.lower() and b"\t" in source.text_head
    return is_named or bool(_HEADING.search(source.text_head[:4096]))


def read(source: Source) -> Table:
    require_memory(16 * len(source.text), "reading the table cell by cell")
    lines = enumerate(source.text.decode().split("\n"), 1)
    records = [(number, line.split("\t")) for number, line in lines if line.strip()]
    labels, rows, numbers, header = _FIELDS.split(), [], [], []
    for number, cells in records:
        if (second := "".join(cells[1:2]).upper()) == "FORMAT_77":
            header = cells
        elif second.startswith("MGD77"):
            _warn_of_formula(source, dict(zip(header, cells, strict=False)))
        elif cells[0].strip("# ").upper() == "SURVEY_ID":
            labels = [cell.strip("# ").upper() for cell in cells if cell.strip()]
        elif any(cell.strip() for cell in cells[len(labels) :]) or len(cells) < min(6, len(labels) // 2):
            raise InputError(f"line {number} has {len(cells)} fields, where the format has {len(labels)}")
        else:
            rows.append((cells + [""] * len(labels))[: len(labels)])
            numbers.append(number)
    if not rows:
        raise InputError("there are no rows of data; a cruise's readings are in its .m77t file")
    _blank_bad_gravity(source, labels, rows)
    columns = list(zip(*rows, strict=True)), numbers
    table = Table(source, labels, len(labels), lambda: columns)
    table.implied = {"height": 0.0, "platform": "sea"}
    return table


def _warn_of_formula(source: Source, header: dict[str, str]) -> None:
    if year := _OLD_FORMULAS.get(header.get("G_FORMU_CO", "").strip()):
        advice = source.option("variable", "GRA_OBS")
        source.warn(
            f"its FREEAIR rests on the gravity formula of {year}; {advice} takes observed gravity instead"
        )


def _blank_bad_gravity(source: Source, labels: list[str], rows: list[list[str]]) -> None:
    if "GRA_QUALCO" not in labels:
        return
    quality = labels.index("GRA_QUALCO")
    fields = [labels.index(name) for name in ("GRA_OBS", "FREEAIR") if name in labels]
    bad = [row for row in rows if row[quality].strip() in _BAD and any(row[field] for field in fields)]
    for row in bad:
        for field in fields:
            row[field] = ""
    if bad:
        source.warn(f"GRA_QUALCO marks the gravity of {len(bad)} rows as bad, and it is taken as missing")
