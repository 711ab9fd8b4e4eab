"""Readings with heights below zero, put where they were made; survey by survey, and basin by basin."""

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._options import WaterLevel
from ..._spelling import spelt
from ..._units import Array
from ...reference._earth import Earth
from ...terrain._basins import LOWEST_LAND, LOWEST_PLAIN, SHALLOW, Basins
from ...terrain._dem import Dem
from ...terrain._water import DRY
from ...terrain._water_levels import (
    DECK,
    FEWEST_AFLOAT,
)
from .._platforms import AIR, ALTIMETRY, GROUND, SEA, UNKNOWN
from ._basin_levels import levels_afloat, with_water_shown
from ._corrections import at_heights
from ._depth_meanings import (
    AFLOAT,
    FORMED_AT_DEPTH,
    ON_FLOOR,
    ON_LAND,
    UNDECIDED,
    are_on_tracks,
    depths_among,
    gravity_odds,
    likeliest,
    prior_odds,
)
from ._ledger import DEPTH, SEA_FLOOR, Ledger
from ._long_waves import LongWaves
from ._neighbours import ROCK_PLATE, WATER_PLATE, at_most, nearest
from ._slopes import FOLLOWS_RELIEF, on_relief

_SAMPLE = 200  # rows
_FEWEST_ON_BANK = 10  # rows
_FEWEST_ON_PLAIN = 30  # rows
_DECISIVE = 10.0  # in the logarithm of the odds
_FOR_ROADS = 2.0  # the same, by which gravity must favour dry land along tracks in a gulf or a rift
# Sediments in a rift can mimic any meaning. So gravity counts in full only where a basin opens as a sea does.
_LEAST_WEIGHT = 0.02


def settle_low_ground(
    readings: pd.DataFrame,
    dem: Dem | None,
    water_level: WaterLevel,
    earth: Earth,
    model: LongWaves | None,
    ledger: Ledger,
) -> tuple[pd.DataFrame, Dem | None]:
    """The readings at their true heights, with the flag `on_floor`; and the DEM, which knows its water."""
    basins = Basins.of(dem) if dem and (dem.lowest < 0 or water_level is not None) else None
    readings = readings.assign(
        on_floor=False, basin=0, level=np.nan, openness=1.0, is_inland=False, is_small=False
    )
    if dem and basins:
        number = basins.numbers_at(*_places(readings))
        stated = basins.stated(water_level, dem.source)
        readings = readings.assign(basin=number, level=stated[number], openness=basins.openness[number])
        is_inland = basins.is_costly_to_guess & basins.is_closed
        readings = readings.assign(is_inland=is_inland[number], is_small=basins.is_small[number])
    with ledger.together():
        readings = _without_positive_depths(readings, dem, earth, ledger)
    afloat = levels_afloat(readings, model)
    meaning = _meanings(readings, afloat, dem, model, ledger)
    if dem and basins:
        dem = with_water_shown(readings, meaning, afloat, dem, basins, stated)
    return _placed(readings, meaning, dem, earth, ledger), dem


def _places(readings: pd.DataFrame) -> tuple[Array, Array]:
    return readings["lat"].to_numpy(), readings["lon"].to_numpy()


def _meanings(
    readings: pd.DataFrame, afloat: pd.Series, dem: Dem | None, model: LongWaves | None, ledger: Ledger
) -> np.ndarray:
    """Of each height below zero."""
    is_sailed = readings["platform"].isin([SEA, ALTIMETRY])
    is_sunk = (readings["height"] < 0) & ~readings["by_gnss"] & (readings["platform"] != AIR) & ~(afloat < 0)
    is_sunk &= is_sailed | ~(readings["lowest"] > 0)
    # What lies above the level that the user has stated needs no inquiry.
    is_sunk &= ~(readings["height"] > readings["level"] - DECK * (readings["level"] < 0))
    is_deep = (is_sunk & (is_sailed | (readings["height"] < -SHALLOW))).to_numpy()
    meaning = np.full(len(readings), UNDECIDED)
    if not is_deep.any():
        return meaning
    low = readings[(readings["platform"] != AIR) & readings["height"].notna()]
    deep = readings[is_deep].assign(place=np.arange(is_deep.sum()))
    beside = low[["height", "value", "solid"]].to_numpy()[nearest(low, deep, [1, 2, 3, 4])]
    beside[:, 0] = deep[["height", "value", "solid"]]
    land = at_most(low[low["height"] > 0], 10 * _SAMPLE)
    has_mass = not on_relief(land.assign(plate=ROCK_PLATE * land["height"])).is_below(FOLLOWS_RELIEF)
    boats, at_sea = readings[afloat.notna()], set()
    groups = sorted(deep.groupby(["survey", "platform", "basin"]), key=lambda group: -len(group[1]))
    for (survey, _, basin), rows in groups:
        some, openness = at_most(rows, _SAMPLE), rows["openness"].iloc[0]
        is_sea = _is_under_water(rows, boats[boats["basin"] == basin], dem)
        by_gravity = gravity_odds(some, beside[some["place"]], model, has_mass)
        is_sea |= bool(dem and dem.bathymetry) and _may_be_sailed(rows, by_gravity)
        is_cut_off = rows["is_small"].all() and bool(dem and dem.bathymetry)
        is_sea |= survey in at_sea and (openness == 1 or is_cut_off)
        weight = 1 if is_sea or not basin or (dem and dem.bathymetry) else max(openness, _LEAST_WEIGHT)
        odds = prior_odds(rows, is_sea, dem) + weight * by_gravity
        if _is_narrow(rows) and not is_sea and rows["platform"].iloc[0] == UNKNOWN:
            odds[ON_FLOOR] = -np.inf  # as which a rift's sediments pass too easily
        meaning[readings.index.get_indexer(rows.index)] = found = likeliest(odds, rows, ledger)
        if not _is_declared(rows, dem):
            has_land = (low["height"][low["survey"] == survey] > SHALLOW).any()
            _require_clear(rows, found, odds, by_gravity, has_land, ledger)
        is_unsaid = rows["platform"].iloc[0] == UNKNOWN and rows["level"].isna().all()
        if is_sea and is_unsaid and _is_narrow(rows) and dem and dem.bathymetry is not False:
            _require_no_banks(some, beside, model, has_mass, ledger)
        if found < ON_LAND:
            at_sea.add(survey)
    _spread_to_shallows(meaning, readings, is_sunk.to_numpy() & ~is_deep, dem)
    return meaning


