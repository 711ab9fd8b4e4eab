"""Patches of the residual gravity, from which a solver may learn before any tile is solved."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._grid import Window
from .._units import Array
from ..gridding._reduction import Reduction
from ..gridding._residual import gridded_residual
from ..observations._survey import Observations
from ..solvers._protocol import Patch

_PARTS, _SIDE = 4, 20  # along each side of the grid; and nodes along that of a patch
_STEEP_OVER = 9  # nodes


def steepest_patches(observed: Observations, reduction: Reduction) -> list[Patch]:
    """One from each part of the grid, where its ground is steepest."""
    patches = []
    for window in _windows(observed):
        survey = observed.window(*window)
        setting = replace(survey.setting, options=replace(survey.setting.options, uncertainty=False))
        residual = gridded_residual(replace(survey, setting=setting), reduction, gradient=False)
        is_filled = survey.gravity is not None and bool(np.isnan(survey.gravity).any())
        patches.append(Patch(residual.values, survey.surface, is_filled))
    return patches


def _windows(observed: Observations) -> list[Window]:
    nodes = observed.setting.nodes
    parts = nodes.pieces(*(-(-length // min(max(length // _SIDE, 1), _PARTS)) for length in nodes.shape))
    found: list[list[tuple[float, int, int]]] = [[] for _ in parts]
    for survey, own in observed.strips():
        slopes = ndimage.uniform_filter(survey.surface.slopes.astype(float), _STEEP_OVER)[own]
        for candidates, part in zip(found, parts, strict=True):
            candidates += _steepest(slopes, survey.window[0].start + own.start, part)
    return [
        (_centred(row, nodes.rows), _centred(column, nodes.columns)) for _, row, column in map(max, found)
    ]


def _steepest(slopes: Array, first_row: int, part: Window) -> Iterator[tuple[float, int, int]]:
    """The steepness, row and column of that node of `part` among these rows, if any is."""
    rows, columns = (np.arange(side.start, side.stop) for side in part)
    off_middle = np.hypot(rows[:, None] - rows.mean(), columns - columns.mean())
    if (here := (rows >= first_row) & (rows < first_row + len(slopes))).any():
        # On level ground the middle wins.
        score = slopes[rows[here] - first_row, part[1]].round(4) - 1e-9 * off_middle[here]
        row, column = np.unravel_index(score.argmax(), score.shape)
        yield float(score[row, column]), int(rows[here][row]), int(columns[column])


def _centred(middle: int, length: int) -> slice:
    first = max(min(middle - _SIDE // 2, length - _SIDE), 0)
    return slice(first, min(first + _SIDE, length))
