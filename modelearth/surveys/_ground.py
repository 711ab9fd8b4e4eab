"""Gravity on the ground: where the stations go, and which survey made each."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from telluroid import InputError

from .._random import stream
from .._units import Array
from .._warning import warn
from ..earths._region import Region, half_size, lat_lon, north_east
from ._own_stations import OwnStations
from ._readings import numbered, readings

if TYPE_CHECKING:
    from ..earths._earth import ModelEarth

_WALK, _TRIES = 2500.0, 30  # a valley station is the lowest of so many places within so many metres
_MOST_ROUNDS = 200
_OVERLAP = 0.15  # how ragged the borders between surveys are
_AIRBORNE = 1000.0  # m above the ground


def ground_survey(earth: "ModelEarth") -> xr.Dataset:
    sampling, random = earth.sampling, np.random.default_rng(earth.sampling.seed)
    if isinstance(sampling.stations, OwnStations):
        stations = _placed(earth, sampling.stations)
    else:
        lat, lon = scattered(earth, sampling.stations, random)
        stations = xr.Dataset({"lat": ("point", lat), "lon": ("point", lon)})
    lat, lon = stations["lat"].values, stations["lon"].values
    if "survey" in stations:
        names, which = np.unique(stations["survey"].values, return_inverse=True)
    else:
        names, which = numbered(sampling.surveys, "ground-"), _shared_out(earth, lat, lon)
    noise, offset = (each[which] for each in _errors_of_surveys(earth, names.size))
    stated = {"sigma": stations["sigma"].values} if "sigma" in stations else {}
    noise = np.where(np.isfinite(stated["sigma"]), stated["sigma"], noise) if stated else noise
    ids = stations["id"].values if "id" in stations else numbered(lat.size, "S")
    error = offset + noise * random.standard_normal(lat.size)
    about = {"id": ids, "survey": names[which], "noise": noise, "offset": offset}
    return readings(earth, earth.truth(stations), error, **about, **stated)


def scattered(earth: "ModelEarth", count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Places on land and outside the gaps."""
    region, sampling, found = earth.region, earth.sampling, np.empty((2, 0))
    reach = region.core * half_size(region)
    gaps = stream(sampling.seed, "gaps").uniform(-reach / 2, reach / 2, (sampling.gaps, 2))
    gaps[1:] *= 2 / region.core  # the first lies in the scored core, and the others anywhere
    for _ in range(_MOST_ROUNDS):
        lat, lon = region.scatter(count, random)
        kept, moved = ~earth._at_sea(lat, lon), slice(round(sampling.valleys * count))
        lat[moved], lon[moved] = _downhill(earth, lat[moved], lon[moved], random)
        north, east = north_east(region, lat, lon)
        for centre in gaps:
            kept &= np.hypot(north - centre[0], east - centre[1]) > sampling.gap_width / 2
        order = random.permutation(count) if sampling.valleys else np.arange(count)
        found = np.hstack([found, np.array([lat, lon])[:, order[kept[order]]]])
        if found.shape[1] >= count:
            return found[0, :count], found[1, :count]
    raise InputError("the sea and the gaps leave no room for the stations; make the gaps fewer or narrower")


def _downhill(
    earth: "ModelEarth", lat: Array, lon: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    region, limit = earth.region, half_size(earth.region)
    steps = _WALK * np.sqrt(random.uniform(size=(_TRIES, lat.size)))
    steps = steps * np.exp(2j * np.pi * random.uniform(size=steps.shape))
    steps[0] = 0
    north, east = north_east(region, lat, lon)
    north, east = (north + steps.real).ravel(), (east + steps.imag).ravel()
    places = lat_lon(region, north, east)
    barred = earth._at_sea(*places) | (np.abs(north) > limit[0]) | (np.abs(east) > limit[1])
    lowest = np.where(barred, np.inf, earth.ground(*places)).reshape(steps.shape).argmin(axis=0)
    chosen = lowest * lat.size + np.arange(lat.size)
    return places[0][chosen], places[1][chosen]


def _shared_out(earth: "ModelEarth", lat: Array, lon: Array) -> np.ndarray:
    """Each survey has a district round one of the stations, and overlaps its neighbours."""
    count, random = earth.sampling.surveys, stream(earth.sampling.seed, "districts")
    if count > lat.size:
        raise InputError(f"{lat.size} stations cannot make {count} surveys")
    north, east = north_east(earth.region, lat, lon)
    centres = random.choice(lat.size, count, replace=False)
    distances = np.hypot(north - north[centres, None], east - east[centres, None])
    return (distances * random.lognormal(0, _OVERLAP, distances.shape)).argmin(axis=0)


def _errors_of_surveys(earth: "ModelEarth", count: int) -> tuple[Array, Array]:
    """The first has the given noise and no offset, and the second the whole offset. The rest is seeded."""
    sampling, random = earth.sampling, stream(earth.sampling.seed, "surveys")
    noise, size, sign = random.uniform([0.5, 0.3, -1], [2, 1, 1], (count, 3)).T
    noise[0], size[0], size[1:2] = 1, 0, 1
    return sampling.noise * noise, sampling.survey_offset * size * np.sign(sign) + 0.0


def _placed(earth: "ModelEarth", own: OwnStations) -> xr.Dataset:
    """The user's stations that this Earth reaches, standing on its ground unless they are airborne."""
    table, notes = own.table, []
    if "id" not in table:
        table = table.assign(id=("point", numbered(table.sizes["point"], "S")))
    inside = _within(earth._extent, table["lat"].values, table["lon"].values)
    if inside.mean() < 0.5:
        raise InputError(
            f"{own.source}: {(~inside).sum()} of {inside.size} stations lie outside the terrain, which is "
            f"round latitude {earth.region.lat:g}, longitude {earth.region.lon:g}; give their DEM, and "
            "check the order of their coordinates"
        )
    if not inside.all():
        first = table["id"].values[inside.argmin()]
        notes.append(
            f"{(~inside).sum()} stations lie outside the terrain and are left out, the first being {first}"
        )
    table = table.isel(point=inside)
    ground = earth.ground(table["lat"].values, table["lon"].values)
    above = table["height"].values - ground if "height" in table else np.full(ground.shape, np.nan)
    if (airborne := above > _AIRBORNE).any():
        notes.append(f"{airborne.sum()} are over {_AIRBORNE:g} m above the ground, and are observed up there")
    if (moves := above[np.isfinite(above) & ~airborne]).size and np.abs(moves).max() > 1:
        notes.append(
            f"the stations are put on the ground, {np.sqrt(np.mean(moves**2)):.1f} m rms from their heights"
        )
    if "survey" in table and earth.sampling.surveys > 1:
        notes.append("the column survey takes the place of the parameter surveys")
    if "ellipsoidal_height" in own.unused and "height" not in table:
        notes.append("every station is put on the ground, as only a column named height can lift it")
    if own.unused:
        notes.append(f"the Earth gives its own values, so {', '.join(own.unused)} is not used")
    if notes:
        warn(f"{own.source}: {'; '.join(notes)}")
    return table.assign(height=("point", ground + np.where(airborne, above, 0)))


def _within(nodes: Region, lat: Array, lon: Array) -> np.ndarray:
    (north, east), limit = north_east(nodes, lat, lon), half_size(nodes) + 1e-3
    return nodes.is_global | ((np.abs(north) <= limit[0]) & (np.abs(east) <= limit[1]))
