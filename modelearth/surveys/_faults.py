"""The faults that archives have, planted in tables of readings and labelled there."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from .._random import stream
from .._units import Array
from ..earths._region import north_east
from ._readings import GRAVITY

if TYPE_CHECKING:
    from ..earths._earth import ModelEarth

_GRAVITY_SIZES, _HEIGHT_SIZES = (10.0, 200.0), (50.0, 1000.0)  # mGal and m, even in the logarithm
_CLUSTER = 4  # stations
_FREE_AIR = 0.3086  # mGal/m


def with_blunders(earth: "ModelEarth", stations: xr.Dataset) -> xr.Dataset:
    """No station gets two. Clusters are wrong in height and in gravity by turns."""
    sampling, random = earth.sampling, stream(earth.sampling.seed, "blunders")
    stations, count = _labelled(stations), stations.sizes["point"]
    north, east = north_east(earth.region, stations["lat"].values, stations["lon"].values)

    def sound() -> np.ndarray:
        return np.flatnonzero(stations["fault"].values == "")

    for number in range(min(sampling.clusters, count // _CLUSTER)):
        centre = random.choice(rows := sound())
        rows = rows[np.argsort(np.hypot(north[rows] - north[centre], east[rows] - east[centre]))[:_CLUSTER]]
        _spoil(stations, rows, "gravity cluster" if number % 2 else "height cluster", random, sizes=1)
    for fault, share in (("gravity", sampling.blunders), ("height", sampling.height_blunders)):
        rows = random.permutation(sound())[: int(np.ceil(share * count - 1e-9))]
        _spoil(stations, rows, fault, random, sizes=rows.size)
    return stations


def with_depths(earth: "ModelEarth", ship: xr.Dataset) -> xr.Dataset:
    """The first tracks give the sea floor as their height, though they were read on the surface."""
    ship, rows = _labelled(ship), np.arange(round(earth.sampling.depths * ship.sizes["point"]))
    floor = -earth._depth(ship["lat"].values[rows], ship["lon"].values[rows])
    ship["height"].values[rows], ship["fault_size"].values[rows] = floor, floor
    ship["fault"].values[rows] = "depth"
    return ship


def _labelled(table: xr.Dataset) -> xr.Dataset:
    count, about = table.sizes["point"], {"long_name": "the faulty value minus the sound one, in mGal or m"}
    return table.assign(
        fault=("point", np.full(count, "", "U15")), fault_size=("point", np.zeros(count), about)
    )


def _spoil(
    stations: xr.Dataset, rows: np.ndarray, fault: str, random: np.random.Generator, sizes: int
) -> None:
    in_height = fault.startswith("height")
    low, high = np.log(_HEIGHT_SIZES if in_height else _GRAVITY_SIZES)
    size: Array = random.choice([-1, 1], sizes) * np.exp(random.uniform(low, high, sizes))
    changes = dict.fromkeys(GRAVITY, size)
    if in_height:  # the meter's reading stays right, and the anomaly is formed with the wrong height
        changes = {"height": size, "ellipsoidal_height": size, "geopotential_number": 9.8 * size}
        changes |= {"anomaly": _FREE_AIR * size, "disturbance": _FREE_AIR * size}
    for name in changes.keys() & stations.keys():
        stations[name].values[rows] += changes[name]
    stations["fault"].values[rows], stations["fault_size"].values[rows] = fault, size
