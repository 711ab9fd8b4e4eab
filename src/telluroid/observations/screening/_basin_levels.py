"""The level of each basin's water, as the readings show it."""

import numpy as np
import pandas as pd

from ..._units import Array
from ...terrain._basins import LOWEST_LAND, SHALLOW, TOLERATED, Basins
from ...terrain._dem import Dem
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
    ask_for_level(dem, basins, lakes[np.isnan(levels[lakes])])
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
    """Each basin's, by the readings that float on it and stand in it; and the lakes that they surround."""
    height, solid = readings["height"].to_numpy(), readings["solid"].to_numpy()
    is_sailed = readings["platform"].isin([SEA, ALTIMETRY])
    on_foot = (~is_sailed & (readings["platform"] != AIR) & afloat.isna()).to_numpy()
    is_dry = on_foot & (height > LOWEST_LAND)
    is_dry &= (meaning == ON_LAND) | ((meaning == UNDECIDED) & stand_dry(height, solid))
    # By an open sea, a height far off the DEM is likelier wrong than the sea is lower.
    is_dry &= (readings["openness"] < 1).to_numpy() | (np.abs(height - solid) < SHALLOW - height / 2)
    number = readings["basin"].to_numpy()
    levels = basins.shown_by_stations(number[is_dry], height[is_dry], by_boats)
    rows, columns = basins.deepest_cell
    is_surrounded = area_of(readings).holds(basins.grid.lat[rows], basins.grid.lon[columns])
    # Dry ground among the stations would have some of them on it.
    is_avoided = is_surrounded & (basins.lowest < -SHALLOW)
    is_avoided[number[solid < 0]] = True
    is_avoided[number[is_dry | (on_foot & np.isnan(height))]] = False
    # But closed water may stand at any level. Each reading over it halves that doubt: a boat, or a station
    # above zero, which shows a higher lake or a fault of the DEM. A few zeros may be missing heights.
    is_over = afloat.notna() | (meaning < ON_LAND) | (on_foot & (solid < -SHALLOW) & (height > SHALLOW))
    doubt = basins.doubt * 0.5 ** np.bincount(number, is_over, levels.size)
    doubt[number[is_over & is_sailed]] = 0
    # Boats at zero on other closed water show that the DEM has cut its sea into pieces.
    at_zero = np.bincount(number, (afloat == 0) & (number > 0), levels.size) * basins.is_closed
    doubt *= 0.5 ** (at_zero.sum() - at_zero)
    is_lake = is_avoided & (doubt * basins.zeta_of_water > TOLERATED) & ~(levels < 0)
    levels[np.isnan(levels) & is_avoided & (doubt < 0.5)] = 0
    return np.where(is_lake, np.nan, levels), np.flatnonzero(is_lake)
