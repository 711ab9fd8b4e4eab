"""Patches of the residual gravity, from which a solver may learn before any tile is solved."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._grid import Window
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
        patches.append(Patch(residual.values, survey.surface))
    return patches


def _windows(observed: Observations) -> list[Window]:
    nodes = observed.setting.nodes
    parts = [np.array_split(np.arange(length), np.clip(length // _SIDE, 1, _PARTS)) for length in nodes.shape]
    best: dict[tuple[int, int], tuple[float, int, int]] = {}
    for survey, own in observed.strips():
        slopes = ndimage.uniform_filter(survey.surface.slopes.astype(float), _STEEP_OVER).round(4)
        first = survey.window[0].start
        for (i, j), _ in np.ndenumerate(np.empty([len(each) for each in parts])):
            rows, columns = parts[0][i], parts[1][j]
            middle = rows.mean(), columns.mean()
            if not (rows := rows[(rows >= first + own.start) & (rows < first + own.stop)]).size:
                continue
            # On level ground the middle wins.
            score = slopes[np.ix_(rows - first, columns)] - 1e-9 * np.hypot(
                rows[:, None] - middle[0], columns - middle[1]
            )
            row, column = np.unravel_index(score.argmax(), score.shape)
            found = float(score[row, column]), -int(rows[row]), -int(columns[column])
            best[i, j] = max(best.get((i, j), found), found)
    return [
        (_round(-row, nodes.rows), _round(-column, nodes.columns))
        for _, (_, row, column) in sorted(best.items())
    ]


def _round(middle: int, length: int) -> slice:
    first = max(min(middle - _SIDE // 2, length - _SIDE), 0)
    return slice(first, min(first + _SIDE, length))
