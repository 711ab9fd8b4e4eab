"""What stations and holes share: the terrain as a trend, the fit of the covariance, and the prediction."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._interpolation import interpolate
from .._points import Points
from .._progress import stage
from .._units import MGAL, Array
from ..observations._background import mass_effects, terrain_attributes
from ..observations._survey import Survey
from ..reference._geometry import positions
from ..terrain._masses import Masses
from ._collocation import Collocation, Prediction
from ._covariance_fit import fit_covariance
from ._simulation import draw_worlds
from ._uncertainty import require_room

# The range of the fitted factor on the terrain. Less than ice is no terrain, but chance or a buried mass.
_GAINS = (0.3, 1.5)
# How far the factors on the terrain and on its ruggedness are expected to stray from 1 and from 0.
_GAIN_LEEWAY, _RUGGEDNESS_LEEWAY = 0.25, 50 * MGAL


@dataclass(frozen=True)
class Reduced:
    """Observations less the global model, and what the DEM says there: two columns, as from `dem_trends`."""

    lat: Array
    lon: Array
    values: Array
    trends: Array
    error_variances: Array

    def subset(self, kept: np.ndarray) -> "Reduced":
        return Reduced(*(column[kept] for column in vars(self).values()))

    def fit(self, survey: Survey, used: np.ndarray | None = None) -> tuple[Collocation, Array]:
        """Fit a covariance, and the factors on the two trends, to the observations that are `used`."""
        part = self if used is None else self.subset(used)
        surface, fit_density = survey.surface, survey.options.density is None
        radius = surface.earth.mean_radius
        leeway = np.array([_GAIN_LEEWAY * fit_density, _RUGGEDNESS_LEEWAY])
        places, values = positions(part.lat, part.lon, radius), part.values - part.trends[:, 0]
        with stage("fitting the covariance"):
            trends = part.trends * leeway
            covariance, weights, sigmas = fit_covariance(places, values, part.error_variances, trends)
        gain = 1 + leeway[0] * weights[0]
        factors = np.array([min(gain, _GAINS[1]), leeway[1] * weights[1] * (weights[1] > 3 * sigmas[1])])
        factors *= gain >= _GAINS[0]
        residual = self.values - self.trends @ factors
        where = surface.grid, radius, self.lat, self.lon
        return Collocation(*where, residual, self.error_variances, covariance), factors


def dem_trends(terrain: Masses | None, points: Points, survey: Survey) -> Array:
    """The terrain's gravity at its nominal density, and its ruggedness, as two columns."""
    if terrain is None:
        return np.zeros((points.lat.size, 2))
    return np.column_stack([mass_effects(survey, terrain, points)["gravity"], ruggedness(terrain, points)])


def ruggedness(terrain: Masses, points: Points) -> Array:
    return interpolate(terrain.ruggedness, terrain.grid, points.lat, points.lon)


def predict(collocation: Collocation, survey: Survey, wanted: np.ndarray | None = None) -> Prediction:
    simulate, threads = survey.options.uncertainty, survey.surface.threads
    require_room(survey, len(collocation.values))
    with stage("collocation"):
        return collocation.predict(threads, wanted, draw_worlds(collocation, threads) if simulate else None)


def description(collocation: Collocation, terrain: Masses | None, survey: Survey) -> dict[str, Any]:
    covariance = collocation.covariance
    return {
        "covariance": covariance.family,
        "covariance_signal_mgal": covariance.variance**0.5 / MGAL,
        "covariance_length_m": covariance.length,
        "covariance_anisotropy": covariance.anisotropy,
        "covariance_noise_mgal": covariance.noise**0.5 / MGAL,
    } | terrain_attributes(survey, terrain)
