"""Values of a grid between its nodes."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import ndimage

from ._grid import Grid, Window
from ._parallel import in_threads
from ._units import Array

_MARGIN = 12  # nodes over which a spline forgets what lies beyond them
_PIECE, _PIECE_MARGIN = 1024, 16  # nodes
_NODES_PER_POINT = 400  # beyond which it is quicker to take each point by itself
_RINGING = 6  # nodes over which it forgets all but a thousandth


def interpolate(values: Array, grid: Grid, lat: Array, lon: Array, *, degree: int = 3) -> Array:
    """Spline interpolation at points, exact for a ramp. NaN outside the grid's cells and beside holes."""
    lat, lon = np.broadcast_arrays(lat, lon)
    index = np.array(grid.index_of(lat.ravel(), lon.ravel())) + _MARGIN

    def sample(nodes: np.ndarray, order: int) -> Array:
        padded = extended(np.asarray(nodes, dtype=np.float64), grid, _MARGIN)
        return ndimage.map_coordinates(padded, index, order=order, mode="nearest")

    holes = ~np.isfinite(values)
    if not holes.any():
        result = sample(values, degree)
    else:
        # A spline would spread a hole over the whole grid, so it gets its nearest value to work on.
        # That still bends it nearby, where straight lines between real nodes take over.
        distance, nearest = ndimage.distance_transform_edt(~holes), nearest_values(values, holes)
        result = np.where(sample(distance, 1) < _RINGING, sample(nearest, 1), sample(nearest, degree))
        result[np.abs(sample(holes, 1)) > 1e-6] = np.nan
    return np.where(grid.covers(lat, lon), result.reshape(lat.shape), np.nan)


def interpolate_in_pieces(
    read: Callable[[slice, slice], Array],
    grid: Grid,
    lat: Array,
    lon: Array,
    threads: int = 1,
    extremes: Array | None = None,
) -> Array:
    """The same for a grid that is `read` a window at a time, and only round the points.

    The two rows of `extremes` get the least and the greatest of the 4 x 4 nodes round each point.
    """
    shape = np.broadcast_shapes(np.shape(lat), np.shape(lon))
    lat, lon = (axis.ravel() for axis in np.broadcast_arrays(lat, lon))
    result, inside = np.full(lat.size, np.nan), np.flatnonzero(grid.covers(lat, lon))
    index = np.array(grid.index_of(lat[inside], lon[inside])).astype(int)

    def fill(group: np.ndarray) -> None:
        (south, west), (north, east) = index[:, group].min(axis=1), index[:, group].max(axis=1)
        window, points = (slice(south, north + 2), slice(west, east + 2)), inside[group]
        values, nodes = read_round(read, grid, window, _PIECE_MARGIN)
        if points.size * _NODES_PER_POINT < values.size and not any(nodes.poles):
            result[points] = _from_nearby_nodes(values, nodes, lat[points], lon[points])
        if (rest := points[np.isnan(result[points])]).size:
            result[rest] = interpolate(values, nodes, lat[rest], lon[rest])
        if extremes is not None:
            rows, columns = (
                np.clip(np.floor(along).astype(int) + np.arange(-1, 3)[:, None], 0, size - 1)
                for along, size in zip(nodes.index_of(lat[points], lon[points]), nodes.shape, strict=True)
            )
            round_them = values[rows[:, None], columns].reshape(16, -1)
            extremes[:, points] = np.fmin.reduce(round_them), np.fmax.reduce(round_them)

    in_threads(fill, neighbourhoods(index, _PIECE), threads)
    return result.reshape(shape)


def _from_nearby_nodes(values: Array, grid: Grid, lat: Array, lon: Array) -> Array:
    """The cubic spline at points in the grid, without filtering all of it. NaN near a hole."""
    index, side = np.array(grid.index_of(lat, lon)), 2 * _PIECE_MARGIN
    first = np.floor(index).astype(int) - _PIECE_MARGIN + 1
    if first.min() < 0 or (first.max(axis=1) + side > grid.shape).any():
        values, first = extended(values, grid, _PIECE_MARGIN + 1), first + _PIECE_MARGIN + 1
    t = index - np.floor(index)
    u = 1 - t
    b_splines = np.stack([u**3, 4 - 3 * t**2 * (1 + u), 4 - 3 * u**2 * (1 + t), t**3], axis=-1) / 6
    # A node's share in the spline's coefficients falls by this factor from one node to the next.
    shares = (3**0.5 - 2) ** np.abs(np.arange(side) - np.arange(-2, 2)[:, None] - _PIECE_MARGIN)
    along, across = b_splines @ (shares / shares.sum(axis=1, keepdims=True))
    nearby = np.lib.stride_tricks.sliding_window_view(values, (side, side))[*first]
    return np.einsum("pi,pi->p", along, np.einsum("pij,pj->pi", nearby, across))


def read_round(
    read: Callable[[slice, slice], Array], grid: Grid, window: Window, margin: int
) -> tuple[Array, Grid]:
    """The values in a window and its margin, and their nodes. Round the globe they go on across the seam."""
    rows, columns = grid.widened(window, margin)
    west, east = window[1].start - margin, window[1].stop + margin
    if not grid.wraps or 0 < west < east < grid.columns:
        return read(rows, columns), grid.window(rows, columns)
    if grid.columns <= max(2 * (east - west), 4 * _PIECE):  # whole rows also close over a pole
        return read(rows, grid.whole[1]), grid.window(rows, grid.whole[1])
    turns = (turn * grid.columns for turn in range(west // grid.columns, (east - 1) // grid.columns + 1))
    parts = [read(rows, slice(max(west - first, 0), min(east - first, grid.columns))) for first in turns]
    return np.hstack(parts), grid.window(rows, slice(west, east))


def neighbourhoods(index: np.ndarray, side: int) -> Iterator[np.ndarray]:
    """The numbers of the points in each square of `side` nodes. `index` has their rows and columns."""
    rows, columns = (np.maximum(index, 0) // side).astype(np.int64)
    square = rows << 32 | columns
    order = np.argsort(square, kind="stable")
    yield from filter(len, np.split(order, np.flatnonzero(np.diff(square[order])) + 1))


def nearest_values(values: Array, holes: np.ndarray) -> Array:
    return values[tuple(ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True))]


def extended(values: Array, grid: Grid, margin: int) -> Array:
    """`values` with a margin: round the globe and over a pole where the grid closes, else with its slope."""
    padded = np.pad(values, ((margin, margin), (0, 0)), mode="reflect", reflect_type="odd")
    for closed, view, gap in zip(grid.poles, (padded, padded[::-1]), (grid.south, -grid.north), strict=True):
        if closed:
            on_pole = int(gap + 90 < grid.dlat / 4)
            view[:margin] = opposite_meridians(view[margin + on_pole : 2 * margin + on_pole][::-1])
    if grid.wraps:
        return np.pad(padded, ((0, 0), (margin, margin)), mode="wrap")
    return np.pad(padded, ((0, 0), (margin, margin)), mode="reflect", reflect_type="odd")


def opposite_meridians(rows: Array) -> Array:
    spectrum = np.fft.rfft(rows)
    spectrum[:, 1::2] *= -1
    return np.fft.irfft(spectrum, rows.shape[1])
