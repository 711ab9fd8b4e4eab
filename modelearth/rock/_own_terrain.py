"""A user's DEM as the terrain of a rock Earth."""

import numpy as np
import xarray as xr
from scipy import ndimage

from telluroid import InputError

from .._units import DEGREE, Array
from .._warning import warn
from ..earths._region import MAX_POINTS, Region, half_size
from ._crust import MARGIN

_METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1e3, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048}
_METRES |= {"cm": 1e-2, "mm": 1e-3, "us survey ft": 1200 / 3937, "us survey foot": 1200 / 3937}
_MOST_VOIDS = 0.02  # of the nodes
_WIDEST, _NARROWEST = 30.0, 1000.0  # degrees, and m
_SOME_DEPTH = 1.0  # m, for a sea whose floor is not given
_HIGHEST_LATITUDE = 88 - MARGIN / DEGREE


def own_terrain(dem: xr.DataArray, sea: bool | None) -> tuple[Region, Array, bool]:
    """The nodes, their heights in metres, and whether water covers those below zero."""
    if not (isinstance(dem, xr.DataArray) and set(dem.dims) == {"lat", "lon"} <= set(dem.coords)):
        raise InputError("dem must be a file, or a DataArray on the coordinates lat and lon")
    source = dem.encoding.get("source", "dem")
    grid = dem.assign_coords(lon=np.unwrap(dem["lon"].values.astype(float), period=360))
    grid = grid.sortby(["lat", "lon"]).transpose("lat", "lon")
    nodes, unit = _nodes_of(grid, source), str(grid.attrs.get("units") or "m")
    if (factor := _METRES.get(unit.lower().removesuffix("s"))) is None:
        raise InputError(f"{source}: its values are in {unit}, and a DEM holds heights")
    if (width := 2 * half_size(nodes).min()) < _NARROWEST:
        raise InputError(
            f"{source}: is {width:.0f} m across, and a rock Earth takes {_NARROWEST:g} m or more"
        )
    heights = _without_holes(_with_level_sea(grid.values.astype(float) * factor, sea, source), sea, source)
    if (worst := heights.max()) > 9500 or (worst := heights.min()) < -12_000:
        raise InputError(f"{source}: a height of {worst:,.0f} m is implausible; check its unit and its holes")
    if sea is None and (low := heights < 0).any():
        warn(
            f"{source}: {low.sum()} of {low.size} nodes lie below zero, down to {heights.min():.0f} m, "
            "and are taken as sea floor; set sea to true to confirm that, or to false for dry land"
        )
    return nodes, heights, bool(heights.min() < 0 if sea is None else sea)


def _nodes_of(grid: xr.DataArray, source: str) -> Region:
    if min(grid.shape) < 8 or grid.size > MAX_POINTS:
        raise InputError(
            f"{source}: has {grid.shape[0]} x {grid.shape[1]} nodes, and a rock Earth takes from 8 x 8 to "
            f"{MAX_POINTS:,}; cut the DEM, or make it coarser"
        )
    lat, lon = (grid[axis].values.astype(float) for axis in ("lat", "lon"))
    dlat, dlon = (float(np.ptp(axis)) / (axis.size - 1) for axis in (lat, lon))
    if not all(np.abs(np.diff(axis) - step).max() < 0.02 * step for axis, step in ((lat, dlat), (lon, dlon))):
        raise InputError(f"{source}: its nodes are not evenly spaced in latitude and longitude")
    if max(np.ptp(lat), np.ptp(lon)) > _WIDEST or np.abs(lat).max() > _HIGHEST_LATITUDE:
        raise InputError(
            f"{source}: a rock Earth's terrain spans at most {_WIDEST:g} degrees each way, and stays below "
            f"latitude {_HIGHEST_LATITUDE:.0f}; cut the DEM to the country"
        )
    middle = [float(axis[0] + axis[-1]) / 2 for axis in (lat, lon)]
    return Region(lat=middle[0], lon=middle[1], dlat=dlat, dlon=dlon, rows=lat.size, columns=lon.size)


def _with_level_sea(heights: Array, sea: bool | None, source: str) -> Array:
    """Most DEMs of the land hold the sea as zero."""
    if sea is False or (level := heights == 0).mean() <= _MOST_VOIDS:
        return heights
    found = f"{source}: {level.sum()} of {level.size} nodes are at zero, and are taken as"
    warn(f"{found} sea {_SOME_DEPTH:g} m deep" if sea else f"{found} land; if they are sea, set sea to true")
    return np.where(level, -_SOME_DEPTH, heights) if sea else heights


def _without_holes(heights: Array, sea: bool | None, source: str) -> Array:
    if not (holes := ~np.isfinite(heights)).any():
        return heights
    found = f"{source}: has holes at {holes.sum()} of {holes.size} nodes"
    if sea:
        warn(f"{found}, which are taken as sea {_SOME_DEPTH:g} m deep")
        return np.where(holes, -_SOME_DEPTH, heights)
    if holes.mean() > _MOST_VOIDS:
        raise InputError(f"{found}; if they are sea, set sea to true")
    warn(f"{found}, which are filled from the ground around them")
    heights = heights[
        tuple(ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True))
    ]
    return np.where(holes, ndimage.gaussian_filter(heights, 1.5), heights)
