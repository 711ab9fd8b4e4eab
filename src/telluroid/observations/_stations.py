"""Gravity stations: checked, turned into anomalies, and merged where they coincide."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._options import QUANTITIES
from .._points import checked_points, point_name, refuse_points, si_column
from .._spelling import spelt
from .._units import MGAL, Array, source_of, to_si
from ..reference._earth import Earth
from ..reference._geometry import positions
from ._anomalies import free_air_anomaly, largest_value, refuse_too_small

FEWEST_STATIONS = 10

_SAME_STATION = 5.0  # m
_LARGEST_TYPICAL_ANOMALY = 500 * MGAL


@dataclass(frozen=True)
class Stations:
    """Anomalies or disturbances in SI. An unknown height is NaN, and an unknown error has variance zero."""

    table: xr.Dataset
    quantity: str
    lat: Array
    lon: Array
    height: Array
    values: Array
    error_variances: Array
    sites: "Sites"

    @classmethod
    def of(cls, table: xr.Dataset, quantity: str | None, earth: Earth, noise: float | None) -> "Stations":
        source = source_of(table, "stations")
        column = _gravity_column(table, quantity)
        if table[column].dtype.kind in "fiu":
            table = leave_out(table, ~np.isfinite(table[column].values), f"have no {column}")
        table = checked_points(table, "stations", (column,))
        lat, values = table["lat"].values, to_si(table[column], "gravity", source)
        height = si_column(table, "height", "length", source)
        stated = si_column(table, "sigma", "gravity", source)
        wild = (height < -12_000) | (height > 100_000)
        refuse_points(table, wild, source, "has the implausible height {:g} m", height)
        refuse_points(table, stated < 0, source, "has a negative sigma")
        if (quantity := quantity or column) == "gravity":
            fault = "has no height, and observed gravity needs each station's height"
            refuse_points(table, np.isnan(height), source, fault)
            quantity, values = "anomaly", free_air_anomaly(values, lat, height, earth, source)
        elif (size := np.median(np.abs(values))) > _LARGEST_TYPICAL_ANOMALY:
            raise InputError(
                f"{source}: a typical {quantity} of {size / MGAL:g} mGal is implausible; read it with its "
                f"unit ({spelt('units', ...)}), or say {spelt('quantity', 'gravity')} for observed gravity"
            )
        refuse_too_small(largest_value(values), source)
        sigma = np.where(np.isfinite(stated), stated, (noise or 0) * MGAL)
        lon = table["lon"].values
        sites = Sites.of(positions(lat, lon, earth.mean_radius), sigma**2)
        if (count := sites.first.size) < FEWEST_STATIONS:
            raise InputError(f"{source}: gridding needs {FEWEST_STATIONS} distinct stations, not {count}")
        return cls(table, quantity, lat, lon, height, values, sigma**2, sites)

    @property
    def source(self) -> str:
        return source_of(self.table, "stations")


def _gravity_column(table: xr.Dataset, quantity: str | None) -> str:
    column = next((name for name in (quantity, *QUANTITIES) if name and name in table), None)
    if column is None:
        names = ", ".join(map(str, table))
        raise InputError(
            f"{source_of(table, 'stations')}: no anomaly, disturbance or gravity column among {names}"
        )
    return column


def quantity_of(table: xr.Dataset, asked: str | None) -> str:
    """Anomaly or disturbance, as the stations will hold it."""
    return "disturbance" if (asked or _gravity_column(table, asked)) == "disturbance" else "anomaly"


def leave_out(table: xr.Dataset, unusable: np.ndarray, reason: str) -> xr.Dataset:
    """`table` without some stations, of which the user is told."""
    if not unusable.any():
        return table
    source, first = source_of(table, "stations"), point_name(table, int(unusable.argmax()))
    warn(
        f"{source}: {unusable.sum()} of {unusable.size} stations {reason} and are left out, "
        f"the first being {first}"
    )
    return without(table, unusable)


def without(table: xr.Dataset, unusable: np.ndarray) -> xr.Dataset:
    """The stations that are left keep their numbers as names."""
    source = source_of(table, "stations")
    if unusable.any() and "id" not in table:
        table = table.assign(id=("point", np.arange(1, unusable.size + 1).astype(str)))
    kept = table.isel(point=~unusable)
    kept.encoding["source"] = source
    return kept


@dataclass(frozen=True)
class Sites:
    """Groups of stations in one place: each station's group and its weight there, and each group's first."""

    group: np.ndarray
    weight: Array
    first: np.ndarray

    @classmethod
    def of(cls, stations: Array, error_variances: Array) -> "Sites":
        # Exact copies go first, since a thousand of them would make half a million pairs.
        places, copy_of = np.unique(stations, axis=0, return_inverse=True)
        pairs = KDTree(places).query_pairs(_SAME_STATION, output_type="ndarray")
        links = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(places), len(places)))
        chain = sparse.csgraph.connected_components(links, directed=False)[1]
        # A dense profile is one long chain of such pairs, which must not shrink to a point.
        start = places[np.unique(chain, return_index=True)[1]][chain]
        stretch = np.linalg.norm(places - start, axis=1) // (4 * _SAME_STATION)
        site = (chain + stretch * len(places))[copy_of]
        _, first, group = np.unique(site, return_index=True, return_inverse=True)
        weight = 1 / (error_variances + (0.01 * MGAL) ** 2)
        return cls(group, weight / np.bincount(group, weight)[group], first)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.group, self.weight * values)
