"""The default method: the series, unless its own estimate of its error calls for the sources."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._choices import SOURCES
from .._grid import Grid
from .._points import Points
from .._progress import stage
from .._units import ARCSEC, Array
from ..terrain._surface import Surface
from ._protocol import UNTRUSTED_DEFLECTION, Patches, Solution, Solver, Task
from ._second_opinion import SecondOpinion
from .series._series_solver import SeriesSolver
from .sources._sources_solver import SourcesSolver

_TOLERATED_ERROR = 0.25 * ARCSEC  # of the series, as it estimates that at the worst node
GENTLE_SLOPE = 0.1  # tangent; below it the solvers are equally good, and the series is not even tried


@dataclass(frozen=True)
class DefaultSolver:
    """It stands for both until `for_gravity` returns one of them, which then serves every tile."""

    series: SeriesSolver
    sources: SourcesSolver
    second_opinion: bool
    tolerated_error: float = _TOLERATED_ERROR

    def describe(self, result: xr.Dataset) -> list[str]:
        by_sources = result.attrs["method"] == SOURCES
        first, *others = self._led(by_sources).describe(result)
        reason = "the sources were chosen, since the series' own error estimate finds the ground too steep"
        return [first, *[reason] * by_sources, *others]

    @property
    def settings(self) -> dict[str, Any]:
        return self._led(False).settings

    def for_smooth_field(self) -> "DefaultSolver":
        """The errors of the DEM and of the gridding then hide a smaller gain."""
        series, sources = self.series.for_smooth_field(), self.sources.for_smooth_field()
        return replace(self, series=series, sources=sources, tolerated_error=UNTRUSTED_DEFLECTION)

    def for_gravity(self, patches: Patches) -> Solver:
        with stage("choosing the method"):
            errors = map(self.series.largest_error, patches.roughest())
            is_too_steep = any(error > self.tolerated_error for error in errors)
        if not (is_too_steep or self.second_opinion):
            return self.series
        sources = self.sources.for_gravity(patches)
        return replace(self, sources=sources)._led(is_too_steep and not sources.are_outmatched)

    def for_task(self, task: Task) -> "DefaultSolver":
        return replace(self, series=self.series.for_task(task), sources=self.sources.for_task(task))

    def doubts(self) -> Iterator[tuple[np.ndarray, str]]:
        return self.series.doubts()  # which has all of the sources'

    def memory(self, grid: Grid) -> float:
        return max(self._led(by_sources).memory(grid) for by_sources in (False, True))

    def reach(self) -> float:
        return max(self.series.reach(), self.sources.reach())

    def solve(self, gravity: Array, surface: Surface, points: Points | None, watched: np.ndarray) -> Solution:
        return self._led(False).solve(gravity, surface, points, watched)

    def conclude(self, findings: Sequence[Any]) -> dict[str, Any]:
        return self._led(False).conclude(findings)

    def _led(self, by_sources: bool) -> Solver:
        if self.second_opinion:
            return SecondOpinion(self.series, self.sources, by_sources)
        return self.sources if by_sources else self.series
