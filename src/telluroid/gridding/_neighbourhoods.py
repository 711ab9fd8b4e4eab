"""Which sites serve a place: all that are near, and ever fewer of those further away.

The far ones carry the long waves across gaps, and they reach the next line however dense this one is.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from .._parallel import in_threads, slices
from .._units import Array
from ..observations._sites import cubes_of, labels_of
from ._reduced import Reduced

PROBES = 9

_AT_PROBE, _ON_LEVEL = 20, 48  # candidates
_SEPARATE_SURVEYS = 8  # the largest are thinned each on its own, so that none hides another
_BATCH = 48
_EVENLY = np.linspace(0, 1, PROBES)

Item = TypeVar("Item")
Result = TypeVar("Result")


class Patch(NamedTuple):
    """Some sites, and `PROBES` positions all over the area that they are to serve."""

    own: np.ndarray
    probes: Array


class Neighbourhoods:
    def __init__(self, data: Reduced) -> None:
        self._positions, self._tree = data.positions, KDTree(data.positions)
        by_size = np.argsort(np.argsort(-np.bincount(data.survey), kind="stable"))[data.survey]
        layer = np.where(by_size < _SEPARATE_SURVEYS, by_size, -1 - data.platform)
        # Each level keeps one site in a cube. A site stands for the side of the last cube that kept it.
        kept, side = np.random.default_rng(0).permutation(len(data)), data.spacing / 4
        self._stands_for, self._levels = np.full(len(data), side / 2), list[tuple[np.ndarray, KDTree]]()
        on_last_level, self._patches = len(data), dict[int, list[Patch]]()
        while on_last_level > _ON_LEVEL and side < 4 * data.sides[0]:
            cubes = labels_of(cubes_of(data.positions[kept], side), layer[kept])
            kept = kept[np.sort(np.unique(cubes, return_index=True)[1])]
            self._stands_for[kept], side = side, 2 * side
            if kept.size < on_last_level / 2:
                self._levels.append((kept, KDTree(data.positions[kept])))
                on_last_level = kept.size

    def patches(self, most: int) -> list[Patch]:
        """All the sites, halved again and again across their longest side."""
        if most in self._patches:
            return self._patches[most]
        pending, found = [np.arange(len(self._positions))], []
        axes = np.ascontiguousarray(self._positions.T)
        while pending:
            places = axes.take(sites := pending.pop(), axis=1)
            sites = sites[places[(places.max(axis=1) - places.min(axis=1)).argmax()].argsort(kind="stable")]
            if (parts := -(-sites.size // most)) == 1:
                spread = (_EVENLY * (sites.size - 1)).astype(int)
                found.append(Patch(sites, self._positions[sites[spread]]))
            else:
                cut = sites.size * (parts // 2) // parts
                pending += sites[:cut], sites[cut:]
        return self._patches.setdefault(most, found)

    def nearest(self, positions: Array, count: int) -> np.ndarray:
        return _nearest(self._tree, positions, count)

    def around(self, patches: Sequence[Patch], most: int, threads: int) -> list[np.ndarray]:
        """For each patch its own sites, and then the others that serve it best, up to `most` in all."""
        batches = [patches[part] for part in slices(len(patches), _BATCH)]
        return [
            each
            for found in in_threads(lambda some: self._around(some, most), batches, threads)
            for each in found
        ]

    def _around(self, patches: Sequence[Patch], most: int) -> list[np.ndarray]:
        probes = np.array([patch.probes for patch in patches])
        centres = probes.mean(axis=1)
        found = [self.nearest(centres, most), self.nearest(probes, _AT_PROBE).reshape(len(patches), -1)]
        found += [kept[_nearest(tree, centres, _ON_LEVEL)] for kept, tree in self._levels]
        candidates, probes = np.sort(np.hstack(found), axis=1), probes - centres[:, None]
        offsets = self._positions[candidates] - centres[:, None]
        squares = np.einsum("pij,pij->pi", probes, probes)
        to_probes = (squares[..., None] - 2 * probes @ offsets.swapaxes(1, 2)).min(axis=1)
        distances = np.sqrt(np.maximum(to_probes + np.einsum("pij,pij->pi", offsets, offsets), 0))
        radius = np.sqrt(squares.max(axis=1, keepdims=True)) + 1
        worth = (self._stands_for[candidates] + radius / 10) / (distances + radius / 3) ** 2
        worth[:, 1:][np.diff(candidates) == 0] = 0
        ranked = np.take_along_axis(candidates, np.argsort(-worth, kind="stable")[:, :most], axis=1)
        chosen = (np.concatenate([patch.own, best]) for patch, best in zip(patches, ranked, strict=True))
        return [
            sites[np.sort(np.unique(sites, return_index=True)[1])[: max(most, patch.own.size)]]
            for patch, sites in zip(patches, chosen, strict=True)
        ]


def _nearest(tree: KDTree, positions: Array, count: int) -> np.ndarray:
    return tree.query(positions, np.arange(1, min(count, tree.n) + 1))[1]


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item], threads: int) -> Iterator[Result]:
    """Results in order, from short batches, so that few are held at once."""
    with threadpool_limits(1):
        for batch in slices(len(items), 32 * threads):
            yield from in_threads(work, items[batch], threads)
