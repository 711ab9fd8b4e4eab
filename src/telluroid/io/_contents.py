"""The one way in: recognise a file by its content, and give it in the shape that the caller needs."""

import functools
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from types import ModuleType
from typing import Any, TypeVar, cast

import xarray as xr

from .._edge_flag import NEAR_EDGE, with_flag_on_grids
from .._errors import InputError
from .._grid import GRIDDING_ATTRIBUTE
from .._local_field import with_label_for_flag
from .._meaning import GRAVITY, HEIGHTS, REDUCED, Meaning, sample_of
from .._points import checked_points, label_column
from .._progress import stage
from .._spelling import spelt
from ..reference._global_model import GlobalModel
from ._choice import choose
from ._height_grids import labels_within
from ._hints import Hints, PathLike
from ._recognition import format_of, is_binary
from ._remarks import check_bathymetry_sign, check_geoid_size, check_meaning
from ._role_columns import numeric_names, points_for_role
from ._source import Source, naming
from .formats import _delimited, _gfc, _gtx
from .grids._layer import Layer, Layers, as_grid
from .grids._node_heights import with_own_heights
from .tables._columns import Columns, named_columns
from .tables._header import whole_header
from .tables._listed_grid import ListedGrid
from .tables._table import Table

_MOST_CONTROL_ON_LATTICE = 2500  # rows; a longer list that fills a lattice is a grid, not a network
_OUR_OUTPUTS = (  # the columns of a synthesis, and of a station report
    {"potential", "zeta", "anomaly", "disturbance", "xi", "eta", "gradient", "height"},
    {"reduced", "residual", "residual_sigma"},
)

Method = TypeVar("Method", bound=Callable[..., Any])


def _reads(method: Method) -> Method:
    @functools.wraps(method)
    def named(self: "Contents", **options: Any) -> Any:
        with self.reading():
            return method(self, **options)

    return cast(Method, named)


