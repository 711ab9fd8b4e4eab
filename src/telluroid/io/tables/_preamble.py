"""What the lines above a table say of it: a legend of its columns, and keys such as its tide system."""

import re
from typing import Any

from ..._meaning import stated_in
from ._column_names import names_a_position

_ENTRY = re.compile(r"(?i)[^\w(]*(?:col(?:umn)?s?\.?|field)?\s*\(?(\d+)\s*[:.)=\-]?\s+([^\W\d].*)")
_KEY = re.compile(r"\W*([^\W\d][\w ]*?)\s*[:=]\s*(\S.*)")


def legend_in(lines: list[str], width: int) -> list[str] | None:
    """The labels from lines such as "Column 3: height (m)", if they number all the columns."""
    entries = {int(match[1]): match[2] for line in lines if (match := _ENTRY.fullmatch(line.strip()))}
    labels = [_label(entries.get(number, "")) for number in range(1, width + 1)]
    return labels if all(labels) and names_a_position(labels) else None


def keys_in(lines: list[str]) -> dict[str, Any]:
    matches = (_KEY.fullmatch(line.strip().strip(",;")) for line in lines)
    return stated_in({match[1]: match[2] for match in matches if match})


def _label(entry: str) -> str:
    """What follows a unit in square brackets is a remark."""
    entry = " ".join(entry.replace("(from input)", "").split())
    return re.sub(r"(?<=\]) .*", "", entry)
