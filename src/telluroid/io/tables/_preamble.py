"""What the lines above a table say of it: a legend of its columns, and keys such as its tide system."""

import re

from ..._header_keys import plain_key, stated_in
from ..._units import kind_of
from ..._vocabulary import OLD_DATUMS, wording_of
from ._column_names import names_a_position
from ._table import Table

_ENTRY = re.compile(r"(?i)[^\w(]*(?:col(?:umn)?s?\.?|field)?\s*\(?(\d+)\s*[:.)=\-]?\s+([^\W\d].*)")
_KEY = re.compile(r"\W*([^\W\d][\w ]*?)\s*[:=]\s*(\S.*)")


def legend_in(lines: list[str], width: int) -> list[str] | None:
    """The labels from lines such as "Column 3: height (m)", if they number all the columns."""
    entries = {int(match[1]): match[2] for line in lines if (match := _ENTRY.fullmatch(line.strip()))}
    labels = [_label(entries.get(number, "")) for number in range(1, width + 1)]
    return labels if all(labels) and names_a_position(labels) else None


def take_keys(lines: list[str], table: Table) -> None:
    matches = (_KEY.fullmatch(line.strip().strip(",;")) for line in lines)
    entries = {plain_key(match[1]): match[2].strip() for match in matches if match}
    table.stated = stated_in(entries)
    for key, text in entries.items():
        units = [part for part in (text, *re.split(r"[\s,;()\[\]]+", text)) if kind_of(part)]
        if re.match(r"height|elev|vert|z_", key) and re.search("unit|datum", key):
            table.stated |= {"units": units[0]} if units and kind_of(units[0]) == "length" else {}
        elif re.fullmatch(r"((data|value|gravity|anomaly)_)?units?", key):
            table.units += list(dict.fromkeys(units))
        elif re.fullmatch(r"quantity|functional|variable|data_type|values?|contents?", key):
            table.stated["description"] = text
        elif re.fullmatch(r"((horizontal|geodetic)_)?datum|crs|epsg|coordinate_system", key):
            old = dict(wording_of(f"lat ({text})").facts).get("old_datum", "").lower()
            code = re.fullmatch(r"(?i)(?:EPSG:? ?)?(\d{4,5}(?:\+\d{4,5})?)", text)
            table.crs = f"EPSG:{code[1]}" if code else OLD_DATUMS.get(old, table.crs)


def _label(entry: str) -> str:
    """What follows a unit in square brackets is a remark."""
    entry = " ".join(entry.replace("(from input)", "").split())
    return re.sub(r"(?<=\]) .*", "", entry)
