"""Blunders in a grid: a node, or a few neighbours, that stand out from the field round them.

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
_OF_USUAL = 5.0  # times the rms curvature that is left; a node's own scatter is under a quarter of that rms
_OF_EXCESS = 12.0  # times what is left beyond that beside the nodes
_SHARES = 0.125, 0.25, 0.5  # of the largest departure in a patch, from which nodes are tried together
_REACH = 5  # nodes
_MOST_TOGETHER = 12  # nodes
_PASSES = 3
_MOST_LISTED = 5


def wrong_nodes(survey: Survey, own: slice) -> Errors:
    """Among the survey's `own` rows. Large errors hide those beside them, so the search is repeated."""
    values, heights = np.array(survey.gravity), np.asarray(survey.observed_at)
    errors: Errors = {}
    for _ in range(_PASSES):
        if not (found := _search(values, heights, survey.surface.grid)):
            break
        for node, error in found.items():
            values[node] -= error
            errors[node] = errors.get(node, 0) + error
    south, west = (part.start for part in survey.window)
    return {
        (row + south, column + west): error
        for (row, column), error in errors.items()
        if own.start <= row < own.stop
    }


def _search(values: Array, heights: Array, grid: Grid) -> Errors:
    found = Errors()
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
    for node in np.argwhere(is_candidate):
        patch = grid.widened((slice(node[0], node[0] + 1), slice(node[1], node[1] + 1)), _REACH)
        corner = np.array([part.start for part in patch])
        errors = _errors_in(values[patch], heights[patch], tuple(node - corner))
        for place in np.argwhere(errors):
            # The patch's own rim is judged by another patch, which sees all round it.
            if np.abs(place + corner - node).max() < _REACH - 1:
                found.setdefault(tuple((place + corner).tolist()), float(errors[*place]))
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


def _errors_in(values: Array, heights: Array, node: tuple[int, ...]) -> Array:
    """Those of the largest group that is decisively wrong, among the nodes that stand out most in a patch."""
    bouguer = values - ROCK_PLATE * heights
    filled = np.nan_to_num(bouguer, nan=np.nanmedian(bouguer))
    off, errors = np.nan_to_num(np.abs(bouguer - ndimage.median_filter(filled, 7))), np.zeros(values.shape)
    alone = np.zeros(values.shape, bool)
    alone[node] = True
    for group in (*(off > share * off.max() for share in _SHARES), alone):
        if 0 < group.sum() <= _MOST_TOGETHER and (found := _decisive_errors(values, heights, group)).size:
            errors[group] = found
            break
    return errors


def _decisive_errors(values: Array, heights: Array, group: np.ndarray) -> Array:
    """Of these nodes of a patch, by least squares on its curvature; or none unless each is decisive."""
    observed, beside = _curvature(values), ndimage.maximum_filter(group, 3)
    known, spikes = np.isfinite(observed), np.zeros((group.sum(), *group.shape))
    spikes[np.arange(len(spikes)), *np.nonzero(group)] = 1
    columns = [*map(_curvature, spikes), _curvature(ROCK_PLATE * heights), np.ones(group.shape)]
    design = np.column_stack([column[known] for column in columns])
    if known.sum() < 3 * len(columns) or not (beside & known).any():
        return np.empty(0)
    factors = np.linalg.lstsq(design, observed[known])[0]
    squares, errors = (observed[known] - design @ factors) ** 2, np.asarray(factors[:-2], float)
    usual = squares.mean()
    # A buried body leaves more curvature beside the nodes than chance would.
    excess = max(squares[beside[known]].mean() - 2 * usual, 0)
    least = _LEAST_BLUNDER + _OF_RELIEF * np.ptp(heights[beside])
    least = max(least, _OF_USUAL * np.sqrt(usual), _OF_EXCESS * np.sqrt(excess))
    return errors if np.abs(errors).min() > least else np.empty(0)


def _curvature(values: Array) -> Array:
    return ndimage.laplace(values, mode="mirror")