def _is_declared(rows: pd.DataFrame, dem: Dem | None) -> bool:
    first = rows.iloc[0]
    return dem is None or dem.bathymetry is not None or first["platform"] != UNKNOWN or first["level"] > DRY


def _require_clear(
    rows: pd.DataFrame, found: int, odds: Array, by_gravity: Array, has_land: bool, ledger: Ledger
) -> None:
    """Over an even floor, gravity hardly tells a plain from a sea, yet each metre changes it by 0.3 mGal."""
    shallow, is_observed = rows[rows["height"] > -LOWEST_PLAIN], rows["observed"].all()
    if found == ON_LAND and rows["openness"].iloc[0] == 1:
        if is_observed:
            is_like_plain = has_land and len(shallow) > 0.9 * len(rows)
        else:
            is_deep = rows[["height", "solid"]].max(axis=1).quantile(0.1) < -LOWEST_PLAIN
            is_like_plain = not (is_deep and are_on_tracks(rows))
        is_unclear = not is_like_plain and odds[:ON_FLOOR].max() > odds[found] - _DECISIVE
    elif found == ON_LAND and not is_observed:
        is_unclear = _may_be_sailed(rows, by_gravity)
    elif found == ON_LAND:
        # Sediments take less from gravity than a depth does, and so look more like one of the other meanings.
        is_unclear = (
            by_gravity.argmax() == FORMED_AT_DEPTH and by_gravity.max() > by_gravity[found] + _DECISIVE
        )
    else:  # a survey that has many stations between its land and its depths
        is_unclear = (
            has_land and len(shallow) > max(_FEWEST_ON_PLAIN, len(rows) / 4) and not are_on_tracks(shallow)
        )
    if is_unclear:
        may_be_all_sea = found == ON_LAND and not rows["is_inland"].any()
        if_sea = f"say {spelt('bathymetry', True)} if they are all depths, or " if may_be_all_sea else ""
        raise InputError(
            f"{ledger.survey_of(rows.index)}: heights below zero, as at {_place_of(rows)}, may be those of "
            f"dry land or depths under a ship; {if_sea}give the level of the water, 0 for a sea, or dry, "
            f"with {spelt('water_level', f'{_place_of(rows)}=LEVEL')}"
        )


def _may_be_sailed(rows: pd.DataFrame, by_gravity: Array) -> bool:
    """Whether anomalies lie along tracks that their gravity does not show to be roads."""
    margin = _FOR_ROADS if rows["openness"].iloc[0] else 0  # a closed basin is seldom a sea
    is_like_sea = by_gravity[AFLOAT] > by_gravity[ON_LAND] - margin
    return bool(is_like_sea and not rows["observed"].all() and are_on_tracks(rows))


def _require_no_banks(
    rows: pd.DataFrame, beside: Array, model: LongWaves | None, has_mass: bool, ledger: Ledger
) -> None:
    """Soundings in a rift's lake do not show that the stations on its banks are afloat."""
    upper = rows[rows["height"] > LOWEST_LAND]
    is_mixed = _FEWEST_ON_BANK <= len(upper) < len(rows)
    if is_mixed and gravity_odds(upper, beside[upper["place"]], model, has_mass).argmax() == ON_LAND:
        raise InputError(
            f"{ledger.survey_of(rows.index)}: heights reach down to {rows['height'].min():,.0f} m, but the "
            f"higher ones seem to be those of dry land; give the level of the water, 0 for a sea, with "
            f"{spelt('water_level', f'{_place_of(upper)}=LEVEL')}"
        )


def _place_of(rows: pd.DataFrame) -> str:
    return f"{rows['lat'].iloc[0]:.3f},{rows['lon'].iloc[0]:.3f}"


