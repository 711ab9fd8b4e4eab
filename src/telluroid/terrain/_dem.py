"""The DEM: where it lies, what its holes and its low ground mean, and its heights anywhere."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr
from scipy import ndimage

from .._cell_means import point_values
from .._errors import InputError, warn
from .._grid import Grid, require_no_holes
from .._interpolation import interpolate
from .._limits import require_memory
from .._poles import with_pole_rows
from .._spelling import spelt
from .._units import Array, source_of, to_si

_HIGHEST, _DEEPEST, _LOWEST_LAND = 9500.0, -12_000.0, -500.0
_SPLINE_MARGIN = 16  # nodes, beyond which a cubic spline has no memory
_TERRAIN_MARGIN = 1.0  # degrees of the DEM around the nodes, two half-waves of degree 360
_MARGIN_NODES = 500  # at most, which bounds the work on a fine DEM


@dataclass(frozen=True)
class Dem:
    """Heights of the solid ground, read only where they are needed. With `sea`, water covers those below 0.

    Only the user's own word, `bathymetry`, makes sea of the holes. Otherwise a needed hole is an error.
    """

    data: xr.DataArray
    source: str
    bathymetry: bool | None
    sea: bool
    _said: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, heights: xr.DataArray, bathymetry: bool | None) -> "Dem":
        data = with_pole_rows(heights, "heights")[0]
        return cls(data, source_of(heights, "heights"), bathymetry, sea=bool(bathymetry))

    @cached_property
    def grid(self) -> Grid:
        return Grid.of(self.data)

    def around(self, nodes: Grid) -> "Dem":
        """The part whose masses matter to `nodes`, across the DEM's seam if it has one."""
        whole, margin = self.grid, min(_TERRAIN_MARGIN, _MARGIN_NODES * self.grid.dlat)
        sideways = margin / max(math.cos(math.radians(max(-nodes.south, nodes.north))), 0.1)
        middle = whole.index_of(*np.array([nodes.south + nodes.north, nodes.west + nodes.east]) / 2)
        half_rows = ((nodes.north - nodes.south) / 2 + margin) / whole.dlat + 2
        half_columns = ((nodes.east - nodes.west) / 2 + sideways) / whole.dlon + 2
        # Rounded, so that nodes read back from a file get the same part.
        (south, north), (west, east) = (
            (math.floor(round(float(centre) - half, 6)), math.ceil(round(float(centre) + half, 6)))
            for centre, half in zip(middle, (half_rows, half_columns), strict=True)
        )
        part, columns = self.data[max(south, 0) : north + 2], np.arange(west, east + 1)
        if not whole.wraps:
            part = part[:, max(west, 0) : east + 1]
        elif columns.size < whole.columns:
            part = part[:, columns % whole.columns].assign_coords(lon=whole.west + whole.dlon * columns)
        return replace(self, data=part)

    def require_cover(self, nodes: Grid) -> None:
        south, west = np.array([self.grid.south, self.grid.west])
        if not (self.grid.covers(nodes.lat, west).all() and self.grid.covers(south, nodes.lon).all()):
            raise InputError(f"{self.source}: the DEM ({self.grid}) does not cover the gravity ({nodes})")

    def solid(self) -> Array:
        """Every height of the solid ground."""
        require_memory(self.data.size * 100, f"{self.source}: a DEM of {self.data.size:,} nodes")
        return self._checked(self._read(slice(None), slice(None)), self.grid)

    def solid_at(self, lat: Array, lon: Array) -> Array:
        """NaN off the DEM and beside its holes."""
        return interpolate(*self._window(*self.grid.index_of(lat, lon), _SPLINE_MARGIN), lat, lon)

    def surface_at(self, lat: Array, lon: Array) -> Array:
        """The height at which one stands or floats."""
        heights = self.solid_at(lat, lon)
        if (unknown := np.isnan(heights)).any():
            place = (np.broadcast_to(axis, heights.shape)[unknown][0] for axis in (lat, lon))
            raise InputError(
                f"{self.source}: the DEM does not cover latitude {next(place):g}, longitude {next(place):g}, "
                f"or has holes there; {_sea_advice()}"
            )
        return self._afloat(heights)

    def surface_on(self, nodes: Grid, *, cell_means: bool = False) -> Array:
        """The same at the nodes of a grid; with `cell_means`, as means over its cells."""
        rows, columns = self.grid.index_of(nodes.lat, nodes.lon)
        finer = nodes.dlat / self.grid.dlat, nodes.dlon / self.grid.dlon
        averaged = cell_means and min(finer) > 1.5
        if not averaged and max(np.abs(index - index.round()).max() for index in (rows, columns)) < 1e-4:
            heights = self._read(_selector(rows.round()), _selector(columns.round() % self.grid.columns))
            return self._afloat(self._checked(heights, nodes))
        values, window = self._window(rows, columns, _SPLINE_MARGIN + int(max(finer)) * averaged)
        for axis, width in enumerate(finer if averaged else ()):
            offsets = np.arange(-int(width / 2 + 1), int(width / 2 + 1) + 1)
            shares = np.clip(width / 2 + 0.5 - np.abs(offsets), 0, 1)
            values = ndimage.correlate1d(self._afloat(values), shares / shares.sum(), axis, mode="nearest")
        return self._afloat(self._checked(interpolate(values, window, nodes.lat[:, None], nodes.lon), nodes))

    def surface_under(self, nodes: Grid, *, cell_means: bool) -> Array:
        """Gravity follows the terrain closely, so where it is a cell's mean the height must be one too."""
        heights = self.surface_on(nodes, cell_means=cell_means)
        as_fine = min(nodes.dlat / self.grid.dlat, nodes.dlon / self.grid.dlon) > 0.99
        return point_values(heights, nodes) if cell_means and as_fine else heights

    def warn_of_sea_floor(self, lowest: float) -> None:
        if lowest < _LOWEST_LAND and self.bathymetry is None:
            warn(
                f"{self.source}: heights go down to {lowest:,.0f} m, and gravity is taken to lie there; "
                f"if that is the sea floor, use {spelt('bathymetry', True)}"
            )

    def _afloat(self, heights: Array) -> Array:
        return np.maximum(heights, 0) if self.sea else heights

    def _window(self, rows: Array, columns: Array, margin: int) -> tuple[Array, Grid]:
        window = [
            slice(*np.clip([int(index.min()) - margin, int(index.max()) + margin + 2], (0, 2), (n - 2, n)))
            for index, n in zip((rows, columns), self.grid.shape, strict=True)
        ]
        if self.grid.wraps and (window[1].start == 0 or window[1].stop == self.grid.columns):
            window[1] = slice(0, self.grid.columns)
        return self._read(*window), self.grid.window(*window)

    def _read(self, rows: slice | np.ndarray, columns: slice | np.ndarray) -> Array:
        heights = to_si(self.data.isel(lat=rows, lon=columns), "length", self.source)
        if self.bathymetry and (holes := np.isnan(heights)).any():
            heights[holes] = 0
            if not self._said:  # once, however many windows are read
                share = f"{holes.sum()} of {holes.size} nodes" + " read" * (holes.size < self.data.size)
                self._said.add(share)
                warn(f"{self.source}: holes at {share} are taken as sea of no depth")
        return heights

    def _checked(self, heights: Array, nodes: Grid) -> Array:
        require_no_holes(heights, nodes, self.source, _sea_advice())
        if (worst := heights.max()) > _HIGHEST or (worst := heights.min()) < _DEEPEST:
            raise InputError(
                f"{self.source}: a height of {worst:,.0f} m is implausible; check the file's "
                f"unit ({spelt('units', ...)}) and its mark for holes ({spelt('no_data', ...)})"
            )
        return heights


def _sea_advice() -> str:
    return f"if the holes are sea, say {spelt('bathymetry', True)}"


def _selector(index: Array) -> slice | np.ndarray:
    """A slice where the whole numbers of `index` are evenly spaced, since files read those quickly."""
    whole = index.astype(int)
    steps = np.unique(np.diff(whole))
    return slice(whole[0], whole[-1] + 1, steps[0]) if steps.size == 1 and steps[0] > 0 else whole
