"""One grid of a file, as every grid format hands it over, and its way to a checked DataArray."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..._depths import upward
from ..._errors import InputError
from ..._grid import regular
from ..._lazy_values import lazy_values
from ..._limits import require_memory
from ..._meaning import Meaning
from ..._units import Array, Kind, kind_of, si_factor
from .._hints import Role
from .._no_data import blank
from .._projection import chosen_system, reprojected, system_unless_wgs84, translation, vertical_part
from .._source import Source, naming
from ._geocentric import on_geodetic_rows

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
    is_coordinate: bool = False  # it gives the heights of the other layers' nodes
    is_geocentric: bool = False  # of its latitudes

    @property
    def meaning(self) -> Meaning:
        return Meaning.described(self.name, self.attrs)


@dataclass
class Layers:
    """The grids of one file. `main` names the one that the format itself puts first."""

    layers: list[Layer]
    attrs: dict[str, Any] = field(default_factory=dict)
    main: str | None = None
    format: str | None = None  # if the module's name for it is too broad


def _window(read: Reader, no_data: tuple[float, ...], name: str, rows: slice, columns: slice) -> Array:
    with naming(name):
        values = np.array(read(rows, columns), dtype=np.float64)
    blank(values, no_data)
    return values


def as_grid(layer: Layer, source: Source, *, lazy: bool = False, is_tile: bool = False) -> xr.DataArray:
    """The layer in degrees, regular and ascending, with NaN for holes."""
    hints, shape = source.hints, (layer.y.size, layer.x.size)
    named = _named_system(layer, source)
    crs = None if named is None else system_unless_wgs84(named, layer.y, layer.x, source)
    lat, lon = layer.y, layer.x
    if crs is not None and (shift := translation(lat, lon, crs)):
        lat, lon, crs = lat.astype(np.float64) + shift[0], lon.astype(np.float64) + shift[1], None
    no_data = layer.no_data + (() if hints.no_data is None else (hints.no_data,))
    values: Any
    lazy &= not layer.is_geocentric
    if callable(layer.values) and lazy and crs is None and (is_tile or shape[0] * shape[1] > LARGE):
        values = lazy_values(partial(_window, layer.values, no_data, source.name), shape)
    else:
        require_memory(20.0 * shape[0] * shape[1], f"a grid of {shape[0]:,} x {shape[1]:,} nodes")
        whole = slice(0, shape[0]), slice(0, shape[1])
        stored = layer.values(*whole) if callable(layer.values) else layer.values
        values = np.array(stored, dtype=np.float64)
        report_markers(source, blank(values, no_data))
    if crs is not None:
        values, lat, lon = reprojected(values, layer.y, layer.x, crs)
        source.warn(f"reprojected from {crs.name} to {lat.size} x {lon.size} nodes of latitude and longitude")
    attrs = _with_vertical_part(layer, named, source)
    if units := given_units(source, attrs.get("units"), ROLE_KINDS.get(hints.role)):
        attrs["units"] = units
    grid = xr.DataArray(xr.Variable(("lat", "lon"), values, attrs), {"lat": lat, "lon": lon}, name=layer.name)
    grid.encoding = {"source": source.name, "registration": layer.registration}
    grid = regular(grid, source.name)
    if layer.is_geocentric:
        grid = regular(on_geodetic_rows(grid), source.name)
    if hints.role != "heights":
        return grid
    heights = upward(grid, source.warn_once)
    return heights.load() if isinstance(values, np.ndarray) else heights


def _with_vertical_part(layer: Layer, named: Any, source: Source) -> dict[str, Any]:
    """The layer's attributes, with what its system says of heights if it may hold those."""
    quantity, hints = layer.meaning.quantity, source.hints
    is_height = quantity in ("height", "depth") or (quantity is None and hints.role == "heights")
    if named is None or not (is_height or (quantity is None and hints.role is None)):
        return dict(layer.attrs)
    said = vertical_part(named)
    if not is_height and said.get("units") == "m":
        del said["units"]  # which any system with three axes has, whatever the grid holds
    return layer.attrs | said if named is hints.crs else said | layer.attrs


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
    given = next((unit for unit in units if kind in (None, kind_of(unit))), None)
    if given and "units" in source.hints.shared and (own := kind_of(stated or "")):
        if si_factor(given, own) == si_factor(stated or "", own):
            source.take("units", given)
        return None
    if given:
        source.take("units", given)
    return given


def _named_system(layer: Layer, source: Source) -> Any:
    projected = layer.projected or np.abs(layer.y).max() > 360 or np.abs(layer.x).max() > 720
    named = chosen_system(source, layer.crs, projected, is_grid=True)
    if named is None and projected:
        raise InputError(
            f"the coordinates are projected, not degrees (x {layer.x.min():.7g} to {layer.x.max():.7g}, "
            f"y {layer.y.min():.7g} to {layer.y.max():.7g}), and the file does not name its system; "
            f"give it with {source.option('crs', 'EPSG:CODE')}"
        )
    return named
