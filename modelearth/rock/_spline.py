"""Bicubic B-splines on the nodes of a region. Their coefficients have one more node on every side."""

import numpy as np
from scipy import ndimage, sparse

from .._units import Array
from ..earths._region import Region, cell_size, north_east


def through(values: Array) -> Array:
    """The coefficients of the spline that takes these values at the nodes."""
    return near(ndimage.spline_filter(values, mode="mirror"))


def near(values: Array) -> Array:
    """The coefficients of a slightly smoother spline, which stays within the values' range."""
    return np.pad(values, 1, mode="reflect")


def halved(splines: Array) -> Array:
    """The coefficients of the same splines on nodes twice as close, along the last two axes."""
    for _ in range(2):
        finer = np.empty((*splines.shape[:-1], 2 * splines.shape[-1] - 3))
        finer[..., ::2] = (splines[..., :-1] + splines[..., 1:]) / 2
        finer[..., 1::2] = (splines[..., :-2] + 6 * splines[..., 1:-1] + splines[..., 2:]) / 8
        splines = finer.swapaxes(-1, -2)
    return np.ascontiguousarray(splines)


def places(nodes: Region, lat: Array, lon: Array) -> tuple[Array, Array]:
    """In cells from the first node."""
    (north, east), (rise, run) = north_east(nodes, lat, lon), cell_size(nodes)
    return north / rise + (nodes.rows - 1) / 2, east / run + (nodes.columns - 1) / 2


def at_points(spline: Array, rows: Array, columns: Array) -> Array:
    return ndimage.map_coordinates(spline, [rows + 1, columns + 1], prefilter=False, mode="nearest")


def sampler(cells: int, at: Array) -> sparse.csr_array:
    """The matrix that takes coefficients along one axis to values. Places beyond the last cell get zero."""
    inside = at <= cells
    first = np.minimum(at.astype(int), cells - 1)
    t = (at - first)[:, None]
    weights = np.hstack([(1 - t) ** 3, 4 - 3 * t**2 * (2 - t), 4 - 3 * (1 - t) ** 2 * (1 + t), t**3]) / 6
    index = np.repeat(np.arange(at.size), 4), (first[:, None] + np.arange(4)).ravel()
    return sparse.csr_array(((weights * inside[:, None]).ravel(), index), shape=(at.size, cells + 3))
