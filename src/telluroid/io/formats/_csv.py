"""Writing tables as text, so that a spreadsheet takes no text for a number, a date or a formula."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from ..._as_typed import PLAIN_NUMBER, cells_of

_MONTH = (
    "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
)
_RUN = re.compile(r"\s*[=+\-@\#%!>`\uff1d\uff0b\uff0d\uff20]|[\t\r]|//")
_ALTERED = re.compile(
    rf"""(?!(?:0|[1-9]\d{{0,10}})\Z)  # a whole number that is shown as it is written
    (?: (?:{_RUN.pattern}).*  # a formula, or a comment to our reader
      | [\s($]*[.,]?\d[\d\s.,:/\-]*(?:e[-+]?\d+|[ap]m|%|\))?\s*  # a number, a date or a time
      | (?:\d+[\s/\-]*)?{_MONTH}[\s/\-]*\d+ | \d+[\s/\-]*{_MONTH} | true | false )""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_BLOCK = 1 << 16


def guarded(text: str) -> str:
    """`text`, after an apostrophe if a spreadsheet would otherwise change it or run it."""
    return "'" + text if _ALTERED.fullmatch(text.lstrip("'")) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _ALTERED.fullmatch(text.lstrip("'")) else text


def write(table: xr.Dataset, path: Path, delimiter: str) -> None:
    """Numbers get the fewest digits that read back exactly, and the user's own columns stay as typed."""
    columns = [(table[name].values, cells_of(table[name])) for name in table]
    with path.open("w", encoding="utf-8", newline="") as file:
        # As a comment, the header is no obstacle to programs that expect only numbers between spaces.
        header = delimiter.join(_field(str(name), delimiter) for name in table)
        file.write("# " * (delimiter == " ") + header + "\n")
        for start in range(0, table.sizes["point"], _BLOCK):
            rows = slice(start, start + _BLOCK)
            fields = [
                _fields(values[rows], delimiter) if typed is None else _typed_fields(typed[rows], delimiter)
                for values, typed in columns
            ]
            file.writelines(delimiter.join(row) + "\n" for row in zip(*fields, strict=True))


def _fields(column: np.ndarray, delimiter: str) -> list[str]:
    if column.dtype.kind == "b":
        column = column.astype(int)
    if column.dtype.kind in "fiu":
        return [repr(value) if value == value else "NaN" for value in column.tolist()]
    return [_field(str(value), delimiter) for value in column]


def _typed_fields(cells: np.ndarray, delimiter: str) -> list[str]:
    """Only what a spreadsheet would run is guarded."""
    safe = (
        guarded(cell) if _RUN.match(cell) and not PLAIN_NUMBER.fullmatch(cell) else cell for cell in cells
    )
    return [_quoted(cell, delimiter) for cell in safe]


def _field(text: str, delimiter: str) -> str:
    return _quoted(guarded(text), delimiter)


def _quoted(text: str, delimiter: str) -> str:
    # Semicolons and tabs too, because a spreadsheet may be set to split at them.
    quote = re.search(r'[",;\t\r\n]', text) or (delimiter == " " and (not text or " " in text))
    return '"' + text.replace('"', '""') + '"' if quote else text
