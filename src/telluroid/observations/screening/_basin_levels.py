"""The level of each basin's water, as the readings show it."""

import numpy as np
import pandas as pd
from scipy import ndimage

from ..._units import Array
from ...terrain._basins import BY_CHANCE, LOWEST_LAND, SHALLOW, TOLERATED, Basins
from ...terrain._dem import Dem
from ...terrain._water import DRY
from ...terrain._water_levels import (
    DECK,
    FEWEST_AFLOAT,
    ask_for_level,
    ask_for_shore,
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
    number, height = readings["basin"].to_numpy(), _dry_heights(readings, meaning, afloat)
    is_dry = (readings["height"].notna() & np.isfinite(height)).to_numpy()
    shown = basins.shown_by_stations(number[is_dry], height[is_dry], by_boats)
    shores = np.zeros(shown.size)
    np.fmin.at(shores, number, height * (height < -DECK))  # one at the waterline shows nothing

    # Dry ground among the stations would have some of them on it.
    unseen, chance_of_water = _unseen_depths(readings, basins, shores)
    doubt = _doubt_of_sea(readings, meaning, afloat, basins)
    is_avoided = (shores == 0) & (basins.sums(unseen > SHALLOW) > 0)
    shown[is_avoided & ~np.isfinite(shown) & (doubt <= 0.5)] = 0
    is_left_dry = shown == DRY
    chance_of_error = np.select(
        [is_left_dry, shown == 0, np.isnan(shown)], [chance_of_water, doubt, chance_of_water * doubt]
    )
    may_be_lake = (chance_of_error * basins.zeta_of_water(unseen) > TOLERATED) & np.isnan(stated)
    has_low_shore = may_be_lake & is_left_dry & (shores < -SHALLOW)
    shown[may_be_lake] = 0  # holds under `bathymetry`; otherwise they are asked about below

    levels = stated if dem.bathymetry is False else np.where(np.isnan(stated), shown, stated)
    require_shores(dem, basins, np.where(np.isnan(stated) & (levels != by_boats), levels, np.nan))
    is_within = (readings["solid"] < -SHALLOW) & (readings["platform"] != AIR) & ~readings["on_grid"]
    require_levels(dem, basins, levels, number[is_within])
    ask_for_shore(dem, basins, shores, has_low_shore & (dem.bathymetry is not False))
    ask_for_level(dem, basins, np.flatnonzero(may_be_lake))
    return settled(dem, basins, levels)


def _levels_by_boats(readings: pd.DataFrame, meaning: np.ndarray, afloat: pd.Series, basins: Basins) -> Array:
    levels = basins.unknown()
    levels[readings["basin"][meaning < ON_LAND]] = 0
    floating = afloat.groupby(readings["basin"]).agg(["min", "count"]).query(f"count >= {FEWEST_AFLOAT}")
    levels[floating.index] = floating["min"]
    return levels


def _dry_heights(readings: pd.DataFrame, meaning: np.ndarray, afloat: pd.Series) -> Array:
    """Of the stations that stand below zero on dry land, and NaN for all others. A blank one is the DEM's."""
    height, solid = readings["height"].to_numpy(), readings["solid"].to_numpy()
    is_dry = (meaning == ON_LAND) | ((meaning == UNDECIDED) & stand_dry(height, solid))
    # By an open sea, a height far off the DEM is likelier wrong than the sea is lower.
    is_dry &= (readings["openness"] < 1).to_numpy() | (np.abs(height - solid) < SHALLOW - height / 2)
    stands = (is_dry & (height > LOWEST_LAND)) | (np.isnan(height) & (solid < 0))
    on_foot = ~readings["platform"].isin([AIR, SEA, ALTIMETRY]) & afloat.isna()
    return np.where(stands & on_foot, np.where(is_dry, height, solid), np.nan)


def _unseen_depths(readings: pd.DataFrame, basins: Basins, shores: Array) -> tuple[Array, Array]:
    """Of the survey's ground below each basin's lowest station; and the chance that water kept them off."""
    among_stations = area_of(readings).holds(basins.grid.lat[:, None], basins.grid.lon)
    # The DEM's errors alone put some ground a little lower than any station.
    depths = np.maximum((shores - SHALLOW * (shores < 0))[basins.labels] - basins.floor, 0) * among_stations
    expected_stations = basins.sums(depths > 0) * _stations_per_cell(readings, basins, among_stations)
    return depths, np.where(shores < 0, BY_CHANCE / (BY_CHANCE + np.exp(-expected_stations)), 1)


def _stations_per_cell(readings: pd.DataFrame, basins: Basins, among_stations: np.ndarray) -> float:
    """Of a random survey that leaves such gaps on land. Stations in clusters or on roads count for less."""
    is_empty = np.ones(basins.grid.shape, bool)
    is_empty[basins.grid.nearest_index(readings["lat"].to_numpy(), readings["lon"].to_numpy())] = False
    gaps = ndimage.distance_transform_edt(is_empty)[among_stations & (basins.labels == 0)]
    return float(np.log(2) / np.pi / max(np.median(gaps), 0.5) ** 2) if gaps.size else 0.0


def _doubt_of_sea(readings: pd.DataFrame, meaning: np.ndarray, afloat: pd.Series, basins: Basins) -> Array:
    """Each reading over a basin halves it; one is not enough, since a zero may be a missing height.

    So does each other cut-off basin with boats at zero, which shows that the DEM has its sea in pieces.
    """
    number, platform = readings["basin"].to_numpy(), readings["platform"]
    # Those above zero show a higher lake, or a fault of the DEM.
    is_above = (platform != AIR) & (readings["solid"] < -SHALLOW) & (readings["height"] >= 0)
    is_at_zero = (number > 0) & ((afloat == 0) | (is_above & (readings["height"] == 0)))
    is_over = afloat.notna() | (meaning < ON_LAND) | is_above
    pieces = np.isin(np.arange(basins.count + 1), number[is_at_zero]) * basins.doubt
    doubt = basins.doubt * 0.5 ** (np.bincount(number, is_over, pieces.size) + pieces.sum() - pieces)
    doubt[number[is_over & platform.isin([SEA, ALTIMETRY])]] = 0
    return np.asarray(doubt)
