"""The errors of the gridded gravity in simulated worlds, and their integrals.

Worlds drawn from the fitted covariance are sampled at the sites with noise and gridded with the
very weights that gridded the data. The integrals of what that gets wrong are the errors of the
result, with their correlations across the whole grid.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._parallel import in_threads, slices
from .._units import Array
from ..observations._survey import Survey
from ..quadrature._operators import Operators
from ..quadrature._rule import Quadrature
from ..terrain._surface import Surface

WORLDS = 32
# Of the error budget. The first two are simulated.
PARTS = {
    "survey": "the noise and the gaps of the survey",
    "offsets": "the offsets of surveys and lines",
    "model": "the global model's stated errors",
    "beyond": "the field beyond the data",
    "detail": "the field finer than the nodes",
    "dem": "the DEM's errors",
}
_AT_ONCE = 4  # worlds whose integrals are held


class Errors(NamedTuple):
    """At the nodes. Along the last axis they are independent, and their squares add up to the variance."""

    survey: np.ndarray
    offsets: np.ndarray | None = None


def gridding_memory(nodes: int, uncertainty: bool) -> float:
    """Bytes, beyond those of the solver."""
    return nodes * (250 + 12 * WORLDS * uncertainty)


def white_noise(survey: Survey, sigma: float) -> Errors:
    """Drawn row by row, so that a node has the same in every window."""
    rows, columns = survey.window
    noise = np.empty((*survey.surface.grid.shape, WORLDS), np.float32)
    for row, line in enumerate(noise, rows.start):
        drawn = np.random.default_rng([1, row]).standard_normal((columns.stop, WORLDS), np.float32)
        line[...] = drawn[columns]
    return Errors(noise * np.float32(sigma / WORLDS**0.5))


class ErrorIntegrals:
    def __init__(self, surface: Surface, rule: Quadrature) -> None:
        # Threads share the worlds, which keeps them busier than sharing each integral would.
        rule = replace(rule, inner_zone="band-limited", engine=None, threads=1)
        self._operators, self._threads = (
            Operators(surface.grid, surface.earth, rule),
            min(surface.threads, _AT_ONCE),
        )
        gamma = surface.earth.normal_gravity(45.0)
        self._factors = surface.earth.mean_radius / gamma, 1 / gamma, 1 / gamma

    def __call__(self, worlds: np.ndarray) -> Iterator[list[Array]]:
        """The errors of zeta, xi and eta in each world."""
        first, *others = np.moveaxis(worlds, 2, 0)
        yield self._of(first)  # alone, since it makes the weights
        for batch in slices(len(others), _AT_ONCE):
            yield from in_threads(self._of, others[batch], self._threads)

    def _of(self, world: np.ndarray) -> list[Array]:
        operators = self._operators
        integrals = next(operators.stokes_and_slopes([operators.pad(world.astype(float))]))
        return [operators.crop(each) * factor for each, factor in zip(integrals, self._factors, strict=True)]
