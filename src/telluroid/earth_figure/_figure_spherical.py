"""Filippov's solution: the boundary condition of a sphere, with Molodensky's first terrain term."""

import numpy as np

from .._units import Array
from ..quadrature._operators import Operators
from ..quadrature._rule import Quadrature
from ..reference._sphere import Sphere
from ._figure_problem import Problem, Surface, datum_effects
from ._globe import global_mean


class SphericalSolution:
    """Solved once for a zero datum; a datum then adds to it in closed form."""

    def __init__(self, problem: Problem, *, series: bool, threads: int | None) -> None:
        self._problem, reference = problem, problem.reference
        sphere = Sphere(reference.a, reference.ge)
        self._operators = Operators(problem.grid, sphere, Quadrature(threads=threads))
        self._surface = self._solve(series)

    def __call__(self, datum: Array) -> Surface:
        problem, reference, (h, xi, eta, gm) = self._problem, self._problem.reference, self._surface
        dh, dxi, deta = datum_effects(problem.axes, problem.gravity, reference) @ datum
        return Surface(h + dh, xi + dxi, eta + deta, gm + 2 * reference.a * reference.ge * datum[0])

    def _solve(self, series: bool) -> Surface:
        problem, reference = self._problem, self._problem.reference
        g, number, height, a = problem.gravity, problem.geopotential, problem.heights, reference.a
        sin, cos = problem.sin_cos
        normal = (reference.series if series else reference.untruncated)(sin, cos, height)
        anomaly = g + 2 * number / a - normal.reduction  # (36)
        potential, north, east = self._disturbing_potential(anomaly)
        height_north, height_east = self._slopes(height)

        h = (potential + normal.potential + number) / g  # (35)
        excess = g * (1 + 2 * h / a) - normal.gravity  # K
        if series:
            north_scale = east_scale = np.array(reference.ge * a)
        else:
            north_scale = g * (reference.shape.meridian_radius(sin) + height)
            east_scale = g * (reference.shape.prime_vertical_radius(sin) + height)
        xi = -(north + normal.potential_slope + excess * height_north) / north_scale  # (55)
        eta = -(east + excess * height_east) / east_scale  # (56)
        return Surface(h, xi, eta, reference.gm - a * a * global_mean(anomaly, problem.grid))

    def _disturbing_potential(self, anomaly: Array) -> tuple[Array, Array, Array]:
        """T0 + T1 (29), and its derivatives along the surface per radian north and east."""
        height, a = self._problem.heights, self._problem.reference.a
        zeroth = self._stokes(anomaly)
        density = anomaly + 3 * zeroth[0] / (2 * a)
        terrain = (self._operators.numerov(density * height) - height * self._operators.numerov(density)) / a
        # Filippov leaves this last term out. It is small in T, but its slope is that of the ground.
        thickness = zeroth[0] * height / (2 * a)
        total = zeroth + self._stokes(terrain) - np.array([thickness, *self._slopes(thickness)])
        return total[0], total[1], total[2]

    def _stokes(self, f: Array) -> Array:
        """The potential of the anomalies f, zero degree included, and its slopes."""
        value, south, west = next(self._operators.stokes_and_slopes([f]))
        mean = global_mean(f, self._problem.grid)
        return self._problem.reference.a * np.array([value - mean, -south, -west])

    def _slopes(self, f: Array) -> tuple[Array, Array]:
        """df/dB and df/(cos B dL). Stokes' integral inverts -L - 3 from the second degree on."""
        north, east, up = self._problem.axes
        first_degree = np.array([3 * global_mean(f * up[..., axis], self._problem.grid) for axis in range(3)])
        to_north, to_east = self._operators.vening_meinesz(self._operators.numerov(f) + 3 * f)
        return to_north + north @ first_degree, to_east + east @ first_degree
