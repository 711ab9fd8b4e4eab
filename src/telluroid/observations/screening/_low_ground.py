"""Readings with heights below zero, put where they were made; survey by survey, and basin by basin."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...reference._earth import Earth
from ...terrain._dem import LOWEST_LAND, Dem
from .._platforms import AIR, ALTIMETRY, SEA
from ._basins import Basins, stand_on_low_ground, with_sea_settled
from ._corrections import at_heights
from ._depth_meanings import (
    FORMED_AT_DEPTH,
    ON_FLOOR,
    ON_LAND,
    SHALLOW,
    UNDECIDED,
    depths_among,
    gravity_odds,
    likeliest,
    prior_odds,
)
from ._ledger import DEPTH, DRY, SEA_FLOOR, Ledger
from ._long_waves import LongWaves
from ._neighbours import WATER_PLATE, at_most, nearest

_SAMPLE, _FEWEST_DRY = 200, 10  # rows


def settle_low_ground(
    readings: pd.DataFrame, dem: Dem | None, earth: Earth, model: LongWaves | None, ledger: Ledger
) -> tuple[pd.DataFrame, Dem | None]:
    """The readings at their true heights, with the flag `on_floor`; and the DEM, which knows its sea."""
    with ledger.together():
        readings = _without_positive_depths(readings, earth, ledger).assign(on_floor=False)
    is_sailed = readings["platform"].isin([SEA, ALTIMETRY])
    is_sunk = (readings["height"] < 0) & ~readings["by_gnss"] & (readings["platform"] != AIR)
    is_sunk = (is_sunk & (is_sailed | ~(readings["lowest"] > 0))).to_numpy()
    is_deep = is_sunk & (is_sailed | (readings["height"] < -SHALLOW)).to_numpy()
    is_open_question = dem is not None and dem.bathymetry is None and dem.lowest < 0
    has_polders = is_open_question and stand_on_low_ground(readings[~is_deep])
    if not (is_deep.any() or has_polders):
        return readings, replace(dem, sea=True) if dem and is_open_question else dem

    basins, meaning = Basins.of(readings, dem, earth), np.full(len(readings), UNDECIDED)
    is_boat = is_sailed | ((readings["height"].abs() < SHALLOW) & (readings["highest"] < -2 * SHALLOW))
    is_sea = (basins.lowest < LOWEST_LAND) | (basins.tally(is_boat) > 2)
    is_sea |= basins.is_open & bool(dem and dem.bathymetry)
    low = readings[(readings["platform"] != AIR) & readings["height"].notna()]
    deep = readings[is_deep].assign(basin=basins.of_readings[is_deep], place=np.arange(is_deep.sum()))
    beside = low[["height", "value", "solid"]].to_numpy()[nearest(low, deep, [1, 2, 3, 4])]
    beside[:, 0] = deep[["height", "value", "solid"]]
    with ledger.together():
        for (_, _, basin), rows in deep.groupby(["survey", "platform", "basin"]):
            some = at_most(rows, _SAMPLE)
            odds = prior_odds(rows, is_sea[basin], dem) + gravity_odds(some, beside[some["place"]], model)
            meaning[readings.index.get_indexer(rows.index)] = likeliest(odds, rows, ledger)
    _spread_to_shallows(meaning, readings, is_sunk & ~is_deep)

    if dem:
        # A few heights below zero by an open shore are likelier wrong than the shore is dry.
        is_dry = (meaning == ON_LAND) & (readings["solid"] < 0).to_numpy()
        is_dry &= ((basins.tally(is_dry) >= _FEWEST_DRY) | ~basins.is_open)[basins.of_readings]
        meaning[(meaning == ON_LAND) & ~is_dry] = UNDECIDED
        if is_open_question:
            is_sea |= basins.tally(meaning < ON_LAND) > 0
            dem = with_sea_settled(dem, basins, is_sea, readings["height"].to_numpy() * is_dry, has_polders)
    return _placed(readings, meaning, dem, earth, ledger), dem


def _without_positive_depths(readings: pd.DataFrame, earth: Earth, ledger: Ledger) -> pd.DataFrame:
    is_over_sea = (readings["solid"] < -SHALLOW) | ((readings["lowest"] == 0) & (readings["highest"] == 0))
    above = readings[is_over_sea & (readings["height"] > SHALLOW) & ~readings["by_gnss"]]
    for _, rows in above[above["platform"] != AIR].groupby(["survey", "input"]):
        if (depths := depths_among(rows)).any():
            readings = _afloat(
                readings, rows.index[depths], rows["observed"].to_numpy()[depths], earth, ledger
            )
    return readings


def _spread_to_shallows(meaning: np.ndarray, readings: pd.DataFrame, is_shallow: np.ndarray) -> None:
    """A reading just below zero goes with the nearest of its survey that is not."""
    for survey in readings["survey"][meaning <= ON_FLOOR].unique():
        own = (readings["survey"] == survey).to_numpy()
        if (shallow := own & is_shallow).any():
            others = own & ~is_shallow
            beside = meaning[others][nearest(readings[others], readings[shallow], [1])[:, 0]]
            meaning[shallow] = np.where(beside <= ON_FLOOR, beside, UNDECIDED)


def _placed(
    readings: pd.DataFrame, meaning: np.ndarray, dem: Dem | None, earth: Earth, ledger: Ledger
) -> pd.DataFrame:
    afloat = meaning <= FORMED_AT_DEPTH
    readings = _afloat(readings, readings.index[afloat], meaning[afloat] == FORMED_AT_DEPTH, earth, ledger)
    # On the floor the water pulls upward, and the field that is wanted is the one above the water.
    water = np.where(meaning == ON_FLOOR, -2 * WATER_PLATE * readings["height"], 0)
    readings = readings.assign(value=readings["value"] + water)
    has_water = bool(dem and dem.sea and dem.lowest < 0)
    if has_water:
        # The terrain has water over all low ground. An anomaly changes little on its way up through air.
        rows = readings.index[(meaning == ON_LAND) & (readings["solid"] < 0)]
        said = "stand on dry land below zero, where the DEM's low ground is sea, and are used at height zero"
        ledger.note_correction(rows, DRY, said)
        readings = readings.assign(on_floor=meaning == ON_FLOOR)
        ledger.note_correction(readings.index[meaning == ON_FLOOR], SEA_FLOOR)
    else:
        rows = readings.index[meaning == ON_FLOOR]
        ledger.note_correction(
            rows, SEA_FLOOR, "stand on a sea floor that no DEM shows, and are raised to zero"
        )
    return at_heights(readings, rows, 0.0, False, earth)


def _afloat(
    readings: pd.DataFrame, rows: pd.Index, is_formed: np.ndarray, earth: Earth, ledger: Ledger
) -> pd.DataFrame:
    ledger.note_correction(rows, DEPTH, "give the water's depth as their height, and are used at sea level")
    return at_heights(readings, rows, 0.0, is_formed, earth)
