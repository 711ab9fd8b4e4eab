"""Values of a grid between its nodes."""

import numpy as np
from scipy import ndimage

from ._grid import Grid
from ._units import Array

_MARGIN = 12  # nodes over which a spline forgets what lies beyond them


def interpolate(values: Array, grid: Grid, lat: Array, lon: Array, *, degree: int = 3) -> Array:
    """Spline interpolation at points, exact for a ramp. NaN outside the grid's cells and beside holes."""
    lat, lon = np.broadcast_arrays(lat, lon)
    index = np.array(grid.index_of(lat.ravel(), lon.ravel())) + _MARGIN
    holes = ~np.isfinite(values)
    if holes.any():
        # A spline would spread a hole over the whole grid, so it gets its nearest value to work on.
        nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
        values = values[tuple(nearest)]
    result = ndimage.map_coordinates(extended(values, grid, _MARGIN), index, order=degree, mode="nearest")
    if holes.any():
        touched = ndimage.map_coordinates(extended(holes.astype(float), grid, _MARGIN), index, order=1)
        result[np.abs(touched) > 1e-6] = np.nan
    return np.where(grid.covers(lat, lon), result.reshape(lat.shape), np.nan)


def extended(values: Array, grid: Grid, margin: int) -> Array:
    """`values` with a margin: round the globe and over a pole where the grid closes, else with its slope."""
    padded = np.pad(values, ((margin, margin), (0, 0)), mode="reflect", reflect_type="odd")
    for closed, view, gap in zip(grid.poles, (padded, padded[::-1]), (grid.south, -grid.north), strict=True):
        if closed:
            on_pole = int(gap + 90 < grid.dlat / 4)
            view[:margin] = _opposite_meridians(view[margin + on_pole : 2 * margin + on_pole][::-1])
    if grid.wraps:
        return np.pad(padded, ((0, 0), (margin, margin)), mode="wrap")
    return np.pad(padded, ((0, 0), (margin, margin)), mode="reflect", reflect_type="odd")


def _opposite_meridians(rows: Array) -> Array:
    spectrum = np.fft.rfft(rows)
    spectrum[:, 1::2] *= -1
    return np.fft.irfft(spectrum, rows.shape[1])
