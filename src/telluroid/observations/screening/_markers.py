"""Numbers that stand for "no value" in a column of readings."""

import re

import numpy as np
import pandas as pd

from ..._meaning import HEIGHTS
from ..._units import MGAL, Array
from ._ledger import Ledger
from ._neighbours import nearest

_NINES = re.compile(r"-?9{2,}(\.9+)?")
_FEWEST_REPEATS, _MOST_CANDIDATES, _BESIDE = 4, 6, 5  # and the distinct values each side that set the norm
_DOMINANT, _MANY = 4.0, 20  # times as frequent as any ordinary value; and rows
_OUT_OF_PLACE = 3.0  # times the usual difference between neighbours
_FAR_BEYOND = 200 * MGAL
_LOWEST, _HIGHEST = -12_000.0, 100_000.0  # m


def without_markers(readings: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A reading with no gravity is left out. One with no height gets NaN there."""
    for _, rows in readings.groupby("input"):
        values = (rows["value"] / MGAL).round(6)
        for marker in _markers_among(values.to_numpy(), rows, any_number=True):
            is_marked = readings.index.isin(rows.index[values == marker])
            said = f"have the value {marker:g}, which marks a missing one,"
            readings = ledger.leave_out(readings, is_marked, "marker", said)
    for column in HEIGHTS:
        for _, rows in readings.dropna(subset=column).groupby("input"):
            heights = rows[column].round(6)
            markers = _markers_among(heights.to_numpy(), rows, any_number=False)
            markers += [each for each in heights[heights.abs() >= 9999].unique() if _is_all_nines(each)]
            marked = rows.index[heights.isin(markers) | ~heights.between(_LOWEST, _HIGHEST)]
            if marked.size:
                said = f"have a {column.replace('_', ' ')} such as {heights[marked[0]]:g}, taken as unknown"
                ledger.note_correction(marked, "marker as height", said)
                readings = readings.assign(**{column: readings[column].mask(readings.index.isin(marked))})
    return readings


def _markers_among(values: Array, rows: pd.DataFrame, *, any_number: bool) -> list[float]:
    """Those that are far too frequent, and do not fit in where they stand.

    Unless `any_number` may be one, they are all nines: a lake or a flight repeats its height honestly.
    """
    is_first = ~pd.Series(rows["lat"].to_numpy() + 1j * rows["lon"].to_numpy()).duplicated().to_numpy()
    distinct, counts = np.unique(values[is_first], return_counts=True)  # a base station repeats its value
    frequent, found = np.argsort(-counts, kind="stable")[: _MOST_CANDIDATES + 1], []
    for index in frequent[:_MOST_CANDIDATES] if distinct.size > 2 * _BESIDE else ():
        value, count = float(distinct[index]), counts[index]
        usual = np.median(counts[max(index - _BESIDE, 0) : index + _BESIDE + 1])
        is_customary = _is_all_nines(value) or (any_number and value == 0)
        is_dominant = any_number and count > _DOMINANT * counts[frequent[-1]] + _FEWEST_REPEATS
        is_frequent = count >= max(_FEWEST_REPEATS, 3 * usual, usual + 5 * (usual - 1) ** 0.5)
        is_sure = is_dominant and count >= _MANY
        if is_frequent and (is_customary or is_dominant) and _is_out_of_place(values, value, rows, is_sure):
            found.append(value)
    return found


def _is_all_nines(value: float) -> bool:
    return bool(_NINES.fullmatch(f"{value:.7g}"))


def _is_out_of_place(values: Array, marker: float, rows: pd.DataFrame, is_sure: bool) -> bool:
    marked = values == marker
    others, sound = values[~marked], rows[~marked]
    some = slice(None, None, 1 + others.size // 2000)
    usual = np.median(np.abs(others[nearest(sound, sound[some], [3])[:, 0]] - others[some]))
    # Where a field truly fades to zero, the readings at its rim are near zero too.
    rim = np.unique(nearest(sound, rows[marked], [1]))
    least = min(_OUT_OF_PLACE * usual, np.median(np.abs(others - marker)) / 4 if is_sure else np.inf)
    return bool(np.median(np.abs(others[rim] - marker)) > least)


def marker_in_grid(values: Array) -> float | None:
    """In mGal. The readers know the customary ones; any other is a repeated value far beyond the rest."""
    extremes = np.array([np.fmax.reduce(values, axis=None), np.fmin.reduce(values, axis=None)])
    for extreme in extremes if np.ptp(extremes) > _FAR_BEYOND else ():
        is_rest = values != extreme
        rest = [each.reduce(values, None, where=is_rest, initial=np.nan) for each in (np.fmin, np.fmax)]
        is_far = np.abs(rest - extreme).min() > max(_FAR_BEYOND, np.ptp(rest) / 2) and np.ptp(rest) > 0
        if is_far and (values.size - is_rest.sum() > 1 or _is_all_nines(extreme / MGAL)):
            return float(f"{extreme / MGAL:.7g}")
    return None


def has_block_of_zeros(values: Array) -> bool:
    """Whether many nodes are zero, and the field does not fade towards them."""
    if np.count_nonzero(is_zero := values == 0) < _MANY:
        return False
    steps, beside = np.abs(np.diff(values)), is_zero[:, 1:].astype(int) + is_zero[:, :-1]
    rim, usual = (steps[(beside == count) & np.isfinite(steps)] for count in (1, 0))
    is_block = np.count_nonzero(beside == 2) > rim.size > 0 and usual.size > 0
    return bool(is_block and np.median(rim) > _OUT_OF_PLACE * np.median(usual) > 0)
