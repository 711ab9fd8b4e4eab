"""Several DEMs as one, on the nodes of the finest. Where they overlap, the finest wins."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import xarray as xr

from .._errors import InputError
from .._grid import Grid, Window, overlap, shape_of_window, within
from .._poles import with_pole_rows
from .._spelling import spelt
from .._units import Array, source_of, to_si
from ._resampling import cubic_convolution, linear, resampled, span_of
from ._voids import SHORE

Heights = xr.DataArray | Sequence[xr.DataArray]

_HIGHEST, _DEEPEST = 9500.0, -12_000.0
_SAME_NODE = 0.01  # of a cell
_DISAGREEMENT = 10.0  # m rms, between tiles that share nodes
_TILED = re.compile(r"(?i)\.(vrt|hgt(\.\w+)?)$")


@dataclass(frozen=True)
class _Tile:
    data: xr.DataArray
    grid: Grid
    name: str

    def read(self, window: Window) -> Array:
        # The bare variable, since cutting the coordinates too would take as long as reading.
        heights = to_si(self.data.variable[window], "length", self.name)
        highest, lowest = np.fmax.reduce(heights, axis=None), np.fmin.reduce(heights, axis=None)
        if (worst := highest) > _HIGHEST or (worst := lowest) < _DEEPEST:
            raise InputError(
                f"{self.name}: a height of {worst:,.0f} m is implausible; check the file's "
                f"unit ({spelt('units', ...)}) and its mark for holes ({spelt('no_data', ...)})"
            )
        return heights


class _Lattice:
    """Tiles whose nodes line up. Of two that share a node, the first has its say."""

    def __init__(self, tiles: list[_Tile], reaching_over: Sequence[Grid] = ()) -> None:
        self.grid = _spanning([*(tile.grid for tile in tiles), *reaching_over])
        self._placed = [(tile, place) for tile in tiles for place in _places_of(tile.grid, self.grid)]
        self._ends = np.array([[(part.start, part.stop) for part in place] for _, place in self._placed])
        self.disagreeing: set[tuple[str, str]] = set()

    def read(self, rows: slice, columns: slice) -> Array:
        """NaN where no tile has a height. Columns go on round a lattice that circles the globe."""
        first, stop = self._ends.transpose(2, 0, 1)
        meets = (first < (rows.stop, columns.stop)) & (stop > (rows.start, columns.start))
        near = compress(self._placed, meets.all(axis=1))
        parts = [(tile, part, place) for tile, place in near if (part := overlap((rows, columns), place))]
        if len(parts) == 1 and parts[0][1] == (rows, columns):
            return parts[0][0].read(within(*parts[0][1:]))
        heights = np.full(shape_of_window((rows, columns)), np.nan)
        for count, (tile, part, place) in enumerate(parts):
            shared = [(other, both) for other, its, _ in parts[:count] if (both := overlap(its, part))]
            views = [heights[within(both, (rows, columns))] for _, both in shared]
            earlier = [view.copy() for view in views]
            heights[within(part, (rows, columns))] = own = tile.read(within(part, place))
            for (other, both), view, before in zip(shared, views, earlier, strict=True):
                differences = (own[within(both, part)] - before) ** 2
                if np.nansum(differences) > _DISAGREEMENT**2 * max(np.isfinite(differences).sum(), 4):
                    self.disagreeing.add((other.name, tile.name))
                np.copyto(view, before, where=np.isfinite(before))
        return heights

    def on(self, nodes: Grid) -> Array:
        rows, columns = self.grid.index_of(nodes.lat, nodes.lon)
        in_rows = np.abs(rows - (self.grid.rows - 1) / 2) <= self.grid.rows / 2 + _SAME_NODE
        in_columns = np.abs(columns - (self.grid.columns - 1) / 2) <= self.grid.columns / 2 + _SAME_NODE
        heights = np.full(nodes.shape, np.nan)
        if in_rows.any() and in_columns.any():
            if self.grid.wraps:
                columns = np.unwrap(columns, period=self.grid.columns)
            heights[np.ix_(in_rows, in_columns)] = self._between_nodes(rows[in_rows], columns[in_columns])
        return heights

    def _between_nodes(self, rows: Array, columns: Array) -> Array:
        along, across = span_of(rows, self.grid.rows), span_of(columns, self.grid.columns)
        if self.grid.wraps:
            across = slice(math.floor(columns.min()) - 1, math.floor(columns.max()) + 3)
        values, rows, columns = self.read(along, across), rows - along.start, columns - across.start
        heights = resampled(values, rows, columns, cubic_convolution)
        if (beside_holes := np.isnan(heights)).any():
            known = resampled(np.isfinite(values) * 1.0, rows, columns, linear)
            straight = resampled(np.nan_to_num(values), rows, columns, linear)
            np.divide(straight, known, out=heights, where=beside_holes & (known > 0.49))
        return heights


class Mosaic:
    """With `sea`, a height of exactly zero yields to a sea floor that a coarser DEM has there.

    Its nodes span all the files, and also the grid that it may be asked to be `reaching_over`.
    """

    def __init__(self, heights: list[xr.DataArray], sea: bool, reaching_over: Grid | None = None) -> None:
        grids = (with_pole_rows(each, "heights")[0] for each in heights)
        tiles = [_Tile(data, Grid.of(data), source_of(data, "heights")) for data in grids]
        self.name = tiles[0].name + (f" and {len(tiles) - 1} more" if len(tiles) > 1 else "")
        finest, *coarser = _lined_up(tiles)
        beyond = [tile.grid for group in coarser for tile in group] + (
            [reaching_over] if reaching_over else []
        )
        self._lattices = [_Lattice(finest, beyond), *map(_Lattice, coarser)]
        self.grid, self.sea = self._lattices[0].grid, sea
        self.finest = _spanning([tile.grid for tile in finest])
        self.is_tiled = len(tiles) > 1 or bool(_TILED.search(self.name))
        places = (place for tile in tiles for place in _places_of(tile.grid, self.grid))
        self.covered = [part for place in places if (part := overlap(place, self.grid.whole))]

    @property
    def disagreeing(self) -> list[tuple[str, str]]:
        """The pairs of equally fine DEMs that have been found to differ on the nodes that they share."""
        return sorted(pair for lattice in self._lattices for pair in lattice.disagreeing)

    def read(self, rows: slice, columns: slice) -> Array:
        return self.read_and_patch(rows, columns)[0]

    def read_finest(self, rows: slice, columns: slice) -> Array:
        return self._lattices[0].read(rows, columns)

    def read_and_patch(self, rows: slice, columns: slice) -> tuple[Array, np.ndarray | None]:
        """The heights, and where among the finest files a coarser one has had to give the land."""
        heights, nodes = self.read_finest(rows, columns), self.grid.window(rows, columns)
        if len(self._lattices) == 1:
            return heights, None
        lacking = np.isnan(heights) & self.finest.covers(nodes.lat[:, None], nodes.lon)
        for lattice in self._lattices[1:]:
            holes, level = np.isnan(heights), (heights == 0) & self.sea
            if holes.any() or level.any():
                beneath = lattice.on(nodes)
                np.copyto(heights, beneath, where=holes | (level & (beneath < 0)))
        return heights, lacking & (heights > SHORE)


def _lined_up(tiles: list[_Tile]) -> Iterator[list[_Tile]]:
    """Groups of tiles on one lattice, from the finest to the coarsest."""
    waiting = sorted(tiles, key=lambda tile: float(f"{tile.grid.dlat * tile.grid.dlon:.4g}"))
    while waiting:
        first = waiting[0].grid
        yield [tile for tile in waiting if _lies_on(tile.grid, first)]
        waiting = [tile for tile in waiting if not _lies_on(tile.grid, first)]


def _lies_on(grid: Grid, lattice: Grid) -> bool:
    corner = np.array(lattice.index_of(np.array(grid.south), np.array(grid.west)))
    drift = np.multiply(grid.shape, (grid.dlat / lattice.dlat - 1, grid.dlon / lattice.dlon - 1))
    return bool(np.abs([corner - corner.round(), drift]).max() < _SAME_NODE)


def _cells_of(grid: Grid, lattice: Grid) -> tuple[int, int, int, int]:
    """The first and past the last row and column of the lattice that lie in the cells of `grid`."""
    middle = lattice.index_of(*np.array([grid.south + grid.north, grid.west + grid.east]) / 2)
    halves = np.multiply(grid.shape, (grid.dlat / lattice.dlat, grid.dlon / lattice.dlon)) / 2
    south, west = np.ceil(middle - halves - _SAME_NODE / 2).astype(int).tolist()
    north, east = np.floor(middle + halves + _SAME_NODE / 2 + 1).astype(int).tolist()
    return south, north, west, east


def _spanning(grids: list[Grid]) -> Grid:
    """The nodes of the first grid, carried on over all the others."""
    first = grids[0]
    if len(grids) == 1:
        return first
    south, north, west, east = np.transpose([_cells_of(grid, first) for grid in grids]).tolist()
    poles = (
        math.ceil((-90 - first.south) / first.dlat - 1e-6),
        math.floor((90 - first.south) / first.dlat + 1e-6),
    )
    rows = slice(max(min(south), poles[0]), min(max(north), poles[1] + 1))
    spanning = first.window(rows, slice(min(west), max(east)))
    return replace(spanning, columns=min(spanning.columns, round(360 / first.dlon)))


def _places_of(grid: Grid, lattice: Grid) -> Iterator[Window]:
    """The window of the lattice that `grid` covers, and round the globe the same on the turns beside it."""
    south, north, west, east = _cells_of(grid, lattice)
    for turn in range(-2, 3) if lattice.wraps else (0,):
        yield slice(south, north), slice(west + turn * lattice.columns, east + turn * lattice.columns)
