"""What the shortest waves of a gravity grid show of the ground under it.

Geology is smooth from one node to the next, and the relief is not. So the second differences of gravity
follow those of the heights that it was observed on, by about Bouguer's plate.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import ndimage

from ..._errors import InputError
from ..._grid import Grid, Window
from ..._options import WaterLevel
from ..._spelling import spelt
from ..._units import MGAL, Array, source_of, to_si
from ...reference._earth import Earth
from ...terrain._basins import LOWEST_LAND, LOWEST_PLAIN, SHALLOW, TOLERATED, Basins, Recorded
from ...terrain._dem import Dem
from ...terrain._water import DRY
from ...terrain._water_levels import ask_for_level, common_level, require_levels, settled
from .._grid_meaning import own_heights
from .._survey import Survey
from ._neighbours import FREE_AIR, ROCK_PLATE, WATER_PLATE
from ._slopes import FEWEST, FOLLOWS_RELIEF, Slope

_SAMPLE = 50_000  # nodes
_LEAST_DETAIL = 0.05 * MGAL  # below it the nodes hold all that the DEM does
_MOST_BASINS = 10  # the largest; smaller ones are judged only if a guess would be costly
_REACH = 100  # nodes each way, over which a basin is judged
_DECISIVE = 6.0  # standard deviations
_CLEAR = 3.0  # standard deviations


class Detail(NamedTuple):
    follows_relief: bool
    are_means: bool


def curvatures(survey: Survey, dem: Dem, own: slice) -> Array:
    """At some nodes: those of gravity, and of the plates of the heights at the nodes and of their means."""
    nodes, stride = survey.surface.grid, int(np.ceil(np.sqrt(survey.setting.nodes.size / _SAMPLE)))
    plates = (ROCK_PLATE * dem.surface_on(nodes, cell_means=means) for means in (False, True))
    rows = slice(own.start + -(survey.window[0].start + own.start) % stride, own.stop, stride)
    return np.array([_curvature(each)[rows, ::stride].ravel() for each in (survey.gravity, *plates)])


def detail_in(samples: list[Array]) -> Detail:
    """Whether the terrain may attract as rock does, and whether the grid holds means or point values."""
    sample = np.concatenate(samples, axis=1)
    gravity, *plates = sample[:, np.isfinite(sample).all(axis=0)]
    if np.abs(plates[0] - plates[1]).max(initial=0) < _LEAST_DETAIL:
        return Detail(False, False)
    slopes = [Slope.of(plate, gravity) for plate in plates]
    misfits = [np.abs(gravity - each.value * plate).sum() for each, plate in zip(slopes, plates, strict=True)]
    best = int(np.argmin(misfits))
    follows = not slopes[best].is_below(FOLLOWS_RELIEF)
    return Detail(follows, follows and best == 1 and slopes[best].is_above(0))


def with_water_under(
    gravity: xr.DataArray, is_observed: bool, earth: Earth, dem: Dem, level: WaterLevel, recorded: Recorded
) -> Dem:
    """The DEM with the water that the user states, or else that was `recorded` or that the grid shows."""
    if dem.bathymetry is not None and level is None and not recorded:
        return dem
    basins = Basins.of(dem.around(Grid.of(gravity)))
    stated = basins.stated(level, dem.source)
    if recorded:
        shown = basins.recorded(recorded)
    elif dem.bathymetry is None:
        shown = _levels_shown(gravity, is_observed, earth, dem, basins, stated)
    else:
        shown = stated
    return settled(dem, basins, np.where(np.isnan(stated), shown, stated))


def _levels_shown(
    gravity: xr.DataArray, is_observed: bool, earth: Earth, dem: Dem, basins: Basins, stated: Array
) -> Array:
    """Gravity on dry land follows a basin's floor as it does the hills, and gravity on water does not."""
    grid, levels = Grid.of(gravity), basins.unknown()
    deep = np.flatnonzero((basins.lowest < -SHALLOW) & np.isnan(stated))
    deep = deep[np.argsort(-basins.cells[deep], kind="stable")]
    for number in deep[(np.arange(deep.size) < _MOST_BASINS) | basins.is_costly_to_guess[deep]]:
        if not (window := _round_shallows(grid, basins, number)):
            continue
        lat, lon = (nodes := grid.window(*window)).lat[:, None], nodes.lon
        solid, values = dem.solid_on(nodes), to_si(gravity[window], "gravity", "gravity")
        own = own_heights(gravity[window])
        if is_observed:
            values -= earth.normal_gravity(lat, own.values if own else solid)
        is_own = (basins.numbers_at(lat, lon) == number) & (solid < 0)
        is_formed = is_observed and not own
        if own and not own.are_ellipsoidal:
            levels[number] = common_level(own.values[is_own & (own.values > solid + SHALLOW)])
            if not np.isnan(levels[number]):
                continue
        if (ndimage.maximum_filter(is_own, 3) & np.isfinite(_curvature(values))).sum() < FEWEST:
            require_levels(dem, basins, levels, basins.numbers_at(lat, lon)[is_own])
            continue
        level, wetness = _level_under(
            values, solid, is_own, is_formed, is_formed or basins.is_ambiguous[number]
        )
        if np.isnan(level) and is_formed and not np.isnan(wetness):
            place = ",".join(f"{np.broadcast_to(axis, solid.shape)[is_own][0]:.3f}" for axis in (lat, lon))
            raise InputError(
                f"{source_of(gravity, 'gravity')}: does not show at what height it was observed where "
                f"{dem.source} is below zero, as at {place}; say {spelt('bathymetry', True)} if all that is "
                f"sea, or {spelt('water_level', f'{place}=dry')} if the basin is dry land, or give its level "
                "in place of dry"
            )
        # From the water to the floor, zeta changes with the anomaly, and the separation with Bouguer's.
        largest = np.maximum(np.abs(values), np.abs(values - ROCK_PLATE * solid))
        cost = np.nanmax(-(largest * solid)[is_own], initial=0) / earth.normal_gravity(45.0)
        if np.isnan(level) and not _goes_by_form(basins, levels, number, wetness, cost):
            ask_for_level(dem, basins, np.array([number]))
        levels[number] = level
    return levels


