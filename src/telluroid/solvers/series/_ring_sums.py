"""Arnold's first approximation at single points, ring by ring."""

from collections.abc import Iterator

import numpy as np

from ..._units import Array
from ...quadrature._template import Readings, Template
from ._problem import Problem, Term


class Templates:
    def __init__(self, problem: Problem) -> None:
        assert problem.points is not None
        self._problem, self._points = problem, problem.points
        operators, grid = problem.operators, problem.operators.grid
        diameter = np.radians(np.hypot(grid.rows * grid.dlat, grid.columns * grid.dlon))
        reach = min(operators.kernel.cap, diameter)
        self._template = Template(operators.kernel, operators.nodes, operators.resolution, reach)
        self.radii = self._template.radii
        self._shares = np.zeros((4, self._points.lat.size, self.radii.size))

    @property
    def rings(self) -> Term:
        """Each ring's share of the terms so far, as [point, ring]."""
        return Term(*self._shares[:3])

    def terms(self, order: int) -> Iterator[Term]:
        problem = self._problem
        yield self._added(self._integrals(problem.gravity))
        if order:  # (8), with -(H - H_P) L[dg] in the compartments
            gradient = problem.operators.numerov(problem.gravity)
            at_own_height = problem.at.z[:, None] * self._integrals(gradient)
            yield self._added(at_own_height - self._integrals(problem.z * gradient))

    def gradient(self) -> tuple[Array, float]:
        """r^2 d(gravity)/dr; nothing is damped away."""
        return self._shares[3].sum(axis=-1), 0.0

    def _integrals(self, f: Array) -> Array:
        readings = Readings(f, self._problem.operators.grid)
        places = zip(self._points.lat, self._points.lon, strict=True)
        shares = [self._template.contributions(readings, *place) for place in places]
        return np.stack(shares, axis=1) * self._problem.at.radius[:, None]

    def _added(self, shares: Array) -> Term:
        self._shares += shares
        return Term(*shares[:3].sum(axis=-1))
