"""Readings set against the ground: what carried them, how high they were, and which grid nodes are at sea."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._spelling import spelt
from .._units import Array, source_of
from ..reference._geometry import ROUGH_RADIUS, positions
from ..terrain._dem import Dem
from ._platforms import AIR, ALTIMETRY, GROUND, SEA, UNKNOWN, is_altimetric, platforms_of_points

_UNSURVEYED_DEPTH = 100.0  # m below the lowest station, where dry ground is in doubt
_LOWEST_POLDER = -15.0  # m
_HEIGHT_MISMATCH = 150.0  # m, typically, beyond which stations and DEM hardly describe the same ground


def on_their_platforms(
    readings: pd.DataFrame, tables: Sequence[xr.Dataset], dem: Dem | None
) -> tuple[pd.DataFrame, Dem | None]:
    """The readings with every `platform` settled and with the `ground` under them, less altimetry on land.

    The DEM learns whether its low ground is sea. Without one, the ground is NaN.
    """
    solid = dem.solid_at(readings["lat"].to_numpy(), readings["lon"].to_numpy()) if dem else np.nan
    readings = readings.assign(solid=solid, from_shore=np.inf)
    if dem:
        # A ship may give the depth as its height, which does not make the sea floor dry.
        is_sailed = readings["platform"].isin([SEA, ALTIMETRY]) | (
            (readings["line"] != "") & (readings["solid"] < _LOWEST_POLDER)
        )
        standing = readings.assign(height=readings["height"].where(~is_sailed | (readings["height"] > 0), 0))
        dem = _with_sea_settled(dem, standing[readings["height"].notna() & (readings["platform"] != AIR)])
    ground = dem.afloat(readings["solid"].to_numpy()) if dem else readings["solid"].to_numpy()
    # A DEM without a sea floor has zeros there, and its spline rings a little at the shore.
    may_be_sea = bool(dem and (dem.sea or (dem.bathymetry is None and dem.lowest >= 0)))
    wet, platform = (
        may_be_sea & (readings["solid"] < 0.01).to_numpy(),
        readings["platform"].to_numpy(copy=True),
    )
    if dem and dem.highest <= 0 <= dem.lowest:
        wet[:] = False  # a level DEM shows no shore

    undecided = np.flatnonzero((platform == UNKNOWN) & ~readings["on_grid"])
    for rows in readings.iloc[undecided].groupby("survey", sort=False).indices.values():
        rows = undecided[rows]
        platform[rows] = platforms_of_points(readings.iloc[rows], ground[rows], wet[rows])
    stations = readings[(platform == GROUND) & ~readings["on_grid"]]
    for number, table in enumerate(tables):
        rows = (readings["input"] == number).to_numpy()
        if table.encoding.get("is_grid") and (platform[rows] == UNKNOWN).all():
            found = table.encoding["is_altimetric"] or is_altimetric(
                readings[rows], ground[rows], wet[rows], stations
            )
            platform[rows] = ALTIMETRY if found else GROUND
        _check(readings[rows], platform[rows], wet[rows], source_of(table, "gravity"), dem)
    readings = readings.assign(platform=platform, ground=ground)
    if dem:
        _warn_of_mismatch(readings, tables, dem)
    return _without_altimetry_on_land(readings, wet), dem


def _check(
    readings: pd.DataFrame, platform: np.ndarray, wet: np.ndarray, source: str, dem: Dem | None
) -> None:
    if readings["height"][platform == AIR].isna().any():
        raise InputError(f"{source}: readings in the air need their heights, in a table with a height column")
    if (from_orbit := platform == ALTIMETRY).any() and not wet[from_orbit].any():
        lack = f"{dem.source} shows no sea under it" if dem else f"that takes a DEM ({spelt('heights', ...)})"
        lack += f" ({spelt('bathymetry', True)} makes low ground sea)" if dem and dem.lowest < 0 else ""
        remedy = spelt("platform", f"{readings['survey'].iloc[0]}=ground")
        raise InputError(f"{source}: altimetry is used only at sea, and {lack}; {remedy} uses all of it")


def _with_sea_settled(dem: Dem, readings: pd.DataFrame) -> Dem:
    """Ground below zero is dry if the stations stand on it."""
    if dem.bathymetry is not None or dem.lowest >= 0:
        return dem
    low = readings[readings["height"].notna() & (readings["solid"] < 0)]
    low = low[low["height"] < _UNSURVEYED_DEPTH]  # an aircraft says nothing of it
    dem = replace(dem, sea=bool(low.empty or low["height"].sum() > low["solid"].sum() / 2))
    if not dem.sea and dem.lowest < low["solid"].min() - _UNSURVEYED_DEPTH:
        warn(
            f"{dem.source}: {len(low)} stations stand on ground below zero, so all such ground is taken "
            f"as dry, down to {dem.lowest:,.0f} m; if some is sea, say {spelt('bathymetry', True)}"
        )
    return dem


def _warn_of_mismatch(readings: pd.DataFrame, tables: Sequence[xr.Dataset], dem: Dem) -> None:
    below = readings[(readings["platform"] != AIR) & readings["height"].notna()]
    for number, off in (below["height"] - below["ground"]).groupby(below["input"]):
        if (mismatch := off.abs().median()) > _HEIGHT_MISMATCH:
            at_sea = (below["solid"][off.index] < 0).mean() > 0.5 and off.median() < 0
            doubt = f"are both in the right unit? If they were flown, say so with {spelt('platform', ...)}"
            warn(
                f"{source_of(tables[number], 'stations')}: the stations are typically {mismatch:.0f} m off "
                f"{dem.source}, and its terrain is reduced at their own heights; "
                + ("if those are depths under a ship, make them zero" if at_sea else doubt)
            )


def _without_altimetry_on_land(readings: pd.DataFrame, wet: np.ndarray) -> pd.DataFrame:
    from_orbit = (readings["platform"] == ALTIMETRY).to_numpy()
    if from_orbit.any() and (ashore := ~wet & (readings["platform"] != AIR).to_numpy()).any():
        places = positions(readings["lat"], readings["lon"], ROUGH_RADIUS)
        readings.loc[from_orbit, "from_shore"] = KDTree(places[ashore]).query(places[from_orbit])[0]
    return readings[wet | ~from_orbit]


def ground_seen_from_air(dem: Dem, lat: Array, lon: Array, clearance: Array) -> Array:
    """The mean of the ground over a circle as wide as the clearance, which is as much as gravity resolves."""
    turns = np.arange(12)[:, None]
    offsets = np.degrees(clearance / ROUGH_RADIUS) * np.sqrt((turns + 0.5) / 6) * np.exp(2.4j * turns)
    row, column = dem.grid.index_of(lat + offsets.real, lon + offsets.imag / np.cos(np.radians(lat)))
    row, column = row.clip(0, dem.grid.rows - 1).ravel(), column.clip(0, dem.grid.columns - 1).ravel()
    heights = dem.surface_at(dem.grid.south + row * dem.grid.dlat, dem.grid.west + column * dem.grid.dlon)
    return heights.reshape(offsets.shape).mean(axis=0)
