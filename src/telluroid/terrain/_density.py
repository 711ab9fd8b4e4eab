"""The density of the rock: one number, or a grid."""

from pathlib import PurePath

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._options import DENSITIES, ROCK_DENSITY
from .._spelling import spelt
from .._units import Array, source_of, to_si
from ._resampling import Constant, Interpolant, Map, span_of


def density_map(density: float | xr.DataArray, lat: Array, lon: Array) -> Map:
    """A grid must cover these places. It is linear between its nodes, and level beyond its edges."""
    if not isinstance(density, xr.DataArray):
        return Constant(density)
    source, grid = source_of(density, "density"), Grid.of(data := regular(density, "density"))
    south, west = np.array([grid.south, grid.west])
    for name, axis, covered in (
        ("latitude", lat, grid.covers(lat, west)),
        ("longitude", lon, grid.covers(south, lon)),
    ):
        if not covered.all():
            raise InputError(f"{source}: the density ({grid}) does not cover {name} {axis[~covered][0]:g}")
    values = to_si(data, "density", source)
    if (holes := np.isnan(values)).any():
        values[holes] = ROCK_DENSITY
        rows, columns = map(span_of, grid.index_of(lat, lon), grid.shape)
        if holes[rows, columns].any():
            warn(f"{source}: holes at {holes.sum():,} nodes are taken as {ROCK_DENSITY:g} kg/m^3")
    if not DENSITIES[0] <= (worst := values.min()) or not (worst := values.max()) <= DENSITIES[1]:
        raise InputError(
            f"{source}: a density of {worst:g} kg/m^3 is implausible; check the file's unit "
            f"({spelt('units', 'g/cm^3')}) and its mark for holes ({spelt('no_data', ...)})"
        )
    return Interpolant.through(values, grid, 1)


def density_name(density: float | xr.DataArray) -> float | str:
    """For a result's attributes."""
    return PurePath(source_of(density, "a grid")).name if isinstance(density, xr.DataArray) else density
