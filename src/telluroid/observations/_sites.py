"""Readings that count as one: repeats of a station, or a stretch of a track."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._units import MGAL, Array

_SAME_STATION = 5.0  # m


@dataclass(frozen=True)
class Sites:
    """Each reading's site and its weight there, and each site's first reading."""

    group: np.ndarray
    weight: Array
    first: np.ndarray

    @classmethod
    def of(cls, labels: np.ndarray, error_variances: Array) -> "Sites":
        """Readings of one label make a site."""
        _, first, group = np.unique(labels, return_index=True, return_inverse=True)
        weight = 1 / (error_variances + (0.01 * MGAL) ** 2)
        return cls(group, weight / np.bincount(group, weight)[group], first)

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.group)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Of a column, or of each of several."""
        if values.ndim == 2:
            return np.column_stack([self.mean(column) for column in values.T])
        return np.bincount(self.group, self.weight * values)


def labels_of(*columns: np.ndarray) -> np.ndarray:
    """A number from 0 for each combination of these whole numbers."""
    labels = np.zeros(len(columns[0]), int)
    for column in columns:
        ranks = np.unique(column, return_inverse=True)[1]
        labels = np.unique(labels * (ranks.max(initial=0) + 1) + ranks, return_inverse=True)[1]
    return labels


def cubes_of(positions: Array, side: Array | float) -> np.ndarray:
    """A label for each cube of space."""
    return labels_of(*np.floor(positions.T / side))


def repeats_among(positions: Array) -> np.ndarray:
    """A label for each group of stations in one place."""
    # Exact copies go first, since a thousand of them would make half a million pairs.
    places, copy_of = np.unique(positions, axis=0, return_inverse=True)
    pairs = KDTree(places).query_pairs(_SAME_STATION, output_type="ndarray")
    links = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(places), len(places)))
    chain = sparse.csgraph.connected_components(links, directed=False)[1]
    # A dense profile is one long chain of such pairs, which must not shrink to a point.
    start = places[np.unique(chain, return_index=True)[1]][chain]
    return labels_of(chain, np.linalg.norm(places - start, axis=1) // (4 * _SAME_STATION))[copy_of]
