"""Rows and columns of a file, before anything is known of their meaning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._units import Array
from .._numbers import MISSING, angle, is_numeric, number, tidy
from .._source import Source

Cells = tuple[Sequence[Any], Sequence[int]]  # the columns, and each row's line in the file


class StoredNumber(str):
    """The text of a cell that a file holds as a number, whatever decimal mark its other cells have."""


@dataclass
class Table:
    source: Source
    labels: list[str] | None
    width: int
    split: Callable[[], Cells]  # slow, and called only if text is wanted or `matrix` is absent
    matrix: Array | None = None  # the whole table, if it is plain numbers
    decimal_mark: str = "."
    place: str = "line"
    spaced: bool = False  # columns are separated by white space, as in GRAVSOFT's lists
    no_data: tuple[float, ...] = ()
    crs: str | None = None
    main: int | None = None  # the column that the format itself puts first
    attrs: dict[str, Any] = field(default_factory=dict)
    plain_cells: Callable[[int], np.ndarray] | None = None  # the text of one column of the `matrix`
    about: dict[int, dict[str, Any]] = field(default_factory=dict)  # the attributes of columns
    stated: dict[str, Any] = field(default_factory=dict)  # what its header says of heights and tides
    units: list[str] = field(default_factory=list)  # that its header gives for all columns of their kind
    implied: dict[str, Any] = field(default_factory=dict)  # columns that the format gives without cells
    lists_nodes: bool = False  # the format is one of grids
    format: str | None = None  # if the module's name for it is too broad
    _parsed: dict[tuple[int, bool], Array] = field(default_factory=dict)

    @cached_property
    def _cells(self) -> Cells:
        return self.split()

    def __len__(self) -> int:
        return len(self._cells[1] if self.matrix is None else self.matrix)

    def where(self, row: int) -> str:
        return f"{self.place} {self._cells[1][row]}"

    def text(self, column: int) -> list[str]:
        cells = self._cells[0][column]
        return [cell.strip() if isinstance(cell, str) else f"{cell:.17g}" for cell in cells]

    def has_text(self, column: int) -> bool:
        return isinstance(self._cells[0][column][0], str)

    def numbers(self, column: int, *, angles: bool = False) -> Array:
        """The column's values, with NaN for empty cells. With `angles`, they may be sexagesimal."""
        if self.matrix is not None:
            return self.matrix[:, column]
        if (column, angles) not in self._parsed:
            self._parsed[column, angles] = self._parse(column, angles)
        return self._parsed[column, angles]

    def is_numeric(self, column: int) -> bool:
        try:
            self.numbers(column)
        except InputError:
            return False
        return True

    def is_mostly_numeric(self, column: int) -> bool:
        cells = [] if self.matrix is not None else self.text(column)[:50]
        return 2 * sum(map(is_numeric, cells)) >= len(cells)

    def hemisphere_axis(self, column: int) -> str | None:
        """The axis, "lat" or "lon", that hemisphere letters in the column show."""
        if self.matrix is not None:
            return None
        try:
            letter = angle(str(self._cells[0][column][0]))[1]
        except ValueError:
            return None
        return letter and ("lat" if letter in "NS" else "lon")

    def _parse(self, column: int, angles: bool) -> Array:
        cells = self._cells[0][column]
        if self.decimal_mark == ".":
            try:
                return np.array(cells, dtype=np.float64)
            except ValueError:
                pass
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            mark, cell = "." if isinstance(cell, StoredNumber) else self.decimal_mark, cell.split(" # ")[0]
            if tidy(cell).lower() not in MISSING:
                try:
                    values[row] = angle(cell)[0] if angles else number(cell, mark)
                except ValueError as error:
                    name = (
                        self.labels[column] if column < len(self.labels or ()) and self.labels else column + 1
                    )
                    raise InputError(
                        f"{self.where(row)}, column {name}: {cell.strip()[:40]!r} {error}"
                    ) from None
        return values
