"""The checks of the readings, in their order."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._meaning import HEIGHTS
from ..._options import Options
from ..._spelling import spelt
from ...reference._atmosphere import atmospheric_correction
from ...reference._earth import as_earth
from ...reference._global_model import GlobalModel
from ...terrain._dem import Dem
from .._anomalies import LARGEST_ANOMALY
from .._normal_heights import in_one_quantity
from .._placing import on_their_platforms
from .._platforms import ALTIMETRY
from .._stations import require_enough
from ._corrections import mend_heights
from ._height_kinds import with_height_kinds, zeta_from_dem
from ._heights import judge_heights, without_wild_heights
from ._ledger import Ledger
from ._long_waves import long_waves
from ._low_ground import settle_low_ground
from ._patches_off_dem import warn_of_patches
from ._poor_dem import fitted_to_stations
from ._surveys_judged import judge_gravity


class Screened(NamedTuple):
    readings: pd.DataFrame
    quantity: str
    dem: Dem | None
    dem_error: float  # m
    is_dem_changed: bool


def screen_readings(
    readings: pd.DataFrame, ledger: Ledger, dem: Dem | None, model: GlobalModel | None, options: Options
) -> Screened:
    """They get their `platform`, the `ground` under them, and what `judge_heights` adds."""
    earth, readings = as_earth(options.earth), _over_dem(readings, dem, ledger)
    readings = with_height_kinds(readings, dem, long_waves(model, "anomaly", options)[0], ledger)
    from_dem = None if model else zeta_from_dem(readings, dem)
    readings, quantity = in_one_quantity(readings, ledger.sources, model, options, from_dem)
    waves, degree = long_waves(model, quantity, options)
    readings, dem = settle_low_ground(readings, dem, options.water_level, earth, waves, ledger)
    with ledger.together():
        readings = mend_heights(readings, earth, ledger)
    readings = on_their_platforms(readings, ledger, dem)
    readings = _with_atmosphere(readings, options.atmosphere)
    require_enough(len(readings), ledger.source)
    if dem:
        readings = judge_heights(readings, waves, dem.source, ledger)
        warn_of_patches(readings, dem.source, ledger)
    else:
        readings = without_wild_heights(readings, ledger).assign(off_ground=0.0, misfit=0.0)
    readings = judge_gravity(readings, waves, degree, ledger)
    is_impossible = (readings["value"].abs() > LARGEST_ANOMALY).to_numpy()
    readings = ledger.leave_out(readings, is_impossible, "impossible value", "have impossible gravity")
    require_enough(len(readings), ledger.source)
    if dem is None:
        return Screened(readings, quantity, None, 0.0, False)
    better, error = fitted_to_stations(dem, readings, earth, options.insist)
    if better is not dem:
        readings = readings.assign(ground=better.surface_at(*readings[["lat", "lon"]].to_numpy().T))
    return Screened(readings, quantity, better, error, better is not dem)


def _with_atmosphere(readings: pd.DataFrame, asked: bool | None) -> pd.DataFrame:
    """Altimetry measures no gravity under the air, and a model has the air's mass within it."""
    is_measured = readings["observed"] & ~readings["is_smooth"]
    under_air = is_measured if asked is None else asked & (readings["platform"] != ALTIMETRY)
    height = readings["height"].fillna(readings["ground"]).fillna(0).mask(readings["on_floor"], 0)
    return readings.assign(
        value=readings["value"] + under_air * atmospheric_correction(height), under_air=under_air
    )


def _over_dem(readings: pd.DataFrame, dem: Dem | None, ledger: Ledger) -> pd.DataFrame:
    """With the `solid` ground, and the `lowest` and `highest` of the DEM's nodes round each.

    Observed gravity on a grid `is_laid` on the ground. Below zero, that waits for the water to be settled.
    """
    on_surface = readings["on_grid"] & readings["observed"]
    on_surface &= readings[[*HEIGHTS]].isna().all(axis=1)
    if dem is None:
        if on_surface.any():
            source = ledger.sources[readings["input"][on_surface].iloc[0]]
            raise InputError(f"{source}: observed gravity needs a DEM; give one with {spelt('heights', ...)}")
        return readings.assign(solid=np.nan, lowest=np.nan, highest=np.nan, is_laid=False)
    solid, lowest, highest = dem.relief_at(*readings[["lat", "lon"]].to_numpy().T)
    ledger.dem_height[readings.index] = solid
    height = readings["height"].mask(on_surface, np.maximum(solid, 0))
    return readings.assign(solid=solid, lowest=lowest, highest=highest, height=height, is_laid=on_surface)
