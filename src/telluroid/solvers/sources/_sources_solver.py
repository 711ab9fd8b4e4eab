"""Equivalent sources as a solver: what it settles on, its limits, and what it says of its fit."""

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
from ...reference._geometry import positions
from ...terrain._surface import Surface
from .._protocol import Patch, Solution, Task, largest_at

_WIDEST = 45.0  # degrees from the middle of the grid
_NARROWEST = 0.1  # a cell's shorter side over the longest
_UNEXPLAINED = 1 * MGAL, 6.0  # a misfit is worth a warning beyond this, plus so many times the noise


class Finding(NamedTuple):
    """Of one fit. The misfit is that of the watched nodes."""

    iterations: int
    remainder: float
    nodes: int
    sum_of_squares: float
    largest_misfit: float
    lat: float
    lon: float


@dataclass(frozen=True)
class SourcesSolver:
    task: Task
    depth: float | None  # in cells; these two are known once it has been tuned
    noise: float | None

    @classmethod
    def of(cls, options: Options, task: Task) -> "SourcesSolver":
        _require_regional(task.whole)
        return cls(task, options.source_depth, task.noise)

    @staticmethod
    def describe(result: xr.Dataset) -> list[str]:
        used = result.attrs
        return [
            f"method sources, {used['source_depth']:g} cells deep, damped for {used['source_noise_mgal']:.2g} mGal of noise",
            f"the sources fit the gravity to {used['source_misfit_mgal']:.2g} mGal rms after {used['source_iterations']} iterations"
            + ("" if used["source_converged"] else ", and have not converged"),
        ]

    @property
    def settings(self) -> dict[str, Any]:
        return {"source_depth": self.depth, "source_noise_mgal": self.noise and self.noise / MGAL}

    def for_smooth_field(self) -> "SourcesSolver":
        return self

    def for_gravity(self, patches: Callable[[], Sequence[Patch]]) -> "SourcesSolver":
        from ._tuning import tuned

        if self.depth is not None and self.noise is not None:
            return self
        with stage("choosing the sources' depth"):
            found = tuned(
                patches(), self.task.cell, self.depth, self.noise, thread_count(self.task.rule.threads)
            )
        return replace(self, depth=found.depth, noise=found.noise)

    def for_task(self, task: Task) -> "SourcesSolver":
        return replace(self, task=task)

    def doubts(self) -> Iterator[tuple[np.ndarray, str]]:
        return self.task.too_deep()

    def memory(self, grid: Grid) -> float:
        return (grid.rows + 40.0) * (grid.columns + 40) * 2500

    def reach(self) -> float:
        return 1.01 * (self.task.rule.cap or 180) + 3 * HALO * float(
            np.degrees(resolution_of(self.task.whole))
        )

    def solve(self, gravity: Array, surface: Surface, points: Points | None, watched: np.ndarray) -> Solution:
        from ._evaluation import evaluate
        from ._fitting import fit_masses
        from ._layer import Layer

        assert self.depth is not None and self.noise is not None
        layer = Layer(surface, self.depth, self.task.cell)
        fit = fit_masses(layer, gravity, self.noise)
        with stage("the sources' field"):
            fields = evaluate(layer, fit.masses, points, self.task)
        misfit = np.abs(surface.sample(fit.misfit, points, 0)) * watched
        sizes = int(watched.sum()), float(np.sum(misfit**2)), *largest_at(misfit, points or surface.nodes)
        return Solution(fields, findings=[Finding(fit.iterations, fit.remainder, *sizes)])

    def conclude(self, findings: Sequence[Any]) -> dict[str, Any]:
        from ._fitting import TOLERANCE

        fits = [Finding(*finding) for (finding,) in findings]
        slowest, worst = (
            max(fits, key=lambda fit: fit.remainder),
            max(fits, key=lambda fit: fit.largest_misfit),
        )
        if not (converged := all(fit.remainder <= TOLERANCE for fit in fits)):
            warn(
                f"the fit of the sources did not converge: after {slowest.iterations} iterations its residual is "
                f"{slowest.remainder:.1g} of the gravity, and should be under {TOLERANCE:g}; do not trust the result"
            )
        elif worst.largest_misfit > _UNEXPLAINED[0] + _UNEXPLAINED[1] * (self.noise or 0):
            warn(
                f"the sources miss the gravity by {worst.largest_misfit / MGAL:.1f} mGal near latitude {worst.lat:.4f}, "
                f"longitude {worst.lon:.4f}: a blunder, or a feature that is too sharp for the grid"
            )
        nodes, squares = sum(fit.nodes for fit in fits), sum(fit.sum_of_squares for fit in fits)
        return {
            "source_iterations": max(fit.iterations for fit in fits),
            "source_converged": converged,
            "source_misfit_mgal": float(np.sqrt(squares / max(nodes, 1))) / MGAL,
        }


def _require_regional(grid: Grid) -> None:
    middle, corners = positions(*np.mean(grid.corners, axis=1), 1), positions(grid.corners[0], grid.west, 1)
    narrowest = np.radians(min(grid.dlat, grid.dlon * np.cos(np.radians(grid.corners[0])).min()))
    if grid.wraps or np.min(corners @ middle) < np.cos(np.radians(_WIDEST)):
        trouble = f"reaches over {_WIDEST:.0f} degrees from its middle, or goes round the globe"
    elif narrowest < _NARROWEST * resolution_of(grid):
        trouble = f"has cells whose width is under {_NARROWEST:g} of their length"
    else:
        return
    raise InputError(
        f"equivalent sources need a regional grid away from the poles, and this one {trouble}; "
        f"choose a smaller {spelt('region')} with a {spelt('cap')}, or the series alone"
    )
