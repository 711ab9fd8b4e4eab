"""A solution as it is collected: without the operators' margin, in metres and radians."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._parallel import in_threads, row_blocks, rowwise
from ..._units import Array
from ...reference._earth import Earth
from ._control import Gradients
from ._problem import Points, Problem, Term


class TermSize(NamedTuple):
    """A term's largest deflection (radians), where that is, and its largest height anomaly (m)."""

    deflection: float
    place: tuple[float, float]
    zeta: float


@dataclass
class Solution:
    fields: dict[str, Array] = field(default_factory=dict)
    term_sizes: list[TermSize] = field(default_factory=list)
    ring_radii: Array | None = None  # metres


class Output:
    def __init__(self, problem: Problem, earth: Earth, places: Points) -> None:
        self.solution = Solution()
        self._earth, self._places, self._threads, at = earth, places, problem.threads, problem.at
        self._keep: Callable[[Array], Array] = (
            problem.operators.crop if at.operators is problem.operators else np.asarray
        )
        self._radius = earth.geocentric(places.lat, 0)[1]

    def add(self, term: Term, pattern: str) -> None:
        """Bruns' formula, and its like for the slopes."""
        height = self._places.height
        extra_axes = (..., *[None] * (term.potential.ndim - height.ndim))  # a template has one for its rings
        gamma = self._gamma[extra_axes]
        for name, part in zip(("xi", "eta"), term[1:], strict=True):
            self._store(
                pattern.format(name),
                lambda f, gamma, r, h: f / (gamma * (r + h)),
                part,
                gamma,
                self._radius[extra_axes],
                height[extra_axes],
            )
        self._store(pattern.format("zeta"), np.divide, term.potential, gamma)

    def add_gradient(self, gradient: Array) -> None:
        self._store("gradient", lambda f, r, h: f / (r + h) ** 2, gradient, self._radius, self._places.height)

    def add_control(self, control: tuple[Gradients, Gradients]) -> None:
        for direction, gradients in zip(("north", "east"), control, strict=True):
            self._store(f"{direction}_gradient_computed", np.copy, gradients.computed)
            self._store(f"{direction}_gradient_mapped", np.copy, gradients.mapped)
            self._store(f"{direction}_disagreement", np.copy, gradients.disagreement)

    def measure(self, term: Term, watched: np.ndarray) -> None:
        potential, south, west = map(self._keep, term)

        def largest_in(rows: slice) -> tuple[float, tuple[int, int], float]:
            squares = (south[rows] ** 2 + west[rows] ** 2) * watched[rows]
            index = np.unravel_index(squares.argmax(), squares.shape)
            row = rows.start + int(index[0])
            place = row, int(index[1]) if squares.ndim > 1 else row
            return squares[index], place, np.max(np.abs(potential[rows]) * watched[rows])

        blocks = in_threads(largest_in, row_blocks(watched.shape), self._threads)
        square, (row, column), _ = max(blocks)
        place = float(self._places.lat.ravel()[row]), float(self._places.lon[column])
        gamma = float(self._earth.normal_gravity(place[0]))
        deflection = float(np.sqrt(square)) / (gamma * self._earth.mean_radius)
        self.solution.term_sizes.append(TermSize(deflection, place, float(max(b[2] for b in blocks)) / gamma))

    @cached_property
    def _gamma(self) -> Array:
        return rowwise(
            self._earth.normal_gravity, self._places.lat, self._places.height, threads=self._threads
        )

    def _store(self, name: str, formula: Callable[..., Array], values: Array, *more: Array) -> None:
        self.solution.fields[name] = rowwise(formula, self._keep(values), *more, threads=self._threads)
