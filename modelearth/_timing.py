"""A method's time, beside that of a fixed piece of work which tells how fast the machine is just then."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import fft

Result = TypeVar("Result")

_BRIEF, _MOST_RUNS = 0.04, 20  # a method is repeated until it has had so many seconds
_LONG = 2.0  # s, beside which imports do not count
_SAMPLE = np.sin(np.arange(256.0 * 256)).reshape(256, 256)

_uncounted = np.zeros(2)  # processor and elapsed time


class Timing(NamedTuple):
    """In seconds. `seconds` and `calibration` are processor time, and `elapsed` is the clock's."""

    seconds: float = 0.0
    elapsed: float = 0.0
    calibration: float = 0.0


def timed(work: Callable[[], Result]) -> tuple[Result, Timing]:
    """The first run's result, and the least times. A run that is brief or imports something is repeated."""
    before, modules = calibration(), len(sys.modules)
    result, first = _once(work)
    runs = [first]
    if len(sys.modules) > modules and first.elapsed < _LONG:
        runs = [_once(work)[1]]
    while sum(run.elapsed for run in runs) < _BRIEF and len(runs) < _MOST_RUNS:
        runs.append(_once(work)[1])
    seconds, elapsed, _ = np.min(runs, axis=0).tolist()
    return result, Timing(seconds, elapsed, (before + calibration()) / 2)


@contextmanager
def off_the_clock() -> Iterator[None]:
    """For the harness's own work inside a method, which would hide a slowdown of the rest."""
    start = _clocks()
    try:
        yield
    finally:
        _uncounted[:] += _clocks() - start


def calibration() -> float:
    return min(_once(_fixed_work)[1].seconds for _ in range(2))


def crowding(duration: float) -> float:
    """Elapsed over processor time, for work of about this duration: how much other programs delay it."""

    def work() -> None:
        end = time.perf_counter() + duration
        while time.perf_counter() < end:
            _fixed_work()

    timing = _once(work)[1]
    return max(timing.elapsed / max(timing.seconds, 1e-6), 1.0)


def _fixed_work() -> None:
    """Transforms, arithmetic and plain Python, as methods mix them. Stored baselines rely on it."""
    fft.irfft2(fft.rfft2(_SAMPLE))
    np.sqrt(np.cos(_SAMPLE) * _SAMPLE + 2).sum()
    sorted({str(number): number for number in range(5000)})


def _once(work: Callable[[], Result]) -> tuple[Result, Timing]:
    start = _clocks()
    result = work()
    return result, Timing(*(_clocks() - start).tolist())


def _clocks() -> np.ndarray:
    return np.array([_processor_time(), time.perf_counter()]) - _uncounted


def _processor_time() -> float:
    """Seconds used by all threads and by programs that were run. Other work on the machine does not count."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
