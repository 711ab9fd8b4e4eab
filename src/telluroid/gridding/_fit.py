"""All that is fitted to the sites: covariance, noise, offsets, and the factors on the terrain."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

from .._progress import stage
from .._units import MGAL, Array
from ..observations._background import Terrain, terrain_attributes
from ..observations._survey import SATELLITE_DEGREE, Setting, Survey
from ._collocation import Collocation
from ._covariance_fit import Fitted, fit_covariance
from ._neighbourhoods import Neighbourhoods
from ._offsets import Offsets, estimate_offsets, likely_anchors
from ._prediction import Prediction, predict
from ._reduced import Reduced
from ._simulation import draw_worlds

# How far the factors on the terrain and on its ruggedness are expected to stray from 1 and from 0.
_GAIN_LEEWAY, _RUGGEDNESS_LEEWAY = 0.25, 50 * MGAL
_DEEPEST = 0.6  # of the model's shortest wave, for the covariance's scales
_WAVES_FOR_DATUM = 3  # of the model's shortest, across the narrower side of an area that shows its level


@dataclass(frozen=True)
class Fit:
    collocation: Collocation
    fitted: Fitted
    factors: Array  # on the terrain's gravity, and on its ruggedness
    offset_errors: Array  # at the sites, in independent columns
    offsets: Offsets | None  # which a worker does not need

    @classmethod
    def of(cls, data: Reduced, setting: Setting, earlier: "Fit | None" = None) -> "Fit":
        """An `earlier` fit to the same sites is a good start."""
        options, threads = setting.options, setting.threads
        leeway = np.array([_GAIN_LEEWAY * (options.density is None), _RUGGEDNESS_LEEWAY])
        degree = min(setting.terrain_degree, SATELLITE_DEGREE) if setting.model else 2
        wavelength = 2 * np.pi * setting.earth.mean_radius / degree
        model_may_hold = bool(setting.model and setting.is_scattered and setting.datum_survey is None)
        model_may_hold &= bool(data.sides[1] > _WAVES_FOR_DATUM * wavelength)
        with stage("fitting the covariance"), threadpool_limits(1):
            near = earlier.collocation.near if earlier else Neighbourhoods(data)
            anchor = -1 if model_may_hold else likely_anchors(data, setting.datum_survey, data.stated)[0]
            start = earlier.fitted if earlier else None
            fitted = fit_covariance(data, near, leeway, anchor, _DEEPEST * wavelength, threads, start)
        with stage("offsets"), threadpool_limits(1):
            anchors = likely_anchors(data, setting.datum_survey, fitted.noise.own(data, slice(None)))
            gains = earlier.collocation.gains if earlier else None
            collocation = Collocation(data, near, fitted.covariance, fitted.noise, data.values, gains)
            offsets = estimate_offsets(collocation, leeway, anchors, model_may_hold, threads)
            collocation = replace(collocation, values=data.values - offsets.at_sites(data)).with_gains(
                threads
            )
            if not earlier:  # the gains needed values without offsets, and now make the offsets surer
                offsets = estimate_offsets(collocation, leeway, anchors, model_may_hold, threads)
                collocation = replace(collocation, values=data.values - offsets.at_sites(data))
        errors = offsets.errors_at_sites(data)
        # Without a model zeta has no level, and a grid's holes take that of the grid.
        errors[:, 0] *= bool(setting.model and setting.is_scattered)
        return cls(collocation, fitted, offsets.factors, errors, offsets)

    def predict(self, survey: Survey, wanted: np.ndarray | None = None) -> Prediction:
        """The residual at the survey's nodes; where `wanted` is given, the other nodes mean nothing."""
        with stage("collocation"):
            draws = draw_worlds(self.collocation, survey) if survey.setting.options.uncertainty else None
            return predict(self.collocation, survey, self.offset_errors, draws, wanted)

    def description(self, setting: Setting, terrain: Terrain | None) -> dict[str, Any]:
        data, covariance, noise = self.collocation.data, self.collocation.covariance, self.collocation.noise
        depths, variances = covariance.on_ground(data.ground)

        def above_half(distance: float) -> float:
            return float(variances @ ((1 + (distance / depths) ** 2) ** -1.5 - 0.5))

        return {
            "covariance": "harmonic",
            "covariance_signal_mgal": variances.sum() ** 0.5 / MGAL,
            "covariance_length_m": optimize.brentq(above_half, 0, depths[-1]),
            "covariance_anisotropy": covariance.anisotropy,
            "covariance_noise_mgal": np.mean(noise.white[data.kind]) ** 0.5 / MGAL,
            "covariance_depths_m": depths,
            "covariance_scales_mgal": np.sqrt(variances) / MGAL,
        } | terrain_attributes(setting, self.factors[0] if terrain else 0)

    def numbers(self) -> list[Any]:
        """All that a prediction depends on."""
        collocation = self.collocation
        fitted = self.fitted.vector, collocation.covariance.depths, self.factors, self.offset_errors
        return [*collocation.data.columns(), collocation.values, *fitted]
