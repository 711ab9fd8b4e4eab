"""The land that lies between basins. A DEM may cut one fjord into a chain of them."""

import numpy as np
from scipy import ndimage

from .._units import Array

Sills = tuple[np.ndarray, np.ndarray, Array]  # the numbers of two neighbours, and the width between them


def sills_between(labels: np.ndarray, cell: Array) -> Sills:
    """Where the ground that is nearest to one basin meets that of another. `cell` has a cell's sides."""
    distances, cells = ndimage.distance_transform_edt(labels == 0, cell, return_indices=True)
    owners, found = labels[tuple(cells)], []
    for owner, distance in ((owners, distances), (owners.T, distances.T)):
        meet = owner[1:] != owner[:-1]
        found.append([owner[1:][meet], owner[:-1][meet], distance[1:][meet] + distance[:-1][meet]])
    one, other, width = (np.concatenate(each) for each in zip(*found, strict=True))
    order = np.argsort(width)
    narrowest = order[np.unique((one * np.int64(labels.max() + 1) + other)[order], return_index=True)[1]]
    return one[narrowest], other[narrowest], width[narrowest]


def nearest_across(sills: Sills, among: np.ndarray) -> tuple[Array, np.ndarray]:
    """For each basin, the distance to the nearest of those that are marked, and its number.

    Widths add as squares, so that several narrow sills count for less than a wide one.
    """
    from scipy import sparse

    one, other, width = sills
    links = sparse.csr_array((width**2, (one, other)), (among.size, among.size))
    squares, _, nearest = sparse.csgraph.dijkstra(
        links, directed=False, indices=np.flatnonzero(among), return_predecessors=True, min_only=True
    )
    return np.sqrt(squares), nearest.clip(min=0)
