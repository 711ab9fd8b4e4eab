"""Gravity stations: checked, turned into anomalies, merged where they coincide, and reported on."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._points import PointsLike, checked_points, point_name
from .._units import MGAL, Array, source_of, to_si
from ..gridding._blunders import CrossValidation
from ..pipeline._survey_options import QUANTITIES
from ..reference._earth import Earth
from ..reference._geometry import positions
from ..terrain._dem import largest_value, require_plausible_size

_SAME_STATION = 5.0  # m
_LARGEST_ANOMALY = 5000 * MGAL
_MOST_LISTED = 30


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

    @classmethod
    def of(cls, points: PointsLike, quantity: str | None, earth: Earth, noise: float | None) -> "Stations":
        table = checked_points(points, "stations")
        source = source_of(table, "stations")
        column = next((name for name in (quantity, *QUANTITIES) if name and name in table), None)
        if column is None:
            raise InputError(
                f"{source}: no anomaly, disturbance or gravity column among {', '.join(map(str, table))}"
            )
        if table[column].dtype.kind in "fiu":
            table = without(table, ~np.isfinite(table[column].values), f"have no {column}")
        table = checked_points(table, "stations", (column,))
        lat, values = table["lat"].values, to_si(table[column], "gravity", source)
        height = to_si(table["height"], "length", source) if "height" in table else np.full(lat.size, np.nan)
        if (wild := (height < -12_000) | (height > 100_000)).any():
            row = int(wild.argmax())
            raise InputError(
                f"{source}: {point_name(table, row)} has the implausible height {height[row]:g} m"
            )
        if (quantity := quantity or column) == "gravity":
            if np.isnan(height).any():
                name = point_name(table, int(np.isnan(height).argmax()))
                raise InputError(
                    f"{source}: observed gravity needs each station's height, and {name} has none"
                )
            quantity, values = "anomaly", free_air_anomaly(values, lat, height, earth, source)
        elif (size := np.median(np.abs(values))) > _LARGEST_ANOMALY / 10:
            raise InputError(
                f"{source}: a typical {quantity} of {size / MGAL:g} mGal is implausible; give the unit with "
                "--units, or say --quantity gravity for observed gravity"
            )
        require_plausible_size(largest_value(values), source)
        sigma = np.full(lat.size, (noise or 0) * MGAL)
        if "sigma" in table:
            stated = to_si(table["sigma"], "gravity", source)
            if (stated < 0).any():
                raise InputError(
                    f"{source}: {point_name(table, int((stated < 0).argmax()))} has a negative sigma"
                )
            sigma = np.where(np.isfinite(stated), stated, sigma)
        return cls(table, quantity, lat, table["lon"].values, height, values, sigma**2)

    @property
    def source(self) -> str:
        return source_of(self.table, "stations")


def free_air_anomaly(gravity: Array, lat: Array, height: Array, earth: Earth, source: str) -> Array:
    """Observed gravity less exact normal gravity at the normal height."""
    anomaly = gravity - earth.normal_gravity(lat, height)
    if np.nanmedian(np.abs(anomaly)) > _LARGEST_ANOMALY:
        raise InputError(
            f"{source}: observed gravity is near 980,000 mGal, and this is {np.nanmedian(gravity) / MGAL:g} "
            "mGal; give the unit with --units, or say --quantity anomaly"
        )
    return anomaly


def without(table: xr.Dataset, unusable: np.ndarray, reason: str) -> xr.Dataset:
    """`table` without some stations, of which the user is told. The others keep their names."""
    if not unusable.any():
        return table
    source, first = source_of(table, "stations"), point_name(table, int(unusable.argmax()))
    warn(
        f"{source}: {unusable.sum()} of {unusable.size} stations {reason} and are left out, "
        f"the first being {first}"
    )
    if "id" not in table:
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
    def of(cls, stations: Stations, radius: float) -> "Sites":
        # Exact copies go first, since a thousand of them would make half a million pairs.
        places, copy_of = np.unique(
            positions(stations.lat, stations.lon, radius), axis=0, return_inverse=True
        )
        pairs = KDTree(places).query_pairs(_SAME_STATION, output_type="ndarray")
        links = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(places), len(places)))
        chain = sparse.csgraph.connected_components(links, directed=False)[1]
        # A dense profile is one long chain of such pairs, which must not shrink to a point.
        start = places[np.unique(chain, return_index=True)[1]][chain]
        stretch = np.linalg.norm(places - start, axis=1) // (4 * _SAME_STATION)
        _, first, group = np.unique(
            (chain + stretch * len(places))[copy_of], return_index=True, return_inverse=True
        )
        weight = 1 / (stations.error_variances + (0.01 * MGAL) ** 2)
        return cls(group, weight / np.bincount(group, weight)[group], first)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.group, self.weight * values)


def station_report(stations: Stations, sites: Sites, reduced: Array, check: CrossValidation) -> xr.Dataset:
    """Every station with its cross-validation. Repeats of a station are judged one by one."""
    group = sites.group
    off_site = reduced - sites.mean(reduced)[group]
    residual, sigma = check.residual[group] + off_site, check.sigma[group]
    repeats = np.bincount(group)[group]
    suspect = np.where(repeats > 1, check.stands_out(residual, sigma), check.suspect[group])
    table = stations.table.drop_vars(set(stations.table.data_vars) - {"id"}).drop_attrs(deep=False)
    table.encoding["source"] = stations.source
    in_mgal = {
        stations.quantity: stations.values,
        "reduced": reduced,
        "residual": residual,
        "residual_sigma": sigma,
    }
    return table.assign(
        {"height": ("point", stations.height, {"units": "m"})}
        | {name: ("point", values / MGAL, {"units": "mGal"}) for name, values in in_mgal.items()}
    ).assign(repeats=("point", repeats), suspect=("point", suspect.astype(np.int8)))


def announce_suspects(report: xr.Dataset, source: str, kept: bool) -> None:
    rows = np.flatnonzero(report["suspect"].values)
    if rows.size == 0:
        return
    lat, lon, residual = (report[name].values for name in ("lat", "lon", "residual"))
    lines = [
        f"  {point_name(report, row)} at {lat[row]:.5f}, {lon[row]:.5f} "
        f"is {residual[row]:+.1f} mGal off its neighbours"
        for row in rows[np.argsort(-np.abs(residual[rows]))][:_MOST_LISTED]
    ]
    if rows.size > _MOST_LISTED:
        lines.append(f"  and {rows.size - _MOST_LISTED} more, which --station-report lists")
    fate = "are kept at full weight" if kept else "are given little weight (--keep-blunders keeps it)"
    warn("\n".join([f"{source}: suspected blunders at {rows.size} of {lat.size} stations {fate}:", *lines]))
