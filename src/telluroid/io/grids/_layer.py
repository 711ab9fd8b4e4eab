"""One grid of a file, as every grid format hands it over, and its way to a checked DataArray."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from ..._errors import InputError
from ..._grid import regular
from ..._limits import require_memory
from ..._units import Array, Kind, kind_of
from .._hints import Role
from .._no_data import blank
from .._projection import reprojected, system_unless_degrees
from .._source import Source, naming

Reader = Callable[[slice, slice], np.ndarray]
LARGE = 1 << 22  # nodes; smaller grids are read at once, so that their faults show at once
ROLE_KINDS: dict[Role | None, Kind] = {
    "gravity": "gravity",
    "heights": "length",
    "control": "length",
    "density": "density",
}


@dataclass
class Layer:
    name: str
    y: np.ndarray
    x: np.ndarray
    values: np.ndarray | Reader  # on (y, x); a function reads a window of the file when it is asked for
    attrs: dict[str, Any] = field(default_factory=dict)
    no_data: tuple[float, ...] = ()
    registration: str = "node"
    crs: Any = None  # whatever pyproj accepts
    projected: bool = False  # the file says so, though it may not name the system


@dataclass
class Layers:
    """The grids of one file. `main` names the one that the format itself puts first."""

    layers: list[Layer]
    attrs: dict[str, Any] = field(default_factory=dict)
    main: str | None = None


class _LazyValues(xr.backends.BackendArray):
    def __init__(self, read: Reader, shape: tuple[int, int], no_data: tuple[float, ...], name: str) -> None:
        self.read, self.shape, self.dtype = read, shape, np.dtype(np.float64)
        self.no_data, self.name = no_data, name

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._window
        )

    def _window(self, key: tuple[int | slice, ...]) -> Array:
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        if not all(index.size for index in wanted):
            return np.empty([index.size for index in wanted if index.ndim])
        rows, columns = (slice(int(index.min()), int(index.max()) + 1) for index in wanted)
        with naming(self.name):
            values = np.array(self.read(rows, columns), dtype=np.float64)
        blank(values, self.no_data)
        return values[tuple(slice(None, None, part.step) if isinstance(part, slice) else 0 for part in key)]


def as_grid(layer: Layer, source: Source, *, lazy: bool = False, is_tile: bool = False) -> xr.DataArray:
    """The layer in degrees, regular and ascending, with NaN for holes."""
    hints, shape = source.hints, (layer.y.size, layer.x.size)
    crs = _system_of(layer, source)
    no_data = layer.no_data + (() if hints.no_data is None else (hints.no_data,))
    values: Any
    if callable(layer.values) and lazy and crs is None and (is_tile or shape[0] * shape[1] > LARGE):
        values = indexing.LazilyIndexedArray(_LazyValues(layer.values, shape, no_data, source.name))
    else:
        require_memory(20.0 * shape[0] * shape[1], f"a grid of {shape[0]:,} x {shape[1]:,} nodes")
        whole = slice(0, shape[0]), slice(0, shape[1])
        stored = layer.values(*whole) if callable(layer.values) else layer.values
        values = np.array(stored, dtype=np.float64)
        report_markers(source, blank(values, no_data))
    lat, lon = layer.y, layer.x
    if crs is not None:
        values, lat, lon = reprojected(values, layer.y, layer.x, crs)
        source.warn(f"reprojected from {crs.name} to {lat.size} x {lon.size} nodes of latitude and longitude")
    attrs = dict(layer.attrs)
    if units := given_units(source, attrs.get("units"), ROLE_KINDS.get(hints.role)):
        attrs["units"] = units
    grid = xr.DataArray(xr.Variable(("lat", "lon"), values, attrs), {"lat": lat, "lon": lon}, name=layer.name)
    grid.encoding = {"source": source.name, "registration": layer.registration}

    return regular(grid, source.name)


def report_markers(source: Source, guessed: list[float]) -> None:
    if guessed:
        markers = " and ".join(f"{marker:.8g}" for marker in guessed)
        source.warn(f"taking {markers} for no data; {source.option('no_data', np.nan)} keeps it as a value")


def given_units(source: Source, stated: str | None, kind: Kind | None) -> str | None:
    """The unit of this `kind` among those that the user gave, as in "Gal,ft"."""
    units = [unit.strip() for unit in (source.hints.units or "").split(",") if unit]
    for unit in units:
        if kind_of(unit) is None:
            raise InputError(f"{unit!r} is not a known unit, as mGal, Gal, m/s^2, um/s^2, m and ft are")
    if "units" in source.hints.shared and kind_of(stated or ""):
        return None
    return next((unit for unit in units if kind in (None, kind_of(unit))), None)


def _system_of(layer: Layer, source: Source) -> Any:
    """The coordinate system to reproject from, or None if the axes are in degrees already."""
    past_degrees = np.abs(layer.y).max() > 360 or np.abs(layer.x).max() > 720
    projected = layer.projected or past_degrees
    named = layer.crs
    if source.hints.crs and ("crs" not in source.hints.shared or (projected and named is None)):
        named = source.hints.crs
    if named is None and projected:
        raise InputError(
            f"the coordinates are projected, not degrees (x {layer.x.min():.7g} to {layer.x.max():.7g}, "
            f"y {layer.y.min():.7g} to {layer.y.max():.7g}), and the file does not name its system; "
            f"give it with {source.option('crs', 'EPSG:CODE')}"
        )
    return None if named is None else system_unless_degrees(named)
