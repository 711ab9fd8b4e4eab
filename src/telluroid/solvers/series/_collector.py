"""A solution as it is collected: without the operators' margin, in metres and radians."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._parallel import by_rows, in_threads, row_blocks
from ..._points import Points
from ..._units import Array
from ...reference._earth import Earth
from .._protocol import UNTRUSTED_DEFLECTION, Field, Solution
from ._control import Gradients
from ._problem import Problem, Term
from ._series_error import envelope


class TermSize(NamedTuple):
    """A term's largest deflection (radians) and height anomaly (m)."""

    deflection: float
    zeta: float
    failures: int = 0  # with the last term: at how many places the series has failed


class Collector:
    def __init__(self, problem: Problem, earth: Earth, places: Points) -> None:
        self.solution = Solution()
        self._earth, self._places, self._threads = earth, places, problem.threads
        self._keep: Callable[[Array], Array] = np.asarray if problem.points else problem.operators.crop
        self._radius = earth.geocentric(places.lat, 0)[1]

    def add(self, term: Term, name: str, meaning: str, *, restored: bool = False) -> None:
        """Bruns' formula, and its like for the slopes. The braces in `name` get zeta, xi and eta."""
        extra_axes = (..., *[None] * (term.potential.ndim - self._gamma.ndim))  # for a template's rings
        gamma, radius, height = (a[extra_axes] for a in (self._gamma, self._radius, self._places.height))
        for quantity, part in zip(("xi", "eta"), term[1:], strict=True):
            values = self._kept(lambda f, gamma, r, h: f / (gamma * (r + h)), part, gamma, radius, height)
            self.solution.fields[name.format(quantity)] = Field(values, quantity, meaning, restored)
        values = self._kept(np.divide, term.potential, gamma)
        self.solution.fields[name.format("zeta")] = Field(values, "zeta", meaning, restored)

    def add_gradient(self, gradient: Array) -> None:
        values = self._kept(lambda f, r, h: f / (r + h) ** 2, gradient, self._radius, self._places.height)
        self.solution.fields["gradient"] = Field(values, "gradient", restored=True)

    def add_error(self, error: Term) -> None:
        """Ahead of the other extras. An estimate is not worth eight bytes a node."""
        self.add(error, "{}_series_error", "estimated series error of the {}")
        fields, kind = self.solution.fields, np.float32 if self._gamma.ndim == 2 else np.float64
        errors = {name: fields.pop(name) for name in map("{}_series_error".format, ("zeta", "xi", "eta"))}
        errors = {name: each._replace(values=each.values.astype(kind)) for name, each in errors.items()}
        self.solution.fields = errors | fields

    def add_rings(self, rings: Term, radii: Array) -> None:
        self.add(rings, "ring_{}", "a ring's share of the {}")
        self.solution.coords["outer_radius"] = "ring", radii * self._earth.mean_radius, {"units": "m"}

    def add_control(self, north: Gradients, east: Gradients) -> None:
        for side, gradients in {"north": north, "east": east}.items():
            for name, values, origin in (
                ("gradient_computed", gradients.computed, "computed from the vertical gradient"),
                ("gradient_mapped", gradients.mapped, "from the map"),
                ("disagreement", gradients.disagreement, "computed minus mapped"),
            ):
                meaning = f"{side}ward gradient of gravity, {origin}"
                self.solution.fields[f"{side}_{name}"] = Field(self._keep(values).copy(), "gradient", meaning)

    def measure(self, term: Term, watched: np.ndarray) -> None:
        potential, south, west = map(self._keep, term)

        def largest_in(rows: slice) -> tuple[float, int, float]:
            squares = (south[rows] ** 2 + west[rows] ** 2) * watched[rows]
            index = np.unravel_index(squares.argmax(), squares.shape)
            return squares[index], rows.start + int(index[0]), np.max(np.abs(potential[rows]) * watched[rows])

        blocks = in_threads(largest_in, row_blocks(watched.shape), self._threads)
        square, row, _ = max(blocks)
        gamma = float(self._earth.normal_gravity(float(self._places.lat.ravel()[row])))
        deflection = float(np.sqrt(square)) / (gamma * self._earth.mean_radius)
        self.solution.findings.append(TermSize(deflection, float(max(b[2] for b in blocks)) / gamma))

    def mark_failures(self, may_fail: np.ndarray, watched: np.ndarray) -> None:
        """Among the places where the series `may_fail`, those where its estimated error says that it has."""
        solution = self.solution
        solution.untrusted = may_fail & (solution.fields["xi_series_error"].values > UNTRUSTED_DEFLECTION)
        solution.findings[-1] = solution.findings[-1]._replace(
            failures=int(np.sum(solution.untrusted & watched))
        )

    def is_large(self, term: Term) -> np.ndarray:
        """Where the term's deflection, or one within three nodes, is as large as an untrusted error."""
        limit = UNTRUSTED_DEFLECTION * float(self._earth.normal_gravity(45.0)) * self._earth.mean_radius
        return envelope(self._kept(np.hypot, term.south, self._keep(term.west)), self._threads) > limit

    @cached_property
    def _gamma(self) -> Array:
        lat, _, height = self._places
        return by_rows(self._earth.normal_gravity, lat, height, threads=self._threads)

    def _kept(self, formula: Callable[..., Array], values: Array, *more: Array) -> Array:
        return by_rows(formula, self._keep(values), *more, threads=self._threads)
