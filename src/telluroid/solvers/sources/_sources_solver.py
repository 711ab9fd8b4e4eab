"""Equivalent sources as a solver: what it settles on, its limits, and what it says of its fit.

The rest is imported only when it is needed, so that the series does not wait for its libraries.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from ..._choices import SOURCES
from ..._errors import InputError, warn
from ..._grid import Grid
from ..._options import Options
from ..._parallel import thread_count
from ..._points import Points
from ..._progress import stage
from ..._spelling import spelt
from ..._units import MGAL, Array
from ...quadrature._band_limit import HALO
from ...quadrature._nodes import resolution_of
from ...reference._geometry import cell_sizes, positions
from ...terrain._surface import Surface
from .._protocol import UNTRUSTED_DEFLECTION, Patches, Solution, Task, near

if TYPE_CHECKING:
    from ._tuning import Tuning

# Of each node: with four sources; for each predictor of its block; and for the mesh over a cell of relief.
_BYTES, _BYTES_PER_PREDICTOR, _BYTES_PER_RISE = 1500, 4.2, 5
_WIDEST = 45.0  # degrees from the middle of the grid
_NARROWEST = 0.1  # a cell's shorter side over the longest
_STEEPEST, _STEEPEST_WITH_NOISE = 55, 50  # degrees; on steep ground the fit amplifies noise
_NOISY = 0.2 * MGAL
_MISFIT_OVER_NOISE = 6.0  # standard deviations that noise alone may leave at some node


class Finding(NamedTuple):
    """Of one fit, at the watched places."""

    depth: float
    noise: float
    iterations: int
    places: int
    failures: int
    sum_of_squares: float  # of the misfit


@dataclass(frozen=True)
class SourcesSolver:
    task: Task
    depth: float | None  # in cells; these two are known once it has been tuned
    noise: float | None
    most_noise: float = 0.0
    too_rough_at: Sequence[float] = ()
    is_too_deep: bool = False
    shallower: "Tuning | None" = None
    is_smooth: bool = False  # whether the terrain has been removed

    @classmethod
    def of(cls, options: Options, task: Task) -> "SourcesSolver":
        if reason := unfit_grid(task.whole):
            raise InputError(reason)
        return cls(task, options.source_depth, task.noise)

    def describe(self, result: xr.Dataset) -> list[str]:
        used = result.attrs
        depth, noise, misfit, iterations, failures = (
            used[f"source_{name}"]
            for name in ("depth", "noise_mgal", "misfit_mgal", "iterations", "failures")
        )
        cells = "cells" if depth > 1 else "cell"
        lines = [
            f"method sources, {depth:g} {cells} deep, damped for {noise:.3f} mGal of noise",
            f"the sources fit the gravity to {misfit:.3f} mGal rms after {iterations} iterations",
        ]
        if "source_too_rough_at" in used:
            lines.append(
                f"the gravity has detail finer than its grid, as {near(*used['source_too_rough_at'])}; "
                "that limits the deflections, and a finer grid or DEM would help"
            )
        if failures:
            lines.append(
                f"at {failures:,} places the ground is too steep or the gravity too sharp for the sources"
            )
        return lines

    @property
    def are_outmatched(self) -> bool:
        """Whether the grid misses both the mountains' shape and their gravity. The series then errs less."""
        return bool(self.too_rough_at) and self.task.relief.slope > self.task.unresolved_slope

    @property
    def settings(self) -> dict[str, Any]:
        noise = self.noise and self.noise / MGAL
        return {"method": SOURCES, "source_depth": self.depth, "source_noise_mgal": noise}

    def for_smooth_field(self) -> "SourcesSolver":
        return replace(self, is_smooth=True)

    def for_gravity(self, patches: Patches) -> "SourcesSolver":
        from ._tuning import tuned

        with stage("choosing the sources' depth"):
            found = tuned(
                patches.steepest(),
                self.task.cell,
                self.depth,
                self.noise,
                thread_count(self.task.rule.threads),
            )
        return replace(self, **found._asdict())

    def for_task(self, task: Task) -> "SourcesSolver":
        return replace(self, task=task)

    def doubts(self) -> Iterator[tuple[np.ndarray, str]]:
        return self.task.too_deep()

    def memory(self, grid: Grid) -> float:
        from ._preconditioner import stencil
        from ._tuning import DEPTH_FOR_NOISE  # the deepest that tuning chooses

        sides, relief = cell_sizes(grid, self.task.earth).mean(axis=1), self.task.relief
        predictors = len(stencil((self.depth or DEPTH_FOR_NOISE) * self.task.cell / sides))
        rise = (relief.highest - relief.lowest) / float(np.sqrt(sides.prod()))
        each = _BYTES + _BYTES_PER_PREDICTOR * predictors + _BYTES_PER_RISE * rise
        return (grid.rows + 40.0) * (grid.columns + 40) * each

    def reach(self) -> float:
        return 1.01 * (self.task.rule.cap or 180) + 3 * HALO * float(
            np.degrees(resolution_of(self.task.whole))
        )

    def solve(self, gravity: Array, surface: Surface, points: Points | None, watched: np.ndarray) -> Solution:
        from ._evaluation import evaluate
        from ._fitting import TOLERANCE, fit_masses
        from ._source_layer import Layer

        assert self.depth is not None
        layer = Layer(surface, self.depth, self.task.cell)
        fit = fit_masses(layer, gravity, self.noise or 0.0, is_patient=not self.shallower)
        if not fit.remainder <= TOLERANCE:
            # Under ground that is rough from node to node, a deep layer is too ill-conditioned to be fitted.
            if self.shallower:
                return replace(self, **self.shallower._asdict()).solve(gravity, surface, points, watched)
            raise InputError(
                f"the fit of the sources did not converge: after {fit.iterations} iterations, "
                f"{fit.remainder:.1g} of its residual is left, where {TOLERANCE:g} is allowed; try a smaller "
                f"{spelt('source_depth')} with {spelt('method', SOURCES)}, or {spelt('method', 'series')}"
            )
        with stage("the sources' field"):
            fields = evaluate(layer, fit.masses, points, self.task)
        misfit, slopes = (
            np.abs(surface.sample(each, points, 0)) for each in (fit.misfit, self._slopes_round(surface))
        )
        untrusted = (misfit > self._largest_misfit) | (slopes > self._steepest)
        counts = int(watched.sum()), int(np.sum(untrusted & watched))
        finding = Finding(
            self.depth, self.noise or 0.0, fit.iterations, *counts, float(np.sum(misfit[watched] ** 2))
        )
        return Solution(fields, findings=[finding], untrusted=untrusted)

    def conclude(self, findings: Sequence[Any]) -> dict[str, Any]:
        fits = [Finding(*finding) for (finding,) in findings]
        if self.is_too_deep:
            warn(
                f"{spelt('source_depth', self.depth)} is deeper than the gravity's short waves allow; "
                "leave it out, and the depth follows from the data"
            )
        places, squares = sum(fit.places for fit in fits), sum(fit.sum_of_squares for fit in fits)
        return {
            "source_depth": min(fits).depth,
            "source_noise_mgal": min(fits).noise / MGAL,
            "source_iterations": max(fit.iterations for fit in fits),
            "source_converged": True,
            "source_misfit_mgal": float(np.sqrt(squares / max(places, 1))) / MGAL,
            "source_failures": sum(fit.failures for fit in fits),
        } | ({"source_too_rough_at": np.array(self.too_rough_at)} if self.too_rough_at else {})

    @property
    def _largest_misfit(self) -> float:
        of_noise = _MISFIT_OVER_NOISE * max(self.noise or 0, self.most_noise)
        return UNTRUSTED_DEFLECTION * float(self.task.earth.normal_gravity(45.0)) + of_noise

    @property
    def _steepest(self) -> float:
        """The tangent beyond which the fit amplifies noise, and whatever is too short for the grid."""
        degrees = _STEEPEST_WITH_NOISE if (self.noise or 0) > _NOISY else _STEEPEST
        steepest = np.inf if self.is_smooth else float(np.tan(np.radians(degrees)))
        return min(steepest, self.task.unresolved_slope) if self.too_rough_at else steepest

    def _slopes_round(self, surface: Surface) -> Array:
        """The steepest within a node, or within three round a mountain that the grid misses."""
        from scipy import ndimage

        return ndimage.maximum_filter(surface.slopes, 7 if self.are_outmatched else 3)


def unfit_grid(grid: Grid) -> str | None:
    """Why the sources cannot be laid under this grid, if they cannot."""
    middle, corners = (
        positions(grid.corners[0].mean(), grid.corners[1].mean(), 1),
        positions(grid.corners[0], grid.west, 1),
    )
    narrowest = np.radians(min(grid.dlat, grid.dlon * np.cos(np.radians(grid.corners[0])).min()))
    if grid.wraps or np.min(corners @ middle) < np.cos(np.radians(_WIDEST)):
        return (
            f"equivalent sources need a regional grid, and this one reaches over {_WIDEST:.0f} degrees from "
            f"its middle, or goes round the globe; choose a smaller {spelt('region')} with a {spelt('cap')}, "
            "or the series alone"
        )
    if narrowest < _NARROWEST * resolution_of(grid):
        return (
            f"equivalent sources need cells whose width is at least {_NARROWEST:g} of their length; "
            "make the spacings more alike on the ground, keep away from the poles, or use the series alone"
        )
    return None
