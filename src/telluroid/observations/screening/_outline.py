"""The shape that the stations make on the map: strays far from it, and whether it is an area at all."""

import numpy as np
import pandas as pd

from ..._spelling import spelt
from ..._units import Array
from ...reference._geometry import positions
from ...terrain._dem import Dem
from .._node_layout import Box
from .._sites import cubes_of
from ._ledger import Ledger, refuse

_MOST_STRAYS = 0.1  # of the distinct places
_GAP, _LEAST_GAP = 2.5, np.radians(1.0)  # times the distance of all nearer places from their middle; and more
_THINNEST = 0.01  # of the length
_FEWEST_ON_ISLAND = 10


def are_far(lat: Array, lon: Array) -> np.ndarray:
    """Whether each place is one of a few that lie beyond a wide gap from all the others."""
    places = positions(lat, lon, 1)
    # Repeats count once, so that many rows at one wrong place stay few.
    distinct = ~pd.Series(lat + 1j * lon).duplicated().to_numpy()
    middle = np.median(places[distinct], axis=0)
    distances = np.arccos(np.clip(places @ middle / (np.linalg.norm(middle) + 1e-12), -1, 1))
    outer = np.sort(distances[distinct])[-1 - int(np.ceil(_MOST_STRAYS * distinct.sum())) :]
    is_gap = outer[1:] > _GAP * outer[:-1] + _LEAST_GAP
    return distances > (outer[is_gap.argmax()] if is_gap.any() else np.inf)


def without_strays(
    readings: pd.DataFrame, dem: Dem | None, region: Box | None, ledger: Ledger
) -> pd.DataFrame:
    """Such stations have wrong positions, such as 0, 0, unless the user's other inputs are there too."""
    lat, lon = readings["lat"].to_numpy(), readings["lon"].to_numpy()
    if ledger.insist or not (is_far := are_far(lat, lon)).any():
        return readings
    is_far &= pd.Series(is_far).groupby(ledger.input).transform("mean").to_numpy() < 0.5
    is_far &= ~readings["on_grid"].to_numpy()
    if region:
        is_far &= ~region.widened(np.degrees(_LEAST_GAP)).holds(lat, lon)
    if dem and not dem.grid.wraps:
        on_island = is_far & dem.grid.covers(lat, lon)
        is_far &= ~on_island | (np.unique(lat[on_island]).size < _FEWEST_ON_ISLAND)
    said = f"lie far from all the others ({spelt('insist', True)} keeps them)"
    return ledger.leave_out(readings, is_far, "stray position", said)


def require_an_area(readings: pd.DataFrame, ledger: Ledger) -> None:
    """A profile in any direction, and even a bent one, does not tell the field beside it."""
    places = positions(readings["lat"], readings["lon"], 1)
    # A dense site counts for no more than its area.
    cubes = cubes_of(places, _THINNEST * np.ptp(places, axis=0).max() + 1e-12)
    places = places[np.unique(cubes, return_index=True)[1]]
    places = places - places.mean(axis=0)
    along, *across = np.linalg.svd(places, full_matrices=False)[2] @ places.T
    curve = np.vander(along / (along.std() + 1e-30), 4)
    beside = np.transpose(across) - curve @ np.linalg.lstsq(curve, np.transpose(across))[0]
    # A few stations off the line do not make it an area.
    if np.quantile(np.linalg.norm(beside, axis=1), 0.98) < _THINNEST * np.ptp(along) / 2:
        fault = "the stations lie along one line, and a solution needs gravity over an area"
        refuse(f"{ledger.source}: {fault}", ledger.insist)
