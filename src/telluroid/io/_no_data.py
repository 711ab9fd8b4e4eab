"""Values that stand for holes."""

import numpy as np

from .._units import Array

_HIGH = (9999, 9999.99, 9999.999, 9999.9999, 99999, 999999, 9999999, 32767)
_LOW = (-88.8888, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32767, -32768, -(2**31))
# In either precision, except that single precision rounds 9999.9999 to an ordinary height.
_CUSTOMARY = np.setdiff1d([*_HIGH, *_LOW, *np.array(_HIGH + _LOW, np.float32).tolist()], [10_000])
_HUGE = 1e30  # Surfer's blank, netCDF's default fill and the largest single-precision number all lie past it
_APART = 0.05  # of its own size: how far a customary marker must lie beyond all other values


def blank(values: Array, declared: tuple[float, ...], *, guess: bool = True) -> list[float]:
    """Turn markers into NaN, in place, and return those that had to be guessed.

    A customary marker that the file does not declare counts only where it stands apart from the
    data, so that a trench keeps its depth of -9999 m. Declaring NaN turns the guessing off.
    """
    lowest, highest = (extreme.reduce(values, axis=None, initial=np.nan) for extreme in (np.fmin, np.fmax))
    in_range = any(lowest - 1e-6 * abs(each) <= each <= highest + 1e-6 * abs(each) for each in declared)
    if not in_range and lowest > -_HUGE and highest < min(_HIGH) and not _is_customary(lowest):
        return []  # which spares a DEM many passes
    values[~(np.abs(values) < _HUGE)] = np.nan
    for marker in declared:
        if abs(marker) < _HUGE:
            values[(values == marker) | (values == float(np.float32(marker)))] = np.nan
    guessed = []
    guess = guess and not np.isnan(declared).any()
    for sign, extreme in ((1, np.fmax), (-1, np.fmin)):
        while guess and values.size:
            found = extreme.reduce(values, axis=None)
            if not _is_customary(found) or found * sign < 0:
                break
            marked = values == found
            if (np.abs(values[~marked] - found) < _APART * abs(found)).any():
                break
            values[marked] = np.nan
            guessed.append(float(found))
    return guessed


def _is_customary(value: float) -> bool:
    return bool((np.abs(value - _CUSTOMARY) <= 1e-12 * np.abs(_CUSTOMARY)).any())