def _goes_by_form(basins: Basins, levels: Array, number: int, wetness: float, cost: float) -> bool:
    """Whether a basin's form may settle what the grid leaves open. The grid must not lean against it."""
    if basins.is_ambiguous[number]:
        return False
    if basins.lowest[number] > -LOWEST_PLAIN:
        return True
    if basins.is_closed[number]:
        support = -wetness if basins.completed(levels, None)[number] == DRY else wetness
        is_harmless = basins.doubt[number] * cost < TOLERATED
        return bool(np.nan_to_num(support) > (-_CLEAR if is_harmless else _CLEAR))
    if basins.openness[number] == 1:
        return not wetness < -_CLEAR
    return wetness > _CLEAR  # a gulf, and a depression that the DEM's edge cuts, look alike


def _round_shallows(grid: Grid, basins: Basins, number: int) -> Window | None:
    """Nodes round the middle of the part of a basin that may be dry, if the grid reaches it."""
    rows, columns = np.nonzero((basins.labels == number) & (basins.floor > LOWEST_LAND))
    lat, lon = basins.grid.lat[rows], basins.grid.lon[columns]
    if not (inside := np.flatnonzero(grid.covers(lat, lon))).size:
        return None
    row, column = grid.nearest_index(*(axis[inside[inside.size // 2]] for axis in (lat, lon)))
    return grid.widened((slice(row, row + 1), slice(column, column + 1)), _REACH)


def _level_under(
    anomaly: Array, solid: Array, is_own: np.ndarray, is_observed: bool, is_strict: bool
) -> tuple[float, float]:
    """The level of a basin's water that leaves the smoothest Bouguer anomaly, NaN unless that is decisive;
    and by how many standard deviations a sea fits better than dry land, NaN if the grid cannot tell.

    Observed gravity comes as an anomaly that has been formed on the `solid` ground. Each metre of
    the level changes that by 0.3 mGal. If it `is_strict`, a sea must also fit better than any lake.
    """
    observed, plate = _curvature(anomaly), _curvature(ROCK_PLATE * solid)
    is_land = (ndimage.minimum_filter(solid, 3) > 0) & np.isfinite(observed)
    land = Slope.of(plate[is_land], observed[is_land])
    if land.is_below(FOLLOWS_RELIEF):
        return np.nan, np.nan  # the grid lacks such detail everywhere
    rock = land.value if land.is_above(FOLLOWS_RELIEF) else 1.0
    per_metre_of_water = rock * WATER_PLATE - FREE_AIR * is_observed
    nearby = ndimage.maximum_filter(is_own, 3) & np.isfinite(observed)

    def misfits(level: float) -> Array:
        water = _curvature(np.maximum(level - solid, 0) * is_own)
        return np.abs(observed - rock * plate - per_metre_of_water * water)[nearby]

    def lead(level: float, other: float) -> float:
        gains = misfits(other) - misfits(level)
        return float(gains.sum() / (np.linalg.norm(gains) or 1))

    def best_of(levels: Array) -> float:
        return float(min(levels, key=lambda level: misfits(level).sum()))

    best = best_of(best_of(-np.geomspace(SHALLOW, -LOWEST_LAND, 20)) * np.linspace(0.8, 1.2, 21))
    wetness = lead(0, DRY)
    if best < -SHALLOW and lead(best, 0) > _DECISIVE:
        may_be_dry = solid[is_own].min() > LOWEST_LAND or lead(DRY, best) > _CLEAR
        return DRY if may_be_dry and lead(best, DRY) <= _DECISIVE else best, wetness
    is_sea = wetness > _DECISIVE and (not is_strict or lead(0, best) > _CLEAR)
    return 0.0 if is_sea else np.nan, wetness


def _curvature(values: np.ndarray | None) -> Array:
    """NaN along the edge."""
    return ndimage.laplace(np.asarray(values, float), mode="constant", cval=np.nan)
