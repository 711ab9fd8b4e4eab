"""The one way in: recognise a file by its content, and give it in the shape that the caller needs."""

import functools
from collections.abc import Callable, Collection
from functools import cached_property
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
import xarray as xr

from .._errors import InputError
from .._grid import GRIDDING_ATTRIBUTE, regular
from .._points import checked_points, label_column
from .._progress import stage
from .._spelling import spelt
from ..reference._global_model import GlobalModel
from ._choice import GRAVITY, check_meaning, choose
from ._hints import Hints, PathLike
from ._source import Source, naming
from .formats import (
    _delimited,
    _esri,
    _gdf,
    _geotiff,
    _gfc,
    _gravsoft,
    _gtx,
    _isg,
    _netcdf,
    _srtm,
    _surfer,
    _vrt,
    _xlsx,
)
from .grids._layer import Layer, Layers, as_grid
from .tables._column_names import KINDS, standard_name
from .tables._columns import Columns, named_columns, with_units
from .tables._listed_grid import ListedGrid
from .tables._table import Table

_BINARY = (_netcdf, _geotiff, _vrt, _xlsx, _gtx)
_TEXT = (_isg, _gdf, _gfc, _esri, _surfer, _gravsoft, _delimited)
_MOST_CONTROL_ON_LATTICE = 2500  # rows; a longer list that fills a lattice is a grid, not a network
_OUR_OUTPUTS = (  # the columns of a synthesis, and of a station report
    {"potential", "zeta", "anomaly", "disturbance", "xi", "eta", "gradient", "height"},
    {"reduced", "residual", "residual_sigma"},
)

Method = TypeVar("Method", bound=Callable[..., Any])


def _reads(method: Method) -> Method:
    @functools.wraps(method)
    def named(self: "Contents", **options: Any) -> Any:
        with naming(self.source.name), stage("read"):
            return method(self, **options)

    return cast(Method, named)


