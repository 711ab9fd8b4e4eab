"""Marych's control (9): the horizontal gradients that follow from the vertical one, against the map's.

M_B = Vn[L[dg]] + 3 gamma xi0/R   should equal   M = d(dg)/(R dphi),   and likewise N_B and N eastward.
"""

from typing import NamedTuple

import numpy as np

from ..._units import Array
from ._problem import Problem

_RATIO_LIMITS = 0.5, 2.0


class Gradients(NamedTuple):
    """One horizontal component, in 1/s^2."""

    computed: Array
    mapped: Array

    @property
    def disagreement(self) -> Array:
        return self.computed - self.mapped

    def ratio(self) -> Array:
        """M/M_B, which falls back to 1 where M_B is no larger than the usual disagreement."""
        guard = np.mean(self.disagreement**2) + np.finfo(float).tiny
        return np.clip(1 - self.disagreement * self.computed / (self.computed**2 + guard), *_RATIO_LIMITS)


def horizontal_gradients(problem: Problem) -> tuple[Gradients, Gradients]:
    """Northward and eastward. The identity needs the unmodified kernel over the whole grid."""
    operators, at, dg = problem.operators, problem.at, problem.gravity
    vertical = operators.numerov(dg, plus=1 + problem.potential_factor)
    _, *computed = next(at.operators.stokes_and_slopes([vertical]))
    north, east = (
        Gradients(from_vertical / at.level_radius, at.operators.sample(from_map) / at.level_radius)
        for from_vertical, from_map in zip(computed, operators.map_slopes(dg), strict=True)
    )
    return north, east
