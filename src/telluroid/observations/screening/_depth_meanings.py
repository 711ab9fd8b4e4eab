"""What a height below zero means: the depth under a ship, or a reading on the sea floor or on dry land.

Each makes gravity depend on the depth in its own way. Odds are logarithms, one for each meaning.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._spelling import spelt
from ..._units import MGAL, Array
from ...reference._geometry import ROUGH_RADIUS, positions
from ...terrain._basins import LOWEST_LAND, SHALLOW
from ...terrain._dem import Dem
from .._platforms import ALTIMETRY, GROUND, SEA
from .._tracks import find_tracks
from ._ledger import Ledger
from ._long_waves import LongWaves
from ._neighbours import FREE_AIR, ROCK_PLATE, WATER_PLATE
from ._slopes import on_relief

_INDEPENDENT = 100  # rows, which is all that the plates' own errors let count
_LEVELS = {True: 15 * MGAL, False: 35 * MGAL}  # that a survey strays from the model's gravity, or from zero
_CLEAR = 2.0  # in the odds


class _Meaning(NamedTuple):
    to_surface: float  # what a metre of the depth takes from the anomaly as it stands
    plate: float  # and what it takes as missing rock
    shares: tuple[float, ...]  # of that plate, which neighbours may show
    odds: tuple[float, float]  # as logarithms: where the ground may be dry, and under known water


AFLOAT, FORMED_AT_DEPTH, ON_FLOOR, ON_LAND, UNDECIDED = range(5)
_MEANINGS = (
    _Meaning(0.0, ROCK_PLATE - WATER_PLATE, (0, 0.5, 1), (-4, 0)),
    _Meaning(FREE_AIR, ROCK_PLATE - WATER_PLATE, (0, 0.5, 1), (-12, -8)),  # it rewrites the anomalies
    _Meaning(2 * WATER_PLATE, ROCK_PLATE - WATER_PLATE, (0.75, 1), (-8, -3)),
    _Meaning(0.0, ROCK_PLATE, (0.75, 1), (0, -8)),
)


def depths_among(rows: pd.DataFrame) -> np.ndarray:
    """Heights over the sea that rise as its floor sinks are depths too.

    Where the DEM has no floor, they are if they vary as no flight does, and gravity falls as they grow.
    """
    height = rows["height"]
    spread = (height - height.groupby(rows["line"]).transform("median")).abs().mean()
    if rows["solid"].median() < -SHALLOW:
        misfit = (height + rows["solid"]).abs()
        are_depths = len(rows) > 2 and misfit.median() < min(0.5 * spread, 0.2 * height.median())
        return (are_depths & (misfit < SHALLOW + 0.5 * height)).to_numpy()
    as_read = rows["value"] - FREE_AIR * height * rows["observed"]
    slope = on_relief(rows.assign(value=as_read, plate=ROCK_PLATE * height))
    return np.full(len(rows), spread > 0.15 * height.median() and slope.is_below(0) and slope.is_above(-1.5))


def are_on_tracks(rows: pd.DataFrame) -> bool:
    on_tracks = (rows["line"] != "") | (find_tracks(positions(rows["lat"], rows["lon"], ROUGH_RADIUS)) >= 0)
    return bool(on_tracks.mean() > 0.5)


def prior_odds(rows: pd.DataFrame, is_sea: bool, dem: Dem | None) -> Array:
    """Of each meaning, from the basin, the tracks and what the user has said."""
    platform, at_surface = rows["platform"].iloc[0], [AFLOAT, FORMED_AT_DEPTH]
    if dem is None or dem.lowest >= 0:  # a DEM would show dry land
        is_sea = dem is not None or rows["height"].min() < LOWEST_LAND
    odds = np.array([each.odds[int(is_sea)] for each in _MEANINGS], float)
    odds[at_surface] += 3 * are_on_tracks(rows)
    if rows["observed"].all():
        odds[at_surface] = -np.inf, odds[AFLOAT]
    if platform in (SEA, ALTIMETRY):
        odds[[ON_FLOOR, ON_LAND]] = -np.inf
    elif dem and dem.bathymetry is False and rows["level"].isna().all():
        odds[:ON_LAND] = -np.inf
    elif platform == GROUND:
        odds[at_surface] = -np.inf
        if dem and dem.bathymetry:
            odds[ON_LAND] = -np.inf
    return odds


def gravity_odds(rows: pd.DataFrame, beside: Array, model: LongWaves | None, has_mass: bool) -> Array:
    """Under the right meaning Bouguer's anomaly is smooth, and the free-air anomaly is near the model's.

    `beside` has the height, the value and the solid ground of each row, and then of its neighbours. Their
    heights below zero most likely mean the same. Unless the relief `has_mass`, none of the plate need show.
    """
    height, value, solid = np.moveaxis(beside, -1, 0)
    sunk, floor = np.maximum(-height, 0), np.where(height < 0, -height, np.fmax(-solid, 0))
    modelled = model(*rows[["lat", "lon"]].to_numpy().T)[0] if model else 0
    leeway, misfits = np.hypot(_LEVELS[model is not None], 0.3 * ROCK_PLATE * np.median(sunk[:, 0])), []
    for meaning in _MEANINGS:
        surface = value + meaning.to_surface * sunk
        load = ROCK_PLATE * np.maximum(height, 0) - meaning.plate * floor
        bouguer = [surface - share * load for share in (meaning.shares if has_mass else (0, *meaning.shares))]
        roughness = min(np.abs(each[:, :1] - each[:, 1:]).mean() for each in bouguer) + MGAL
        level = np.median(surface[:, 0] - modelled) / leeway
        misfits.append(min(len(rows), _INDEPENDENT) * np.log(roughness) + 2 * np.log1p(level**2 / 3))
    return -np.array(misfits)


def likeliest(odds: Array, rows: pd.DataFrame, ledger: Ledger) -> int:
    """Readings on the sea floor are rare, and their correction is large. So it needs clear odds."""
    best = int(odds.argmax())
    if best == ON_FLOOR and odds[best] < np.delete(odds, ON_FLOOR).max() + _CLEAR:
        raise InputError(
            f"{ledger.survey_of(rows.index)}: {len(rows)} readings have heights down to "
            f"{rows['height'].min():.0f} m, and their gravity does not tell what those mean; say "
            f"{spelt('platform', 'NAME=sea')} if they are depths under a ship, "
            f"{spelt('platform', 'NAME=ground')} and {spelt('bathymetry', True)} if the readings were made "
            f"on the sea floor, or {spelt('bathymetry', False)} if they stand on dry land"
        )
    return best
