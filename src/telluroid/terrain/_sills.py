"""The land that lies between basins. A DEM may cut one fjord into a chain of them."""

import numpy as np
from scipy import ndimage

from .._units import Array


def nearest_across(
    labels: np.ndarray, cell: Array, among: np.ndarray, is_deep: np.ndarray
) -> tuple[Array, np.ndarray]:
    """For each basin, the distance to the nearest of those that are `among` the marked, and its number.

    The way may lead through ground that `is_deep`. The widths of land between them add as squares, so that
    several narrow sills count for less than a wide one. `cell` has a cell's sides.
    """
    from scipy import sparse

    is_link = among[labels] | is_deep
    distances, cells = ndimage.distance_transform_edt(~is_link, cell, return_indices=True)
    owners, is_end = labels[tuple(cells)], (labels > 0) & ~np.isin(labels, labels[is_link], kind="table")
    sills = [[owners[is_end], labels[is_end], distances[is_end]]]
    # A sill lies where the ground that is nearest to one link meets that of another.
    for owner, distance in ((owners, distances), (owners.T, distances.T)):
        meet = owner[1:] != owner[:-1]
        one, other, width = owner[1:][meet], owner[:-1][meet], distance[1:][meet] + distance[:-1][meet]
        sills += [[one, other, width], [other, one, width]]
    start, end, width = (np.concatenate(each) for each in zip(*sills, strict=True))
    order = np.argsort(width)
    narrowest = order[np.unique((start * np.int64(among.size) + end)[order], return_index=True)[1]]
    graph = sparse.csr_array((width[narrowest] ** 2, (start[narrowest], end[narrowest])), (among.size,) * 2)
    squares, _, nearest = sparse.csgraph.dijkstra(
        graph, indices=np.flatnonzero(among), return_predecessors=True, min_only=True
    )
    return np.sqrt(squares), nearest.clip(min=0)
