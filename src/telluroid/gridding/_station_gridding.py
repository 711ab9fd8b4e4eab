"""Stations onto a grid: reduce them, cross-validate them, and collocate what is left."""

from dataclasses import replace

import numpy as np
import xarray as xr

from .._points import Points
from .._units import MGAL, Array
from ..observations._anomalies import largest_value, refuse_too_large
from ..observations._background import model_effects, residual_terrain
from ..observations._stations import Sites, Stations
from ..observations._survey import Survey
from ._blunders import CrossValidation, cross_validate
from ._collocation import Collocation
from ._residual import Residual
from ._station_report import announce_suspects, station_report
from ._trends import Reduced, dem_trends, description, predict, ruggedness


def grid_residuals(survey: Survey, stations: Stations) -> Residual:
    options, surface, sites = survey.options, survey.surface, stations.sites
    places, terrain = Points(stations.lat, stations.lon, stations.height), residual_terrain(survey)
    beyond_model = stations.values - model_effects(survey, places).get("gravity", 0.0)
    trends = dem_trends(terrain, places, survey)
    site_trends = np.column_stack([sites.mean(trend) for trend in trends.T])
    lat, lon = places.lat[sites.first], places.lon[sites.first]
    variances = sites.weight * stations.error_variances
    reduced = Reduced(lat, lon, sites.mean(beyond_model), site_trends, sites.mean(variances))

    collocation, factors, check = _screen(reduced, survey)
    report = station_report(stations, beyond_model - trends @ factors, check)
    announce_suspects(report, stations.source, options.keep_blunders)
    if not options.keep_blunders:
        collocation = _without_blunders(collocation, check, sites, report)

    prediction, terrain = predict(collocation, survey), terrain and terrain.scaled(factors[0])
    values = prediction.values + (factors[1] * ruggedness(terrain, surface.nodes) if terrain else 0)
    refuse_too_large(largest_value(values), stations.source)
    attrs = description(collocation, terrain, survey) | {
        "ruggedness_mgal": factors[1] / MGAL,
        "stations": stations.lat.size,
        "stations_merged": stations.lat.size - sites.first.size,
        "suspected_blunders": int(report["suspect"].sum()),
        "keep_blunders": int(options.keep_blunders),
        "cross_validation_rms_mgal": float(np.sqrt(np.mean(check.residual[~check.suspect] ** 2)) / MGAL),
        "spacing": np.array([surface.grid.dlat, surface.grid.dlon]),
    }
    return Residual(values, prediction.sigma, prediction.errors, attrs, terrain, report)


def _screen(reduced: Reduced, survey: Survey) -> tuple[Collocation, Array, CrossValidation]:
    """Blunders spoil the covariance that finds them, so it is fitted again without them."""
    (first, factors), threads = reduced.fit(survey), survey.surface.threads
    check = cross_validate(first, threads)
    if not check.suspect.any():
        return first, factors, check
    second, factors = reduced.fit(survey, ~check.suspect)
    if second.covariance.resembles(first.covariance):
        return second, factors, check
    return second, factors, cross_validate(second, threads)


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
