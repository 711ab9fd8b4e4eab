"""What a grid of gravity holds, and whether it lies on the ground or above it."""

import re
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._meaning import GRAVITY, LARGEST_ZETA, REDUCED, Meaning, is_as_read
from .._spelling import spelt
from .._units import Array, source_of, to_si
from .._vocabulary import ELLIPSOIDAL, wording_of
from ..terrain._mosaic import Mosaic
from .screening._ledger import refuse

ALOFT = "is_aloft"  # in the encoding of a grid that has been found so
_FLOWN = re.compile(r"(?i)flight|alt|air|sensor|upward")
_PROBES = 7  # along each axis
# In m: how far a stated altitude, and a height for each node, may stand off a DEM.
_OF_ALTITUDE, _OF_NODES = 20.0, 150.0


def quantity_of(grid: xr.DataArray, asked: str | None) -> str:
    """anomaly, disturbance or gravity. What the user has `asked` for outweighs the grid's labels."""
    source, meaning = source_of(grid, "gravity"), Meaning.of(grid).with_values(grid)
    if asked:
        if {asked, meaning.quantity} == {"anomaly", "disturbance"} and meaning.rank is not None:
            choice = f"; {spelt('variable', ...)} picks another of a file's grids"
            warn(f"{source}: its {meaning.quantity} is taken for the {asked}{choice}")
        return asked
    remedy, named = spelt("quantity", "anomaly"), wording_of(PurePath(source).stem).name
    if meaning.quantity in REDUCED:
        fault = (
            f"{source}: {meaning.label!r} is {REDUCED[meaning.quantity]}, and free-air anomalies are needed"
        )
        if is_as_read(grid):
            raise InputError(f"{fault}; if that label is wrong, say {remedy}")
        warn(f"{fault}; it is taken for those, which {remedy} confirms")
    elif meaning.quantity is None and named in (*REDUCED, "disturbance"):
        raise InputError(
            f"{source}: the file's name says {named}, and nothing in it says what it holds; "
            f"{spelt('quantity', ...)} does, as in {remedy} for free-air anomalies"
        )
    return meaning.quantity if meaning.quantity in GRAVITY else "anomaly"


class OwnHeights(NamedTuple):
    values: Array
    are_ellipsoidal: bool


def own_heights(grid: xr.DataArray) -> OwnHeights | None:
    """Those at which a regular grid says that it is given."""
    if (coordinate := _height_coordinate(grid)) is not None:
        heights = to_si(coordinate.transpose("lat", "lon"), "length", source_of(grid, "gravity"))
        return OwnHeights(heights, Meaning.described(str(coordinate.name), coordinate.attrs).is_ellipsoidal)
    if (meaning := Meaning.of(grid)).altitude is None:
        return None
    return OwnHeights(np.full(grid.shape, meaning.altitude), meaning.altitude_kind == ELLIPSOIDAL)


def own_ground(grid: xr.DataArray) -> xr.DataArray | None:
    """The heights that the grid's nodes have of their own, as a DEM."""
    if (coordinate := _height_coordinate(grid)) is None:
        return None
    ground = xr.DataArray(
        coordinate.variable, {axis: grid[axis].variable for axis in grid.dims}, name="height"
    )
    ground.encoding = {"source": source_of(grid, "gravity")}
    return ground


def is_aloft(grid: xr.DataArray, heights: list[xr.DataArray] | None, insist: bool = False) -> bool:
    """Heights of its own that are neither on the ground nor above it are refused."""
    altitude, source = Meaning.of(grid).altitude, source_of(grid, "gravity")
    if altitude is None and _height_coordinate(grid) is None:
        return False
    probes, ground = _probes(regular(grid, "gravity"), heights)
    own, is_ellipsoidal = own_heights(probes) or (ground, False)
    if not (known := np.isfinite(own)).any():
        return False
    clearance, is_level = (own - ground)[known], np.ptp(own[known]) == 0
    leeway = (_OF_ALTITUDE if is_level else _OF_NODES) + LARGEST_ZETA * is_ellipsoidal
    if np.median(clearance) > leeway and (is_level or heights is not None or _is_flown(grid)):
        return True
    # Ground below zero is not probed, so heights that follow it are no fault.
    clearance = (np.fmax(own, 0) - ground)[known]
    if heights is not None and np.quantile(np.abs(clearance), 0.9 if is_level else 0.5) > max(leeway, 100):
        level = f"at {own[known][0]:g} m above {'the ellipsoid' if is_ellipsoidal else 'sea level'}"
        refuse(
            f"{source}: is given {level if is_level else 'at heights of its own'}, up to "
            f"{np.abs(clearance).max():.0f} m off the ground, and the gravity on the ground is needed, such "
            f"as ICGEM's gravity_anomaly; without {spelt('heights')} it is solved where it lies, and "
            f"{spelt('at', ...)} continues that to points with heights",
            insist,
        )
    return False


def _is_flown(grid: xr.DataArray) -> bool:
    """Without a DEM, only their name tells the heights of a draped flight from those of the ground."""
    own = _height_coordinate(grid)
    return own is not None and bool(_FLOWN.search(f"{own.name} {own.attrs.get('original_name', '')}"))


def _height_coordinate(grid: xr.DataArray) -> xr.DataArray | None:
    surfaces = (each for each in grid.coords.values() if each.ndim == 2 and each.dtype.kind in "fiu")
    return next(
        (each for each in surfaces if Meaning.described(str(each.name), each.attrs).quantity == "height"),
        None,
    )


def _probes(grid: xr.DataArray, heights: list[xr.DataArray] | None) -> tuple[xr.DataArray, Array]:
    """A few of the nodes that the DEM covers, and the land or the sea's surface there."""
    nodes, mosaic = Grid.of(grid), None if heights is None else Mosaic(heights, sea=False)
    cover = mosaic.grid if mosaic else nodes
    inside = cover.covers(nodes.lat, np.array(cover.west)), cover.covers(np.array(cover.south), nodes.lon)
    indices = (np.flatnonzero(each) if each.any() else np.array([0]) for each in inside)
    rows, columns = (np.unique(each[np.linspace(0, each.size - 1, _PROBES).astype(int)]) for each in indices)
    probes, ground = grid[rows, columns], np.zeros((rows.size, columns.size))
    if mosaic:
        nearest = cover.index_of(probes["lat"].values, probes["lon"].values)
        along, across = (
            index.round().clip(0, size - 1).astype(int)
            for index, size in zip(nearest, cover.shape, strict=True)
        )
        ground[:] = [[mosaic.read(slice(i, i + 1), slice(j, j + 1)).item() for j in across] for i in along]
    return probes, np.fmax(ground, 0)
