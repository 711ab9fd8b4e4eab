"""The level of each basin's water, as the readings show it."""

import numpy as np
import pandas as pd

from ..._units import Array
from ...terrain._basins import BY_CHANCE, LOWEST_LAND, SHALLOW, TOLERATED, Basins
from ...terrain._dem import Dem
from ...terrain._water import DRY
from ...terrain._water_levels import (
    DECK,
    FEWEST_AFLOAT,
    ask_for_level,
    common_level,
    require_levels,
    require_shores,
    settled,
    stand_dry,
)
from .._platforms import AIR, ALTIMETRY, SEA
from ._depth_meanings import ON_LAND, UNDECIDED
from ._districts import area_of
from ._long_waves import LongWaves, typical_zeta


def levels_afloat(readings: pd.DataFrame, model: LongWaves | None) -> pd.Series:
    """For each reading that floats, and gives the height of the water and not its depth: that water's."""
    height, levels = readings["height"], pd.Series(np.nan, readings.index)
    is_sailed = readings["platform"].isin([SEA, ALTIMETRY])
    over_floor = (readings["platform"] != AIR) & (readings["highest"] < height.clip(upper=0) - SHALLOW)
    over_floor &= ~readings["is_laid"]
    levels[(is_sailed & ~(height < -SHALLOW)) | (over_floor & (height.abs() < SHALLOW))] = 0
    below_zero = readings[(is_sailed | over_floor) & (height < -SHALLOW) & (readings["basin"] > 0)]
    for _, rows in below_zero.groupby("basin"):
        if np.isnan(level := common_level(rows["height"].to_numpy())):
            continue
        is_level = ((rows["height"] - level).abs() < DECK).to_numpy()
        # On the ocean, a constant height near zeta is an ellipsoidal one.
        if rows["by_gnss"].all() or not (model and abs(level - typical_zeta(model, rows)) < DECK):
            levels[rows.index[is_level]] = level
    return levels


def with_water_shown(
    readings: pd.DataFrame, meaning: np.ndarray, afloat: pd.Series, dem: Dem, basins: Basins, stated: Array
) -> Dem:
    """The DEM with the `stated` levels, and elsewhere those of the readings. A doubtful one is asked for."""
    by_boats = _levels_by_boats(readings, meaning, afloat, basins)
    shown, lakes = _levels_shown(readings, meaning, afloat, basins, by_boats)
    levels = stated if dem.bathymetry is False else np.where(np.isnan(stated), shown, stated)
    require_shores(dem, basins, np.where(np.isnan(stated) & (levels != by_boats), levels, np.nan))
    is_within = (readings["solid"] < -SHALLOW) & (readings["platform"] != AIR) & ~readings["on_grid"]
    require_levels(dem, basins, levels, readings["basin"][is_within].to_numpy())
    ask_for_level(dem, basins, lakes[np.isnan(stated[lakes])])
    return settled(dem, basins, levels)


def _levels_by_boats(readings: pd.DataFrame, meaning: np.ndarray, afloat: pd.Series, basins: Basins) -> Array:
    levels = basins.unknown()
    levels[readings["basin"][meaning < ON_LAND]] = 0
    floating = afloat.groupby(readings["basin"]).agg(["min", "count"]).query(f"count >= {FEWEST_AFLOAT}")
    levels[floating.index] = floating["min"]
    return levels


def _levels_shown(
    readings: pd.DataFrame, meaning: np.ndarray, afloat: pd.Series, basins: Basins, by_boats: Array
) -> tuple[Array, np.ndarray]:
    """Each basin's, by the readings that float on it and stand in it; and those that may hide a lake."""
    height, solid = readings["height"].to_numpy(), readings["solid"].to_numpy()
    is_sailed = readings["platform"].isin([SEA, ALTIMETRY])
    on_foot = (~is_sailed & (readings["platform"] != AIR) & afloat.isna()).to_numpy()
    is_dry = on_foot & (height > LOWEST_LAND)
    is_dry &= (meaning == ON_LAND) | ((meaning == UNDECIDED) & stand_dry(height, solid))
    # By an open sea, a height far off the DEM is likelier wrong than the sea is lower.
    is_dry &= (readings["openness"] < 1).to_numpy() | (np.abs(height - solid) < SHALLOW - height / 2)
    number = readings["basin"].to_numpy()
    levels = basins.shown_by_stations(number[is_dry], height[is_dry], by_boats)

    # Dry ground among the stations would have some of them on it, though seldom on its very bottom.
    stands, shores = is_dry | (on_foot & np.isnan(height) & (solid < 0)), np.zeros(levels.size)
    np.minimum.at(shores, number[stands], np.where(is_dry, height, solid)[stands])
    is_entered = shores < 0
    among_stations = area_of(readings).holds(basins.grid.lat[:, None], basins.grid.lon)
    unseen = (
        np.maximum((1.1 * shores - SHALLOW * is_entered)[basins.labels] - basins.floor, 0) * among_stations
    )
    missing = basins.sums(unseen > 0) * len(readings) / among_stations.sum().clip(min=1)
    chance_of_water = np.where(is_entered & (levels != 0), BY_CHANCE / (BY_CHANCE + np.exp(-missing)), 1)

    # A station above zero over a basin shows a higher lake, or a fault of the DEM.
    is_over = afloat.notna() | (meaning < ON_LAND) | (on_foot & (solid < -SHALLOW) & (height > SHALLOW))
    doubt = _doubt_of_sea(basins, number, is_over.to_numpy(), (afloat == 0).to_numpy())
    doubt[number[is_over & is_sailed]] = 0
    is_lake = (chance_of_water * doubt * basins.zeta_of_water(unseen) > TOLERATED) & ~(
        (levels < 0) & (levels > DRY)
    )
    levels[np.isnan(levels) & ~is_entered & (basins.sums(unseen > SHALLOW) > 0) & (doubt <= 0.5)] = 0
    return np.where(is_lake, shores * (shores < -SHALLOW), levels), np.flatnonzero(is_lake)


def _doubt_of_sea(basins: Basins, number: np.ndarray, is_over: np.ndarray, is_at_zero: np.ndarray) -> Array:
    """Each reading over a basin halves it; one is not enough, since a zero may be a missing height.

    So does each other basin with boats at zero, which shows that the DEM cuts its sea into pieces.
    """
    is_piece = np.isin(np.arange(basins.count + 1), number[is_at_zero & (number > 0)]) * basins.doubt
    over = np.bincount(number, is_over, basins.count + 1)
    return np.asarray(basins.doubt * 0.5 ** (over + is_piece.sum() - is_piece))
