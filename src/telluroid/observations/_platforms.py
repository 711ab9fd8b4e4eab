"""Whether each reading was made on the ground, in the air, at sea or from orbit."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._options import PLATFORMS, platforms_in
from .._spelling import spelt
from .._units import Array, source_of
from ..reference._geometry import positions
from ._tracks import FEWEST_ON_TRACK, find_tracks

GROUND, AIR, SEA, ALTIMETRY = range(len(PLATFORMS))
UNKNOWN = -1

_LOW_FLIGHT, _ALOFT = 100.0, 300.0  # m above the ground: for a whole track, and for scattered readings
_SHARE_ALOFT = 0.25  # of a survey; fewer are wrong heights
_FEET = 1 / 0.3048
_LEVEL_FLIGHT = 0.005  # the usual gradient along a track, which no road keeps to
_HIGHEST_ROAD = 5500.0
_AWASH = 30.0  # m from sea level
_SHARE_AT_SEA = 0.02  # of a grid's nodes
_FOLLOWS_RELIEF = 0.3e-6  # s^-2: a quarter of the rise of a free-air anomaly with the ground
_RADIUS = 6.371e6


def declared_platforms(
    readings: pd.DataFrame, tables: Sequence[xr.Dataset], names: Sequence[str], option: object
) -> np.ndarray:
    """What a `platform` column or the option says, and UNKNOWN elsewhere."""
    which, words = pd.factorize(readings["platform"].str.lower())
    known = {name: number for number, name in enumerate(PLATFORMS)} | {"land": GROUND, "airborne": AIR}
    known |= {"marine": SEA, "ship": SEA, "": UNKNOWN}
    if strange := [word for word in words if word not in known]:
        warn(f"the platform {strange[0]!r} is none of {', '.join(PLATFORMS)}, so the data decide it")
    platform = np.array([known.get(word, UNKNOWN) for word in words])[which]
    for name, word in platforms_in(option).items():
        files = [
            number
            for number, (table, short) in enumerate(zip(tables, names, strict=True))
            if name in (None, short, PurePath(source := source_of(table, short)).name)
            or PurePath(str(name)) == PurePath(source)
        ]
        if not (rows := (readings["input"].isin(files) | (readings["survey"] == name)).to_numpy()).any():
            surveys = ", ".join(readings["survey"].unique()[:12])
            raise InputError(f"{spelt('platform')}: {name} is no input, and none of the surveys {surveys}")
        platform[rows] = PLATFORMS.index(word)
    return platform


def platforms_of_points(survey: pd.DataFrame, ground: Array, wet: np.ndarray) -> np.ndarray:
    """For one survey. `ground` is the DEM's surface, or NaN without one."""
    height, places = survey["height"].to_numpy(), positions(survey["lat"], survey["lon"], _RADIUS)
    named = (survey["line"] != "").to_numpy()
    track = np.where(named, pd.factorize(survey["line"])[0], -1) if named.any() else find_tracks(places)
    on_track = (track >= 0) & (np.bincount(track + 1)[track + 1] >= FEWEST_ON_TRACK)

    def usual(values: Array) -> Array:
        return pd.Series(values).groupby(track).transform("median").to_numpy()

    if np.isnan(ground).all():
        climb = np.abs(np.diff(height, prepend=height[0]))
        gradient = climb / (np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1) + 1)
        # Rows of equal heights are a level grid, listed row by row.
        flown = on_track & (usual(height) > _ALOFT) & (usual(gradient) < _LEVEL_FLIGHT)
        flown &= named | (usual(gradient) > 0)
        sailed = on_track & named & ~(np.abs(usual(height)) > _AWASH)
        return np.select([flown | (usual(height) > _HIGHEST_ROAD), sailed], [AIR, SEA], GROUND)
    clearance = height - ground
    aloft = clearance > _ALOFT
    in_feet = aloft.any() and np.median(np.abs(height - _FEET * ground)[aloft] / height[aloft]) < 0.1
    many = aloft.sum() >= max(FEWEST_ON_TRACK, _SHARE_ALOFT * aloft.size)
    flown = (on_track & (usual(clearance) > _LOW_FLIGHT)) | (aloft & many) | _tracks_aloft(places, aloft)
    afloat = wet & ~(height > _AWASH)
    # A coarse DEM puts some stations into the sea, and some readings of a ship ashore.
    offshore = afloat & (survey["solid"].to_numpy() < -1)  # a plain at height zero is no proof
    sailed = np.where(on_track, usual(afloat * 1.0) > 0.5, offshore & (offshore.mean() > _SHARE_ALOFT))
    return np.select([flown & (not in_feet) & np.isfinite(height), sailed], [AIR, SEA], GROUND)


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
    if len(stations) or (~wet).sum() < FEWEST_ON_TRACK:
        return True
    land = positions(grid["lat"], grid["lon"], _RADIUS)[~wet]
    beside = KDTree(land).query(land, [2])[1][:, 0]
    rise, change = (each[beside] - each for each in (ground[~wet], grid["value"].to_numpy()[~wet]))
    return bool(rise @ change < _FOLLOWS_RELIEF * (rise @ rise))
