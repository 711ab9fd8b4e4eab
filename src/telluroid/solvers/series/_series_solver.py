"""Molodensky's problem solved by the chosen form, in SI units."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._grid import Grid
from ..._parallel import by_rows
from ..._progress import stage
from ..._units import Array
from ...quadrature._kernels import UNDAMPED, GradientKernel
from ...quadrature._operators import Operators
from ...quadrature._rule import Quadrature
from ...reference._earth import Earth
from ...terrain._surface import Relief, slopes
from ._collector import Output, Solution
from ._control import Gradients, horizontal_gradients
from ._first_approximations import Marych, Molodensky
from ._problem import Points, Problem, Term
from ._ring_sums import Templates
from ._series import Series
from ._series_error import series_error

FIRST_APPROXIMATIONS = ("marych", "molodensky", "template")


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """Every choice, settled. `whole` is the full grid, of which a solution may cover one tile."""

    earth: Earth
    whole: Grid
    relief: Relief
    rule: Quadrature
    method: str
    order: int
    level: float
    damping: GradientKernel
    terms: bool = False
    control: bool = False
    rescale: bool = False


def solve_surface(
    gravity: Array, heights: Array, grid: Grid, scheme: Scheme, points: Points | None, watched: np.ndarray
) -> Solution:
    """The solution on the grid, or at `points`. The terms' sizes are taken where `watched` is true."""

    def posed(rule: Quadrature, *, lifting: bool) -> Problem:
        operators = Operators(grid, scheme.earth, rule, scheme.whole)
        return Problem.of(operators, scheme.earth, gravity, heights, scheme.level, points, lifting=lifting)

    problem = posed(scheme.rule, lifting=scheme.method not in FIRST_APPROXIMATIONS)
    output = Output(problem, scheme.earth, points or Points(grid.lat[:, None], grid.lon, heights))
    threads = problem.threads

    control = None
    if scheme.control or scheme.rescale:
        with stage("control"):
            control = horizontal_gradients(
                posed(replace(scheme.rule, kernel="unmodified", cap=None), lifting=False)
            )
        if scheme.control:
            output.add_control(control)

    form = _form(problem, scheme, points, control if scheme.rescale else None)
    total, last = _summed(form.terms(scheme.order), scheme, output, watched, threads)

    with stage("vertical gradient"):
        problem.operators.forget_weights(problem.operators.continuing_kernel)
        gradient, unresolved = form.gradient()
        if isinstance(form, Templates):
            output.solution.ring_radii = form.radii * scheme.earth.mean_radius
            output.add(form.rings, "ring_{}")
        del form
        problem.operators.forget_weights(UNDAMPED)
        if scheme.rule.quantity == "disturbance":  # the anomaly is the disturbance less 2T/r
            gradient += 2 * (
                problem.at.operators.sample(problem.gravity) * problem.at.radius + total.potential
            )
    with stage("series error"):
        slope = problem.operators.pad(slopes(heights, grid, scheme.earth.mean_radius, threads))
        in_potential, in_deflection = series_error(
            problem, scheme.relief, slope, last, unresolved, scheme.order
        )
        del last, unresolved, slope
    output.add(total, "{}")
    del total
    output.add_gradient(gradient)
    output.add(Term(in_potential, in_deflection, in_deflection), "{}_series_error")
    return output.solution


def _summed(
    terms: Iterator[Term], scheme: Scheme, output: Output, watched: np.ndarray, threads: int
) -> tuple[Term, Term]:
    """The sum, and the last term. No earlier one is kept, since each is three grids."""

    def next_term(n: int) -> Term:
        term = next(terms)
        output.measure(term, watched)
        if scheme.terms:
            output.add(term, f"{{}}_order_{n}")
        return term

    def added(term: Term) -> Term:
        for running, part in zip(total, term, strict=True):
            by_rows(np.add, running, part, running, threads=threads)
        return term

    total = next_term(0)
    for n in range(1, scheme.order):
        added(next_term(n))
    return total, added(next_term(scheme.order)) if scheme.order else total


def _form(
    problem: Problem, scheme: Scheme, points: Points | None, rescaling: tuple[Gradients, Gradients] | None
) -> Series | Marych | Molodensky | Templates:
    ratios = (rescaling[0].ratio(), rescaling[1].ratio()) if rescaling else None
    if scheme.method == "template":
        assert points is not None
        return Templates(problem, points)
    if scheme.method == "marych":
        return Marych(problem, ratios)
    if scheme.method == "molodensky":
        return Molodensky(problem)
    return Series(problem, scheme.damping, arnold=scheme.method == "arnold", ratios=ratios)