class Contents:
    def __init__(self, path: PathLike, hints: Hints) -> None:
        self.source = Source(path, hints)

    @cached_property
    def format(self) -> ModuleType:
        source = self.source
        if _srtm.recognises(source):  # by its name, before anything is unpacked
            return _srtm
        if not source.head.strip():
            raise InputError("the file is empty")
        if found := next((module for module in _BINARY if module.recognises(source)), None):
            return found
        if source.head.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("an old Excel workbook, or one with a password; save it as .xlsx or CSV")
        if not source.is_text:
            raise InputError(
                "not a format that can be read: binary, but not netCDF, GeoTIFF, .hgt, GTX, Surfer or xlsx"
            )
        return next(module for module in _TEXT if module.recognises(source))

    @cached_property
    def stored(self) -> Layers | Table | GlobalModel:
        if isinstance(stored := self.format.read(self.source), Layers):
            self.source.warn_if_given("columns lat_first", "is a grid, not a table")
        if self.format in (*_BINARY, _srtm):
            self.source.warn_if_given("encoding", "is not text")
        return stored

    @cached_property
    def _table(self) -> Table:
        if not isinstance(self.stored, Table):
            raise InputError(f"this is a {self._kind}, and a table of points is needed")
        return self.stored

    @cached_property
    def _columns(self) -> Columns:
        return named_columns(self._table)

    @cached_property
    def _lattice(self) -> ListedGrid:
        return ListedGrid.of(self._columns.y, self._columns.x)

    @property
    def _kind(self) -> str:
        return (
            "global model" if self.format is _gfc else "grid" if isinstance(self.stored, Layers) else "table"
        )

    @cached_property
    def holds_grid(self) -> bool:
        """Whether this is a grid. Ids make a list stations, and so do heights unless it fills a lattice."""
        if not isinstance(self.stored, Table):
            return isinstance(self.stored, Layers)
        names = set(self._numeric_columns)
        if self.format is _gdf:
            return True
        is_labelled = any(label_column(self._columns.data, kind) for kind in ("survey", "line", "platform"))
        if (
            "id" in self._columns.data
            or is_labelled
            or ("ellipsoidal_height" in names and len(names) > 1)
            or not names
        ):
            return False
        if "height" in names and len(names) > 1:
            return self._lattice.is_complete and "gravity" not in names
        return self._lattice.is_grid

    @property
    def _numeric_columns(self) -> dict[str, xr.DataArray]:
        return {str(name): column for name, column in self._columns.data.items() if column.dtype.kind == "f"}

    @cached_property
    def layers(self) -> Layers:
        if self.format is _gfc:
            raise InputError("this is a global model, and a grid is needed")
        if isinstance(self.stored, Layers):
            return self.stored
        lattice = self._lattice
        if not lattice.is_grid:
            raise InputError(
                f"a grid is needed, and these {lattice.node.size} points are scattered or irregular, "
                f"on {lattice.lat.size} latitudes and {lattice.lon.size} longitudes"
            )
        if not (columns := self._numeric_columns):
            raise InputError("the table has positions, but no column of numbers")
        axes, crs = (lattice.lat, lattice.lon), self._columns.crs
        layers = [
            Layer(name, *axes, lattice.arrange(c.values), c.attrs, crs=crs) for name, c in columns.items()
        ]
        return Layers(layers, self._columns.data.attrs, self._columns.main)

    @_reads
    def grid(self, *, lazy: bool = False, is_tile: bool = False) -> xr.DataArray:
        """One of many tiles stays in its file, however small it is."""
        layers = {layer.name: layer for layer in self.layers.layers}
        ours = [name for name, layer in layers.items() if GRIDDING_ATTRIBUTE in layer.attrs]
        is_open = self.source.hints.role == "gravity" and self.source.hints.variable is None
        units = {name: layers[name].attrs.get("units") for name in (ours if ours and is_open else layers)}
        if (
            ours
            and "height" in layers
            and self.source.hints.role == "heights"
            and not self.source.hints.variable
        ):
            units = {"height": None}
        name = self._in_our_output(layers) or choose(self.source, units, self.layers.main)
        check_meaning(self.source, name)
        grid = as_grid(layers[name], self.source, lazy=lazy, is_tile=is_tile)
        if "tide_system" in self.layers.attrs:
            grid.attrs.setdefault("tide_system", self.layers.attrs["tide_system"])
        return grid

    def _in_our_output(self, names: Collection[str]) -> str | None:
        """The gravity or the heights among what telluroid itself writes, where there is nothing to guess."""
        if self.source.hints.variable is not None or not any({*names} >= marks for marks in _OUR_OUTPUTS):
            return None
        wanted = {"gravity": GRAVITY, "heights": ("height",)}.get(self.source.hints.role or "", ())
        return next((name for name in wanted if name in names), None)

    @_reads
    def points(self, *, ellipsoidal: bool = False) -> xr.Dataset:
        """The table of points. With `ellipsoidal`, heights above the ellipsoid serve the caller as well."""
        if self.format is _gfc:
            raise InputError("this is a global model, and a table of points is needed")
        points, role = self._columns.data.copy(), self.source.hints.role
        if role == "gravity":
            points = self._with_gravity(points)
        points = with_units(points, self.source)
        if role == "gravity" and "gravity" in points and not _is_observed(points["gravity"].values):
            points = points.rename(gravity="anomaly")
        levelled = {"ellipsoidal_height", "height"} <= {*points}
        if role == "control" and levelled and not {"zeta", "geoid"} & {*points}:
            points["zeta"] = (points["ellipsoidal_height"] - points["height"]).assign_attrs(units="m")
        has_height = "height" in points or (ellipsoidal and "ellipsoidal_height" in points)
        if role == "positions" and not has_height:
            self._report_possible_heights()
        points.encoding = {"source": self.source.name}
        return checked_points(points, self.source.name)

    def _report_possible_heights(self) -> None:
        known = {name for name in (*KINDS, "sigma", "survey") if "height" not in name}
        if others := [name for name in self._numeric_columns if name.casefold() not in known]:
            advice = self.source.option("columns", "NAMES")
            self.source.warn(f"not taking {', '.join(others)} for the height; {advice} can name it so")

    def _with_gravity(self, points: xr.Dataset) -> xr.Dataset:
        """`points` with just one column of gravity under a standard name, and any others as input_NAME."""
        columns = {name: column.attrs.get("units") for name, column in self._numeric_columns.items()}
        known = {name: unit for name, unit in columns.items() if name in GRAVITY}
        no_gravity = (
            "height",
            "ellipsoidal_height",
            "sigma",
            *(label_column(columns, kind) for kind in ("survey", "line")),
        )
        others = {name: unit for name, unit in columns.items() if name not in no_gravity}
        if not others:
            advice = self.source.option("columns", "NAMES")
            listed = ", ".join(map(str, points.variables))
            raise InputError(f"no gravity among the columns {listed}; name them with {advice}")
        candidates = others if self.source.hints.variable or not known else known
        name = self._in_our_output(columns) or choose(self.source, candidates)
        check_meaning(self.source, name)
        spare = [other for other in known if other != name]
        points = points.drop_vars([f"input_{other}" for other in spare], errors="ignore")
        points = points.rename({other: f"input_{other}" for other in spare})
        return points if name in GRAVITY else points.rename({name: "gravity"})

    @_reads
    def grid_or_points(self, *, lazy: bool = False, keep_heights: bool = False) -> xr.DataArray | xr.Dataset:
        """With `keep_heights`, a table that has more to say than its values is points, even on a lattice."""
        if keep_heights and isinstance(self.stored, Table) and {"height", "sigma"} & {*self._numeric_columns}:
            return self.points()
        return self.grid(lazy=lazy) if self.format is _gfc or self.holds_grid else self.points()

    @_reads
    def result(self, *, only: Collection[str] | None = None, lazy: bool = False) -> xr.Dataset:
        """A table, or grids. Of a file with many of those, `only` some need be read."""
        if self.format is not _gfc and not self.holds_grid:
            return self.points()
        layers = self.layers.layers
        is_ours = any(layer.name in ("zeta", "xi", "eta") for layer in layers)
        if self.source.hints.variable is None and is_ours:
            wanted = [layer for layer in layers if only is None or layer.name in only]
            grids = {layer.name: as_grid(layer, self.source, lazy=lazy) for layer in wanted}
        else:
            grid = self.grid(lazy=lazy)
            name = standard_name(str(grid.name))
            grids = {name if name in ("geoid", "xi", "eta") else "zeta": grid}
        result = xr.Dataset(grids, attrs=self.layers.attrs)
        result.encoding["source"] = self.source.name
        return result

    @_reads
    def reference(self, *, only: Collection[str] | None = None) -> xr.Dataset:
        """What a result is compared with. Control points stay points, though they may fill a lattice."""
        if self.format is _gfc:
            raise InputError(f"this is a global model, which is compared with {spelt('model', ...)}")
        if isinstance(self.stored, Table) and self.format is not _gdf:
            is_network = self._columns.y.size <= _MOST_CONTROL_ON_LATTICE or "sigma" in self._columns.data
            if is_network or not self.holds_grid or not self._is_evenly_spaced:
                return self.points()
        return self.result(only=only, lazy=True)

    @property
    def _is_evenly_spaced(self) -> bool:
        axes = {"lat": self._lattice.lat, "lon": self._lattice.lon}
        try:
            if self._columns.crs is None:
                regular(xr.DataArray(np.broadcast_to(0, [axis.size for axis in axes.values()]), axes), "")
        except InputError:
            return False
        return True

    @_reads
    def model(self) -> GlobalModel:
        # Only its C20 shows a bare list for what it is, so any other text gets the benefit of the doubt.
        if self.format not in (_gfc, _delimited):
            raise InputError(f"a global model is needed, and this is {self.format.NAME}")
        return _gfc.read(self.source)


def _is_observed(values: np.ndarray) -> bool:
    """Whether values are the size of gravity itself, in mGal or, for want of a unit, in Gal or m/s^2."""
    finite = values[np.isfinite(values)]
    steady = any((np.abs(finite / size - 0.98) < 0.005).all() for size in (10, 1e3))
    return bool(steady or np.median(np.abs(finite)) > 1e5)
