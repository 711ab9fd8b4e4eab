"""Node positions from a header's limits and spacings, which are often rounded."""

import math

import numpy as np

from ..._errors import InputError
from ..._limits import MAX_NODES, require_memory
from ..._units import Array

_QUARTER_SECONDS = 14_400  # in a degree
# Customary spacings are whole minutes, or go evenly into a degree.
_CUSTOMARY = np.array(
    [1 / count for count in range(1, _QUARTER_SECONDS + 1) if _QUARTER_SECONDS % count == 0]
)


def require_size(rows: float, columns: float, *, bytes_per_node: int = 24) -> tuple[int, int]:
    """A header's numbers of rows and columns, refused before allocating if they are absurd or too large."""
    if not all(count >= 1 and count % 1 == 0 for count in (rows, columns)):
        raise InputError(f"the header gives {rows:g} rows and {columns:g} columns")
    job = f"a grid of {rows:,.0f} x {columns:,.0f} nodes"
    if rows * columns > MAX_NODES:
        raise InputError(
            f"{job} ({8 * rows * columns / 1e9:,.0f} GB) is past the limit of {MAX_NODES:,} nodes"
        )
    require_memory(bytes_per_node * rows * columns + 64 * (rows + columns), job)
    return int(rows), int(columns)


def last_place(value: float) -> float:
    """One unit in the last decimal that `value` was written with, or stored with in single precision."""
    written = next((10.0**-places for places in range(13) if round(value, places) == value), 1e-12)
    single = abs(value) < 1e30 and float(np.float32(value)) == value
    return max(written, abs(value) * 2.0**-23) if single else written


def unrounded_spacing(spacing: float, *, typed: bool = True) -> float:
    """The customary spacing that `spacing` is a rounded copy of (1' for 0.0167), or else itself.

    Only a header that was `typed` is suspected of having as few digits as that.
    """
    if not 1e-9 < spacing <= 360:
        return spacing
    tolerance = min(last_place(spacing), (5e-3 if typed else 5e-4) * spacing)
    candidates = (round(spacing * 60) / 60, _CUSTOMARY[np.abs(_CUSTOMARY - spacing).argmin()])
    return float(next((exact for exact in candidates if abs(exact - spacing) < tolerance), spacing))


def unrounded_position(position: float, spacing: float) -> float:
    """`position` on a node or cell edge of the lattice through zero, if only rounding keeps it off."""
    exact = round(2 * position / spacing) * spacing / 2
    rounding = min(0.51 * last_place(position) + 1e-10, 0.01 * spacing)
    return exact if abs(exact - position) <= rounding else position


def axis_from(start: float, spacing: float, count: int, *, edge: bool = False, typed: bool = False) -> Array:
    """`count` nodes from `start`, which with `edge` is the first cell's outer edge."""
    if not (math.isfinite(start) and abs(start) < 1e12 and 1e-9 < abs(spacing) < 1e12):
        raise InputError(f"the header gives a spacing of {spacing:g} from {start:g}")
    step = unrounded_spacing(abs(spacing), typed=typed)
    return unrounded_position(start, step) + math.copysign(step, spacing) * (np.arange(count) + edge / 2)


def axis_between(first: float, last: float, count: int, *, edges: bool = False) -> Array:
    """`count` nodes from `first` to `last`, which with `edges` are the outer edges of the cells."""
    steps = count if edges else max(count - 1, 1)
    if not (-1e12 < first <= last < 1e12 and (first < last or count == 1)):
        raise InputError(f"the header's limits, {first:g} to {last:g}, are not an ascending range")
    if (seconds := round((last - first) / steps * _QUARTER_SECONDS) / _QUARTER_SECONDS) > 0:
        ends = unrounded_position(first, seconds), unrounded_position(last, seconds)
        if math.isclose(ends[1] - ends[0], steps * seconds, rel_tol=1e-9):
            first, last = ends
    return first + (last - first) * (np.arange(count) + edges / 2) / steps


def steps_between(first: float, last: float, spacing: float) -> int:
    """How many times a spacing, perhaps rounded, goes from `first` to `last`."""
    if not (spacing > 1e-9 and abs(last - first) < 1e12):
        raise InputError(f"the header gives a spacing of {spacing:g} from {first:g} to {last:g}")
    span = last - first
    coarse = 1 / max(round(1 / spacing), 1)
    trials = [unrounded_spacing(spacing), spacing] + [coarse] * (abs(coarse - spacing) < last_place(spacing))
    fitting = (step for step in trials if abs(math.remainder(span / step, 1)) < 0.02)
    return round(span / next(fitting, spacing))
