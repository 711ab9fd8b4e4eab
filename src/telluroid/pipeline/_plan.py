"""A job from its inputs, up to where it is either solved whole or cut into tiles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import xarray as xr

from .._errors import warn
from .._grid import Grid
from .._limits import available_memory, require_memory
from .._options import Options
from .._points import PointsLike
from .._progress import stage
from .._spelling import spelt
from ..gridding._reduction import Reduction
from ..gridding._residual import reduction_of
from ..observations._survey import BYTES_PER_NODE, Observations, Purpose
from ..quadrature._rule import Quadrature
from ..reference._global_model import GlobalModel
from ..terrain._mosaic import Heights
from ._at_points import WantedPoints
from ._defaults import quadrature_for, reach_of
from ._intake import Gravity, grid_in, take_in
from ._job import Job, refuse_idle_datum
from ._result import file_names, in_output_units, on_grid
from ._route import follow_route

OnStations = Callable[[xr.Dataset], object]

_RESULT_BYTES, _POINT_BYTES = 100, 400  # for each node: if it is solved on, and if it is sampled
# Under stations, so many heights are held even by a tiled run, to spare reading the DEM again.
_FEW_NODES = 4e6


@dataclass(frozen=True)
class Plan:
    observed: Observations
    job: Job
    wanted: WantedPoints | None
    files: dict[str, str]

    @classmethod
    def of(
        cls,
        gravity: Gravity,
        heights: Heights | None,
        model: GlobalModel | None,
        at: PointsLike | None,
        options: Options,
        *,
        tiled: bool = False,
        unless_streamed: str | None = None,
    ) -> "Plan":
        """Check all the input, and settle the kernel and the solver.

        A gridded result that must fit in memory comes with advice on how to have it streamed instead.
        """

        @cache
        def rule_for(quantity: str, extent: Grid) -> Quadrature:
            return quadrature_for(options, quantity, extent, model)

        refuse_idle_datum(options, model)
        with stage("checking the data"):
            purpose: Purpose = "grid" if at is None else "points"
            observed = take_in(
                gravity, heights, model, options, lambda *data: reach_of(rule_for(*data)), purpose
            )
            if sampled := observed.sampled:
                advice = f"choose a wider {spelt('spacing')}"
                require_memory(_POINT_BYTES * sampled.size, f"a result of {sampled.dimensions}", advice)
            elif unless_streamed and at is None:
                result = observed.setting.nodes.window(*observed.output)
                require_memory(
                    _RESULT_BYTES * result.size, f"a result of {result.dimensions}", unless_streamed
                )
            size = observed.setting.nodes.size
            if (observed.stations and size <= _FEW_NODES) or (
                not tiled and BYTES_PER_NODE * size <= available_memory()
            ):
                observed.whole()
            relief = observed.scan()
            wanted = WantedPoints.on(sampled, observed) if sampled else None
            wanted = wanted if at is None else WantedPoints.of(at, observed)
        rule = rule_for(observed.setting.quantity, observed.extent)
        job = Job.of(observed, rule, relief, wanted.above_ground if wanted else None)
        if wanted:
            for which, trouble in job.solver.doubts():
                wanted.warn_of(which, trouble)
        return cls(observed, job, wanted, file_names(gravity=gravity, heights=heights, points=at))

    @property
    def fits(self) -> bool:
        """Whether this machine has the memory to solve it whole."""
        return self.job.memory(self.observed.setting.nodes) <= available_memory()

    def reduced(self, on_stations: OnStations | None) -> tuple["Plan", Reduction]:
        """Learn what needs all of the data at once: the terrain, the covariance and the blunders."""
        reduction = reduction_of(self.observed)
        if on_stations and reduction.report:
            on_stations(reduction.report)
        solver = self.job.solver.for_smooth_field() if reduction.gain else self.job.solver
        return replace(self, job=replace(self.job, solver=solver)), reduction

    def attributes(self, reduction: Reduction, findings: list[Any]) -> dict[str, Any]:
        solver = self.job.solver
        return (
            self.job.attributes(
                solver.settings | reduction.attrs | self.observed.attrs | solver.conclude(findings)
            )
            | self.files
        )


def solve_whole(plan: Plan, on_stations: OnStations | None) -> xr.Dataset:
    plan, reduction = plan.reduced(on_stations)
    observed, wanted = plan.observed, plan.wanted
    solution = follow_route(
        plan.job, reduction, observed.whole(), wanted.points if wanted else observed.output
    )
    variables, attrs = in_output_units(solution.fields), plan.attributes(reduction, [solution.findings])
    if wanted:
        return wanted.result(variables, solution.coords, attrs)
    return on_grid(variables, observed.frame, attrs)


def warn_if_no_stations(gravity: Gravity, on_stations: OnStations | None) -> None:
    if on_stations and grid_in(gravity) is not None:
        warn("on_stations has no effect: the gravity is a grid")
