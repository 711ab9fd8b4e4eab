"""Molodensky's problem solved by the chosen form, in SI units."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._grid import Grid
from .._parallel import by_rows
from .._progress import stage
from .._units import Array
from ..quadrature._kernels import GradientKernel
from ..quadrature._operators import Operators
from ..quadrature._rule import Quadrature
from ..reference._earth import Earth
from ._control import Gradients, horizontal_gradients
from ._first_approximations import marych_corrections, molodensky_correction
from ._problem import Points, Problem, Term, multiply_add
from ._relief import Relief, slopes
from ._series import Series
from ._series_error import series_error
from ._templates import ring_contributions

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


class TermSize(NamedTuple):
    """A term's largest deflection (radians), where that is, and its largest height anomaly (m)."""

    deflection: float
    place: tuple[float, float]
    zeta: float


@dataclass
class Solution:
    fields: dict[str, Array] = field(default_factory=dict)
    term_sizes: list[TermSize] = field(default_factory=list)
    ring_radii: Array | None = None  # metres


def solve_surface(
    gravity: Array, heights: Array, grid: Grid, scheme: Scheme, points: Points | None, watched: np.ndarray
) -> Solution:
    """The solution on the grid, or at `points`. The terms' sizes are taken where `watched` is true."""
    earth = scheme.earth
    operators = Operators(grid, earth, scheme.rule, scheme.whole)
    lifting = scheme.method not in FIRST_APPROXIMATIONS
    problem = Problem.of(operators, earth, gravity, heights, scheme.level, points, lifting=lifting)
    lat, lon, height = points or (grid.lat[:, None], grid.lon, heights)
    keep = operators.crop if points is None else np.asarray
    solution = Solution()
    fields = solution.fields

    def in_si(parts: Iterable[Array], names: Iterable[str]) -> None:
        """Turn T, and gamma r times slopes, into metres and radians."""
        gamma = earth.normal_gravity(lat, height)
        radius = keep(problem.at.radius)
        for number, (name, part) in enumerate(zip(names, parts, strict=True)):
            fields[name] = (keep(part).T / (gamma * radius if number else gamma).T).T

    control = None
    if scheme.control or scheme.rescale:
        with stage("control"):
            plain = Operators(grid, earth, replace(scheme.rule, kernel="unmodified", cap=None))
            control = horizontal_gradients(
                Problem.of(plain, earth, gravity, heights, scheme.level, points, lifting=False)
            )
        for direction, gradients in zip(("north", "east"), control if scheme.control else (), strict=False):
            fields[f"{direction}_gradient_computed"] = keep(gradients.computed)
            fields[f"{direction}_gradient_mapped"] = keep(gradients.mapped)
            fields[f"{direction}_disagreement"] = keep(gradients.disagreement)

    series = Series(problem, scheme.damping, arnold=scheme.method == "arnold")
    if scheme.method == "template":
        assert points is not None
        radii, shares = ring_contributions(problem, points, scheme.order)
        solution.ring_radii = radii * earth.mean_radius
        in_si(shares.sum(axis=0)[:3], ("ring_zeta", "ring_xi", "ring_eta"))
        terms: Iterable[Term] = [Term(*order[:3]) for order in shares.sum(axis=-1)]
    else:
        terms = _terms(problem, series, scheme, control if scheme.rescale else None)

    total = Term(*(np.zeros(problem.at.z.shape) for _ in Term._fields))
    for n, term in enumerate(terms):
        for running, part in zip(total, term, strict=True):
            by_rows(np.add, running, part, running, threads=operators.threads)
        solution.term_sizes.append(_size_of(Term(*map(keep, term)), lat, lon, watched, earth))
        if scheme.terms:
            in_si(term, (f"{name}_order_{n}" for name in ("zeta", "xi", "eta")))

    with stage("vertical gradient"):
        if scheme.method in FIRST_APPROXIMATIONS:
            gradient = unresolved = problem.at.operators.numerov(problem.gravity) * problem.at.radius
            unresolved = unresolved * 0
            if scheme.method == "template":
                gradient = shares[:, 3].sum(axis=(0, -1))
        else:
            gradient, unresolved = series.gradient()
        del series
        operators.forget_weights()
        radius = problem.at.radius
        if scheme.rule.quantity == "disturbance":  # the anomaly is the disturbance less 2T/r
            gradient = gradient + 2 * (
                problem.at.operators.sample(problem.gravity) * radius + total.potential
            )
        fields["gradient"] = keep(gradient) / keep(radius) ** 2
        del gradient, radius
    with stage("series error"):
        slope = operators.pad(slopes(heights, grid, earth.mean_radius))
        errors = series_error(problem, scheme.relief, slope, term, unresolved, scheme.order)
        del term, unresolved, slope
        in_si((*total, errors[1]), ("zeta", "xi", "eta", "xi_series_error"))
        fields["eta_series_error"] = fields["xi_series_error"].copy()
        fields["zeta_series_error"] = keep(errors[0]) / earth.normal_gravity(lat, 0)
    return solution


def _terms(
    problem: Problem, series: Series, scheme: Scheme, rescaling: tuple[Gradients, Gradients] | None
) -> Iterator[Term]:
    def rescaled(term: Term) -> Term:
        if rescaling is None:
            return term
        return Term(term.potential, term.south * rescaling[0].ratio(), term.west * rescaling[1].ratio())

    if scheme.method in ("series", "arnold"):
        for n, term in enumerate(series.terms(scheme.order)):
            yield rescaled(term) if n == 1 else term
        return
    stokes = problem.stokes(problem.gravity)
    yield stokes
    if scheme.order and scheme.method == "molodensky":
        yield molodensky_correction(problem, stokes)
    elif scheme.order:
        integral, step_up = marych_corrections(problem, stokes)
        yield multiply_add(rescaled(integral), 1.0, step_up)


def _size_of(term: Term, lat: Array, lon: Array, watched: np.ndarray, earth: Earth) -> TermSize:
    gamma = float(earth.normal_gravity(45.0))
    squares = (term.south**2 + term.west**2) * watched
    largest = np.unravel_index(squares.argmax(), squares.shape)
    place = float(lat.ravel()[largest[0]]), float(lon[largest[-1]])
    zeta = np.max(np.abs(term.potential), where=watched, initial=0) / gamma
    return TermSize(float(np.sqrt(squares[largest])) / (gamma * earth.mean_radius), place, float(zeta))
