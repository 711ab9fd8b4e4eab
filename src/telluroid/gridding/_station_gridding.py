"""Stations onto a grid: reduce them, cross-validate them, and collocate what is left."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._points import PointsLike, checked_points
from .._units import MGAL, Array, source_of
from ..observations._background import Background, Ground
from ..observations._node_layout import grid_for
from ..observations._stations import Sites, Stations, announce_suspects, station_report, without
from ..pipeline._survey_options import SurveyOptions
from ..reference._geometry import nodes_of, positions
from ._blunders import CrossValidation, cross_validate
from ._collocation import Collocation
from ._trends import (
    FEWEST_STATIONS,
    Gridded,
    Reduced,
    dem_trends,
    description,
    fitted_terrain,
    predicted,
    require_room,
    ruggedness,
)

_MOST_OUTSIDE = 0.1  # the share of the stations that may lie off the DEM
_HEIGHT_MISMATCH = 150.0  # m, typically, beyond which stations and DEM hardly describe the same ground


def gridded_stations(
    points: PointsLike,
    dem: xr.DataArray | None,
    background: Background,
    options: SurveyOptions,
    *,
    for_points: bool = False,
) -> Gridded:
    """`for_points` says that the nodes only carry the smooth residual, so that fewer of them will do."""
    radius, threads = background.earth.mean_radius, background.threads
    table = checked_points(points, "stations")
    stations = Stations.of(
        table if dem is None else _on_dem(table, dem), options.quantity, background.earth, options.noise
    )
    sites = Sites.of(stations, radius)
    lat, lon = stations.lat[sites.first], stations.lon[sites.first]
    if lat.size < FEWEST_STATIONS:
        raise InputError(
            f"{stations.source}: gridding needs {FEWEST_STATIONS} distinct stations, not {lat.size}"
        )
    dem_grid = None if dem is None else Grid.of(regular(dem, "heights"))
    grid = grid_for(lat, lon, dem_grid, options.spacing, 2.5 if for_points else 8, stations.source)
    require_room(grid, lat.size, options.uncertainty)

    if dem is None:
        ground, terrain, heights = None, None, _surface_through(stations, grid, options)
        stations = replace(stations, height=np.nan_to_num(stations.height))
    else:
        ground, stations = _ground_under(stations, Ground.around(grid, dem, options.bathymetry), options)
        heights = ground.surface_at(grid.lat[:, None], grid.lon)
        terrain = ground.residual_terrain(background, options)
    where = (stations.quantity, stations.lat, stations.lon, stations.height)
    beyond_model, trends = (
        stations.values - background.at_points(*where),
        dem_trends(terrain, *where, threads),
    )
    site_trends = np.column_stack([sites.mean(trend) for trend in trends.T])
    error_variances = sites.mean(sites.weight * stations.error_variances)
    reduced = Reduced(lat, lon, sites.mean(beyond_model), site_trends, error_variances)

    collocation, factors, check = _screened(reduced, grid, radius, options, threads)
    report = station_report(stations, sites, beyond_model - trends @ factors, check)
    announce_suspects(report, stations.source, options.keep_blunders)
    if not options.keep_blunders:
        collocation = _without_blunders(collocation, check, sites, report)
    prediction = predicted(collocation, options.uncertainty, threads)

    terrain = fitted_terrain(terrain, factors[0])
    attrs = description(collocation, terrain, background) | {
        "ruggedness_mgal": factors[1] / MGAL,
        "stations": stations.lat.size,
        "stations_merged": stations.lat.size - lat.size,
        "suspected_blunders": int(report["suspect"].sum()),
        "keep_blunders": int(options.keep_blunders),
        "cross_validation_rms_mgal": float(np.sqrt(np.mean(check.residual[~check.suspect] ** 2)) / MGAL),
    }
    model = background.on_grid(stations.quantity, grid, np.zeros(grid.shape) if heights is None else heights)
    values = prediction.values + model + factors[1] * ruggedness(terrain, grid.lat[:, None], grid.lon)
    errors = prediction.errors if options.uncertainty else None
    return Gridded(
        grid,
        stations.quantity,
        values,
        heights,
        ground,
        prediction.sigma,
        terrain,
        errors,
        report,
        attrs,
    )


def _on_dem(table: xr.Dataset, dem: xr.DataArray) -> xr.Dataset:
    grid = Grid.of(regular(dem, "heights"))
    outside = ~grid.covers(table["lat"].values, table["lon"].values)
    if outside.mean() > _MOST_OUTSIDE:
        raise InputError(
            f"{source_of(dem, 'heights')}: the DEM ({grid}) does not cover {outside.sum()} of the "
            f"{outside.size} stations of {source_of(table, 'the survey')}"
        )
    return without(table, outside, "lie outside the DEM")


def _ground_under(stations: Stations, ground: Ground, options: SurveyOptions) -> tuple[Ground, Stations]:
    """Settle from the stations whether ground below zero is dry, and give those with no height the DEM's."""
    known, solid = np.isfinite(stations.height), ground.solid_at(stations.lat, stations.lon)
    if options.bathymetry is None and (low := known & (solid < 0)).any():
        ground = replace(ground, sea=bool(stations.height[low].sum() > solid[low].sum() / 2))
    surface = np.maximum(solid, 0) if ground.sea else solid
    if known.any() and (mismatch := np.median(np.abs(stations.height - surface)[known])) > _HEIGHT_MISMATCH:
        warn(
            f"{stations.source}: the stations are typically {mismatch:.0f} m off {ground.source}, "
            "and are gridded as if on it; are both in the right unit?"
        )
    return ground, replace(stations, height=np.where(known, stations.height, surface))


def _surface_through(stations: Stations, grid: Grid, options: SurveyOptions) -> Array | None:
    """Without a DEM, the ground is an inverse-distance mean of the stations' heights."""
    if options.terrain:
        raise InputError("the terrain's reduction needs a DEM: give one with --heights")
    known = np.isfinite(stations.height)
    if known.sum() < FEWEST_STATIONS or not stations.height[known].any():
        return None
    warn(f"{stations.source}: without --heights, the ground is guessed from the stations' heights")
    tree = KDTree(positions(stations.lat[known], stations.lon[known], 1))
    distances, nearest = tree.query(positions(*nodes_of(grid), 1), FEWEST_STATIONS)
    weights = (1 / (distances + 1e-9) - 0.999 / (distances[:, -1:] + 1e-9)) ** 2
    return np.average(stations.height[known][nearest], axis=1, weights=weights).reshape(grid.shape)


def _screened(
    reduced: Reduced, grid: Grid, radius: float, options: SurveyOptions, threads: int
) -> tuple[Collocation, Array, CrossValidation]:
    """Blunders spoil the covariance that finds them, so it is fitted again without them."""
    first, factors = reduced.collocation(grid, radius, options.density is None)
    check = cross_validate(first, threads)
    if not check.suspect.any():
        return first, factors, check
    second, factors = reduced.collocation(grid, radius, options.density is None, ~check.suspect)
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
    return replace(
        collocation,
        values=collocation.values + np.where(mended, shift, 0),
        error_variances=collocation.error_variances + np.where(sound_share > 0, 0, sites.mean(residual**2)),
    )
