"""The classical first corrections of Marych and of Molodensky.

As printed, each drops terms of the size H/R. They are kept here, so that the forms differ from one
another and from the series only at second order in the heights. c is 2 for anomalies, 0 for disturbances.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from ..._units import Array
from ._problem import Problem, Term


@dataclass(frozen=True)
class _FirstApproximation(ABC):
    problem: Problem

    def terms(self, order: int) -> Iterator[Term]:
        stokes = self.problem.stokes(self.problem.gravity)
        yield from [stokes, self.correction(stokes)] if order else [stokes]

    @abstractmethod
    def correction(self, stokes: Term) -> Term: ...

    def gradient(self) -> tuple[Array, float]:
        """r^2 d(gravity)/dr by Numerov's integral of the map as it is; nothing is damped away."""
        at = self.problem.at
        return at.operators.numerov(self.problem.gravity) * at.radius, 0.0

    def upward(self, stokes: Term) -> Term:
        """R0 d/dr of the order-0 solution, from the boundary condition."""
        at, c, dg = self.problem.at, self.problem.potential_factor, self.problem.gravity
        mapped = (-dg, *self.problem.operators.map_slopes(dg))
        return Term(*(at.operators.sample(f) * at.level_radius for f in mapped)).plus(stokes, -c)


class Marych(_FirstApproximation):
    def correction(self, stokes: Term) -> Term:
        """(7): the integral of -H L[dg], and the step up to the point by the slope of the anomaly map."""
        problem = self.problem
        integral = problem.stokes(-problem.z * problem.operators.numerov(problem.gravity))
        return integral.rescaled(problem.ratios).plus(self.upward(stokes), problem.at.z)


class Molodensky(_FirstApproximation):
    def correction(self, stokes: Term) -> Term:
        """St[G1] along the surface, and the terrain's slope to make its slopes horizontal."""
        problem = self.problem
        operators, at, z, dg = problem.operators, problem.at, problem.z, problem.gravity
        chi = dg + (problem.potential_factor - 0.5) * operators.stokes(dg)
        g1 = operators.numerov(chi * z) - z * operators.numerov(chi)
        ground = at.operators.sample(z)
        along_surface = problem.stokes(g1 + 1.5 * z * dg).plus(stokes, -ground / 2)
        terrain = Term(0 * ground, *map(at.operators.sample, operators.map_slopes(z)))
        on_ground = along_surface.plus(terrain, -at.operators.sample(chi) * at.level_radius)
        return on_ground.plus(self.upward(stokes), at.z - ground)
