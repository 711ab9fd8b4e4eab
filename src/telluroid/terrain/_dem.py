"""The DEM: where it lies, what its low ground means, and its heights anywhere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import xarray as xr
from scipy import ndimage

from .._cell_means import point_values
from .._errors import InputError, warn
from .._grid import Grid, Window, overlap
from .._interpolation import interpolate, interpolate_in_pieces, read_round
from .._parallel import in_threads
from .._progress import stage
from .._spelling import spelt
from .._units import Array
from ._chunks import CHUNK, Chunks, Held
from ._height_system import ellipsoidal_among, tiles_of
from ._missing_tiles import is_much, srtm_name
from ._mosaic import Heights, Mosaic
from ._water import NO_WATER, SEA, Water

_SPLINE_MARGIN = 16  # nodes, beyond which a cubic spline has no memory
_TERRAIN_MARGIN = 1.0  # degrees of the DEM around the nodes, two half-waves of degree 360
_OUT_TO_SEA, _SPARE_SEA = 3.0, 0.1  # degrees: how far beyond the last tile places may lie, and a margin
_FINER = 1.5  # the DEM's cells in one of a grid's, from which it holds detail that the grid lacks
_PIECE = 1024  # nodes of the DEM, along the side of what is interpolated at once


@dataclass(frozen=True)
class Dem:
    """Heights of the solid ground, read only where needed. Water covers those below its level."""

    grid: Grid
    source: str
    bathymetry: bool | None  # the user's own word
    water: Water
    threads: int
    finest: Grid  # the part that its finest files span
    _files: list[xr.DataArray]
    _is_tiled: bool
    _chunks: Chunks | Held
    _origin: tuple[int, int] = (0, 0)  # the first node, among those of all the files
    lowest: float = math.nan  # known once the DEM has been `checked`
    highest: float = math.nan
    basins: Sequence[tuple[float, float, float, float]] = ()  # as `Basins.listed`, once the water is settled

    @classmethod
    def of(cls, heights: Heights, bathymetry: bool | None, threads: int) -> "Dem":
        if names := ellipsoidal_among(tiles := tiles_of(heights)):
            more = f" and {len(names) - 1} more" * (len(names) > 1)
            raise InputError(
                f"{names[0]}{more}: its heights are said to be above the ellipsoid, which may be 100 m off "
                f"sea level; a global model converts such a DEM, if it is given as it was read "
                f"({spelt('model', ...)}), and its attribute height_kind = normal overrules the label"
            )
        return cls._over(tiles, bathymetry, threads)

    @classmethod
    def _over(
        cls,
        heights: list[xr.DataArray],
        bathymetry: bool | None,
        threads: int,
        reaching_over: Grid | None = None,
    ) -> "Dem":
        mosaic = Mosaic(heights, bathymetry is not False, reaching_over)
        files = mosaic.finest, heights, mosaic.is_tiled, Chunks(mosaic, bool(bathymetry))
        return cls(mosaic.grid, mosaic.name, bathymetry, SEA if bathymetry else NO_WATER, threads, *files)

    @property
    def has_water(self) -> bool:
        return self.water != NO_WATER

    @property
    def is_checked(self) -> bool:
        return not math.isnan(self.lowest)

    def read(self, rows: slice, columns: slice, dtype: type = np.float64) -> np.ndarray:
        """NaN where land is missing."""
        return self._chunks.read(self._among_files((rows, columns)), dtype)

    def part(self, window: Window) -> "Dem":
        first = self._among_files(window)
        return replace(
            self, grid=self.grid.window(*window), _origin=(first[0].start, first[1].start), lowest=math.nan
        )

    def holding(self, window: Window) -> "Dem":
        """The same DEM for a process that has no files, and will read nothing beyond `window`."""
        return replace(self, _files=[], _chunks=Held.of(self._chunks, self._among_files(window)))

    def with_bathymetry(self, bathymetry: bool | None) -> "Dem":
        """The same files, with another word on their holes and their low ground."""
        return Dem._over(self._files, bathymetry, self.threads)

    def under(self, water: Water, basins: Sequence[tuple[float, float, float, float]] = ()) -> "Dem":
        return replace(self, water=water, basins=basins)

    def out_to_sea(self, lat: Array, lon: Array) -> "Dem":
        """Tiles at sea do not exist. So on each side where they end in sea, go on towards these places."""
        grid = self.grid
        if not self._is_tiled or grid.wraps:
            return self
        ends = []
        index = np.array(grid.index_of(*(axis.ravel() for axis in np.broadcast_arrays(lat, lon))))
        reach, last = _OUT_TO_SEA / np.array([[grid.dlat], [grid.dlon]]), np.array(grid.shape)[:, None] - 1
        index = index[:, ((index > -reach) & (index < last + reach)).all(axis=0)]
        for axis, (size, step) in enumerate(zip(grid.shape, (grid.dlat, grid.dlon), strict=True)):
            low, high, spare = index[axis].min(initial=0), index[axis].max(initial=0), _SPARE_SEA / step + 4
            start = math.floor(low - spare) if low < -0.501 and self._is_sea_along(axis, 0) else 0
            stop = (
                math.ceil(high + spare)
                if high > size - 0.499 and self._is_sea_along(axis, size - 1)
                else size
            )
            ends.append(slice(start, stop))
        if tuple(ends) == grid.whole:
            return self
        wider = Dem._over(self._files, self.bathymetry, self.threads, grid.window(*ends))
        return wider.under(self.water, self.basins)

    def around(self, nodes: Grid, margin: float = _TERRAIN_MARGIN) -> "Dem":
        """The part whose masses matter to `nodes`, across the DEM's seam if it has one."""
        return self.part(self._window_round(nodes, margin))

    def round_places(self, lat: Array, lon: Array) -> "Dem":
        """The same part for any places. Those outside the DEM count as on its edge."""
        rows, columns = (slice(each.min(), each.max() + 1) for each in self.grid.nearest_index(lat, lon))
        return self.around(self.grid.window(rows, columns))

    def checked(self, nodes: Grid | None = None) -> "Dem":
        """Read all of it. Where land is missing it ends sooner, unless the `nodes` need that land."""
        if self.is_checked:
            return self
        with stage("reading the DEM"):
            found = in_threads(self._extremes_and_holes, self.grid.pieces(*CHUNK), self.threads)
        needed, kept = self._window_round(nodes, 0) if nodes else self.grid.whole, self.grid.whole
        for holes in (holes for *_, holes in found if holes):
            if (shared := overlap(holes, needed)) and np.isnan(self.read(*shared)).any():
                self._refuse_holes(shared, needed)
            kept = _clear_of(holes, kept, needed)
        if kept != self.grid.whole:
            lacking = "; ".join(self._chunks.missing_tiles(self._among_files(self.grid.whole))[:2])
            warn(
                f"{self.source}: land is missing beyond the data{f', as in {lacking}' if lacking else ''}; "
                f"the terrain is used only over {self.grid.window(*kept)}"
            )
            return self.part(kept).checked(nodes)
        self._chunks.report(for_masses=True)
        return replace(self, lowest=min(each[0] for each in found), highest=max(each[1] for each in found))

    def require_cover(self, nodes: Grid, what: str = "the gravity") -> None:
        if not self.grid.holds(nodes):
            lat, lon = (np.linspace(low, high, 2 + int(2 * (high - low))) for low, high in nodes.corners)
            lacking = self.tiles_lacking(lat[:, None], lon)
            raise InputError(f"{self.source}: the DEM ({self.grid}) does not cover {what} ({nodes}){lacking}")

    def tiles_lacking(self, lat: Array, lon: Array) -> str:
        """For the end of a message: the tiles that would hold those of these places that lie outside."""
        lat, lon = np.broadcast_arrays(lat, lon)
        outside = ~self.grid.covers(lat, lon)
        if not (self._is_tiled and outside.any()):
            return ""
        # A place on a tile's northern or eastern edge needs no further tile.
        inward = np.sign(self.grid.index_of(lat[outside], lon[outside])) * 1e-9
        squares = np.unique(np.floor([lat[outside], lon[outside]] - inward).astype(int), axis=1)
        names = [srtm_name(*square) for square in squares.T]
        return f"; it lacks {', '.join(names[:4])}" + f" and {len(names) - 4} more" * (len(names) > 4)

    def relief_at(self, lat: Array, lon: Array) -> tuple[Array, Array, Array]:
        """The solid ground at a row of points, and the lowest and the highest of the nodes round each."""
        extremes = np.empty((2, lat.size))
        return self.solid_at(lat, lon, extremes), extremes[0], extremes[1]

    def solid_at(self, lat: Array, lon: Array, extremes: Array | None = None) -> Array:
        heights = interpolate_in_pieces(self.read, self.grid, lat, lon, self.threads, extremes)
        if (unknown := np.isnan(heights)).any():
            self._refuse_place(*(np.broadcast_to(axis, heights.shape)[unknown][0] for axis in (lat, lon)))
        self._chunks.report()
        return heights

    def surface_at(self, lat: Array, lon: Array) -> Array:
        """The height at which one stands or floats."""
        return np.maximum(self.solid_at(lat, lon), self.water.at(lat, lon))

    def surface_on(self, nodes: Grid, *, cell_means: bool = False) -> Array:
        """The same at the nodes of a grid; with `cell_means`, as means over its cells."""
        heights = self.solid_on(nodes, cell_means=cell_means)
        return np.maximum(heights, self.water.on(nodes)) if self.has_water else heights

    def solid_on(self, nodes: Grid, *, cell_means: bool = False) -> Array:
        """Means are those of the surface, water included."""
        finer = nodes.dlat / self.grid.dlat, nodes.dlon / self.grid.dlon
        heights, means = np.empty(nodes.shape), cell_means and self.is_finer_than(nodes)

        def fill(piece: Window) -> None:
            heights[piece] = self._solid_on(
                nodes.lat[piece[0]], nodes.lon[piece[1]], finer if means else None
            )

        in_threads(fill, nodes.pieces(*(math.ceil(_PIECE / max(ratio, 1)) for ratio in finer)), self.threads)
        if (unknown := np.isnan(heights)).any():
            row, column = np.unravel_index(unknown.argmax(), nodes.shape)
            self._refuse_place(nodes.lat[row], nodes.lon[column])
        self._chunks.report()
        return heights

    def is_finer_than(self, nodes: Grid) -> bool:
        return max(nodes.dlat / self.grid.dlat, nodes.dlon / self.grid.dlon) > _FINER

    def surface_under(self, nodes: Grid, *, cell_means: bool) -> Array:
        """Gravity follows the terrain closely, so where it is a cell's mean the height must be one too."""
        heights = self.surface_on(nodes, cell_means=cell_means)
        as_fine = min(nodes.dlat / self.grid.dlat, nodes.dlon / self.grid.dlon) > 0.99
        return point_values(heights, nodes) if cell_means and as_fine else heights

    def _is_sea_along(self, axis: int, index: int) -> bool:
        line, (rows, columns) = slice(index, index + 1), self.grid.whole
        return not is_much(self.read(*((rows, line) if axis else (line, columns))) != 0)

    def _solid_on(self, lat: Array, lon: Array, averaged_over: tuple[float, float] | None) -> Array:
        grid, index = self.grid, self.grid.index_of(lat, lon)
        if grid.wraps:
            index = index[0], np.unwrap(index[1], period=grid.columns)
        if not averaged_over and max(np.abs(each - each.round()).max() for each in index) < 1e-4:
            rows, columns = (each.round().astype(int) for each in index)
            heights = self.read(slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1))
            return heights[rows - rows.min()][:, columns - columns.min()]
        along, across = (slice(int(each.min()), int(each.max()) + 2) for each in index)
        values, nodes = read_round(
            self.read, grid, (along, across), _SPLINE_MARGIN + int(max(averaged_over or [0]))
        )
        if averaged_over:
            values = np.maximum(values, self.water.on(nodes))
        for axis, width in enumerate(averaged_over or ()):
            offsets = np.arange(-int(width / 2 + 1), int(width / 2 + 1) + 1)
            shares = np.clip(width / 2 + 0.5 - np.abs(offsets), 0, 1)
            values = ndimage.correlate1d(values, shares / shares.sum(), axis, mode="nearest")
        return interpolate(values, nodes, lat[:, None], lon)

    def _window_round(self, nodes: Grid, margin: float) -> Window:
        whole = self.grid
        sideways = margin / max(math.cos(math.radians(max(-nodes.south, nodes.north))), 0.1)
        middle = whole.index_of(*np.array([nodes.south + nodes.north, nodes.west + nodes.east]) / 2)
        spare = 2 if margin else 0
        half_rows = ((nodes.north - nodes.south) / 2 + margin) / whole.dlat + spare
        half_columns = ((nodes.east - nodes.west) / 2 + sideways) / whole.dlon + spare
        # Rounded, so that nodes read back from a file get the same part.
        (south, north), (west, east) = (
            (math.floor(round(float(centre) - half, 6)), math.ceil(round(float(centre) + half, 6)))
            for centre, half in zip(middle, (half_rows, half_columns), strict=True)
        )
        rows, columns = whole.widened((slice(south, north + 1 + spare // 2), slice(west, east + 1)), 0)
        if whole.wraps:
            columns = slice(west, east + 1) if east + 1 - west < whole.columns else slice(0, whole.columns)
        return rows, columns

    def _among_files(self, window: Window) -> Window:
        rows, columns = (
            slice(int(part.start + first), int(part.stop + first))
            for part, first in zip(window, self._origin, strict=True)
        )
        return rows, columns

    def _extremes_and_holes(self, piece: Window) -> tuple[float, float, Window | None]:
        heights = self.read(*piece, np.float32)
        if not np.isnan(lowest := float(heights.min())):
            return lowest, float(heights.max()), None
        holes = np.isnan(heights)
        rows, columns = (np.flatnonzero(holes.any(axis=1 - axis)) + piece[axis].start for axis in (0, 1))
        return lowest, lowest, (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))

    def _refuse_place(self, lat: float, lon: float) -> NoReturn:
        if not self.grid.covers(np.array(lat), np.array(lon)):
            raise InputError(f"{self.source}: the DEM does not cover latitude {lat:g}, longitude {lon:g}")
        row, column = (int(index) for index in self.grid.index_of(np.array(lat), np.array(lon)))
        near = self.grid.widened((slice(row, row + 1), slice(column, column + 1)), 3)
        self._refuse_holes(near, near)

    def _refuse_holes(self, window: Window, needed: Window) -> NoReturn:
        if names := self._chunks.missing_tiles(self._among_files(needed)):
            more = f"; and {len(names) - 4} more" * (len(names) > 4)
            lacking = "a tile on land is" if len(names) == 1 else "tiles on land are"
            raise InputError(f"{self.source}: {lacking} missing: {'; '.join(names[:4])}{more}")
        nodes, holes = self.grid.window(*window), np.isnan(self.read(*window))
        row, column = np.unravel_index(holes.argmax(), holes.shape)
        sea = "" if self.bathymetry else f"; if the holes are sea, say {spelt('bathymetry', True)}"
        raise InputError(
            f"{self.source}: has holes on land that are too wide to fill, from latitude {nodes.lat[row]:g}, "
            f"longitude {nodes.lon[column]:g}; add a DEM that covers them, even a coarser one{sea}"
        )


def _clear_of(holes: Window, kept: Window, needed: Window) -> Window:
    """The largest part of `kept` that holds the `needed` window and not the `holes`, or less of them."""
    if not overlap(holes, kept):
        return kept
    choices = []
    for axis in (0, 1):
        before = slice(kept[axis].start, max(holes[axis].start, needed[axis].stop))
        after = slice(min(holes[axis].stop, needed[axis].start), kept[axis].stop)
        choices += [(kept[0], part) if axis else (part, kept[1]) for part in (before, after)]
    smaller = [choice for choice in choices if choice != kept and overlap(choice, kept) == choice]
    clear = [choice for choice in smaller if not overlap(choice, holes)]
    return max(
        clear or smaller,
        key=lambda choice: math.prod(part.stop - part.start for part in choice),
        default=kept,
    )
