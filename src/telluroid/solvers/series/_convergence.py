"""What the terrain's steepness means for the series: its order and its damping."""

from math import factorial

import numpy as np

from ...terrain._surface import Relief

_LARGEST_CANCELLATION = 5e4  # between the parts of one term, beyond which the grid's edge shows in it


def order_for(relief: Relief) -> int:
    """Each term is smaller than the last by about the slope. Past the sixth, the grid sets the limit."""
    return int(np.clip(round(1.5 + 6 * relief.slope), 2, 6)) if relief.highest > relief.lowest else 0


def damped_wavenumber(relief: Relief, order: int, level: float, cell: float) -> float:
    """The mildest damping under which the terms shrink, on cells `cell` metres long; infinite for none.

    They shrink for waves that are long against the largest step in height between two nodes, and
    a little sooner where the whole relief is only a few such steps.
    """
    if relief.slope == 0 or order == 0:
        return np.inf
    step = relief.slope * cell
    wavenumber = float(np.clip(6 * step / (relief.highest - relief.lowest), 0.55, 0.68)) / step
    farthest = max(relief.highest - level, level - relief.lowest)
    precise = min((_LARGEST_CANCELLATION * factorial(n)) ** (1 / n) for n in range(1, order + 1))
    wavenumber = min(wavenumber, precise / (2 * farthest))
    return wavenumber if wavenumber * cell <= 4.5 else np.inf  # beyond every wave on the grid


def sharpness_for(relief: Relief) -> float:
    """The damped factor is singular sin(pi/sharpness) off the real axis, which must exceed the slope."""
    return float(np.pi / np.arcsin(np.clip(0.87 * relief.slope, np.sin(np.pi / 8), np.sin(np.pi / 3))))
