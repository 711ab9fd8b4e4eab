"""Wrong heights that can be put right: zero for want of one, and feet among metres."""

import numpy as np
import pandas as pd

from ..._units import FOOT, MGAL, Array
from ...reference._earth import Earth
from .._platforms import AIR
from ._heights import DOUBTFUL, allowances, relief_round
from ._ledger import Ledger, refuse
from ._neighbours import FREE_AIR, ROCK_PLATE, nearest

_FEWEST, _FEWEST_IN_FEET = 10, 4
_ABOVE_ZERO = 20.0  # m, for the lowest of the DEM's nodes round a station
_TELLING = 15 * MGAL  # a difference between two explanations that one neighbour can decide
_TRUE, _IN_COLUMN, _IN_ANOMALY = range(3)  # the height; or its error lies there


def at_heights(
    readings: pd.DataFrame, rows: pd.Index, heights: Array | float, is_formed: np.ndarray | bool, earth: Earth
) -> pd.DataFrame:
    """Where an anomaly `is_formed` with the old height, it is formed again."""
    if not rows.size:
        return readings
    lat, old = (readings.loc[rows, name].to_numpy() for name in ("lat", "height"))
    readings, new = readings.copy(), np.broadcast_to(heights, old.shape)
    change = earth.normal_gravity(lat, old) - earth.normal_gravity(lat, new)
    readings.loc[rows, "value"] += np.where(is_formed, change, 0)
    readings.loc[rows, "height"] = new
    return readings


def mend_heights(readings: pd.DataFrame, earth: Earth, ledger: Ledger) -> pd.DataFrame:
    standing = readings[(readings["platform"] != AIR) & (readings["solid"] > 0)].dropna(subset="height")
    if len(standing) < _FEWEST:
        return readings
    is_zero = (standing["height"] == 0) & (standing["lowest"] > _ABOVE_ZERO)
    off, off_as_feet = (standing["height"] * unit - standing["solid"] for unit in (1, FOOT))
    allowance = allowances(np.minimum(off.abs(), off_as_feet.abs()), relief_round(standing), ~is_zero)
    fits, fits_as_feet = (each.abs() < DOUBTFUL * allowance for each in (off, off_as_feet))
    sound, others = standing[fits & ~is_zero], standing[~fits | is_zero]
    standing = standing.assign(is_high=(off > 0) & ~fits, fits=fits, fits_as_feet=fits_as_feet, beside=np.nan)
    if len(sound) and len(others):
        bouguer = (sound["value"] - ROCK_PLATE * sound["height"]).to_numpy()
        standing.loc[others.index, "beside"] = bouguer[nearest(sound, others, [1])[:, 0]]
    for _, zeros in standing[is_zero].groupby(["survey", "input"]):
        readings = _without_zeros(readings, zeros, ledger)
    for (_, number), own in standing[~is_zero & ~standing["by_gnss"]].groupby(["survey", "input"]):
        rows, is_formed = _in_feet(own)
        if 0 < len(rows) < 0.9 * (readings["input"] == number).sum():  # a whole input is refused instead
            ledger.note_correction(rows.index, "height in feet", "have heights in feet, which are converted")
            readings = at_heights(readings, rows.index, FOOT * rows["height"].to_numpy(), is_formed, earth)
    return readings


def _without_zeros(readings: pd.DataFrame, zeros: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The DEM's height is good enough to place an anomaly, but not to form one."""
    said, which = "have the height 0 on high ground", readings.index.isin(zeros.index)
    misfits = np.median(_misfits(zeros, zeros["solid"].to_numpy()), axis=1)
    if misfits[_IN_ANOMALY] < misfits[_IN_COLUMN]:
        if len(zeros) > (readings["input"] == (number := zeros["input"].iloc[0])).sum() / 2:
            refuse(
                f"{ledger.sources[number]}: most stations {said}, and their gravity needs one", ledger.insist
            )
            return readings
        return ledger.leave_out(readings, which, "no height", said)
    ledger.note_correction(zeros.index, "no height", f"{said}, and get the DEM's")
    return readings.assign(height=readings["height"].mask(which))


def _in_feet(survey: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Those of its rows that are, and whether their anomalies were formed with the feet as metres."""
    rows = survey[survey["is_high"] & survey["fits_as_feet"]]
    # One wrong height in ten happens to look like feet.
    if len(rows) < max(_FEWEST_IN_FEET, 0.3 * survey["is_high"].sum()):
        return survey[:0], False
    # So does a summit that a coarse DEM misses, but its gravity goes with its height.
    misfits = _misfits(rows, FOOT * rows["height"].to_numpy())
    usual = np.median(misfits, axis=1)
    error = _IN_ANOMALY if usual[_IN_ANOMALY] < usual[_IN_COLUMN] else _IN_COLUMN
    if usual[_TRUE] < 2 * usual[error]:
        return survey[:0], False
    if (survey["fits"] & ~survey["fits_as_feet"]).sum() < 0.1 * len(rows):
        return survey, error == _IN_ANOMALY
    return rows[misfits[error] < misfits[_TRUE] + _TELLING], error == _IN_ANOMALY


def _misfits(rows: pd.DataFrame, better: Array) -> Array:
    """Of Bouguer's anomalies against the sound one `beside` each, for each place of the error."""
    given, value, observed, beside = (
        rows[name].to_numpy() for name in ("height", "value", "observed", "beside")
    )
    if np.isnan(beside).any():
        return np.array([np.full(len(rows), np.inf), observed, ~observed])
    placed = value - ROCK_PLATE * better
    bouguer = (
        value - ROCK_PLATE * given,
        np.where(observed, np.inf, placed),
        placed - FREE_AIR * (given - better),
    )
    return np.abs(bouguer - beside)
