"""Readings onto a grid: reduce them, average them, cross-validate them, and collocate what is left."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._errors import warn
from .._points import Points
from .._spelling import spelt
from .._units import MAD_TO_SIGMA, MGAL, Array
from ..observations._anomalies import largest_value, refuse_too_large
from ..observations._background import model_effects, residual_terrain
from ..observations._placing import ground_seen_from_air
from ..observations._platforms import ALTIMETRY
from ..observations._stations import Stations
from ..observations._survey import Setting, Survey
from ..reference._atmosphere import atmospheric_correction
from ..reference._geometry import positions
from ._blunders import CrossValidation, cross_validate, stands_out
from ._fit import Fit
from ._prediction import Prediction
from ._reduced import Reduced, dem_trends
from ._reduction import Reduction
from ._station_report import announce_suspects, readings_checked, station_report
from ._survey_report import announce_surveys, survey_attributes, survey_report

_SMOOTHED_AWAY = 1 * MGAL  # the short waves that altimetry lacks, which its own smooth grid cannot show
_LIKELY_GAINS = 0.7, 1.25
_DENSE_STRETCH = 3  # readings, from which a spike among them can be told from the field


def reduce_stations(setting: Setting, stations: Stations) -> Reduction:
    options, terrain, sampled = setting.options, residual_terrain(setting), stations.sampled
    samples = Points(stations.lat[sampled], stations.lon[sampled], stations.height[sampled])
    model = model_effects(setting, samples).get("gravity", 0.0)
    beyond_model = stations.values - stations.spread_from_samples(model)
    if options.atmosphere:  # altimetry measures no gravity under the air, and needs no correction for it
        beyond_model -= atmospheric_correction(stations.height) * (stations.platform == ALTIMETRY)
    trends = dem_trends(
        terrain, samples, setting, stations.converted[sampled], stations.clearance[sampled] > 0
    )
    trends = np.column_stack([stations.spread_from_samples(trend) for trend in trends.T])

    spikes = _spikes(stations, beyond_model - trends[:, 0])
    sound = beyond_model - spikes
    fit, check = _screen(_at_sites(setting, stations, sound, trends), setting)
    reduced = beyond_model - trends @ fit.factors
    of_readings = readings_checked(stations, reduced, spikes, check)
    report = station_report(stations, reduced, of_readings)
    announce_suspects(report, stations.source, options.keep_blunders)
    fit = (
        _with_blunders(fit, stations, spikes)
        if options.keep_blunders
        else _without_blunders(fit, stations, check, of_readings)
    )

    surveys, sites = survey_report(stations, fit, check), stations.sites
    announce_surveys(surveys, stations.source, is_chosen=options.datum_survey is not None)
    if terrain and len(stations.campaigns) > 1 and not _LIKELY_GAINS[0] < fit.factors[0] < _LIKELY_GAINS[1]:
        warn(
            f"{stations.source}: the readings show {fit.factors[0]:.2f} times the terrain's attraction, "
            f"and just that is removed; check each survey's heights, or give {spelt('density', ...)}"
        )
    attrs = fit.description(setting, terrain) | {
        "ruggedness_mgal": fit.factors[1] / MGAL,
        "stations": stations.lat.size,
        "stations_merged": int(np.sum((sites.sizes - 1)[stations.line[sites.first] < 0])),
        "suspected_blunders": int(of_readings.suspect.sum()),
        "keep_blunders": int(options.keep_blunders),
        "cross_validation_rms_mgal": float(np.sqrt(np.mean(check.residual[~check.suspect] ** 2)) / MGAL),
        "spacing": np.array([setting.nodes.dlat, setting.nodes.dlon]),
    }
    gain = float(fit.factors[0]) if terrain else 0.0
    return Reduction(
        terrain, gain, replace(fit, offsets=None), attrs | survey_attributes(surveys), report, surveys
    )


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


def _at_sites(setting: Setting, stations: Stations, values: Array, trends: Array) -> Reduced:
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
        ground=height - clearance,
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


def _screen(data: Reduced, setting: Setting) -> tuple[Fit, CrossValidation]:
    """Blunders spoil the covariance that finds them, so it is fitted again without them."""
    first = Fit.of(data, setting)
    check = cross_validate(first.collocation, setting.threads)
    if not check.suspect.any():
        return first, check
    # A suspect is moved to its prediction, so that nothing of it is left in the fit.
    doubtful = check.residual * check.suspect
    second = Fit.of(replace(data, values=data.values - doubtful).doubting(doubtful**2), setting, first)
    second = replace(
        second,
        collocation=replace(second.collocation, data=data, values=second.collocation.values + doubtful),
    )
    return second, cross_validate(second.collocation, setting.threads)


def _with_blunders(fit: Fit, stations: Stations, spikes: Array) -> Fit:
    values = fit.collocation.values + stations.sites.mean(spikes)
    return replace(fit, collocation=replace(fit.collocation, values=values))


def _without_blunders(
    fit: Fit, stations: Stations, check: CrossValidation, of_readings: CrossValidation
) -> Fit:
    """A suspect's error is taken to be as large as its residual. A suspect repeat yields to the others."""
    sites, residual, suspect = stations.sites, of_readings.residual, of_readings.suspect
    sound_share = sites.mean(~suspect)
    mended = (sound_share > 0) & (sites.mean(suspect) > 0) & (stations.line[sites.first] < 0)
    shift = sites.mean(residual * ~suspect) / np.where(mended, sound_share, 1) - check.residual
    data = fit.collocation.data.doubting(np.where(sound_share > 0, 0, sites.mean(residual**2)))
    values = fit.collocation.values + np.where(mended, shift, 0)
    return replace(fit, collocation=replace(fit.collocation, data=data, values=values))
