"""Two solvers on the same gravity: the result of one, and the series minus the sources."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._grid import Grid
from .._points import Points
from .._units import ARCSEC, Array
from ..terrain._surface import Surface
from ._protocol import Field, Patches, Solution, Solver, Task, largest_at, near


@dataclass(frozen=True)
class SecondOpinion:
    series: Solver
    sources: Solver
    sources_lead: bool

    def describe(self, result: xr.Dataset) -> list[str]:
        (first, second), used = (solver.describe(result) for solver in self._in_order), result.attrs
        angle, (lat, lon), zeta = (
            used[f"largest_solver_difference_{end}"] for end in ("arcsec", "place", "m")
        )
        difference = (
            f'series minus sources, away from the edge: at most {angle:.2f}" in the deflection, '
            f"{near(lat, lon)}; at most {zeta:.4f} m in zeta"
        )
        return [*first, f"second opinion: {second[0]}", *second[1:], difference]

    @property
    def settings(self) -> dict[str, Any]:
        lead, other = self._in_order
        return other.settings | lead.settings | {"second_opinion": True}

    def for_smooth_field(self) -> "SecondOpinion":
        return self._with_each(lambda solver: solver.for_smooth_field())

    def for_gravity(self, patches: Patches) -> "SecondOpinion":
        return self._with_each(lambda solver: solver.for_gravity(patches))

    def for_task(self, task: Task) -> "SecondOpinion":
        return self._with_each(lambda solver: solver.for_task(task))

    def doubts(self) -> Iterator[tuple[np.ndarray, str]]:
        return self.series.doubts()  # which has all of the sources'

    def memory(self, grid: Grid) -> float:
        return max(self.series.memory(grid), self.sources.memory(grid)) + 100 * grid.size

    def reach(self) -> float:
        return max(self.series.reach(), self.sources.reach())

    def solve(self, gravity: Array, surface: Surface, points: Points | None, watched: np.ndarray) -> Solution:
        sources, series = (
            each.solve(gravity, surface, points, watched) for each in (self.sources, self.series)
        )
        zeta, xi, eta = (
            series.fields[name].values - sources.fields[name].values for name in ("zeta", "xi", "eta")
        )
        differences = {
            f"{name}_series_minus_sources": Field(values, name, "{} by the series minus that by the sources")
            for name, values in {"zeta": zeta, "xi": xi, "eta": eta}.items()
        }
        angle, lead = np.hypot(xi, eta) * watched, sources if self.sources_lead else series
        largest = *largest_at(angle, points or surface.nodes), float(np.max(np.abs(zeta) * watched))
        extras = {name: field for name, field in series.fields.items() if name not in sources.fields}
        findings = [series.findings, sources.findings, largest]
        return Solution(lead.fields | extras | differences, series.coords, findings, lead.untrusted)

    def conclude(self, findings: Sequence[Any]) -> dict[str, Any]:
        of_series, of_sources, largest = zip(*findings, strict=True)
        angle, lat, lon, _ = max(map(tuple, largest))
        return (
            self.series.conclude(of_series)
            | self.sources.conclude(of_sources)
            | {
                "largest_solver_difference_arcsec": angle / ARCSEC,
                "largest_solver_difference_place": np.array([lat, lon]),
                "largest_solver_difference_m": max(each[3] for each in largest),
            }
        )

    @property
    def _in_order(self) -> tuple[Solver, Solver]:
        return (self.sources, self.series) if self.sources_lead else (self.series, self.sources)

    def _with_each(self, change: Callable[[Solver], Solver]) -> "SecondOpinion":
        return replace(self, series=change(self.series), sources=change(self.sources))
