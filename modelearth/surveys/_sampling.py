"""The parameters of a survey."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from telluroid import InputError

from .._warning import warn
from ..earths._region import MAX_POINTS
from ._own_stations import OwnStations

_SCATTERED = "a number of stations to scatter"
# What each parameter cannot act without.
_NEEDS = {
    **dict.fromkeys(("valleys", "gaps"), _SCATTERED),
    **dict.fromkeys(("surveys", "gnss_surveys", "blunders", "height_blunders", "clusters"), "stations"),
    "survey_offset": "several surveys",
    "gap_width": "gaps",
    **dict.fromkeys(
        ("flight_height", "flight_noise", "flight_correlation", "flight_bias", "flight_offset"),
        "flight_spacing",
    ),
    **dict.fromkeys(("ship_noise", "ship_bias", "depths"), "ship_tracks"),
    "altimetry_noise": "altimetry_spacing",
    "gnss_noise": "gnss_points",
}
_AT_MOST = {
    **dict.fromkeys(("valleys", "depths"), 1),
    **dict.fromkeys(("blunders", "height_blunders", "dem_voids"), 0.5),
    **dict.fromkeys(("gaps", "surveys", "dem_tiles"), 100),
    **dict.fromkeys(("ship_tracks", "clusters"), 10_000),
    "flight_correlation": 1e6,
    "gnss_points": MAX_POINTS,
}


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """How an Earth is observed: exact point values on the region's nodes, unless told otherwise.

    `noise` is the standard deviation (mGal) of white noise, and `cell_means` averages over each cell.
    `stations` takes the place of the nodes: a number of scattered points, or your own as a file or a table
    with `lat` and `lon`. `seed` fixes all that is random. The other parameters, in metres and mGal, make
    the survey like a real one; docs/rock-earths.md explains them.

    >>> sampling = Sampling(noise=1.0, stations=5000, valleys=0.8, flight_spacing=10_000, seed=7)
    """

    noise: float = 0.0
    cell_means: bool = False
    stations: Any = 0
    seed: int = 0
    atmosphere: bool = False

    valleys: float = 0.0
    gaps: int = 0
    gap_width: float = 54_000.0
    surveys: int = 1
    survey_offset: float = 0.0
    gnss_surveys: int = 0

    flight_spacing: float = 0.0
    flight_height: float = 5200.0
    flight_noise: float = 1.2
    flight_correlation: float = 6000.0
    flight_bias: float = 1.5
    flight_offset: float = 2.0

    ship_tracks: int = 0
    ship_noise: float = 1.5
    ship_bias: float = 2.0
    altimetry_spacing: float = 0.0
    altimetry_noise: float = 2.0

    gnss_points: int = 0
    gnss_noise: float = 0.015

    dem_noise: float = 0.0
    dem_voids: float = 0.0
    dem_tiles: int = 0

    blunders: float = 0.0
    height_blunders: float = 0.0
    clusters: int = 0
    depths: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.stations, Real | OwnStations):
            object.__setattr__(self, "stations", OwnStations(self.stations))
        elif (
            self.stations
            and isinstance(self.stations, Real)
            and not (isinstance(self.stations, Integral) and 0 <= int(self.stations) <= MAX_POINTS)
        ):
            raise InputError(f"stations must be a whole number from 0 to {MAX_POINTS:,}, not {self.stations}")
        for name in DEFAULTS.keys() - {"stations"}:
            _check(name, getattr(self, name))
        if self.cell_means and self.stations:
            raise InputError("scattered stations have no cells to average over")
        named = self.stations.surveys if isinstance(self.stations, OwnStations) else 0
        if not max(self.gnss_surveys, 1) <= (named or self.surveys):
            raise InputError("surveys must be at least one, and no fewer than gnss_surveys")
        for name, need in idle(vars(self)).items():
            warn(f"{name} has no effect without {need}")


DEFAULTS = {field.name: field.default for field in fields(Sampling)}


def idle(given: Mapping[str, Any]) -> dict[str, str]:
    """The parameters that are set and cannot act, each with what it lacks."""
    values: dict[str, Any] = {**DEFAULTS, **given}
    stations = values["stations"]
    own = stations if isinstance(stations, OwnStations) else None
    present = {name for name, value in values.items() if name != "stations" and value}
    if not isinstance(stations, Real):
        present |= {"stations"}
    elif stations:
        present |= {"stations", _SCATTERED}
    if "stations" in present and (values["surveys"] > 1 or (own and own.surveys)):
        present |= {"several surveys"}
    needs = _NEEDS if _SCATTERED in present else _NEEDS | {"gap_width": _SCATTERED}
    if own and "sigma" in own.table and np.isfinite(own.table["sigma"]).all():
        needs = needs | {"noise": "stations that have no sigma of their own"}
    return {
        name: need for name, need in needs.items() if need not in present and values[name] != DEFAULTS[name]
    }


def _check(name: str, value: Any) -> None:
    whole = type(DEFAULTS[name]) is int
    kinds: Any = Integral if whole else Real | np.bool_
    if not isinstance(value, kinds):
        raise InputError(f"{name} must be a {'whole ' * whole}number, not {value!r}")
    if not 0 <= value < math.inf:
        raise InputError(f"{name} cannot be negative or infinite, and it is {value:g}")
    if value > _AT_MOST.get(name, math.inf):
        raise InputError(f"{name} can be at most {_AT_MOST[name]:,g}, not {value:g}")
