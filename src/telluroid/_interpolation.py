"""Values of a grid between its nodes."""

import numpy as np
from scipy import ndimage

from ._grid import Grid
from ._units import Array

_MARGIN = 12  # nodes over which a spline forgets what lies beyond them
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
        distance, nearest = ndimage.distance_transform_edt(~holes), _nearest_values(values, holes)
        result = np.where(sample(distance, 1) < _RINGING, sample(nearest, 1), sample(nearest, degree))
        result[np.abs(sample(holes, 1)) > 1e-6] = np.nan
    return np.where(grid.covers(lat, lon), result.reshape(lat.shape), np.nan)


def _nearest_values(values: Array, holes: np.ndarray) -> Array:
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
