"""Patches of the residual gravity, from which a solver may learn before any tile is solved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._grid import Window
from .._units import Array
from ..gridding._reduction import Reduction
from ..gridding._residual import gridded_residual
from ..observations._survey import Observations, Survey
from ..solvers._protocol import Patch
from ._edge import Edge

_PARTS = 4  # along each side of the grid
_SIDE = 20  # nodes, of a steep patch
_STEEP_OVER = 9  # nodes
_ROUGH_SIDE = 32  # nodes, of a rough patch
_ROUGH_PATCHES = 3
_SLOPE_OVER = 5  # nodes


class _Peak(NamedTuple):
    score: float
    row: int
    column: int


@dataclass(frozen=True)
class ResidualPatches:
    observed: Observations
    reduction: Reduction
    edge: Edge

    def steepest(self) -> list[Patch]:
        def steepness(survey: Survey) -> Array:
            return ndimage.uniform_filter(survey.surface.slopes.astype(float), _STEEP_OVER).round(4)

        return [self._patch(peak, _SIDE) for peak in self._peaks(steepness)]

    def roughest(self) -> list[Patch]:
        chosen: list[_Peak] = []
        for peak in sorted(self._peaks(self._roughness), reverse=True):
            apart = (max(abs(peak.row - each.row), abs(peak.column - each.column)) for each in chosen)
            if peak.score > 0 and all(nodes > _ROUGH_SIDE / 4 for nodes in apart):
                chosen.append(peak)
        return [self._patch(peak, _ROUGH_SIDE) for peak in chosen[:_ROUGH_PATCHES]]

    def _roughness(self, survey: Survey) -> Array:
        """The slope times the short waves, at the result's nodes. Heights stand in for ungridded gravity."""
        surface = survey.surface
        values = surface.heights if survey.gravity is None else survey.gravity
        short_waves = np.nan_to_num(np.abs(ndimage.laplace(values, mode="nearest")))
        rows, columns = self.observed.output
        first = survey.window[0].start
        wanted = slice(max(rows.start - first, 0), max(rows.stop - first, 0)), columns
        slopes = ndimage.maximum_filter(surface.slopes, _SLOPE_OVER)
        return slopes * short_waves * self.edge.watched(surface.nodes, wanted)

    def _peaks(self, score_of: Callable[[Survey], Array]) -> list[_Peak]:
        """The best node in each part of the grid."""
        nodes = self.observed.setting.nodes
        sides = (-(-length // min(max(length // _SIDE, 1), _PARTS)) for length in nodes.shape)
        parts = nodes.pieces(*sides)
        found: list[list[_Peak]] = [[] for _ in parts]
        for survey, own in self.observed.strips():
            scores = score_of(survey)[own]
            for candidates, part in zip(found, parts, strict=True):
                candidates += _best(scores, survey.window[0].start + own.start, part)
        return [max(candidates) for candidates in found]

    def _patch(self, peak: _Peak, side: int) -> Patch:
        nodes = self.observed.setting.nodes
        survey = self.observed.window(
            _centred(peak.row, side, nodes.rows), _centred(peak.column, side, nodes.columns)
        )
        setting = replace(survey.setting, options=replace(survey.setting.options, uncertainty=False))
        residual = gridded_residual(replace(survey, setting=setting), self.reduction, gradient=False)
        is_filled = survey.gravity is not None and bool(np.isnan(survey.gravity).any())
        return Patch(residual.values, survey.surface, is_filled)


def _best(scores: Array, first_row: int, part: Window) -> Iterator[_Peak]:
    """The best node of `part` among these rows, if any is."""
    rows, columns = (np.arange(side.start, side.stop) for side in part)
    off_middle = np.hypot(rows[:, None] - rows.mean(), columns - columns.mean())
    if (here := (rows >= first_row) & (rows < first_row + len(scores))).any():
        # Among equals, as on level ground, the middle wins.
        score = scores[rows[here] - first_row, part[1]] - 1e-13 * off_middle[here]
        row, column = np.unravel_index(score.argmax(), score.shape)
        yield _Peak(float(score[row, column]), int(rows[here][row]), int(columns[column]))


def _centred(middle: int, side: int, length: int) -> slice:
    first = max(min(middle - side // 2, length - side), 0)
    return slice(first, min(first + side, length))
