"""Each station's height against the DEM, allowing for the relief round it."""

import numpy as np
import pandas as pd

from ..._spelling import spelt
from ..._units import FOOT, MAD_TO_SIGMA, Array
from .._platforms import AIR, GROUND
from ._ledger import Fault, Ledger
from ._long_waves import LongWaves, typical_zeta
from ._neighbours import nearest

DOUBTFUL, WRONG = 4.0, 12.0  # allowances off the DEM

_REASON = "survey's heights"
_LEAST, _LEAST_SHARE = 2.5, 0.015  # of any allowance: in m, and of the relief
_AT_SEA = 10.0  # m
_WILD = 4000.0  # m, more than any summit rises over the stations round it
_BINS, _FEWEST_IN_BIN = 8, 40
_FEWEST = 10
_NOTABLE, _IMPLAUSIBLE, _UNRELATED = 12.0, 50.0, 150.0  # m, for a whole survey


def judge_heights(readings: pd.DataFrame, model: LongWaves | None, dem: str, ledger: Ledger) -> pd.DataFrame:
    """With how far each stands off the DEM: `off_ground` in m, and `misfit` in allowances.

    Surveys that miss it as a whole are refused.
    """
    low = readings[(readings["platform"] != AIR) & ~readings["on_grid"]].dropna(subset="height")
    on_land = (low["platform"] == GROUND) & ((low["ground"] != 0) | (low["height"] != 0))
    faults = list(ledger.faults_by_survey(low[on_land], lambda rows: _fault_of(rows, model, dem, ledger)))
    readings = ledger.without_implausible(readings, faults)
    low, on_land = (each[each.index.isin(readings.index)] for each in (low, on_land))

    def usual(values: pd.Series) -> pd.Series:
        """In each station's survey; and zero if that is small."""
        kin = values[on_land].groupby(low["survey"])
        return kin.transform("median").where(kin.transform("size") >= _FEWEST).reindex(low.index).fillna(0)

    off = low["height"] - low["ground"]
    off -= usual(off)
    # A ship keeps its height, be that a deck's, a lake's or an ellipsoidal one.
    on_water = low["height"] - low["ground"].clip(upper=0).fillna(0)
    kept = on_water.groupby([low["survey"], low["platform"], low["line"]]).transform("median")
    off = off.where(low["platform"] == GROUND, on_water - kept)
    misfit = off / np.where(on_land, allowances(off.abs(), relief_round(low), on_land), _AT_SEA)
    misfit /= np.maximum(MAD_TO_SIGMA * usual(misfit.abs()), 1)  # some surveys know their positions less well
    found = pd.DataFrame({"off_ground": off, "misfit": misfit})
    return readings.join(found.reindex(readings.index, fill_value=0.0))


def without_wild_heights(readings: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """For want of a DEM, against the neighbours'."""
    standing = readings[readings["platform"] == GROUND].dropna(subset="height")
    if len(standing) < _FEWEST or np.ptp(heights := standing["height"].to_numpy()) < _WILD:
        return readings
    usual = np.median(heights[nearest(standing, standing, list(range(2, _FEWEST)))], axis=1)
    is_wild = readings.index.isin(standing.index[np.abs(heights - usual) > _WILD])
    return ledger.leave_out(readings, is_wild, "impossible height", "stand kilometres off their neighbours")


def relief_round(readings: pd.DataFrame) -> pd.Series:
    floor = np.where(readings["on_floor"] | (readings["height"] < 0), -np.inf, 0)
    return np.maximum(readings["highest"], floor) - np.maximum(readings["lowest"], floor)


def allowances(distances: pd.Series, relief: pd.Series, known: pd.Series) -> Array:
    """The usual distance from the DEM in such relief, as the `known` stations show it."""
    least, order = np.hypot(_LEAST, _LEAST_SHARE * relief.to_numpy()), np.argsort(relief[known].to_numpy())
    if not order.size:
        return least
    bins = np.array_split(order, np.clip(order.size // _FEWEST_IN_BIN, 1, _BINS))
    middles, usual = (
        [np.median(each[known].to_numpy()[rows]) for rows in bins] for each in (relief, distances)
    )
    # Smoother ground is never harder to match, though a district of wrong heights can make it seem so.
    sigmas = MAD_TO_SIGMA * np.minimum.accumulate(usual[::-1])[::-1]
    beyond = np.maximum(relief.to_numpy() / max(middles[-1], _NOTABLE), 1)
    return np.maximum(np.interp(relief, middles, sigmas) * beyond, least)


def clear_shift(rows: pd.DataFrame, off: pd.Series) -> float:
    """What these stations are all `off` by, or zero if that is not clear.

    A coarse DEM misses the valleys that stations keep to, so the flatter ground tells it.
    """
    off = off[(relief := relief_round(rows)) <= relief.median()]
    shift = off.median()
    scatter = MAD_TO_SIGMA * (off - shift).abs().median()
    # Woods raise a DEM, and nothing lowers it so.
    least = max(_NOTABLE / 2, 1.5 * scatter) if shift > 0 else max(_NOTABLE, 2.5 * scatter)
    return float(shift) if abs(shift) > least else 0.0


def stand_off(shift: float, dem: str) -> str:
    return f"the stations are typically {abs(shift):.0f} m {'above' if shift > 0 else 'below'} {dem}"


def _fault_of(rows: pd.DataFrame, model: LongWaves | None, dem: str, ledger: Ledger) -> Fault | None:
    height, ground, source = rows["height"], rows["ground"], ledger.sources[rows["input"].iloc[0]]
    off = height - ground
    if len(rows) < _FEWEST or (mismatch := off.abs().median()) < _NOTABLE / 2:
        return None
    unexplained = min(mismatch / 4, (off - off.median()).abs().median()) * (mismatch > _NOTABLE)
    if (FOOT * height - ground).abs().median() < unexplained:
        return Fault(_REASON, f"the heights are 3.28 times those of {dem}; {_if_feet(source)}")
    if (height - FOOT * ground).abs().median() < unexplained:
        return Fault(_REASON, f"the heights of {dem} are 3.28 times these; {_if_feet(dem)}")
    if shift := clear_shift(rows, off):
        zeta = typical_zeta(model, rows) if model else np.inf
        if abs(shift - zeta) < 0.2 * abs(shift):
            likeness = "as ellipsoidal heights would be; if so, name their column ellipsoidal_height"
            return Fault(_REASON, f"{stand_off(shift, dem)}, {likeness}")
        flown = f"if they were flown, say so with {spelt('platform', ...)}; else " * (shift > _UNRELATED / 2)
        cause = f"{stand_off(shift, dem)}; {flown}check the vertical datum of both"
        return Fault(_REASON, cause, abs(shift) > _IMPLAUSIBLE)
    if mismatch <= _UNRELATED:
        return None
    said = f"the stations are typically {mismatch:.0f} m off {dem}"
    if off.std() > 0.9 * height.std():
        return Fault(_REASON, f"{said}, and do not follow it; is that the right DEM, and the right column?")
    return Fault(_REASON, f"{said}; a finer DEM would make the result much better", is_implausible=False)


def _if_feet(source: str) -> str:
    return f"if they are feet, say {spelt('units', 'ft', file=source)}"
