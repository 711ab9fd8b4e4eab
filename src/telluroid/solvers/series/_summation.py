"""The series summed on one grid, with its gradient, its control and an estimate of its error."""

from collections.abc import Iterator
from dataclasses import replace
from operator import iadd
from typing import NamedTuple

import numpy as np

from ..._options import SeriesOptions
from ..._parallel import by_rows
from ..._points import Points
from ..._progress import stage
from ..._units import Array
from ...quadrature._kernels import UNDAMPED, GradientKernel
from ...quadrature._operators import Operators
from ...quadrature._rule import Quadrature
from ...terrain._surface import Surface
from .._protocol import Solution, Task
from ._collector import Collector
from ._control import horizontal_gradients
from ._forms import Form
from ._problem import Problem, Term
from ._ring_sums import Templates
from ._series_error import envelope, series_error


class Scheme(NamedTuple):
    task: Task
    form: Form
    order: int
    level: float
    damping: GradientKernel
    options: SeriesOptions


def sum_series(
    gravity: Array, surface: Surface, points: Points | None, watched: np.ndarray, scheme: Scheme
) -> Solution:
    task, options = scheme.task, scheme.options

    def posed(rule: Quadrature, *, lifting: bool) -> Problem:
        operators = Operators(surface.grid, task.earth, rule, task.whole)
        return Problem.of(operators, surface, gravity, scheme.level, points, lifting=lifting)

    problem = replace(posed(task.rule, lifting=scheme.form.any_order), damping=scheme.damping)
    collector = Collector(problem, task.earth, points or surface.nodes)
    if options.control or options.rescale:
        with stage("control"):
            unmodified = replace(task.rule, kernel="unmodified", cap=None)
            north, east = horizontal_gradients(posed(unmodified, lifting=False))
        if options.control:
            collector.add_control(north, east)
        if options.rescale:
            problem = replace(problem, ratios=(north.ratio(), east.ratio()))

    expansion = scheme.form.expansion(problem)
    total, last = _summed(expansion.terms(scheme.order), scheme, collector, watched, problem.threads)
    with stage("vertical gradient"):
        problem.operators.forget_weights(problem.operators.continuing_kernel)
        gradient, unresolved = expansion.gradient()
        if isinstance(expansion, Templates):
            collector.add_rings(expansion.rings, expansion.radii)
        del expansion
        problem.operators.forget_weights(UNDAMPED)
        if task.rule.quantity == "disturbance":  # the anomaly is the disturbance minus 2T/r
            at = problem.at
            gradient += 2 * (at.operators.sample(problem.gravity) * at.radius + total.potential)
    with stage("series error"):
        error = series_error(problem, task.relief, surface.slopes, last, unresolved, scheme.order)
        # The lower orders are approximations that were asked for.
        if is_meant_to_converge := scheme.order > 1:
            may_fail = collector.is_large(last)
        del last, unresolved
    collector.add(total, "{}", "{}", restored=True)
    del total
    collector.add_gradient(gradient)
    collector.add_error(error)
    if is_meant_to_converge:
        steepest = min(1, task.unresolved_slope)  # past 45 degrees it cannot converge
        if task.relief.slope > steepest:
            may_fail |= surface.sample(envelope(surface.slopes, problem.threads), points, 0) > steepest
        collector.mark_failures(may_fail, watched)
    return collector.solution


def _summed(
    terms: Iterator[Term], scheme: Scheme, collector: Collector, watched: np.ndarray, threads: int
) -> tuple[Term, Term]:
    """The sum, and the last term. No earlier one is kept, since each is three grids."""

    def next_term(n: int) -> Term:
        term = next(terms)
        collector.measure(term, watched)
        if scheme.options.terms:
            collector.add(term, f"{{}}_order_{n}", f"order {n} of the {{}}", restored=n == 0)
        return term

    def added(term: Term) -> Term:
        for running, part in zip(total, term, strict=True):
            by_rows(iadd, running, part, threads=threads, out=running)
        return term

    total = next_term(0)
    for n in range(1, scheme.order):
        added(next_term(n))
    return total, added(next_term(scheme.order)) if scheme.order else total
