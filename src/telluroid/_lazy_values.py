"""The values of a grid, read or computed a window at a time when they are asked for."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from ._units import Array

WindowReader = Callable[[slice, slice], Array]


class _Windows(xr.backends.BackendArray):
    def __init__(self, read: WindowReader, shape: tuple[int, ...]) -> None:
        self.read, self.shape, self.dtype = read, shape, np.dtype(np.float64)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._window
        )

    def _window(self, key: tuple[int | slice, ...]) -> Array:
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        if not all(index.size for index in wanted):
            return np.empty([index.size for index in wanted if index.ndim])
        values = self.read(*(slice(int(index.min()), int(index.max()) + 1) for index in wanted))
        return values[tuple(slice(None, None, part.step) if isinstance(part, slice) else 0 for part in key)]


def lazy_values(read: WindowReader, shape: tuple[int, ...]) -> Any:
    return indexing.LazilyIndexedArray(_Windows(read, shape))


def derived_grid(grid: xr.DataArray, read: WindowReader, name: str, attrs: dict[str, Any]) -> xr.DataArray:
    """On the nodes of `grid`, and from its file."""
    derived = xr.DataArray(
        xr.Variable(grid.dims, lazy_values(read, grid.shape), attrs), grid.coords, name=name
    )
    derived.encoding = {key: grid.encoding[key] for key in ("source", "registration") if key in grid.encoding}
    return derived
