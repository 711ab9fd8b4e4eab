"""What the holes in a DEM are, judged by their rims: sea, small voids to be filled, or missing land."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._units import Array

SHORE, SEA_FLOOR = 5.0, -10.0  # m, between which ground is at sea level

_DECLARED_SHORE = 100.0  # m that a rim may stay above the sea, if holes are said to be sea
_CUT = 20  # nodes of land in a straight line, which no coast has
_STEPS = ((0, 1), (0, -1), (1, 0), (-1, 0))


class Mended(NamedTuple):
    """The heights, still NaN where land is missing, and the nodes that became sea or were filled."""

    heights: Array
    sea: np.ndarray
    filled: np.ndarray


class _Rim(NamedTuple):
    """Each pair of a hole's node and a neighbour that has a height."""

    void: np.ndarray
    height: Array
    above_sea: Array  # what is left of the height where the slope behind it goes on for two more cells
    line: np.ndarray  # consecutive numbers along a straight edge


def mend(heights: Array, missing: np.ndarray, reach: int, said_to_be_sea: bool) -> Mended:
    """A void is small if no node lies more than `reach` from its rim. `missing` nodes are never mended."""
    holes = np.isnan(heights)
    voids, count = ndimage.label(holes)
    rim = _rim_of(heights, holes, voids)

    def mean_on_rim(values: np.ndarray) -> Array:
        return np.bincount(rim.void, values, count + 1) / np.maximum(
            np.bincount(rim.void, None, count + 1), 1
        )

    def has_any(numbers: np.ndarray) -> np.ndarray:
        return np.bincount(numbers.ravel(), minlength=count + 1) > 0

    rimless, lost = ~has_any(rim.void), has_any(voids[missing])
    small = ~(rimless | lost | has_any(_far_from_rim(holes, voids, reach)))
    dry = rim.above_sea > (_DECLARED_SHORE if said_to_be_sea else SHORE)
    wide_sea = (mean_on_rim(dry) <= (0.9 if said_to_be_sea else 0.5)) & ~has_any(_cut_off(rim, dry))
    is_shallow = mean_on_rim(rim.height) > SEA_FLOOR
    wide_sea &= is_shallow | said_to_be_sea
    # A narrow void that leaves the window may be an arm of the sea.
    leaves = has_any(np.concatenate([voids[0], voids[-1], voids[:, 0], voids[:, -1]]))
    inlet = (mean_on_rim(rim.above_sea > SHORE) <= 0.5) & is_shallow
    is_sea = np.where(small, inlet & (leaves | said_to_be_sea), wide_sea & ~lost)

    sea, filled = holes & is_sea[voids], holes & (small & ~is_sea)[voids]
    heights[sea] = 0
    if filled.any():
        heights[filled] = _harmonic_fill(heights, filled)
    return Mended(heights, sea, filled)


def _rim_of(heights: Array, holes: np.ndarray, voids: np.ndarray) -> _Rim:
    known, last, parts = np.pad(~holes, 1), np.array(holes.shape)[:, None] - 1, []
    for side, (north, east) in enumerate(_STEPS):
        beside = known[1 + north : 1 + north + holes.shape[0], 1 + east : 1 + east + holes.shape[1]]
        nodes, step = (
            np.array(np.divmod(np.flatnonzero(holes & beside), holes.shape[1])),
            np.array([[north], [east]]),
        )
        height, behind = (heights[tuple(np.clip(nodes + far * step, 0, last))] for far in (1, 2))
        across, along = nodes if north else nodes[::-1]
        line = (side * holes.size + across) * (holes.size + 1) + along
        parts.append((voids[tuple(nodes)], height, height - 2 * np.fmax(behind - height, 0), line))
    return _Rim(*map(np.concatenate, zip(*parts, strict=True)))


def _far_from_rim(holes: np.ndarray, voids: np.ndarray, reach: int) -> np.ndarray:
    """The numbers of the voids that have such nodes."""
    if np.bincount(voids[holes]).max() <= reach**2:
        return np.empty(0, int)
    return voids[ndimage.minimum_filter(holes, 2 * reach + 1, mode="nearest")]


def _cut_off(rim: _Rim, dry: np.ndarray) -> np.ndarray:
    """The numbers of the voids at which the land ends in a straight line."""
    order = np.argsort(rim.line[dry])
    line, void = rim.line[dry][order], rim.void[dry][order]
    return void[_CUT:][line[_CUT:] - line[:-_CUT] == _CUT]


def _harmonic_fill(heights: Array, filled: np.ndarray) -> Array:
    """Each node is the mean of its four neighbours, which carries a plane across exactly."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    flat = np.flatnonzero(filled)
    nodes, own = np.array(np.divmod(flat, filled.shape[1])), np.arange(flat.size)
    last, known, links = np.array(filled.shape)[:, None] - 1, np.zeros(flat.size), []
    for step in _STEPS:
        neighbours = tuple(np.clip(nodes + np.array(step)[:, None], 0, last))
        unknown = filled[neighbours]
        known += np.where(unknown, 0, heights[neighbours])
        links.append(
            [own[unknown], np.searchsorted(flat, np.ravel_multi_index(neighbours, filled.shape)[unknown])]
        )
    pairs = np.concatenate(links, axis=1)
    linked = sparse.csc_array((np.ones(pairs.shape[1]), tuple(pairs)), (flat.size, flat.size))
    return spsolve(4 * sparse.eye_array(flat.size, format="csc") - linked, known)
