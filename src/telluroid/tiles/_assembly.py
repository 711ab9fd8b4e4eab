"""Tiles into one netCDF file, a tile at a time, or into one table."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._grid import Window, within
from ..io._atomic import atomic_output
from ..io.formats import _netcdf_writer
from ..pipeline._result import Variables
from ._store import TileStore
from ._tile_layout import Tile


def assemble(store: TileStore, tiles: Iterable[Tile], frame: xr.Dataset, nodes: Window, output: Path) -> None:
    """`frame` has the attributes, and the coordinates of the result's `nodes`."""
    with atomic_output(output) as temporary:
        _netcdf_writer.write(frame, temporary)
        with _netcdf_writer.opened_to_write(temporary, "a") as file:
            for tile in tiles:
                for name, values, attributes in store.variables(tile):
                    if name not in file.variables:
                        labels = _typed(values, attributes)
                        _netcdf_writer.create_variable(file, name, values.dtype, ("lat", "lon"), labels)
                    _netcdf_writer.store(file[name], within(tile.core, nodes), values)


def gathered(store: TileStore, tiles: list[Tile], numbers: list[np.ndarray]) -> Variables:
    """The results at points, in their order. `numbers` are those of each tile's points."""
    order = np.argsort(np.concatenate(numbers))
    return {
        parts[0][0]: (np.concatenate([values for _, values, _ in parts])[order], _typed(*parts[0][1:]))
        for parts in zip(*(list(store.variables(tile)) for tile in tiles), strict=True)
    }


def _typed(values: np.ndarray, attributes: dict[str, Any]) -> dict[str, Any]:
    """JSON has made lists of the arrays."""
    return {
        key: np.array(each, values.dtype) if isinstance(each, list) else each
        for key, each in attributes.items()
    }
