"""Equivalent sources as a solver: what it settles on, its limits, and what it says of its fit.

The rest is imported only when it is needed, so that the series does not wait for its libraries.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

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
from .._protocol import Patch, Solution, Task, largest_at, near

# Of each node: with four sources; for each predictor of its block; and for the mesh over a cell of relief.
_BYTES, _BYTES_PER_PREDICTOR, _BYTES_PER_RISE = 1500, 4.2, 5
_WIDEST = 45.0  # degrees from the middle of the grid
_NARROWEST = 0.1  # a cell's shorter side over the longest
_STEEPEST, _STEEPEST_WITH_NOISE = 55, 50  # degrees; on steep ground the fit amplifies noise
_NOISY = 0.2 * MGAL
_NOTABLE_SPILL = 0.05  # metres of zeta
_UNEXPLAINED = 1 * MGAL, 6.0  # a misfit is worth a warning beyond this, plus so many times the noise


class Finding(NamedTuple):
    """Of one fit. The misfit and the slope are those of the watched places."""

    iterations: int
    remainder: float
    places: int
    sum_of_squares: float
    largest_misfit: Sequence[float]  # with its latitude and longitude
    steepest_slope: Sequence[float]  # likewise
    edge_gravity: float  # rms


@dataclass(frozen=True)
class SourcesSolver:
    task: Task
    depth: float | None  # in cells; these two are known once it has been tuned
    noise: float | None
    most_noise: float = 0.0
    too_rough_at: Sequence[float] = ()
    is_too_deep: bool = False
    is_smooth: bool = False  # whether the terrain has been removed

    @classmethod
    def of(cls, options: Options, task: Task) -> "SourcesSolver":
        _require_regional(task.whole)
        return cls(task, options.source_depth, task.noise)

    def describe(self, result: xr.Dataset) -> list[str]:
        depth, noise, misfit, iterations, converged = (
            result.attrs[f"source_{name}"]
            for name in ("depth", "noise_mgal", "misfit_mgal", "iterations", "converged")
        )
        cells, failure = "cells" if depth > 1 else "cell", "" if converged else ", and have NOT converged"
        return [
            f"method sources, {depth:g} {cells} deep, damped for {noise:.3f} mGal of noise",
            f"the sources fit the gravity to {misfit:.3f} mGal rms after {iterations} iterations{failure}",
        ]

    @property
    def settings(self) -> dict[str, Any]:
        return {"source_depth": self.depth, "source_noise_mgal": self.noise and self.noise / MGAL}

    def for_smooth_field(self) -> "SourcesSolver":
        return replace(self, is_smooth=True)

    def for_gravity(self, patches: Callable[[], Sequence[Patch]]) -> "SourcesSolver":
        from ._tuning import tuned

        with stage("choosing the sources' depth"):
            found = tuned(
                patches(), self.task.cell, self.depth, self.noise, thread_count(self.task.rule.threads)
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
        from ._fitting import fit_masses
        from ._source_layer import Layer

        assert self.depth is not None
        layer = Layer(surface, self.depth, self.task.cell)
        fit = fit_masses(layer, gravity, self.noise or 0.0)
        with stage("the sources' field"):
            fields = evaluate(layer, fit.masses, points, self.task)
        misfit, slopes = (
            np.abs(surface.sample(each, points, 0)) * watched for each in (fit.misfit, surface.slopes)
        )
        worst = largest_at(misfit, points or surface.nodes), largest_at(slopes, points or surface.nodes)
        sums = int(watched.sum()), float(np.sum(misfit**2))
        edge = np.concatenate([gravity[0], gravity[-1], gravity[:, 0], gravity[:, -1]])
        finding = Finding(fit.iterations, fit.remainder, *sums, *worst, float(np.sqrt(np.mean(edge**2))))
        return Solution(fields, findings=[finding])

    def conclude(self, findings: Sequence[Any]) -> dict[str, Any]:
        from ._fitting import TOLERANCE

        fits = [Finding(*finding) for (finding,) in findings]
        if failed := [fit for fit in fits if not fit.remainder <= TOLERANCE]:
            warn(
                f"the fit of the sources did not converge: after {failed[0].iterations} iterations, "
                f"{failed[0].remainder:.1g} of its residual is left, where {TOLERANCE:g} is allowed; "
                f"do not trust the result, and try a smaller {spelt('source_depth')}"
            )
        else:
            self._warn_of_misfit(fits)
        self._warn_of_sharp_features(fits)
        self._warn_of_edge(fits)
        places, squares = sum(fit.places for fit in fits), sum(fit.sum_of_squares for fit in fits)
        return {
            "source_iterations": max(fit.iterations for fit in fits),
            "source_converged": not failed,
            "source_misfit_mgal": float(np.sqrt(squares / max(places, 1))) / MGAL,
        }

    def _warn_of_sharp_features(self, fits: list[Finding]) -> None:
        remedy = (
            "a finer grid"
            if self.is_smooth
            else f"a finer grid, or {spelt('terrain', True)} with a finer DEM"
        )
        if self.too_rough_at:
            warn(
                f"the gravity is too rough for its grid, as {near(*self.too_rough_at)}, and deflections may "
                f"be arcseconds off; unless that is a blunder, use {remedy}"
            )
        if self.is_too_deep:
            warn(
                f"{spelt('source_depth', self.depth)} is deeper than the gravity's short waves allow; "
                "leave it out, and the depth follows from the data"
            )
        tangent, lat, lon = max(tuple(fit.steepest_slope) for fit in fits)
        slope = np.degrees(np.arctan(tangent))
        if slope > (_STEEPEST_WITH_NOISE if (self.noise or 0) > _NOISY else _STEEPEST) and not self.is_smooth:
            warn(
                f"the ground slopes {slope:.0f} degrees {near(lat, lon)}, where the sources too may be "
                f"arcseconds off, or far more; use {remedy}"
            )

    def _warn_of_misfit(self, fits: list[Finding]) -> None:
        misfit, lat, lon = max(tuple(fit.largest_misfit) for fit in fits)
        if misfit > _UNEXPLAINED[0] + _UNEXPLAINED[1] * max(self.noise or 0, self.most_noise):
            warn(
                f"the sources miss the gravity by {misfit / MGAL:.1f} mGal {near(lat, lon)}: a blunder, or "
                "too sharp a feature for the grid"
            )

    def _warn_of_edge(self, fits: list[Finding]) -> None:
        """Without a cap, what spills over the edge reaches every node. It acts as a rim two depths wide."""
        gravity, gamma = max(fit.edge_gravity for fit in fits), self.task.earth.normal_gravity(45.0, 0.0)
        spill = float(2 * (self.depth or 0) * self.task.cell * gravity / gamma)
        if self.task.rule.cap is None and spill > _NOTABLE_SPILL:
            warn(
                f"{gravity / MGAL:.0f} mGal rms are left at the grid's edge. The sources carry that a few "
                f"cells further and the series does not, which may part them by {spill:.2f} m in zeta; "
                "neither knows the field beyond, so widen the grid, or remove a global model"
            )


def _require_regional(grid: Grid) -> None:
    middle, corners = (
        positions(grid.corners[0].mean(), grid.corners[1].mean(), 1),
        positions(grid.corners[0], grid.west, 1),
    )
    narrowest = np.radians(min(grid.dlat, grid.dlon * np.cos(np.radians(grid.corners[0])).min()))
    if grid.wraps or np.min(corners @ middle) < np.cos(np.radians(_WIDEST)):
        raise InputError(
            f"equivalent sources need a regional grid, and this one reaches over {_WIDEST:.0f} degrees from "
            f"its middle, or goes round the globe; choose a smaller {spelt('region')} with a {spelt('cap')}, "
            "or the series alone"
        )
    if narrowest < _NARROWEST * resolution_of(grid):
        raise InputError(
            f"equivalent sources need cells whose width is at least {_NARROWEST:g} of their length; "
            "make the spacings more alike on the ground, keep away from the poles, or use the series alone"
        )
