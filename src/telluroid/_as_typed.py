"""A user's own column as it was typed, kept beside its values so that an output can repeat it."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_KEY = "as_typed"


class _Typed:
    """The cells of a table of nothing but numbers are split only if they are asked for."""

    def __init__(self, values: np.ndarray, cells: np.ndarray | Callable[[], np.ndarray]) -> None:
        self.values, self._cells = values.copy(), cells

    @property
    def cells(self) -> np.ndarray:
        if callable(self._cells):
            self._cells = self._cells()
        return self._cells

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Typed":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _Typed, (self.values, self.cells)


def with_cells(column: xr.Variable, cells: np.ndarray | Callable[[], np.ndarray]) -> xr.Variable:
    column.encoding[_KEY] = _Typed(column.values, cells)
    return column


def is_as_typed(column: xr.DataArray | xr.Variable) -> bool:
    """Whether it comes from a file, and still has the same values in the same order."""
    typed, values = column.encoding.get(_KEY), column.values
    if typed is None or typed.values.shape != values.shape or typed.values.dtype != values.dtype:
        return False
    return bool(np.array_equal(typed.values, values, equal_nan=values.dtype.kind == "f"))


def cells_of(column: xr.DataArray | xr.Variable) -> np.ndarray | None:
    return column.encoding[_KEY].cells if is_as_typed(column) else None


def codes_in(column: xr.DataArray | xr.Variable) -> np.ndarray | None:
    """The cells of a column of numbers that only text can tell apart, as 0012 from 12 or 1.10 from 1.1."""
    if column.dtype.kind != "f" or (cells := cells_of(column)) is None:
        return None
    known = np.isfinite(column.values)
    distinct = pd.unique(cells[known])
    has_zeros = any(re.fullmatch(r"0\d+", cell) for cell in distinct)
    are_merged = distinct.size > np.unique(column.values[known]).size
    return np.where(known, cells, "") if has_zeros or are_merged else None
