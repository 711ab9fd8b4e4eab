"""Regular geographic grids, and the checks that turn a labelled array into one."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ._errors import InputError
from ._units import Array, source_of

GRIDDING_ATTRIBUTE = "telluroid_gridding"  # how telluroid made a grid of gravity
SYNTHESIS_ATTRIBUTE = "global_model"  # of gravity that is only that of a model
RUN_ATTRIBUTE = "telluroid_run"  # the run file of a result

Window = tuple[slice, slice]  # rows and columns

_ROUND_OFF = 1e-6  # of a cell


@dataclass(frozen=True)
class Grid:
    """The nodes of a regular grid, in degrees, ascending from the south-west node."""

    south: float
    west: float
    dlat: float
    dlon: float
    rows: int
    columns: int

    @classmethod
    def of(cls, data: xr.DataArray | xr.Dataset) -> "Grid":
        """The nodes of an array that `regular` has returned."""
        lat, lon = data["lat"].values, data["lon"].values
        dlat, dlon = (float(axis[-1] - axis[0]) / (axis.size - 1) for axis in (lat, lon))
        return cls(float(lat[0]), float(lon[0]), dlat, dlon, lat.size, lon.size)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def dimensions(self) -> str:
        return f"{self.rows:,} x {self.columns:,} nodes"

    @property
    def in_words(self) -> str:
        return f"{self}, spacing {self.dlat:g} x {self.dlon:g} degrees"

    @property
    def north(self) -> float:
        return self.south + (self.rows - 1) * self.dlat

    @property
    def east(self) -> float:
        return self.west + (self.columns - 1) * self.dlon

    @property
    def lat(self) -> Array:
        return np.clip(self.south + self.dlat * np.arange(self.rows), -90, 90)

    @property
    def lon(self) -> Array:
        return self.west + self.dlon * np.arange(self.columns)

    @property
    def wraps(self) -> bool:
        """Whether the columns go all the way round."""
        return abs(self.columns * self.dlon - 360) < 1e-3 * self.dlon

    @property
    def poles(self) -> tuple[bool, bool]:
        """Whether the grid closes over the south pole, and over the north pole."""
        reach = (0.5 + 1e-3) * self.dlat
        return self.wraps and self.south + 90 <= reach, self.wraps and 90 - self.north <= reach

    @property
    def is_global(self) -> bool:
        return all(self.poles)

    @property
    def whole(self) -> Window:
        return slice(0, self.rows), slice(0, self.columns)

    @property
    def corners(self) -> tuple[Array, Array]:
        """The latitudes and longitudes of the south-western and the north-eastern node."""
        return np.array([self.south, self.north]), np.array([self.west, self.east])

    def widened(self, window: Window, margin: int) -> Window:
        """`window` with so many more nodes all round, as far as the grid has them."""
        rows, columns = (
            slice(max(part.start - margin, 0), min(part.stop + margin, size))
            for part, size in zip(window, self.shape, strict=True)
        )
        return rows, columns

    def pieces(self, rows: int, columns: int) -> list[Window]:
        """Windows of at most this size that make up the grid."""
        return [
            (slice(row, min(row + rows, self.rows)), slice(column, min(column + columns, self.columns)))
            for row in range(0, self.rows, rows)
            for column in range(0, self.columns, columns)
        ]

    def window(self, rows: slice, columns: slice) -> "Grid":
        south, west = self.south + rows.start * self.dlat, self.west + columns.start * self.dlon
        return Grid(south, west, self.dlat, self.dlon, rows.stop - rows.start, columns.stop - columns.start)

    def index_of(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        """Fractional row and column numbers, for longitudes in any convention."""
        middle = (self.west + self.east) / 2
        east_of_middle = (lon - middle + 180) % 360 - 180
        return (lat - self.south) / self.dlat, (east_of_middle + middle - self.west) / self.dlon

    def nearest_index(self, lat: Array, lon: Array) -> tuple[np.ndarray, np.ndarray]:
        """The row and the column of the node that is nearest to each place."""
        rows, columns = (
            np.floor(index + 0.5).clip(0, size - 1).astype(int)
            for index, size in zip(self.index_of(lat, lon), self.shape, strict=True)
        )
        return rows, columns

    def nearest_nodes(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        """Their latitudes and longitudes."""
        rows, columns = self.nearest_index(lat, lon)
        return self.south + rows * self.dlat, self.west + columns * self.dlon

    def covers(self, lat: Array, lon: Array) -> np.ndarray:
        """Which points lie in a cell, that is within half a spacing of the outermost nodes."""
        row, column = self.index_of(lat, lon)
        in_rows = np.abs(row - (self.rows - 1) / 2) <= self.rows / 2 + _ROUND_OFF
        return in_rows & (np.abs(column - (self.columns - 1) / 2) <= self.columns / 2 + _ROUND_OFF)

    def holds(self, other: "Grid") -> bool:
        """Whether it covers every node of `other`."""
        south, west = np.array([self.south, self.west])
        return bool(self.covers(other.lat, west).all() and self.covers(south, other.lon).all())

    def __str__(self) -> str:
        return f"latitudes {self.south:g} to {self.north:g}, longitudes {self.west:g} to {self.east:g}"


def within(inner: Window, outer: Window) -> Window:
    """Where one window lies in another."""
    rows, columns = (
        slice(part.start - frame.start, part.stop - frame.start)
        for part, frame in zip(inner, outer, strict=True)
    )
    return rows, columns


def overlap(first: Window, second: Window) -> Window | None:
    rows, columns = (
        slice(max(one.start, other.start), min(one.stop, other.stop))
        for one, other in zip(first, second, strict=True)
    )
    return (rows, columns) if rows.start < rows.stop and columns.start < columns.stop else None


def shape_of_window(window: Window) -> tuple[int, int]:
    return window[0].stop - window[0].start, window[1].stop - window[1].start


def regular(data: xr.DataArray, role: str) -> xr.DataArray:
    """`data` on (lat, lon), ascending and evenly spaced, continuous across 180, each meridian once.

    Only the coordinates are read, so an array that is backed by a file stays lazy.
    """
    source = source_of(data, role)
    if not isinstance(data, xr.DataArray):
        raise InputError(f"{source}: expected one grid (a DataArray), not a {type(data).__name__}")
    if data.dims != ("lat", "lon"):
        long_names = {"latitude": "lat", "longitude": "lon"}
        data = data.rename({old: new for old, new in long_names.items() if old in data.dims})
        data = data.squeeze([dim for dim in data.dims if dim not in ("lat", "lon") and data.sizes[dim] == 1])
    if set(data.dims) != {"lat", "lon"} or not {"lat", "lon"} <= set(data.coords):
        raise InputError(f"{source}: a grid needs the coordinates lat and lon, and this has {data.dims}")
    own = data.coords.variables
    lat, lon = (own[axis].values * 1.0 for axis in ("lat", "lon"))  # single precision stays single
    if min(data.shape) < 2:
        raise InputError(f"{source}: a grid needs 2 rows and 2 columns, and this is {lat.size} x {lon.size}")
    for name, axis, limit in (("latitude", lat, 90 + 1e-4), ("longitude", lon, 720)):
        if not np.all(np.abs(axis) <= limit):
            raise InputError(
                f"{source}: {name} {axis[np.argmax(np.abs(axis))]:g} is past {limit:.0f} degrees; "
                "are the axes swapped, or the coordinates projected?"
            )
    rows = np.argsort(lat)
    columns, lon = _eastward(lon)
    if lon.size < 2:
        raise InputError(f"{source}: a grid needs 2 columns, and this has one meridian")
    across_zero = lon[0] > 180 and lon[-1] > own["lon"].values.max()  # 350 .. 10 becomes -10 .. 10
    even_lat = np.clip(even_axis(lat[rows], f"{source}: latitudes"), -90, 90)
    axes = {"lat": even_lat, "lon": even_axis(lon, f"{source}: longitudes") - 360 * across_zero}
    same = (own[n].dtype == axis.dtype and np.array_equal(own[n].values, axis) for n, axis in axes.items())
    if data.dims == ("lat", "lon") and all(same):
        return data.copy(deep=False)
    return data.transpose("lat", "lon").isel(lat=_as_slice(rows), lon=_as_slice(columns)).assign_coords(axes)


def require_no_holes(values: Array, grid: Grid, source: str, advice: str = "") -> None:
    holes = ~np.isfinite(values)
    if holes.any():
        row, column = np.unravel_index(holes.argmax(), holes.shape)
        raise InputError(
            f"{source}: the grid has holes at {holes.sum()} of {holes.size} nodes, the first at "
            f"latitude {grid.lat[row]:g}, longitude {grid.lon[column]:g}" + (f"; {advice}" if advice else "")
        )


def even_axis(axis: np.ndarray, what: str) -> Array:
    """The evenly spaced coordinates of which the ascending `axis` is a rounded copy."""
    nodes, steps = axis.astype(np.float64), np.arange(axis.size)
    spacing = (nodes[-1] - nodes[0]) / steps[-1]
    if spacing > 0 and np.abs(nodes - nodes[0] - spacing * steps).max() < 1e-9 * spacing + 1e-13:
        return nodes
    rounding = _rounding_of(axis)
    # Grids are nearly always laid out in round arcseconds, with a node or a cell edge on zero.
    for decimals in (0, 1, 2):
        if (round_spacing := round(spacing * 3600, decimals) / 3600) > 0:
            origin = np.mean(nodes - round_spacing * steps)
            for start in (round(2 * origin / round_spacing) * round_spacing / 2, origin):
                even = start + round_spacing * steps
                if np.abs(even - nodes).max() <= min(1.01 * rounding, 0.1 * spacing):
                    return even
    even = np.polyval(np.polyfit(steps, nodes, 1), steps).astype(np.float64)
    if spacing > 0 and np.abs(even - nodes).max() <= np.clip(1.5 * rounding, 1e-3 * spacing, 0.1 * spacing):
        return even
    gaps = np.diff(nodes)
    worst = np.abs(gaps - np.median(gaps)).argmax()
    raise InputError(
        f"{what} have irregular spacing: {gaps[worst]:g} from {nodes[worst]:g} to {nodes[worst + 1]:g}, "
        f"where the usual step is {np.median(gaps):g}"
    )


def _rounding_of(axis: np.ndarray) -> float:
    """The largest error that storage in single precision or with few decimals can have left."""
    single = float(np.spacing(np.float32(np.abs(axis).max())))
    stored = single if np.array_equal(axis.astype(np.float32), axis) else 0.0
    nodes = axis.astype(np.float64)
    for decimals in range(10):
        if np.abs(np.round(nodes, decimals) - nodes).max() <= stored / 2 + 1e-12:
            return stored + 0.5 * 10.0**-decimals
    return stored + 1e-10


def _eastward(lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order of the columns from west to east, and their longitudes without a jump."""
    order = np.argsort(lon)
    gaps = np.diff(lon[order], append=lon.min() + 360)
    spacing = gaps[: None if gaps[-1] > 1e-3 else -1].min()
    order = order[lon[order] < lon.min() + 360 - spacing / 2]
    lon = lon[order]
    gaps = np.diff(lon)
    if gaps.size and gaps.max() > lon[0] + 360 - lon[-1] + spacing / 2:
        first = gaps.argmax() + 1
        return np.roll(order, -first), np.concatenate([lon[first:], lon[:first] + 360])
    return order, lon


def _as_slice(order: np.ndarray) -> slice | np.ndarray:
    """A slice where one will do, because slicing copies nothing."""
    if np.array_equal(order, np.arange(order.size)):
        return slice(0, order.size)
    if np.array_equal(order[::-1], np.arange(order.size)):
        return slice(order.size - 1, None, -1)
    return order
