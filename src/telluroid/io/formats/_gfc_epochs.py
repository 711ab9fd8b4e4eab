"""The time-variable terms of a global model, evaluated at an epoch."""

import calendar
import math
from collections import Counter
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._spelling import spelt
from ..._units import Array
from .._source import Source

_YEARS = (1900, 2100)  # for models that do not state their own range
# How many numbers end each kind of line, in format 1.0 and in 2.0, where every term has an interval.
_TRAILING = {"gfc": (0, 0), "gfct": (1, 2), "trnd": (0, 2), "dot": (0, 2), "acos": (1, 3), "asin": (1, 3)}


class MissingEpochError(InputError):
    def __init__(self, message: str, middle: float | None = None) -> None:
        super().__init__(message)
        self.middle = middle  # of the model's range


class Record(NamedTuple):
    line: int
    key: str
    numbers: list[float]  # degree, order, C, S, any standard deviations, then dates and a period

    @property
    def harmonic(self) -> tuple[float, ...]:
        return tuple(self.numbers[:2])


def terms_at_epoch(source: Source, records: list[Record], header: dict[str, str]) -> Array:
    """Rows of degree, order, C, S and their standard deviations.

    G(t) = gfct + trnd (t - t0) + sum of acos cos(2 pi (t - t0)/p) + asin sin(2 pi (t - t0)/p)
    """
    counts = [len(record.numbers) for record in records[:-1] if record.key == "gfct"]
    intervals = "2.0" in header.get("format", "") or (bool(counts) and counts[0] % 2 == 0)
    epoch = None if source.hints.epoch is None else decimal_year(source.hints.epoch)
    _require_whole_last_harmonic(source, records)
    static: list[list[float]] = []
    variable: dict[tuple[float, ...], tuple[float, list[float]]] = {}
    spans: dict[tuple[float, ...], list[float]] = {}
    # A reference value must be in place before its trend and periodic terms.
    for record in sorted(records, key=lambda record: record.key != "gfct"):
        line, key, harmonic = record.line, record.key, record.harmonic
        row, times = _split(record, intervals)
        dates = [_file_date(time, line) for time in times[: 2 if intervals else int(key == "gfct")]]
        if intervals and dates:
            spans.setdefault(harmonic, []).extend(dates)
            if not dates[0] <= (epoch or 0) < dates[1]:
                continue
        if key == "gfc":
            static.append(row)
        elif key == "gfct":
            variable[harmonic] = dates[0], row
        elif harmonic not in variable:
            raise InputError(f"line {line}: a {key} term has no gfct line to refer to")
        elif epoch is not None:
            start, total = variable[harmonic]
            factor = _factor(key, epoch - (dates[0] if intervals else start), times, line)
            total[2:4] = total[2] + factor * row[2], total[3] + factor * row[3]
    if outside := next((dates for harmonic, dates in spans.items() if harmonic not in variable), None):
        span = f"{min(outside):.2f} to {max(outside):.2f}"
        if epoch is None:
            raise MissingEpochError(
                f"the model varies with time, from {span}, and has no single epoch; "
                f"give one, as in {spelt('epoch', '2010-07-01')}",
                (min(outside) + max(outside)) / 2,
            )
        raise InputError(f"the epoch {source.hints.epoch} is out of the model's range, {span}")
    if not variable:
        source.hints.warn_if_given("epoch", f"{source.name} does not vary with time")
    return np.array([row for _, row in variable.values()] + static).reshape(-1, 6)


def _split(record: Record, intervals: bool) -> tuple[list[float], list[float]]:
    """The six numbers of the coefficient, and the dates and period that follow them."""
    line, key, numbers = record
    if key not in _TRAILING:
        raise InputError(f"line {line} is truncated or damaged: {key!r} is not one of {', '.join(_TRAILING)}")
    split = len(numbers) - _TRAILING[key][intervals]
    if split not in (4, 6, 8) or not all(map(math.isfinite, numbers)):
        raise InputError(f"line {line} is truncated or damaged: its numbers do not make a {key} line")
    return [*numbers[:split], 0, 0][:6], numbers[split:]


def _require_whole_last_harmonic(source: Source, records: list[Record]) -> None:
    """Catch a file cut between the lines of its last coefficient, which has fewer than its neighbours."""
    if records and records[-1].key != "gfc" and records[-1].line == source.last_line:
        lines = Counter(record.harmonic for record in records)
        last = lines.pop(harmonic := records[-1].harmonic)
        if last < min((count for other, count in lines.items() if other[:1] == harmonic[:1]), default=0):
            raise InputError(f"{source.truncation}, inside a coefficient")


def _factor(key: str, years: float, times: list[float], line: int) -> float:
    if key in ("trnd", "dot"):
        return years
    if times[-1] <= 0:
        raise InputError(f"line {line}: the period is {times[-1]:g} years")
    return (math.cos if key == "acos" else math.sin)(2 * math.pi * years / times[-1])


def decimal_year(epoch: object) -> float:
    """From a date, 2010-07-01, 20100701, 20100701.1230 or 2010.5."""
    text = str(epoch).strip()
    try:
        if text.replace(".", "", 1).isdecimal():
            year = float(text) if float(text) < 1e4 else _year_of_stamp(float(text))
        else:
            year = _year_of(datetime.fromisoformat(text).replace(tzinfo=None))
    except (ValueError, OverflowError):
        raise InputError(
            f"the epoch {text!r} is not a date such as 2010-07-01 or a year such as 2010.5"
        ) from None
    if not _YEARS[0] <= year <= _YEARS[1]:
        raise InputError(f"the epoch {text} is out of the range {_YEARS[0]} to {_YEARS[1]}")
    return year


def _file_date(stamp: float, line: int) -> float:
    try:
        return _year_of_stamp(stamp)
    except (ValueError, OverflowError):
        raise InputError(f"line {line}: {stamp:.12g} is not a date, as yyyymmdd or yyyymmdd.hhmm") from None


@cache
def _year_of_stamp(stamp: float) -> float:
    day, time = divmod(round(stamp * 1e4), 10_000)
    date = datetime(day // 10_000, day // 100 % 100, day % 100)
    return _year_of(date + timedelta(hours=time // 100, minutes=time % 100))


def _year_of(date: datetime) -> float:
    return date.year + (date - datetime(date.year, 1, 1)) / timedelta(365 + calendar.isleap(date.year))
