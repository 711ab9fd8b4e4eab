"""The classical first corrections of Marych and of Molodensky.

As printed, each drops terms of the size H/R. They are kept here, so that the forms differ from one
another and from the series only at second order in the heights. c is 2 for anomalies, 0 for disturbances.
"""

from .._units import Array
from ._problem import Problem, Term, multiply_add


def marych_corrections(problem: Problem, stokes: Term) -> tuple[Term, Term]:
    """(7): the integral of -H L[dg], and the step up to the point by the slope of the anomaly map."""
    integral = problem.stokes(-problem.z * problem.operators.numerov(problem.gravity))
    return integral, Term(*(problem.at.z * part for part in _upward(problem, stokes)))


def molodensky_correction(problem: Problem, stokes: Term) -> Term:
    """St[G1] along the surface, and the terrain's slope to make its slopes horizontal."""
    operators, at, z, dg = problem.operators, problem.at, problem.z, problem.gravity
    chi = dg + (problem.potential_factor - 0.5) * operators.stokes(dg)
    g1 = operators.numerov(chi * z) - z * operators.numerov(chi)
    ground = at.operators.sample(z)
    potential, south, west = multiply_add(problem.stokes(g1 + 1.5 * z * dg), -ground / 2, stokes)
    north_slope, east_slope = (at.operators.sample(slope) for slope in operators.map_slopes(z))
    weight = at.operators.sample(chi) * at.level_radius
    on_ground = Term(potential, south - weight * north_slope, west - weight * east_slope)
    return multiply_add(on_ground, at.z - ground, _upward(problem, stokes))


def _upward(problem: Problem, stokes: Term) -> Term:
    """R0 d/dr of the order-0 solution, from the boundary condition."""
    at, c = problem.at, problem.potential_factor

    def at_targets(f: Array) -> Array:
        return at.operators.sample(f) * at.level_radius

    north, east = problem.operators.map_slopes(problem.gravity)
    return Term(
        -at_targets(problem.gravity) - c * stokes.potential,
        at_targets(north) - c * stokes.south,
        at_targets(east) - c * stokes.west,
    )
