"""Gravity along lines: from an aircraft, and from ships."""

import math
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from telluroid import InputError

from .._random import correlated_noise, stream
from .._units import Array
from ..earths._region import MAX_POINTS, half_size, lat_lon
from ._readings import numbered, readings

if TYPE_CHECKING:
    from ..earths._earth import ModelEarth

_STEP = 1000.0  # m between readings
_CLEARANCE = 100.0  # m over the ground
_WOBBLE, _WOBBLE_LENGTH = 15.0, 20_000.0  # m, of an aircraft's height
_SHIP_CORRELATION, _LEAST_DEPTH = 3000.0, 15.0  # m


def flights(earth: "ModelEarth") -> xr.Dataset:
    """North-south lines across the whole region."""
    sampling, (length, width) = earth.sampling, half_size(earth.region)
    random, north = stream(sampling.seed, "flights"), _centred(length, _STEP)
    if (count := max(round(2 * width / sampling.flight_spacing), 1)) * north.size > MAX_POINTS:
        raise InputError(f"a flight_spacing of {sampling.flight_spacing:g} m gives too many readings")
    east = sampling.flight_spacing * (np.arange(count) - (count - 1) / 2)
    lat, lon = lat_lon(earth.region, np.tile(north, count), np.repeat(east, north.size))

    def along_lines(correlation: float) -> Array:
        return np.concatenate([correlated_noise(north.shape, random, correlation / _STEP) for _ in east])

    height = sampling.flight_height + _WOBBLE * along_lines(_WOBBLE_LENGTH)
    if (height < (ground := earth.ground(lat, lon)) + _CLEARANCE).any():
        raise InputError(
            f"a flight_height of {sampling.flight_height:g} m does not clear the ground, which rises to "
            f"{ground.max():.0f} m under the lines"
        )
    line = np.repeat(np.arange(count), north.size)
    offset = (
        sampling.flight_offset * random.choice([-1, 1]) + random.normal(0, sampling.flight_bias, count)[line]
    )
    error = offset + sampling.flight_noise * along_lines(sampling.flight_correlation)
    about = {
        "survey": "air",
        "line": numbered(count, "F")[line],
        "noise": sampling.flight_noise,
        "offset": offset,
    }
    exact = earth.truth({"lat": lat, "lon": lon, "height": height})
    return readings(earth, exact, error, id=numbered(lat.size, "A"), **about)


def ship_tracks(earth: "ModelEarth") -> xr.Dataset:
    """Straight courses through places at sea, with readings where the water is deep enough."""
    sampling, region, limit = earth.sampling, earth.region, half_size(earth.region)
    random, along = stream(sampling.seed, "ships"), _centred(2 * math.hypot(*limit), _STEP)
    starts = random.uniform(-limit, limit, (1000 + 50 * sampling.ship_tracks, 2))
    starts = starts[earth._depth(*lat_lon(region, *starts.T)) > _LEAST_DEPTH][: sampling.ship_tracks]
    if len(starts) < sampling.ship_tracks:
        raise InputError(
            f"ship_tracks needs a sea that is over {_LEAST_DEPTH:g} m deep, and there is next to none"
        )
    tracks = []
    for number, (north, east) in enumerate(starts):
        course = random.uniform(0, math.pi)
        north, east = north + along * math.cos(course), east + along * math.sin(course)
        lat, lon = lat_lon(region, north, east)
        sailed = (
            (np.abs(north) <= limit[0]) & (np.abs(east) <= limit[1]) & (earth._depth(lat, lon) > _LEAST_DEPTH)
        )
        noise = sampling.ship_noise * correlated_noise(along.shape, random, _SHIP_CORRELATION / _STEP)
        columns = np.broadcast_arrays(lat, lon, number, random.normal(0, sampling.ship_bias), noise)
        tracks.append(np.array(columns)[:, sailed])
    lat, lon, line, offset, noise = np.hstack(tracks)
    names = numbered(len(starts), "T")[line.astype(int)]
    about = {"survey": "ship", "line": names, "noise": sampling.ship_noise, "offset": offset}
    return readings(
        earth, earth.truth({"lat": lat, "lon": lon}), offset + noise, id=numbered(lat.size, "M"), **about
    )


def _centred(reach: float, step: float) -> Array:
    return step * np.arange(-(reach // step), reach // step + 1)
