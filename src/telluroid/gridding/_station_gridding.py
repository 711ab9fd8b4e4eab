"""Readings onto a grid: reduce them, average them, cross-validate them, and collocate what is left."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._points import Points
from .._units import MAD_TO_SIGMA, MGAL, Array
from ..observations._anomalies import largest_value, refuse_too_large
from ..observations._background import model_effects, residual_terrain
from ..observations._placing import ground_seen_from_air
from ..observations._platforms import ALTIMETRY
from ..observations._stations import Stations
from ..observations._survey import Setting, Survey
from ..observations.screening._ledger import Action
from ..observations.screening._neighbours import ROCK_PLATE
from ..reference._geometry import positions
from ._blunders import CrossValidation, Footholds, stands_out
from ._doubts import warn_of_doubts
from ._fit import Fit
from ._prediction import Prediction
from ._reduced import Reduced, dem_trends
from ._reduction import Reduction
from ._robust_fit import fit_robustly
from ._station_report import announce_suspects, readings_checked, station_report
from ._survey_report import announce_surveys, survey_attributes, survey_report

_SMOOTHED_AWAY = 1 * MGAL  # the short waves that altimetry lacks, which its own smooth grid cannot show
_WORTHLESS = 100 * MGAL
_DENSE_STRETCH = 3  # readings, from which a spike among them can be told from the field


def reduce_stations(setting: Setting, stations: Stations) -> Reduction:
    options, terrain, sampled = setting.options, residual_terrain(setting), stations.sampled
    samples = Points(stations.lat[sampled], stations.lon[sampled], stations.height[sampled])
    model = model_effects(setting, samples).get("gravity", 0.0)
    beyond_model = stations.values - stations.spread_from_samples(model)
    trends = dem_trends(
        terrain, samples, setting, stations.converted[sampled], stations.clearance[sampled] > 0
    )
    trends = np.column_stack([stations.spread_from_samples(trend) for trend in trends.T])

    spikes = _spikes(stations, beyond_model - trends[:, 0])
    sound = beyond_model - spikes
    footholds = Footholds(*(each[stations.sites.first] for each in (stations.off_ground, stations.misfit)))
    fit, check = fit_robustly(_at_sites(setting, stations, sound, trends, footholds), footholds, setting)
    reduced = beyond_model - trends @ fit.factors
    of_readings = readings_checked(stations, reduced, spikes, check)
    reductions = {"less_model": beyond_model, "reduced": reduced}
    report = station_report(stations, reductions, of_readings, options.keep_blunders)
    announce_suspects(stations, of_readings, options.keep_blunders)
    surveys = survey_report(stations, fit, check)
    fit = (
        _with_blunders(fit, stations, spikes)
        if options.keep_blunders
        else _without_blunders(fit, stations, check, of_readings)
    )

    announce_surveys(surveys, stations.source, is_chosen=options.datum_survey is not None)
    warn_of_doubts(setting, stations, fit, of_readings)
    attrs = fit.description(setting, terrain) | {
        "ruggedness_mgal": fit.factors[1] / MGAL,
        **_counts(stations, of_readings),
        "insist": int(options.insist),
        "keep_blunders": int(options.keep_blunders),
        "cross_validation_rms_mgal": float(np.sqrt(np.mean(check.residual[~check.suspect] ** 2)) / MGAL),
        "spacing": np.array([setting.nodes.dlat, setting.nodes.dlon]),
    }
    gain = float(fit.factors[0]) if terrain else 0.0
    attrs |= survey_attributes(surveys) | ({"terrain_helps": int(gain > 0)} if terrain else {})
    surveyed = np.array([stations.lat, stations.lon])[:, ~of_readings.suspect | options.keep_blunders]
    return Reduction(terrain, gain, replace(fit, offsets=None), attrs, surveyed, report, surveys)


def _counts(stations: Stations, of_readings: CrossValidation) -> dict[str, int]:
    sites = stations.sites
    return {
        "stations": stations.lat.size,
        "stations_merged": int(np.sum((sites.sizes - 1)[stations.line[sites.first] < 0])),
        "suspected_blunders": int(of_readings.suspect.sum()),
        "stations_corrected": int(np.sum(stations.ledger.action == Action.CORRECTED)),
        "stations_left_out": int(np.sum(stations.ledger.action == Action.LEFT_OUT)),
    }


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


def _at_sites(
    setting: Setting, stations: Stations, values: Array, trends: Array, footholds: Footholds
) -> Reduced:
    sites, radius = stations.sites, setting.earth.mean_radius
    x, y, z = sites.mean(positions(stations.lat, stations.lon, radius)).T
    lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    height, clearance = sites.mean(stations.height), sites.mean(stations.clearance)
    if setting.dem and (flown := clearance > 0).any():
        ground = ground_seen_from_air(setting.dem, lat[flown], lon[flown], clearance[flown])
        clearance[flown] = np.maximum(height[flown] - ground, 1)
    data = Reduced(
        lat=lat,
        lon=lon,
        positions=positions(lat, lon, radius),
        ground=height - clearance - footholds.metres * footholds.are_wrong,
        clearance=clearance,
        values=sites.mean(values),
        trends=sites.mean(trends),
        stated=sites.mean(sites.weight * stations.error_variances),
        is_blank=np.isnan(stations.sigma[sites.first]),
        from_shore=stations.from_shore[sites.first],
        survey=stations.survey[sites.first],
        line=stations.line[sites.first],
        campaigns=stations.campaigns,
    )
    return data.doubting((_SMOOTHED_AWAY * data.swell * (data.platform == ALTIMETRY)) ** 2)


def _spikes(stations: Stations, values: Array) -> Array:
    """By how much a reading on a dense track leaps from its neighbours, if it clearly does; else zero."""
    spikes, rows = np.zeros(values.size), stations.course.rows
    if rows.size:
        leap = values[rows] - ndimage.median_filter(values[rows], 5, mode="mirror")
        usual = MAD_TO_SIGMA * ndimage.median_filter(
            np.abs(np.diff(values[rows], prepend=0)), 41, mode="mirror"
        )
        is_dense = stations.sites.sizes[stations.sites.group[rows]] >= _DENSE_STRETCH
        # At the end of a line the window holds the next line's readings.
        inside = ndimage.minimum_filter(stations.course.line, 5) == ndimage.maximum_filter(
            stations.course.line, 5
        )
        spikes[rows] = leap * (stands_out(leap, usual) & is_dense & inside)
    return spikes


def _with_blunders(fit: Fit, stations: Stations, spikes: Array) -> Fit:
    values = fit.collocation.values + stations.sites.mean(spikes)
    return replace(fit, collocation=replace(fit.collocation, values=values))


def _without_blunders(
    fit: Fit, stations: Stations, check: CrossValidation, of_readings: CrossValidation
) -> Fit:
    """A suspect yields to the others at its site. Without any, it takes its prediction and has no weight."""
    sites, residual, suspect = stations.sites, of_readings.residual, of_readings.suspect
    sound_share = sites.mean(~suspect)
    mended = (
        (sound_share > 0) & (sites.mean(suspect) > 0) & (check.suspect | (stations.line[sites.first] < 0))
    )
    shift = sites.mean(residual * ~suspect) / np.where(mended, sound_share, 1) - check.residual
    by_height = sites.mean(ROCK_PLATE * stations.off_ground * stations.has_doubtful_height) ** 2
    data = fit.collocation.data.doubting(np.where(sound_share > 0, by_height, _WORTHLESS**2))
    values = fit.collocation.values + np.where(mended, shift, 0) - check.residual * (sound_share == 0)
    return replace(fit, collocation=replace(fit.collocation, data=data, values=values))
