"""What stations and holes share: the terrain as a trend, the fit of the covariance, and the prediction."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .._points import Points
from .._progress import stage
from .._units import MGAL, Array
from ..observations._background import Terrain, mass_effects, terrain_attributes
from ..observations._survey import Setting, Survey
from ..reference._geometry import positions
from ._collocation import Collocation, Prediction
from ._covariance import FAMILIES
from ._covariance_fit import fit_covariance
from ._simulation import draw_worlds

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

    def fit(self, setting: Setting, used: np.ndarray | None = None) -> "Fit":
        """Fit a covariance, and the factors on the two trends, to the observations that are `used`."""
        part, radius = self if used is None else self.subset(used), setting.earth.mean_radius
        leeway = np.array([_GAIN_LEEWAY * (setting.options.density is None), _RUGGEDNESS_LEEWAY])
        places, values = positions(part.lat, part.lon, radius), part.values - part.trends[:, 0]
        with stage("fitting the covariance"), threadpool_limits(1):
            trends = part.trends * leeway
            covariance, weights, sigmas = fit_covariance(
                places, values, part.error_variances, trends, setting.threads
            )
        gain = 1 + leeway[0] * weights[0]
        factors = np.array([min(gain, _GAINS[1]), leeway[1] * weights[1] * (weights[1] > 3 * sigmas[1])])
        factors *= gain >= _GAINS[0]
        residual = self.values - self.trends @ factors
        where = setting.nodes, radius, self.lat, self.lon
        return Fit(Collocation(*where, residual, self.error_variances, covariance), factors)


@dataclass(frozen=True)
class Fit:
    collocation: Collocation  # of what the trends leave
    factors: Array  # on the terrain's gravity, and on its ruggedness

    def predict(self, survey: Survey, wanted: np.ndarray | None = None) -> Prediction:
        threads, collocation = survey.setting.threads, self.collocation
        with stage("collocation"):
            draws = (
                draw_worlds(collocation, survey.window, threads)
                if survey.setting.options.uncertainty
                else None
            )
            return collocation.predict(survey.window, threads, wanted, draws)

    def description(self, setting: Setting, terrain: Terrain | None) -> dict[str, Any]:
        covariance = self.collocation.covariance
        return {
            "covariance": covariance.family,
            "covariance_signal_mgal": covariance.variance**0.5 / MGAL,
            "covariance_length_m": covariance.length,
            "covariance_anisotropy": covariance.anisotropy,
            "covariance_noise_mgal": covariance.noise**0.5 / MGAL,
        } | terrain_attributes(setting, self.factors[0] if terrain else 0)

    def numbers(self) -> list[Any]:
        """All that a prediction depends on."""
        data, covariance = self.collocation, self.collocation.covariance
        shape = FAMILIES.index(covariance.family), covariance.variance, covariance.length, covariance.noise
        return [data.lat, data.lon, data.values, data.error_variances, shape, covariance.grain, self.factors]


def dem_trends(terrain: Terrain | None, points: Points, setting: Setting) -> Array:
    """The terrain's gravity at its nominal density, and its ruggedness, as two columns."""
    if terrain is None:
        return np.zeros((points.lat.size, 2))
    gravity = mass_effects(setting, terrain, 1.0, points)["gravity"]
    return np.column_stack([gravity, terrain.ruggedness.at(points.lat, points.lon)])
