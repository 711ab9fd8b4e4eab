"""Tiles into one netCDF file, a tile at a time."""

import errno
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from ..io._atomic import atomic_output
from ..io.formats import _netcdf_writer
from ..solvers.series._collector import TermSize
from ._store import TileStore
from ._tile_layout import Tile


def largest_terms(store: TileStore, tiles: Iterable[Tile]) -> list[TermSize]:
    by_order = zip(*(store.term_sizes(tile) for tile in tiles), strict=True)
    return [max(sizes)._replace(zeta=max(size.zeta for size in sizes)) for sizes in by_order]


def assemble(store: TileStore, tiles: Iterable[Tile], frame: xr.Dataset, output: Path) -> None:
    """`frame` has the coordinates and the attributes."""
    with atomic_output(output) as temporary:
        _netcdf_writer.write(frame, temporary)
        try:
            with netCDF4.Dataset(temporary, "a") as file:
                for tile in tiles:
                    for name, values, attributes in store.variables(tile):
                        if name not in file.variables:
                            _create(file, name, values.dtype, attributes)
                        file[name][tile.core] = values
        except RuntimeError as error:
            raise OSError(errno.EIO, f"{error}; is the disk full?") from error


def _create(file: Any, name: str, dtype: np.dtype, attributes: dict[str, Any]) -> None:
    variable = file.createVariable(
        name, dtype, ("lat", "lon"), fill_value=np.nan if dtype.kind == "f" else None
    )
    variable.setncatts(
        {
            key: np.array(value, dtype) if isinstance(value, list) else value
            for key, value in attributes.items()
        }
    )
