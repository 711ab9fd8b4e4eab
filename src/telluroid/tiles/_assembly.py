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
from ._store import TileStore
from ._tile_layout import Tile


def assemble(
    store: TileStore, tiles: Iterable[Tile], frame: xr.Dataset, first_row: int, output: Path
) -> None:
    """`frame` has the coordinates and the attributes. The grid's rows before `first_row` are not in it."""
    with atomic_output(output) as temporary:
        _netcdf_writer.write(frame, temporary)
        try:
            with netCDF4.Dataset(temporary, "a") as file:
                for tile in tiles:
                    rows = slice(tile.core[0].start - first_row, tile.core[0].stop - first_row)
                    for name, values, attributes in store.variables(tile):
                        if name not in file.variables:
                            _create(file, name, values.dtype, attributes)
                        file[name][rows, tile.core[1]] = values
        except RuntimeError as error:
            raise OSError(errno.EIO, f"{error}; is the disk full?") from error


def _create(file: Any, name: str, dtype: np.dtype, attributes: dict[str, Any]) -> None:
    fill = np.nan if dtype.kind == "f" else None
    lists = {key: np.array(value, dtype) for key, value in attributes.items() if isinstance(value, list)}
    file.createVariable(name, dtype, ("lat", "lon"), fill_value=fill).setncatts(attributes | lists)
