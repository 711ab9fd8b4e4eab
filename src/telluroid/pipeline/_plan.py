"""A job from its inputs, up to where it is either solved whole or cut into tiles."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import xarray as xr

from .._grid import Grid
from .._limits import available_memory, require_memory
from .._options import Options
from .._points import PointsLike
from .._progress import stage
from .._spelling import spelt
from ..gridding._reduction import Reduction
from ..gridding._residual import reduction_of
from ..observations._counted_twice import CountedTwice
from ..observations._survey import BYTES_PER_NODE, Observations, Purpose
from ..quadrature._kernels import PotentialKernel
from ..quadrature._rule import Quadrature
from ..reference._global_model import GlobalModel
from ..terrain._mosaic import Heights
from ._at_points import WantedPoints
from ._defaults import check_model_degree, quadrature_for, reach_of
from ._intake import Gravity, take_in
from ._job import Job, refuse_idle_datum, require_model
from ._patches import ResidualPatches
from ._reports import Reports
from ._result import file_names, in_output_units, on_grid
from ._route import follow_route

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
        only_checked: bool = False,
        unless_streamed: str | None = None,
    ) -> "Plan":
        """Check all the input, and settle the kernel and the solver.

        A gridded result that must fit in memory comes with advice on how to have it streamed instead.
        """

        @cache
        def rule_for(extent: Grid) -> Quadrature:
            return quadrature_for(options, extent, model)

        refuse_idle_datum(options, model)
        with stage("checking the data"):
            purpose: Purpose = "grid" if at is None else "points"
            observed = take_in(
                gravity, heights, model, options, lambda extent: reach_of(rule_for(extent)), purpose
            )
            if not only_checked:
                require_model(observed.setting)
                observed.require_ground()
            check_model_degree(observed.setting)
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
        rule = replace(rule_for(observed.extent), quantity=observed.setting.quantity)
        job = Job.of(observed, rule, relief, wanted.above_ground if wanted else None)
        if wanted:
            for which, trouble in job.solver.doubts():
                wanted = wanted.without_values_at(which, trouble)
        return cls(observed, job, wanted, file_names(gravity=gravity, heights=heights, points=at))

    @property
    def fits(self) -> bool:
        """Whether this machine has the memory to solve it whole."""
        return self.job.memory(self.observed.setting.nodes) <= available_memory()

    def reduced(self, reports: Reports) -> tuple["Plan", Reduction]:
        """Learn what needs all of the data at once: the terrain, the covariance and the blunders."""
        reduction = reduction_of(self.observed)
        reports.send(reduction)
        solver = self.job.solver.for_smooth_field() if reduction.gain else self.job.solver
        solver = solver.for_gravity(ResidualPatches(self.observed, reduction, self.job.edge))
        job = _with_errors(replace(self.job, solver=solver), self.observed, reduction)
        if job.model and reduction.terrain and reduction.gain:
            kernel = PotentialKernel.of(job.task.rule)
            job = replace(
                job,
                counted_twice=CountedTwice.of(
                    self.observed.setting, reduction.terrain, reduction.gain, kernel
                ),
            )
        return replace(self, job=job), reduction

    def attributes(self, reduction: Reduction, findings: list[Any], samples: list[Any]) -> dict[str, Any]:
        """`findings` and `samples` are those of each window."""
        solver, budget = self.job.solver, self.job.budget
        found = solver.settings | reduction.attrs | self.observed.attrs | solver.conclude(findings)
        return self.job.attributes(found | (budget.attributes(samples) if budget else {})) | self.files


def _with_errors(job: Job, observed: Observations, reduction: Reduction) -> Job:
    """The degree variances weigh the least-squares kernel, and then set the edge and the error budget."""
    options, is_weighed = job.options, job.task.rule.kernel == "least-squares"
    if not (has_budget := options.uncertainty and job.is_gridded):
        reason = f"a complete grid has standard deviations only with {spelt('noise', ...)}"
        options.warn_if_given(
            "error_budget dem_error", reason if options.uncertainty else "there are no standard deviations"
        )
    elif not reduction.gain:
        options.warn_if_given("dem_error", "the terrain is not reduced")
    from ..gridding._spectra import degree_variances

    spectra = degree_variances(observed.setting, reduction)
    if is_weighed:
        job = job.with_rule(replace(job.task.rule, spectra=spectra))
    job = replace(job, edge=job.edge.for_data(observed, reduction, spectra, job.task.rule))
    if not has_budget:
        return job
    from ..gridding._budget import Budget

    return replace(job, budget=Budget.of(observed, reduction, spectra, job.task.rule, job.edge.is_untrusted))


def solve_whole(plan: Plan, reports: Reports) -> xr.Dataset:
    plan, reduction = plan.reduced(reports)
    observed, wanted = plan.observed, plan.wanted
    solution = follow_route(
        plan.job, reduction, observed.whole(), wanted.points if wanted else observed.output
    )
    variables = in_output_units(solution.fields)
    attrs = plan.attributes(reduction, [solution.findings], [solution.samples])
    if wanted:
        return wanted.result(variables, solution.coords, attrs)
    return on_grid(variables, observed.frame, attrs)
