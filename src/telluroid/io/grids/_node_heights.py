"""The heights at which a file gives a grid of gravity, if another of its grids holds them."""

import numpy as np
import xarray as xr

from ..._meaning import OBSERVATION_HEIGHT, Meaning, sample_of
from ..._units import to_si
from ..._vocabulary import is_of_the_ground
from .._source import Source
from ._layer import Layer, Layers, as_grid


def with_own_heights(grid: xr.DataArray, layers: Layers, source: Source) -> xr.DataArray:
    """As one altitude if they are all the same, and else as a coordinate."""
    heights = [layer for layer in layers.layers if layer.name != grid.name and _gives_heights(layer)]
    if not heights or "altitude" in grid.attrs:
        return grid
    layer = min(heights, key=lambda layer: (not layer.is_coordinate, layer.meaning.rank or 0))
    own = as_grid(layer, source.again("heights"), lazy=True)
    meaning, sample = Meaning.of(own), sample_of(own)
    attrs = {"long_name": "height", "units": meaning.unit or "m"} | meaning.attrs
    if np.unique(sample[np.isfinite(sample)]).size == 1:
        altitude = np.nanmax(to_si(xr.Variable("node", sample, attrs), "length", source.name))
        kind = {"altitude_kind": meaning.height_kind} if meaning.is_ellipsoidal else {}
        return grid.assign_attrs({"altitude": float(altitude)} | kind)
    coordinate = own.variable.copy(deep=False)
    coordinate.attrs, coordinate.encoding = attrs | {"original_name": layer.name}, {}
    return grid.assign_coords({OBSERVATION_HEIGHT: coordinate})


def _gives_heights(layer: Layer) -> bool:
    meaning = layer.meaning
    is_plain = meaning.rank is not None and not is_of_the_ground(meaning.label)
    return meaning.quantity == "height" and (is_plain or layer.is_coordinate)
