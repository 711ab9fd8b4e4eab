"""Stations onto a grid: reduce them, cross-validate them, and collocate what is left."""

from dataclasses import replace

import numpy as np
import xarray as xr

from .._points import Points
from .._units import MGAL
from ..observations._anomalies import largest_value, refuse_too_large
from ..observations._background import model_effects, residual_terrain
from ..observations._stations import Sites, Stations
from ..observations._survey import Setting, Survey
from ._blunders import CrossValidation, cross_validate
from ._collocation import Collocation, Prediction
from ._reduction import Reduction
from ._station_report import announce_suspects, station_report
from ._trends import Fit, Reduced, dem_trends


def reduce_stations(setting: Setting, stations: Stations) -> Reduction:
    options, sites = setting.options, stations.sites
    places, terrain = Points(stations.lat, stations.lon, stations.height), residual_terrain(setting)
    beyond_model = stations.values - model_effects(setting, places).get("gravity", 0.0)
    trends = dem_trends(terrain, places, setting)
    site_trends = np.column_stack([sites.mean(trend) for trend in trends.T])
    lat, lon = places.lat[sites.first], places.lon[sites.first]
    variances = sites.weight * stations.error_variances
    reduced = Reduced(lat, lon, sites.mean(beyond_model), site_trends, sites.mean(variances))

    fit, check = _screen(reduced, setting)
    report = station_report(stations, beyond_model - trends @ fit.factors, check)
    announce_suspects(report, stations.source, options.keep_blunders)
    if not options.keep_blunders:
        fit = replace(fit, collocation=_without_blunders(fit.collocation, check, sites, report))

    attrs = fit.description(setting, terrain) | {
        "ruggedness_mgal": fit.factors[1] / MGAL,
        "stations": stations.lat.size,
        "stations_merged": stations.lat.size - sites.first.size,
        "suspected_blunders": int(report["suspect"].sum()),
        "keep_blunders": int(options.keep_blunders),
        "cross_validation_rms_mgal": float(np.sqrt(np.mean(check.residual[~check.suspect] ** 2)) / MGAL),
        "spacing": np.array([setting.nodes.dlat, setting.nodes.dlon]),
    }
    return Reduction(terrain, float(fit.factors[0]) if terrain else 0.0, fit, attrs, report)


def between_stations(survey: Survey, reduction: Reduction) -> Prediction:
    """The residual at the survey's nodes."""
    assert reduction.fit
    prediction = reduction.fit.predict(survey)
    if reduction.terrain:
        prediction.values[...] += reduction.fit.factors[1] * reduction.terrain.ruggedness.on(
            survey.surface.grid
        )
    refuse_too_large(largest_value(prediction.values), survey.setting.source)
    return prediction


def _screen(reduced: Reduced, setting: Setting) -> tuple[Fit, CrossValidation]:
    """Blunders spoil the covariance that finds them, so it is fitted again without them."""
    first = reduced.fit(setting)
    check = cross_validate(first.collocation, setting.threads)
    if not check.suspect.any():
        return first, check
    second = reduced.fit(setting, ~check.suspect)
    if second.collocation.covariance.resembles(first.collocation.covariance):
        return second, check
    return second, cross_validate(second.collocation, setting.threads)


def _without_blunders(
    collocation: Collocation, check: CrossValidation, sites: Sites, report: xr.Dataset
) -> Collocation:
    """A suspect's error is taken to be as large as its residual. A suspect repeat yields to the others."""
    residual, suspect = report["residual"].values * MGAL, report["suspect"].values > 0
    sound_share = sites.mean(~suspect)
    mended = (sound_share > 0) & (sites.mean(suspect) > 0)
    shift = sites.mean(residual * ~suspect) / np.where(mended, sound_share, 1) - check.residual
    values = collocation.values + np.where(mended, shift, 0)
    variances = collocation.error_variances + np.where(sound_share > 0, 0, sites.mean(residual**2))
    return replace(collocation, values=values, error_variances=variances)
