"""Marych's series: continue gravity down to a level, integrate there, and continue up again.

With u = r dg, and z and the derivatives D_k in units of the level's radius:

    D_(k+1) u = R0 L[D_k u] + (1 - k) D_k u
    u_0 = u,   u_n = - Sum(k=1..n) z^k/k! D_k u_(n-k)
    T_n = Sum(k=0..n) z^k/k! St[D_k u_(n-k)],   and gamma r xi_n, gamma r eta_n likewise with Vn, Ve

Arnold's form (8) takes the reference sphere through each point. Gravity on that sphere is
Sum z^k/k! D_k of gravity on the level, so it is the same sum for u = dg, times the point's radius.
"""

from collections.abc import Iterable, Iterator, Sequence
from operator import iadd, imul

import numpy as np

from ..._parallel import by_rows
from ..._progress import stage
from ..._units import Array
from ...quadrature._kernels import UNDAMPED
from ._problem import Problem, Term


class Series:
    def __init__(self, problem: Problem, *, arnold: bool) -> None:
        self._problem, self._damping, self._threads = problem, problem.damping, problem.threads
        self._power = 0 if arnold else 1  # of r in u
        self._on_level: list[Array] = []  # D_k of u_0 + u_1 + ..., as far as the terms have gone

    def terms(self, order: int) -> Iterator[Term]:
        problem, operators = self._problem, self._problem.operators
        diagonal = [self._times_radius(problem.gravity) if self._power else problem.gravity]  # D_k u_(n-k)
        seal = operators.seal(self._damping) if order > 2 else 0.0  # two derivatives amplify little
        for n in range(order + 1):
            with stage(f"order {n} of {order}"):
                if n:
                    for k in range(n):
                        diagonal[k] = operators.numerov(diagonal[k], self._damping, seal + (self._power - k))
                    diagonal.insert(0, self._down_to_level(diagonal))
                if n == order and self._damping != UNDAMPED:
                    operators.forget_weights(self._damping)
                self._add_to_level(diagonal)
                term = [self._up_to_points(diagonal).rescaled(problem.ratios if n == 1 else None)]
            yield term.pop()  # not kept here while the next is made

    def gradient(self) -> tuple[Array, Array]:
        """r^2 d(gravity)/dr at the targets, and the part of it that the damped terms so far lack."""
        at, on_level = self._problem.at, self._on_level
        order = len(on_level) - 1
        (gradient,) = self._taylor(at.z, ([at.operators.numerov(f)] for f in on_level[::-1]), order)
        unresolved = gradient.copy()
        if order:
            derivatives = ([at.operators.sample(f)] for f in on_level[:0:-1])
            unresolved -= self._taylor(at.z, derivatives, order - 1)[0]
        return (gradient, unresolved) if self._power else (gradient * at.radius, unresolved * at.radius)

    def _times_radius(self, dg: Array) -> Array:
        radius, z = self._problem.level_radius, self._problem.z
        return by_rows(lambda dg, r, z: imul(dg, r * (1 + z)), dg, radius, z, threads=self._threads, out=dg)

    def _up_to_points(self, diagonal: list[Array]) -> Term:
        at, operators, n = self._problem.at, self._problem.operators, len(diagonal) - 1
        kernel = operators.continuing_kernel if n else operators.kernel
        parts = self._taylor(at.z, at.operators.stokes_and_slopes(diagonal[::-1], kernel), n)
        if kernel != operators.continuing_kernel:
            operators.forget_weights(kernel)
        return Term(*parts) if self._power else Term(*(part * at.radius for part in parts))

    def _down_to_level(self, derivatives: list[Array]) -> Array:
        """u_n, from D_k u_(n-k) for k from 1 to n."""

        def horner(u: Array, z: Array, *derivatives: Array) -> Array:
            for k in range(len(derivatives), 0, -1):
                u -= derivatives[k - 1]
                u *= z / k
            return u

        u = np.zeros(derivatives[0].shape)
        return by_rows(horner, u, self._problem.z, *derivatives, threads=self._threads, out=u)

    def _add_to_level(self, diagonal: list[Array]) -> None:
        for total, part in zip(self._on_level, diagonal, strict=False):
            by_rows(iadd, total, part, threads=self._threads, out=total)
        self._on_level.append(diagonal[-1])

    def _taylor(self, z: Array, highest_first: Iterable[Sequence[Array]], degree: int) -> Sequence[Array]:
        """Sum z^k/k! f_k by Horner's rule, in the arrays that come first."""
        derivatives = iter(highest_first)
        totals = next(derivatives)
        for k in range(degree, 0, -1):
            self._horner_step(totals, z, k, next(derivatives))
        return totals

    def _horner_step(self, totals: Sequence[Array], z: Array, k: int, derivative: Sequence[Array]) -> None:
        def step(total: Array, z: Array, f: Array) -> Array:
            return iadd(imul(total, z / k), f)

        for total, f in zip(totals, derivative, strict=True):
            by_rows(step, total, z, f, threads=self._threads, out=total)
