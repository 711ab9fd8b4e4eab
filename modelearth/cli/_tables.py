"""Plain tables that read the same on a terminal and in a log."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def print_table(rows: Iterable[Mapping[Any, Any]], columns: Sequence[str]) -> None:
    rows = list(rows)
    lines = [
        [name.replace("_", " ") for name in columns],
        *([cell(row[name]) for name in columns] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligns = [str.ljust if all(isinstance(row[name], str) for row in rows) else str.rjust for name in columns]
    for line in lines:
        print(
            "  ".join(
                align(text, width) for align, text, width in zip(aligns, line, widths, strict=True)
            ).rstrip()
        )


def cell(value: object) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.3g}" if abs(value) < 999 else f"{value:.0f}"
    return str(value)
