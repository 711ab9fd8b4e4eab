"""The parameters of a survey."""

from __future__ import annotations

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
    """How a synthetic Earth is observed.

    The default is exact point values on the nodes of the Earth's `Region`. The parameters add noise,
    scattered stations, airborne and marine surveys, and blunders. Each of them is also a parameter of
    `model` and of ``--set``. A parameter that can have no effect gives a warning.

    Parameters
    ----------
    noise : float, default 0.0
        The standard deviation of the white noise in the ground gravity, in mGal.
    cell_means : bool, default False
        Whether the grid holds the mean over each cell in place of the value at its node.
    stations : int, path or table, default 0
        The number of stations to scatter over the land; zero gives a grid. Your own stations are a file,
        a Dataset, a DataFrame or a dict with ``lat`` and ``lon`` in degrees. They may also have ``id``,
        ``survey``, ``sigma`` (mGal) and ``height`` (m).
    seed : int, default 0
        The seed of every random choice in the surveys.
    atmosphere : bool, default False
        Whether the anomalies and disturbances still need the IAG's atmospheric correction. Observed
        ``gravity`` always needs it, as a meter's readings do.
    valleys : float, default 0.0
        The fraction of the stations, from 0 to 1, that move to the lowest ground within 2.5 km.
    gaps : int, default 0
        The number of circular gaps without stations. The first lies in the scored core.
    gap_width : float, default 54000.0
        The diameter of each gap, in metres.
    surveys : int, default 1
        The number of ground surveys, in overlapping districts. The first has the given ``noise``. Each of
        the others has from half to twice that noise.
    survey_offset : float, default 0.0
        The size of the second survey's offset, in mGal. The first survey has no offset, and later ones
        have smaller offsets. The signs are random.
    gnss_surveys : int, default 0
        How many of the ground surveys are exported as observed gravity at ellipsoidal heights. This needs
        a `RotatingEarth`, such as an Earth of rock.
    flight_spacing : float, default 0.0
        The distance between north-south flight lines, in metres; zero gives no flights. There is a reading
        every kilometre, and the signal is not filtered.
    flight_height : float, default 5200.0
        The normal height of the flights, in metres.
    flight_noise : float, default 1.2
        The standard deviation of the noise along a flight line, in mGal.
    flight_correlation : float, default 6000.0
        The distance over which the correlation of that noise falls to 1/e, in metres.
    flight_bias : float, default 1.5
        The standard deviation of the bias of each flight line, in mGal.
    flight_offset : float, default 2.0
        The size of the offset of the whole airborne survey, in mGal. Its sign is random.
    ship_tracks : int, default 0
        The number of straight ship tracks, with a reading every kilometre. The Earth must have a sea.
    ship_noise : float, default 1.5
        The standard deviation of the noise along a track, in mGal. It is correlated over 3 km.
    ship_bias : float, default 2.0
        The standard deviation of the bias of each track, in mGal.
    altimetry_spacing : float, default 0.0
        The spacing of a grid of altimetric anomalies, in metres; zero gives no grid. The grid is smoothed,
        so that a wavelength of 13 km keeps half its amplitude. Its values over land are only
        extrapolated, and must not be used.
    altimetry_noise : float, default 2.0
        The standard deviation of that grid's noise in the open sea, in mGal. It triples towards the shore.
    gnss_points : int, default 0
        The number of GNSS/levelling benchmarks.
    gnss_noise : float, default 0.015
        The standard deviation of their ellipsoidal heights, in metres.
    dem_noise : float, default 0.0
        The standard deviation of the exported DEM's errors on level ground, in metres. The errors are
        correlated over three cells, and are twice as large on a slope of 30 degrees.
    dem_voids : float, default 0.0
        The fraction of the land, up to 0.5, that is void in the DEM's tiles. Voids favour steep ground.
    dem_tiles : int, default 0
        The number of tiles, in each direction, in which the DEM is also exported.
    blunders : float, default 0.0
        The fraction of the stations, up to 0.5, whose gravity is wrong by 10 to 200 mGal.
    height_blunders : float, default 0.0
        The fraction of the stations, up to 0.5, whose height is wrong by 50 to 1000 m. Their anomalies are
        formed with the wrong height.
    clusters : int, default 0
        The number of groups of four neighbouring stations that share one blunder. The groups are wrong in
        height and in gravity alternately.
    depths : float, default 0.0
        The fraction of the ship readings, from 0 to 1, that give the sea floor as their height.

    Examples
    --------
    >>> import modelearth
    >>> earth = modelearth.ModelEarth(
    ...     modelearth.PointMasses.buried(45, 10, 6000),
    ...     modelearth.Region.around(45, 10, half_width=30_000, spacing=1000),
    ...     sampling=modelearth.Sampling(stations=2000, noise=1.0),
    ... )
    >>> seen = earth.observations()
    >>> round(float((seen.anomaly - earth.truth(seen).anomaly).std()), 1)
    1.0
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

    def __repr__(self) -> str:
        changed = (f"{name}={value!r}" for name, value in vars(self).items() if value != DEFAULTS.get(name))
        return f"Sampling({', '.join(changed)})"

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