class Contents:
    def __init__(self, path: PathLike, hints: Hints) -> None:
        self.source, self._is_begun = Source(path, hints), False

    @contextmanager
    def reading(self) -> Iterator[None]:
        """At the end of the first such block, every option for the file must have had its use."""
        is_first, self._is_begun = not self._is_begun, True
        with naming(self.source.name), stage("read"):
            yield
            if is_first:
                self.source.finish()
        if is_first and (common := self.source.hints.common):
            common.count_read()

    @cached_property
    def format(self) -> ModuleType:
        return format_of(self.source)

    @cached_property
    def stored(self) -> Layers | Table | GlobalModel:
        if isinstance(stored := self.format.read(self.source), Layers):
            self.source.cannot_use("columns lat_first", "is a grid, not a table")
        if is_binary(self.format):
            self.source.cannot_use("encoding", "is not text")
        return stored

    def header(self) -> tuple[int, list[str] | None] | None:
        """The width and the labels of a table. Its faults are for whoever reads it to name."""
        self.source.is_quiet = True
        try:
            stored = self.format.read(self.source)
        except InputError:
            return None
        return (stored.width, whole_header(stored)) if isinstance(stored, Table) else None

    @cached_property
    def _table(self) -> Table:
        if not isinstance(self.stored, Table):
            raise InputError(f"this is a {self._kind}, and a table of points is needed")
        return self.stored

    @cached_property
    def columns(self) -> Columns:
        columns = named_columns(self._table)
        return columns._replace(data=with_label_for_flag(columns.data))

    @cached_property
    def _lattice(self) -> ListedGrid:
        return ListedGrid.of(self.columns.y, self.columns.x)

    @property
    def _kind(self) -> str:
        return (
            "global model" if self.format is _gfc else "grid" if isinstance(self.stored, Layers) else "table"
        )

    @cached_property
    def holds_grid(self) -> bool:
        if isinstance(self.stored, Table):
            return self._lists_nodes and not self._is_graded
        return isinstance(self.stored, Layers)

    @cached_property
    def _lists_nodes(self) -> bool:
        """Ids make a list stations, and so do heights unless it fills a lattice."""
        data = self.columns.data
        names = set(numeric_names(data))
        if self._table.lists_nodes:
            return self._lattice.is_grid
        is_labelled = any(label_column(data, kind) for kind in ("survey", "line", "platform"))
        if "id" in data or is_labelled or ("ellipsoidal_height" in names and len(names) > 1) or not names:
            return False
        if "height" in names and len(names) > 1:
            return self._lattice.is_complete and "gravity" not in names
        return self._lattice.is_grid

    @cached_property
    def _is_graded(self) -> bool:
        return self.columns.crs is None and self._lists_nodes and self._lattice.is_graded

    @cached_property
    def layers(self) -> Layers:
        if self.format is _gfc:
            raise InputError("this is a global model, and a grid is needed")
        if isinstance(self.stored, Layers):
            return self.stored
        lattice, data = self._lattice, self.columns.data
        if not lattice.is_grid:
            raise InputError(
                f"a grid is needed, and these {lattice.node.size} points are scattered or irregular, "
                f"on {lattice.lat.size} latitudes and {lattice.lon.size} longitudes"
            )
        if not (names := numeric_names(data)):
            raise InputError("the table has positions, but no column of numbers")
        stated = {} if {*HEIGHTS} & {*names} else self._table.stated
        layers, said = [], {key: value for key, value in stated.items() if key != "units"}
        for name in names:
            attrs = said | self.columns.meaning_of(name).attrs | data[name].attrs
            values = lattice.arrange(data[name].values)
            layers.append(Layer(name, lattice.lat, lattice.lon, values, attrs, crs=self.columns.crs))
        return Layers(layers, data.attrs, self.columns.main)

    @_reads
    def grid(self, *, lazy: bool = False, is_tile: bool = False) -> xr.DataArray:
        """One of many tiles stays in its file, however small it is."""
        source, role = self.source, self.source.hints.role
        layers = {layer.name: layer for layer in self.layers.layers}
        ours = [name for name, layer in layers.items() if GRIDDING_ATTRIBUTE in layer.attrs]
        meanings = {name: layers[name].meaning for name in self._candidates(layers, ours)}
        name = self._in_our_output(layers) or choose(source, meanings, self.layers.main)
        check_meaning(source, name, meaning := layers[name].meaning, is_grid=True)
        grid = as_grid(layers[name], source, lazy=lazy, is_tile=is_tile)
        grid.attrs = labels_within(self.layers.attrs, grid)
        if "tide_system" in self.layers.attrs:
            grid.attrs.setdefault("tide_system", self.layers.attrs["tide_system"])
        may_be_gravity = meaning.quantity is None and role in ("gravity", None)
        is_on_ground = (ours and role != "gravity") or NEAR_EDGE in layers
        if not is_on_ground and (may_be_gravity or meaning.quantity in (*GRAVITY, *REDUCED)):
            grid = with_own_heights(grid, self.layers, source)
        if NEAR_EDGE in layers and name != NEAR_EDGE and role in ("control", None):
            grid.encoding[NEAR_EDGE] = as_grid(layers[NEAR_EDGE], source.again(None), lazy=lazy)
        self._check_if_geoid(grid)
        if role == "heights" and not is_tile:
            check_bathymetry_sign(source, grid)
        return grid

    def _candidates(self, layers: dict[str, Layer], ours: list[str]) -> list[str]:
        """The grids to choose among. `ours` are those that telluroid gridded."""
        role = self.source.hints.role
        if self.source.hints.variable:
            return list(layers)
        if role == "heights":
            return ["height"] if ours and "height" in layers else list(layers)
        if role == "gravity" and ours:
            return ours
        return [name for name, layer in layers.items() if not layer.is_coordinate] or list(layers)

    def _check_if_geoid(self, grid: xr.DataArray) -> None:
        meaning, role = Meaning.of(grid), self.source.hints.role
        is_presumed = role == "control" or (role is None and self.format is _gtx)
        if meaning.quantity in ("zeta", "geoid") or (meaning.quantity is None and is_presumed):
            check_geoid_size(self.source, sample_of(grid), meaning.unit)

    def _in_our_output(self, names: Collection[str]) -> str | None:
        """The gravity or the heights among what telluroid itself writes, where there is nothing to guess."""
        if self.source.hints.variable is not None or not any({*names} >= marks for marks in _OUR_OUTPUTS):
            return None
        wanted = {"gravity": GRAVITY, "heights": ("height",)}.get(self.source.hints.role or "", ())
        return next((name for name in wanted if name in names), None)

    @_reads
    def points(self) -> xr.Dataset:
        if self.format is _gfc:
            raise InputError("this is a global model, and a table of points is needed")
        points = points_for_role(
            self.columns, self.source, self._in_our_output(numeric_names(self.columns.data))
        )
        points.encoding = {"source": self.source.name}
        if self.source.hints.role == "gravity" and not {*HEIGHTS} & {*points} and self._is_graded:
            points.encoding["is_grid"] = True
        return checked_points(points, self.source.name)

    @_reads
    def grid_or_points(self, *, lazy: bool = False, keep_heights: bool = False) -> xr.DataArray | xr.Dataset:
        """With `keep_heights`, a table that has more to say than its values is points, even on a lattice."""
        if keep_heights and isinstance(self.stored, Table) and {"height", "sigma"} & {*self.columns.data}:
            return self.points()
        return self.grid(lazy=lazy) if self.format is _gfc or self.holds_grid else self.points()

    @_reads
    def result(self, *, only: Collection[str] | None = None, lazy: bool = False) -> xr.Dataset:
        """A table, or grids. Of a file with many of those, `only` some need be read."""
        if self.format is not _gfc and not self.holds_grid:
            return self.points()
        layers = self.layers.layers
        is_ours = any(layer.name in ("zeta", "xi", "eta", "separation") for layer in layers)
        if self.source.hints.variable is None and is_ours:
            wanted = [layer for layer in layers if only is None or layer.name in only]
            grids = {layer.name: as_grid(layer, self.source, lazy=lazy) for layer in wanted}
            for name in grids.keys() & {"zeta", "geoid"}:
                self._check_if_geoid(grids[name])
        else:
            grid = self.grid(lazy=lazy)
            quantity = Meaning.of(grid).quantity or ""
            grids = {quantity if quantity in ("geoid", "xi", "eta") else "zeta": grid}
            grids |= {NEAR_EDGE: grid.encoding[NEAR_EDGE]} if NEAR_EDGE in grid.encoding else {}
        is_local = any(Meaning.of(grid).is_local for grid in grids.values())  # a GeoTIFF says it only so
        result = xr.Dataset(grids, attrs=self.layers.attrs | ({"field": "local"} if is_local else {}))
        result.encoding["source"] = self.source.name
        return with_flag_on_grids(result)

    @_reads
    def reference(self, *, only: Collection[str] | None = None) -> xr.Dataset:
        """What a result is compared with. Control points stay points, though they may fill a lattice."""
        if self.format is _gfc:
            raise InputError(f"this is a global model, which is compared with {spelt('model', ...)}")
        if isinstance(self.stored, Table) and not self.stored.lists_nodes:
            is_network = self.columns.y.size <= _MOST_CONTROL_ON_LATTICE or "sigma" in self.columns.data
            if is_network or not self.holds_grid or not (self.columns.crs or self._lattice.is_even):
                return self.points()
        return self.result(only=only, lazy=True)

    @_reads
    def model(self) -> GlobalModel:
        # Only its C20 shows a bare list for what it is, so any other text gets the benefit of the doubt.
        if self.format not in (_gfc, _delimited):
            raise InputError(f"a global model is needed, and this is {self.format.NAME}")
        return _gfc.read(self.source)