def _is_under_water(rows: pd.DataFrame, boats: pd.DataFrame, dem: Dem | None) -> bool:
    """Whether the user, their depth or the ships above them show that these heights are no dry land's."""
    first, height = rows.iloc[0], rows["height"]
    is_declared = first["level"] > DRY or bool(dem and dem.bathymetry and first["openness"] == 1)
    is_sailed_over = len(boats) >= FEWEST_AFLOAT and height.median() < boats["solid"].quantile(0.9)
    # One wrong height must not flood a rift.
    is_on_dry_floor = (rows["solid"] > LOWEST_LAND) & _is_narrow(rows)
    return bool(is_declared or is_sailed_over or ((height < LOWEST_LAND) & ~is_on_dry_floor).any())


def _is_narrow(rows: pd.DataFrame) -> bool:
    return bool(rows["basin"].iloc[0] and rows["openness"].iloc[0] < 1)


def _without_positive_depths(
    readings: pd.DataFrame, dem: Dem | None, earth: Earth, ledger: Ledger
) -> pd.DataFrame:
    is_over_sea = (readings["solid"] < -SHALLOW) | ((readings["lowest"] == 0) & (readings["highest"] == 0))
    above = readings[is_over_sea & (readings["height"] > SHALLOW) & ~readings["by_gnss"]]
    is_dry = (above["level"] == DRY) | (above["level"].isna() & bool(dem and dem.bathymetry is False))
    for _, rows in above[(above["platform"] != AIR) & ~(is_dry & (above["solid"] < 0))].groupby(
        ["survey", "input"]
    ):
        if (depths := depths_among(rows)).any():
            inland = rows[depths & rows["is_inland"]]
            if len(inland) and ((inland["platform"] == GROUND).all() or not _is_declared(inland, dem)):
                raise InputError(
                    f"{ledger.survey_of(inland.index)}: heights in a closed basin, as at "
                    f"{_place_of(inland)}, are as far above zero as the DEM is below; restore their minus "
                    f"signs, or say {spelt('platform', 'NAME=sea')} if they are depths"
                )
            readings = _afloat(
                readings, rows.index[depths], rows["observed"].to_numpy()[depths], earth, ledger
            )
    return readings


def _spread_to_shallows(
    meaning: np.ndarray, readings: pd.DataFrame, is_shallow: np.ndarray, dem: Dem | None
) -> None:
    """A reading just below zero goes with the nearest of its survey that is not; no polder is on a track."""
    for survey in readings["survey"][meaning <= ON_FLOOR].unique():
        own = (readings["survey"] == survey).to_numpy()
        in_dry_basin = readings["basin"].isin(readings["basin"][own & (meaning == ON_LAND)]).to_numpy()
        if (shallow := own & is_shallow & ~in_dry_basin).any():
            rows = readings[shallow]
            is_sea = bool(dem and dem.bathymetry) or (rows["level"] == 0).all() or are_on_tracks(rows)
            others = own & (meaning <= ON_FLOOR if is_sea else ~is_shallow)
            beside = meaning[others][nearest(readings[others], rows, [1])[:, 0]]
            meaning[shallow] = np.where(beside <= ON_FLOOR, beside, UNDECIDED)


def _placed(
    readings: pd.DataFrame, meaning: np.ndarray, dem: Dem | None, earth: Earth, ledger: Ledger
) -> pd.DataFrame:
    level = dem.water.at(*_places(readings)) if dem else np.full(len(readings), DRY)
    surface = pd.Series(np.where(np.isinf(level), 0, level), readings.index)
    afloat = meaning <= FORMED_AT_DEPTH
    readings = _afloat(readings, readings.index[afloat], meaning[afloat] == FORMED_AT_DEPTH, earth, ledger)
    # These were put at height zero before the level of their water was known.
    rows = readings.index[ledger.reason[readings.index] == DEPTH]
    readings = at_heights(readings, rows, surface[rows].to_numpy(), readings["observed"][rows], earth)
    rows = readings.index[is_laid := readings["is_laid"].to_numpy()]
    readings = at_heights(readings, rows, np.maximum(readings["solid"], level)[is_laid], True, earth)

    # On the floor the water pulls upward, and the field that is wanted is the one above the water.
    on_floor = meaning == ON_FLOOR
    water = np.where(on_floor, 2 * WATER_PLATE * (surface - readings["height"]).clip(lower=0), 0)
    is_shown = on_floor & np.isfinite(level) & bool(dem and dem.lowest < 0)
    readings = readings.assign(value=readings["value"] + water, on_floor=is_shown)
    ledger.note_correction(readings.index[is_shown], SEA_FLOOR)
    rows = readings.index[on_floor & ~is_shown]
    ledger.note_correction(rows, SEA_FLOOR, "stand on a sea floor that no DEM shows, and are raised to zero")
    return at_heights(readings, rows, 0.0, False, earth)


def _afloat(
    readings: pd.DataFrame, rows: pd.Index, is_formed: np.ndarray, earth: Earth, ledger: Ledger
) -> pd.DataFrame:
    ledger.note_correction(rows, DEPTH, "give the water's depth as their height, and are used on the water")
    return at_heights(readings, rows, 0.0, is_formed, earth)
