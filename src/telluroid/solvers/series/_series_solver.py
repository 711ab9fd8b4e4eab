"""The series as a solver: the order, level and damping that it settles on, and its limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from ..._errors import InputError, warn
from ..._grid import Grid
from ..._options import Options, SeriesOptions, names_in
from ..._points import Points
from ..._spelling import spelt
from ..._units import ARCSEC, Array
from ...quadrature._band_limit import HALO
from ...quadrature._kernels import UNDAMPED, GradientKernel
from ...quadrature._operators import Operators
from ...terrain._surface import Surface
from .._protocol import LONGEST_STEP, Patch, Patches, Solution, Task
from ._collector import TermSize
from ._convergence import damped_wavenumber, order_for, sharpness_for
from ._forms import FORMS, Form, forms_that_are
from ._series_report import describe
from ._summation import Scheme, sum_series
from ._trial import estimated_error

_ORDER_WITHOUT_TERRAIN = 2  # what the terrain leaves is smooth, however steep the ground
_OFF_GROUND = 0.01  # metres


@dataclass(frozen=True)
class SeriesSolver:
    method: str
    options: SeriesOptions
    task: Task

    @classmethod
    def of(cls, options: Options, task: Task) -> "SeriesSolver":
        method = options.method or "series"
        solver = cls(method, options, task)
        if not solver.form.any_order and solver.order > 1:
            others = forms_that_are("any_order")
            raise InputError(f"the {method} method stops at order 1; {others} go to order {solver.order}")
        if options.rescale and not solver.form.rescalable:
            others = forms_that_are("rescalable")
            raise InputError(f"rescaling by M/M_B belongs to the {others} methods, not to {method}")
        if solver.form.by_rings and task.above_ground is None:
            raise InputError(f"templates are laid round single points: give them with {spelt('at', ...)}")
        solver._warn_of_idle_options()
        solver._warn_of_long_steps()
        return solver

    def describe(self, result: xr.Dataset) -> list[str]:
        return describe(result, self.method)

    @property
    def form(self) -> Form:
        return FORMS[self.method]

    @property
    def order(self) -> int:
        return self._default_order if self.options.order is None else self.options.order

    @property
    def level(self) -> float:
        relief = self.task.relief
        return (relief.lowest + relief.highest) / 2 if self.options.level is None else self.options.level

    @cached_property
    def damping(self) -> GradientKernel:
        """Always made from its wavelength, so that a run repeats exactly with the one that was recorded."""
        asked, relief, radius = self.options.damping, self.task.relief, self.task.earth.mean_radius
        if asked == "auto" and (self.form.automatic or self.order > 1):
            wavenumber = damped_wavenumber(relief, self.order, self.level, self.task.cell)
            asked = 2 * np.pi * radius / (wavenumber * radius)
        if asked in ("auto", "none", 0):
            return UNDAMPED
        return GradientKernel(2 * np.pi * radius / float(asked), sharpness_for(relief))

    @property
    def settings(self) -> dict[str, Any]:
        wavelength = 2 * np.pi * self.task.earth.mean_radius / self.damping.saturation
        flags = {name: getattr(self.options, name) for name in ("terms", "control", "rescale")}
        used = {"method": self.method, "order": self.order, "damping": wavelength or None}
        return used | {"level": self.level} | flags

    def for_smooth_field(self) -> "SeriesSolver":
        if self.options.order is not None or not self.form.automatic:
            return self
        return replace(self, options=replace(self.options, order=_ORDER_WITHOUT_TERRAIN))

    def for_gravity(self, patches: Patches) -> "SeriesSolver":
        return self

    def for_task(self, task: Task) -> "SeriesSolver":
        own = SeriesOptions(**{name: getattr(self.options, name) for name in names_in(SeriesOptions)})
        return replace(self, options=own, task=task)

    def doubts(self) -> Iterator[tuple[np.ndarray, str]]:
        return self.task.too_deep()

    def memory(self, grid: Grid) -> float:
        weights = 130 if self.task.rule.cap or grid.is_global else 550  # four times as large without a cap
        terms = (16 + 24 * self.options.terms) * (self.order + 1)
        return (grid.rows + 40.0) * (grid.columns + 40) * (170 + weights + terms + 350 * self.options.control)

    def reach(self) -> float:
        if self.options.control or self.options.rescale:
            raise InputError("the control and its rescaling need the whole grid at once, not tiles")
        if self.form.by_rings:
            raise InputError("templates need the whole grid at once, not tiles")
        operators = Operators(self.task.whole, self.task.earth, self.task.rule)
        stokes, gradient = (operators.reach(kernel) for kernel in (operators.continuing_kernel, UNDAMPED))
        local = (2 + self.order / 2) * HALO * operators.resolution
        # Each order takes the gradient again, but a second step of its whole reach carries next to nothing.
        reach = stokes + gradient if self.order else max(stokes, gradient)
        return 1.01 * float(np.degrees(reach + local))

    def solve(self, gravity: Array, surface: Surface, points: Points | None, watched: np.ndarray) -> Solution:
        return sum_series(gravity, surface, points, watched, self._scheme)

    def largest_error(self, patch: Patch) -> float:
        return estimated_error(patch, self._scheme)

    def conclude(self, findings: Sequence[Any]) -> dict[str, Any]:
        by_order = [[TermSize(*size) for size in sizes] for sizes in zip(*findings, strict=True)]
        zeta, deflection = (
            np.array([max(getattr(size, name) for size in sizes) for sizes in by_order])
            for name in ("zeta", "deflection")
        )
        return {
            "largest_zeta_by_order": zeta,
            "largest_deflection_by_order": deflection / ARCSEC,
            "series_failures": sum(size.failures for size in by_order[-1]),
        }

    @property
    def _scheme(self) -> Scheme:
        return Scheme(self.task, self.form, self.order, self.level, self.damping, self.options)

    @property
    def _off_ground(self) -> bool:
        """Whether some points lie above or below the terrain, which also takes a series."""
        return self.task.above_ground is not None and bool(np.abs(self.task.above_ground).max() > _OFF_GROUND)

    @property
    def _default_order(self) -> int:
        return max(order_for(self.task.relief), 2 * self._off_ground) if self.form.automatic else 1

    def _warn_of_long_steps(self) -> None:
        """Only a user who studies such a form gets it, and its error is what they came for."""
        above, step = self.task.above_ground, LONGEST_STEP * self.task.cell
        if above is not None and not self.form.any_order and (count := np.sum(above > step)):
            warn(
                f"{count} points lie over {step:.0f} m above the ground, too far for the linear step of "
                f"{self.method}; {spelt('method', 'series')} goes to any height"
            )

    def _warn_of_idle_options(self) -> None:
        relief, damping = self.task.relief, "" if self.options.damping == "none" else "damping"
        if relief.lowest == relief.highest == self.level and not self._off_ground:
            order = "order" if self.order > self._default_order else ""
            self.options.warn_if_given(f"{order} {damping} rescale", "level ground needs no series")
        elif self.order == 0:
            self.options.warn_if_given(f"{damping} rescale", "order 0 has no corrections")
        elif not self.form.any_order:
            self.options.warn_if_given(damping, f"the {self.method} method is never damped")
