"""Blunders in a grid: a node, or a few neighbours with one error, that stand out from the field round them.

A buried body shows at the nodes beside it too, and a summit shows in the heights. A blunder does neither.
"""

import numpy as np
from scipy import ndimage

from ..._errors import warn
from ..._grid import Grid
from ..._interpolation import nearest_values
from ..._spelling import spelt
from ..._units import MGAL, Array
from .._survey import Survey
from ._neighbours import ROCK_PLATE

Errors = dict[tuple[int, int], float]  # by row and column, in m/s^2

_LEAST_BLUNDER = 10 * MGAL
_OF_RELIEF = 0.5 * ROCK_PLATE  # per m among the nearest nodes: what a terrain correction can reach
_CANDIDATE = 4.0  # times the mean curvature nearby
_DECISIVE = 10.0  # times the curvature that is left, both beside the nodes and further off
_REACH = 5  # nodes
_MOST_TOGETHER = 6  # nodes
_MOST_LISTED = 5


def wrong_nodes(survey: Survey, own: slice) -> Errors:
    """Among the survey's `own` rows."""
    values, heights, found = np.asarray(survey.gravity), np.asarray(survey.observed_at), Errors()
    if (holes := np.isnan(values)).all():
        return found
    sizes = np.abs(curvature := _curvature(nearest_values(values, holes) if holes.any() else values))
    if sizes.max() < 2 * _LEAST_BLUNDER:
        return found
    sizes = np.minimum(sizes, np.abs(curvature - _curvature(ROCK_PLATE * heights))) * ~holes
    is_candidate = sizes > np.maximum(
        _CANDIDATE * ndimage.uniform_filter(sizes, 2 * _REACH + 1), _LEAST_BLUNDER
    )
    is_candidate &= sizes == ndimage.maximum_filter(sizes, 3)
    first = np.array([part.start for part in survey.window])
    for node in np.argwhere(is_candidate):
        patch = survey.surface.grid.widened(
            (slice(node[0], node[0] + 1), slice(node[1], node[1] + 1)), _REACH
        )
        corner = np.array([part.start for part in patch])
        for group in _groups(values[patch] - ROCK_PLATE * heights[patch], tuple(node - corner)):
            if error := _shared_error(values[patch], heights[patch], group):
                nodes = np.argwhere(group) + corner
                nodes = nodes[(nodes[:, 0] >= own.start) & (nodes[:, 0] < own.stop)]
                found |= dict.fromkeys(map(tuple, (nodes + first).tolist()), error)
                break
    return found


def announce(errors: Errors, nodes: Grid, source: str, are_kept: bool) -> None:
    lines = [
        f"  the node at {nodes.lat[row]:.5f}, {nodes.lon[column]:.5f} is {error / MGAL:+.1f} mGal off its "
        "neighbours"
        for (row, column), error in sorted(errors.items(), key=lambda pair: -abs(pair[1]))[:_MOST_LISTED]
    ]
    lines += [f"  and {len(errors) - _MOST_LISTED} more"] * (len(errors) > _MOST_LISTED)
    keeping = spelt("keep_blunders", True)
    fate = "are kept" if are_kept else f"are predicted from their neighbours ({keeping} keeps them)"
    warn("\n".join([f"{source}: suspected blunders at {len(errors)} of {nodes.size} nodes {fate}:", *lines]))


def _groups(bouguer: Array, node: tuple[int, ...]) -> list[np.ndarray]:
    """The node alone, and with those neighbours that stand out as it does."""
    alone = np.zeros(bouguer.shape, bool)
    alone[node] = True
    bouguer = np.nan_to_num(bouguer, nan=np.nanmedian(bouguer))
    off = bouguer - ndimage.median_filter(bouguer, 5)
    labels = ndimage.label(alone | (off * off[node] > off[node] ** 2 / 2), np.ones((3, 3)))[0]
    group = labels == labels[node]
    return [group, alone] if 1 < group.sum() <= _MOST_TOGETHER else [alone]


def _shared_error(values: Array, heights: Array, group: np.ndarray) -> float:
    """Of these nodes of a patch, by least squares on its curvature; or zero unless that is decisive."""
    observed, spike, plate = (_curvature(each) for each in (values, group * 1.0, ROCK_PLATE * heights))
    known, beside = np.isfinite(observed), ndimage.maximum_filter(group, 3)
    if not spike[known].any():
        return 0.0
    design = np.column_stack([spike[known], plate[known], np.ones(known.sum())])
    factors = np.linalg.lstsq(design, observed[known])[0]
    left, error = observed[known] - design @ factors, float(factors[0])
    roughness = np.sqrt(max(np.mean(left**2), np.mean(left[beside[known]] ** 2)))
    least = max(_LEAST_BLUNDER + _OF_RELIEF * np.ptp(heights[beside]), _DECISIVE * roughness)
    return error if abs(error) > least else 0.0


def _curvature(values: Array) -> Array:
    return ndimage.laplace(values, mode="mirror")
