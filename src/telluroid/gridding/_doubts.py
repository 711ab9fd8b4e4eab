"""What a fit can show to be wrong with the readings as a whole."""

import numpy as np
import pandas as pd

from .._errors import warn
from .._spelling import spelt
from .._units import MGAL
from ..observations._sites import cubes_of
from ..observations._stations import Stations
from ..observations._survey import SATELLITE_DEGREE, Setting
from ..observations.screening._neighbours import ROCK_PLATE
from ..observations.screening._plausibility import half_waves, leeway_of_level, off_model
from ..observations.screening._slopes import is_real_ground
from ._blunders import CrossValidation
from ._fit import Fit

_LIKELY_GAINS = 0.7, 1.25
_PARTS, _MEAN_OF_TERRAIN = 12, 0.1  # along a side; and of the plate of the relief
_FEWEST_REPEATED, _POOR_REPEAT = 10, 5 * MGAL


def warn_of_doubts(setting: Setting, stations: Stations, fit: Fit, of_readings: CrossValidation) -> None:
    _warn_of_level(setting, stations, fit)
    _warn_of_density(stations, fit)
    _warn_of_repeats(stations, of_readings)


def _warn_of_density(stations: Stations, fit: Fit) -> None:
    data, gain = fit.collocation.data, fit.factors[0]
    if not data.trends.any() or _LIKELY_GAINS[0] < gain < _LIKELY_GAINS[1]:
        return
    ground = pd.DataFrame({"lat": data.lat, "lon": data.lon, "plate": ROCK_PLATE * data.ground})
    if len(stations.campaigns) > 1 or is_real_ground(ground):
        warn(
            f"{stations.source}: the readings show {gain:.2f} times the terrain's attraction, and just that "
            f"is removed; check the DEM, the heights and the gravity's unit, or give {spelt('density', ...)}"
        )


def _warn_of_repeats(stations: Stations, check: CrossValidation) -> None:
    """So many raise the fitted noise, and then none of them stands out."""
    is_repeat = stations.is_repeat & ~check.suspect
    sites = pd.Series(check.residual[is_repeat]).groupby(stations.sites.group[is_repeat])
    apart = (sites.max() - sites.min()).to_numpy()
    if (is_poor := apart > _POOR_REPEAT).sum() >= max(_FEWEST_REPEATED, apart.size / 2):
        warn(
            f"{stations.source}: at {is_poor.sum()} places, repeats differ by about "
            f"{np.median(apart[is_poor]) / MGAL:.0f} mGal and are averaged; if they are of two surveys, "
            "a column named survey gives each its offset"
        )


def _warn_of_level(setting: Setting, stations: Stations, fit: Fit) -> None:
    """Over an area too small for the model to hold the datum, it can still show a gross error in that."""
    data, values = fit.collocation.data, fit.collocation.values
    waves = half_waves(data.sides / setting.earth.mean_radius, min(setting.terrain_degree, SATELLITE_DEGREE))
    if setting.model is None or waves < 1:
        return
    # Each part of the area counts the same, however many stations it has.
    parts = pd.Series(values).groupby(cubes_of(data.positions, data.sides[0] / _PARTS)).median()
    # Stations keep to valleys. The terrain's reduction mends that, but its own mean is not quite zero.
    relief, is_reduced = ROCK_PLATE * data.ground.std(), fit.factors[0] and data.trends.any()
    level = parts.mean() + _MEAN_OF_TERRAIN * relief * is_reduced
    if abs(level) > leeway_of_level(parts.std(), waves) + relief * (not is_reduced):
        warn(f"{stations.source}: {off_model(level)}")
