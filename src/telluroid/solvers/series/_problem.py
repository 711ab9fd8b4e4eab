"""Molodensky's problem on one grid: what every form of the solution starts from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._interpolation import interpolate
from ..._points import Points
from ..._units import Array
from ...quadrature._kernels import UNDAMPED, GradientKernel
from ...quadrature._operators import Operators
from ...quadrature._point_operators import PointOperators
from ...terrain._surface import Surface
from .._protocol import LONGEST_STEP

_LEAST_LIFT = 0.1  # cells above the ground; lower points are within reach of the series itself


class Term(NamedTuple):
    """A part of the disturbing potential T, and of gamma r xi and gamma r eta."""

    potential: Array
    south: Array
    west: Array

    def plus(self, other: "Term", factor: Array | float = 1.0) -> "Term":
        return Term(*(own + factor * part for own, part in zip(self, other, strict=True)))

    def rescaled(self, ratios: tuple[Array, Array] | None) -> "Term":
        """The deflections times M/M_B and N/N_B, if those are given."""
        return self if ratios is None else Term(self.potential, self.south * ratios[0], self.west * ratios[1])


@dataclass(frozen=True)
class Targets:
    """Where the solution is wanted. Heights count from the level, in units of its radius R0."""

    operators: Operators | PointOperators
    z: Array  # as far as the series has to climb
    lift: Array | float  # the rest, through which the operators continue exactly
    level_radius: Array

    @property
    def radius(self) -> Array:
        return np.asarray(self.level_radius * (1 + self.z + self.lift))


@dataclass(frozen=True)
class Problem:
    """Gravity on the surface r = R0 (1 + z), on the operators' grid."""

    operators: Operators
    data: Array  # gravity, without the margin
    z: Array
    level_radius: Array  # R0 of each row
    at: Targets
    points: Points | None
    damping: GradientKernel = UNDAMPED
    ratios: tuple[Array, Array] | None = None  # M/M_B and N/N_B, to rescale the first correction

    @classmethod
    def of(
        cls,
        operators: Operators,
        surface: Surface,
        gravity: Array,
        level: float,
        points: Points | None,
        *,
        lifting: bool,
    ) -> "Problem":
        radius = surface.earth.geocentric(operators.grid.lat[:, None], level)[1]
        z = operators.pad(surface.heights, "edge")
        z -= level
        z /= radius
        at = Targets(operators, z, 0.0, radius)
        if points is not None:
            lat, lon, height = points
            point_radius = surface.earth.geocentric(lat, level)[1]
            ground = interpolate(z, operators.grid, lat, lon)
            deepest = ground - LONGEST_STEP * operators.resolution
            point_z = np.maximum((height - level) / point_radius, deepest)
            lift = point_z - ground
            lift *= lifting & (lift > _LEAST_LIFT * operators.resolution)
            at_points = PointOperators(operators, lat, lon, lift / (1 + point_z - lift))
            at = Targets(at_points, point_z - lift, lift, point_radius)
        return cls(operators, gravity, z, radius, at, points)

    @property
    def gravity(self) -> Array:
        return self.operators.pad(self.data)

    @property
    def threads(self) -> int:
        return self.operators.threads

    @property
    def potential_factor(self) -> float:
        """c in the boundary condition, gravity = -dT/dr - c T/r."""
        return 2.0 if self.operators.rule.quantity == "anomaly" else 0.0

    def stokes(self, f: Array) -> Term:
        """R0 St[f] and its slopes, at the targets."""
        return Term(*next(self.at.operators.stokes_and_slopes([f * self.level_radius])))
