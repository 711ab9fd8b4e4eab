"""Whether each reading was made on the ground, in the air, at sea or from orbit."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._options import PLATFORMS, Options, platforms_in
from .._spelling import spelt
from .._units import FOOT, Array, source_of
from ..reference._geometry import ROUGH_RADIUS, positions
from ._tracks import FEWEST_ON_TRACK, find_tracks

GROUND, AIR, SEA, ALTIMETRY = range(len(PLATFORMS))
UNKNOWN = -1

_LOW_FLIGHT, _ALOFT = 100.0, 300.0  # m above the ground: for a whole track, and for scattered readings
_SHARE_ALOFT = 0.25  # of a survey; fewer are wrong heights
_FEWEST_LOGGED, _LOGGED_STEP = 100, 300.0  # readings on a track, and m between them
_LEVEL_FLIGHT = 0.005  # the usual gradient along a track
_HIGHEST_PLAIN, _HIGHEST_ROAD = 2500.0, 5500.0  # m
_AWASH = 90.0  # m above sea level, which allows for ellipsoidal heights
_NEAR_A_STATION = 10_000.0  # m
_SHARE_AT_SEA = 0.02  # of a grid's nodes
_FOLLOWS_RELIEF = 0.3e-6  # s^-2: a quarter of the rise of a free-air anomaly with the ground


def declared_platforms(
    readings: pd.DataFrame, tables: Sequence[xr.Dataset], names: Sequence[str], options: Options
) -> np.ndarray:
    """What a `platform` column or the option says, and UNKNOWN elsewhere."""
    which, words = pd.factorize(readings["platform"].str.lower())
    known = {name: number for number, name in enumerate(PLATFORMS)} | {"land": GROUND, "airborne": AIR}
    known |= {"marine": SEA, "ship": SEA, "": UNKNOWN}
    if strange := [word for word in words if word not in known]:
        warn(f"the platform {strange[0]!r} is none of {', '.join(PLATFORMS)}, so the data decide it")
    platform = np.array([known.get(word, UNKNOWN) for word in words])[which]
    for name, word in platforms_in(options.platform).items():
        files = [
            number
            for number, (table, short) in enumerate(zip(tables, names, strict=True))
            if name in (None, short, PurePath(source := source_of(table, short)).name)
            or PurePath(str(name)) == PurePath(source)
        ]
        if not (rows := (readings["input"].isin(files) | (readings["survey"] == name)).to_numpy()).any():
            surveys = ", ".join(readings["survey"].unique()[:12])
            fault = f"{spelt('platform')}: {name} is no input, and none of the surveys {surveys}"
            if options.region is None:
                raise InputError(fault)
            warn(f"{fault} near the region")
        platform[rows] = PLATFORMS.index(word)
    return platform


def platforms_of_points(survey: pd.DataFrame, ground: Array, wet: np.ndarray) -> np.ndarray:
    """For one survey. `ground` is the DEM's surface, or NaN without one."""
    height, places = survey["height"].to_numpy(), positions(survey["lat"], survey["lon"], ROUGH_RADIUS)
    named = (survey["line"] != "").to_numpy()
    track = np.where(named, pd.factorize(survey["line"])[0], -1) if named.any() else find_tracks(places)
    size = np.where(track >= 0, np.bincount(track + 1)[track + 1], 0)
    on_track, steps = (
        size >= FEWEST_ON_TRACK,
        np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1),
    )

    def usual(values: Array) -> Array:
        return pd.Series(values).groupby(track).transform("median").to_numpy()

    is_logged = (size >= _FEWEST_LOGGED) & (usual(steps) < _LOGGED_STEP)  # as by a meter that never stops
    if np.isnan(ground).all():
        is_level = usual(np.abs(np.diff(height, prepend=height[0])) / (steps + 1)) < _LEVEL_FLIGHT
        is_high = (is_logged & (usual(height) > _ALOFT)) | (
            on_track & named & (usual(height) > _HIGHEST_PLAIN)
        )
        flown = (is_level & is_high) | (usual(height) > _HIGHEST_ROAD)
        sailed = on_track & named & np.where(np.isnan(usual(height)), is_logged, usual(height) == 0)
        return np.select([flown, sailed], [AIR, SEA], GROUND)

    clearance, solid = height - ground, survey["solid"].to_numpy()
    aloft = clearance > _ALOFT
    many = aloft.sum() >= max(FEWEST_ON_TRACK, _SHARE_ALOFT * aloft.size)
    # Scattered readings at one height above rough ground have a wrong datum. A draped survey keeps to lines.
    many = many and not (on_track.mean() < 0.5 and np.std(clearance[aloft]) < 0.3 * np.std(ground[aloft]))
    flown = (aloft & many) | _tracks_aloft(places, aloft)
    flown |= ((on_track & named) | is_logged) & (usual(clearance) > _LOW_FLIGHT)
    if _are_in_feet(height[flown], ground[flown]):
        flown[:] = False
    # A coarse DEM puts some stations into the sea, and a plain at height zero or a polder is no sea.
    afloat = wet & ~(height > _AWASH)
    offshore = afloat & (solid < ground - 1) & ~(np.abs(height - solid) < np.abs(clearance))
    sailed = np.where(on_track, usual(afloat * 1.0) > 0.5, offshore & (offshore.mean() > _SHARE_ALOFT))
    return np.select([flown, sailed], [AIR, SEA], GROUND)


def _are_in_feet(height: Array, ground: Array) -> bool:
    """Such heights rise and fall with the ground, threefold. No aircraft does."""
    return bool(height.size) and bool(np.std(FOOT * height - ground) < 0.5 * np.std(ground))


def _tracks_aloft(places: Array, aloft: np.ndarray) -> np.ndarray:
    """Flights that were pasted in among many stations."""
    flown = np.zeros(aloft.size, bool)
    rows = np.flatnonzero(aloft)
    if rows.size and np.median(np.diff(rows, prepend=-2)) == 1:
        flown[rows] = find_tracks(places[rows]) >= 0
    return flown


def is_altimetric(grid: pd.DataFrame, ground: Array, wet: np.ndarray, stations: pd.DataFrame) -> bool:
    """Whether a grid reaches over the sea, and on land yields to the `stations` or ignores the relief."""
    if wet.mean() < _SHARE_AT_SEA:
        return False
    if (~wet).sum() < FEWEST_ON_TRACK:
        return True
    land = positions(grid["lat"], grid["lon"], ROUGH_RADIUS)[~wet]
    if len(stations):
        distances = KDTree(positions(stations["lat"], stations["lon"], ROUGH_RADIUS)).query(land)[0]
        if np.median(distances) < _NEAR_A_STATION:
            return True
    beside = KDTree(land).query(land, [2])[1][:, 0]
    rise, change = (each[beside] - each for each in (ground[~wet], grid["value"].to_numpy()[~wet]))
    return bool(rise @ change < _FOLLOWS_RELIEF * (rise @ rise))
