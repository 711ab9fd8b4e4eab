"""Many neighbours that all miss the DEM. Then either can be wrong, and the gravity tells which."""

import numpy as np
import pandas as pd
from scipy import sparse

from ..._errors import warn
from ..._units import MGAL
from ...reference._geometry import ROUGH_RADIUS, positions, sides_of
from .._platforms import GROUND
from ._districts import area_of, districts_of, judge_districts
from ._heights import DOUBTFUL, WRONG, clear_shift, stand_off
from ._ledger import Fault, Ledger, refuse
from ._neighbours import ROCK_PLATE, nearest

_FEWEST, _ADJACENT = 10, 4
_WIDE, _FAR_OFF = 5000.0, 100.0  # m, beyond what a quarry or a reservoir makes
_MOST_TOLD = 3


def warn_of_patches(readings: pd.DataFrame, dem: str, ledger: Ledger) -> None:
    standing = readings[(readings["platform"] == GROUND) & ~readings["on_grid"]].dropna(subset="height")
    is_doubtful = standing["misfit"].abs() > DOUBTFUL
    patches = _patches(standing, is_doubtful.to_numpy())
    for rows in patches[:_MOST_TOLD]:
        _tell_of(rows, standing[~is_doubtful], dem, ledger)
    # An error that is too small or too common to single stations out still shifts whole districts.
    for _, own in standing.groupby("input") if not patches else ():
        shifts = ((rows, clear_shift(rows, rows["off_ground"])) for rows in districts_of(own))
        faults = [(rows, Fault("", stand_off(shift, dem), False)) for rows, shift in shifts if shift]
        judge_districts(faults, ledger)


def _patches(standing: pd.DataFrame, is_doubtful: np.ndarray) -> list[pd.DataFrame]:
    """The largest first."""
    if not _FEWEST <= is_doubtful.sum() < is_doubtful.size:
        return []
    beside = nearest(standing, standing[is_doubtful], list(range(2, _ADJACENT + 2))).ravel()
    pairs = np.array([np.flatnonzero(is_doubtful).repeat(_ADJACENT), beside])[:, is_doubtful[beside]]
    links = sparse.coo_array((np.ones(pairs.shape[1]), pairs), (len(standing), len(standing)))
    labels = sparse.csgraph.connected_components(links, directed=False)[1]
    sizes = np.bincount(labels)
    patches = (standing[labels == label] for label in np.argsort(-sizes)[: np.sum(sizes >= _FEWEST)])
    return [rows for rows in patches if rows["misfit"].abs().median() > WRONG / 2]


def _tell_of(rows: pd.DataFrame, sound: pd.DataFrame, dem: str, ledger: Ledger) -> None:
    shift, rim = rows["off_ground"].median(), sound.iloc[np.unique(nearest(sound, rows, [1, 2]))]
    inside = rows.iloc[nearest(rows, rim, [1])[:, 0]]
    bouguer = [(each["value"] - ROCK_PLATE * each["height"]).to_numpy() for each in (inside, rim)]
    # A wrong height makes a step in Bouguer's anomaly of at least its plate.
    step, if_wrong = np.median(bouguer[0] - bouguer[1]), ROCK_PLATE * inside["off_ground"].abs().median()
    said = f"within {area_of(rows)}, {len(rows)} neighbours miss the DEM: {stand_off(shift, dem)}"
    if abs(step) > if_wrong / 2 or if_wrong < 3 * MGAL:
        warn(f"{ledger.survey_of(rows.index)}: {said}; correct their heights, or they may be left out")
        return
    fault = (
        f"{said}. Their gravity goes with their heights, so the DEM is wrong there, or their positions are"
    )
    if sides_of(positions(rows["lat"], rows["lon"], ROUGH_RADIUS))[1] > _WIDE and abs(shift) > _FAR_OFF:
        refuse(f"{ledger.survey_of(rows.index)}: {fault}", ledger.insist)
    else:
        warn(f"{ledger.survey_of(rows.index)}: {fault}")
