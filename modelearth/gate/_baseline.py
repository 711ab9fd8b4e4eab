"""A validation against an earlier one: which errors and times have changed."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from .._timing import Timing, crowding
from .._warning import warn
from ._bounds import round_off

COLUMNS = ("model", "method", "quantity", "measure", "before", "now", "ratio", "verdict")

_NOTABLE = 1.1  # a ratio of errors
_CLEAR = 1.8  # a ratio of times: about halfway, in the logarithm, between no change and threefold
_SLOWDOWN = 1.5  # the same for the best of several runs, which is some 20% quicker than a usual one
_RETRIES, _RETRY_SECONDS = 5, 20.0
_MOST_CHANCE, _HICCUP = 1.8, 0.3  # a factor and seconds; what a repeat saves beyond these was cached
_ENOUGH_CASES = 5  # for their median ratio to stand in for a calibration
_CASE = ["model", "method"]


def changes(before: pd.DataFrame, now: pd.DataFrame, retime: Callable[[str, str], Timing]) -> pd.DataFrame:
    """Of the cases that ran now. A case that seems slower is timed again before it is called so."""
    ran = before.merge(now[_CASE].drop_duplicates())
    return pd.DataFrame([*_of_errors(ran, now), *_of_times(ran, now, retime)], columns=COLUMNS)


def _of_errors(before: pd.DataFrame, now: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    both = now.merge(before, "outer", [*_CASE, "quantity"], suffixes=("", "_before"), indicator="where")
    for row in both[both["quantity"] != "all"].to_dict("records"):
        key = row["model"], row["method"], row["quantity"]
        had, has = row["points_before"] > 0, row["points"] > 0
        if had != has:
            yield (
                *key,
                "max_error",
                row["max_error_before"],
                row["max_error"],
                math.nan,
                "new" if has else "gone",
            )
        for measure in ("max_error", "rms_error", "points") if had and has else ():
            old, new = row[f"{measure}_before"], row[measure]
            floor = 0 if measure == "points" else round_off(row["method"], row["signal"])
            if max(old, new) > max(_NOTABLE * min(old, new), floor):
                worse = new < old if measure == "points" else new > old
                yield *key, measure, old, new, new / old if old else math.inf, "worse" if worse else "better"


def _of_times(
    before: pd.DataFrame, now: pd.DataFrame, retime: Callable[[str, str], Timing]
) -> Iterator[tuple[Any, ...]]:
    earlier, later = (rows[rows["seconds"] > 0].drop_duplicates(_CASE) for rows in (before, now))
    cases = later.merge(earlier, on=_CASE, suffixes=("", "_before"))
    if cases["calibration_before"].isna().any():
        if len(cases) < _ENOUGH_CASES:
            warn("the baseline has no calibration, so its times are not compared; write it again to have one")
            return
        warn("the baseline has no calibration, so each time is held against the others' median change")
        usual = (cases["seconds"] / cases["seconds_before"]).median()
        cases = cases.assign(
            calibration_before=cases["calibration"].median() / usual, elapsed_before=math.inf
        )
    for row in cases.to_dict("records"):
        old = Timing(*(row[f"{name}_before"] for name in Timing._fields))
        ratio = _ratio(old, new := Timing(*(row[name] for name in Timing._fields)), 1.0)
        least = (new.seconds / _MOST_CHANCE - _HICCUP) / new.calibration / (old.seconds / old.calibration)
        for attempt in range(_RETRIES):
            if ratio < _SLOWDOWN or attempt * new.elapsed > _RETRY_SECONDS:
                break
            window = min(max(new.elapsed, 0.05), 0.5)
            delay, again = crowding(window), retime(row["model"], row["method"])
            ratio = min(ratio, max(_ratio(old, again, max(delay, crowding(window))), least, 1))
        if not 1 / _CLEAR < ratio < _SLOWDOWN:
            verdict = "slower" if ratio > 1 else "faster"
            yield (
                row["model"],
                row["method"],
                "all",
                "seconds",
                old.seconds,
                ratio * old.seconds,
                ratio,
                verdict,
            )


def _ratio(old: Timing, new: Timing, delay: float) -> float:
    """Of processor times on equal machines; or of elapsed times, if the method has taken to waiting."""
    machine = new.calibration / old.calibration
    waiting = new.elapsed / delay / (max(old.elapsed, old.seconds) * max(machine, 1))
    working = new.seconds / (old.seconds * machine)
    return max(working, waiting) if waiting >= _CLEAR else working
