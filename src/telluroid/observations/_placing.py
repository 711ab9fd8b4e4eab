"""Readings set against the ground: what carried them, how high they were, and which grid nodes are at sea."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .._errors import InputError
from .._spelling import spelt
from .._units import Array
from ..reference._geometry import ROUGH_RADIUS, positions
from ..terrain._dem import Dem
from ..terrain._water import DRY
from ._platforms import AIR, ALTIMETRY, GROUND, UNKNOWN, is_altimetric, platforms_of_points
from .screening._ledger import Ledger


def on_their_platforms(readings: pd.DataFrame, ledger: Ledger, dem: Dem | None) -> pd.DataFrame:
    """The readings with every `platform` settled and with the `ground` under them, without altimetry on land.

    Without a DEM, the ground is NaN.
    """
    solid, on_floor = readings["solid"].to_numpy(), readings["on_floor"].to_numpy()
    level = dem.water.at(readings["lat"].to_numpy(), readings["lon"].to_numpy()) if dem else DRY
    ground = np.where(on_floor, solid, np.maximum(solid, level))
    # A DEM without a sea floor has zeros there, and its spline rings a little at the shore.
    shore = 0 if dem and dem.bathymetry is None and dem.lowest >= 0 else level
    wet, platform = (solid < shore + 0.01) & ~on_floor, readings["platform"].to_numpy(copy=True)
    if dem and dem.highest <= 0 <= dem.lowest:
        wet[:] = False  # a level DEM shows no shore

    undecided = np.flatnonzero((platform == UNKNOWN) & ~readings["on_grid"])
    for rows in readings.iloc[undecided].groupby("survey", sort=False).indices.values():
        rows = undecided[rows]
        platform[rows] = platforms_of_points(readings.iloc[rows], ground[rows], wet[rows])
    stations = readings[(platform == GROUND) & ~readings["on_grid"]]
    for number, table in enumerate(ledger.tables):
        if not (rows := (readings["input"] == number).to_numpy()).any():
            continue
        if table.encoding.get("is_grid") and (platform[rows] == UNKNOWN).all():
            found = table.encoding["is_altimetric"] or is_altimetric(
                readings[rows], ground[rows], wet[rows], stations
            )
            platform[rows] = ALTIMETRY if found else GROUND
        _check(readings[rows], platform[rows], wet[rows], ledger.sources[number], dem)
    readings = readings.assign(platform=platform, ground=ground, from_shore=np.inf)
    readings = _without_altimetry_on_land(readings, wet, ledger)
    lacks_height = (readings["platform"] == AIR) & readings["height"].isna()
    return ledger.leave_out(readings, lacks_height.to_numpy(), "no height", "were flown but have no height")


def _check(
    readings: pd.DataFrame, platform: np.ndarray, wet: np.ndarray, source: str, dem: Dem | None
) -> None:
    if readings["height"][platform == AIR].isna().mean() > 0.5:
        raise InputError(f"{source}: readings in the air need their heights, in a table with a height column")
    if (from_orbit := platform == ALTIMETRY).any() and not wet[from_orbit].any():
        lack = f"{dem.source} shows no sea under it" if dem else f"that takes a DEM ({spelt('heights', ...)})"
        lack += f" ({spelt('bathymetry', True)} makes low ground sea)" if dem and dem.lowest < 0 else ""
        remedy = spelt("platform", f"{readings['survey'].iloc[0]}=ground")
        raise InputError(f"{source}: altimetry is used only at sea, and {lack}; {remedy} uses all of it")


def _without_altimetry_on_land(readings: pd.DataFrame, wet: np.ndarray, ledger: Ledger) -> pd.DataFrame:
    from_orbit = (readings["platform"] == ALTIMETRY).to_numpy()
    if from_orbit.any() and (ashore := ~wet & (readings["platform"] != AIR).to_numpy()).any():
        places = positions(readings["lat"], readings["lon"], ROUGH_RADIUS)
        readings.loc[from_orbit, "from_shore"] = KDTree(places[ashore]).query(places[from_orbit])[0]
    return ledger.pass_over(readings, from_orbit & ~wet)


def ground_seen_from_air(dem: Dem, lat: Array, lon: Array, clearance: Array) -> Array:
    """The mean of the ground over a circle as wide as the clearance, which is as much as gravity resolves."""
    turns = np.arange(12)[:, None]
    offsets = np.degrees(clearance / ROUGH_RADIUS) * np.sqrt((turns + 0.5) / 6) * np.exp(2.4j * turns)
    row, column = dem.grid.index_of(lat + offsets.real, lon + offsets.imag / np.cos(np.radians(lat)))
    row, column = row.clip(0, dem.grid.rows - 1).ravel(), column.clip(0, dem.grid.columns - 1).ravel()
    heights = dem.surface_at(dem.grid.south + row * dem.grid.dlat, dem.grid.west + column * dem.grid.dlon)
    return heights.reshape(offsets.shape).mean(axis=0)
