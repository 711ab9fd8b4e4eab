"""What the route asks of a solver, and what it gets back. Everything is in SI."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
import xarray as xr

from .._grid import Grid
from .._points import Points
from .._units import ARCSEC, Array
from ..quadrature._nodes import resolution_of
from ..quadrature._rule import Quadrature
from ..reference._earth import Earth
from ..terrain._surface import Relief, Surface

LONGEST_STEP = 0.5  # cells that a field can be trusted to be continued into the ground
UNTRUSTED_DEFLECTION = 1 * ARCSEC  # a solver has failed where it expects to be this far off


@dataclass(frozen=True)
class Task:
    """What a solver settles its choices from. All the tiles of the grid `whole` share it."""

    earth: Earth
    whole: Grid
    relief: Relief
    rule: Quadrature
    above_ground: Array | None  # the heights of the points, if the solution is not wanted at the nodes
    noise: float | None = None  # of the gravity at the nodes, if it is known

    @property
    def cell(self) -> float:
        """The longest side of any cell, in metres."""
        return resolution_of(self.whole) * self.earth.mean_radius

    @property
    def unresolved_slope(self) -> float:
        """The tangent at which one cell spans half of the whole relief, and the grid misses the mountain."""
        return (self.relief.highest - self.relief.lowest) / 2 / self.cell

    def too_deep(self) -> Iterator[tuple[np.ndarray, str]]:
        if self.above_ground is not None:
            step = LONGEST_STEP * self.cell
            yield self.above_ground < -step, f"lie over {step:.0f} m below the ground"


class Patch(NamedTuple):
    """A small window of what is to be solved."""

    gravity: Array
    surface: Surface
    is_filled: bool  # it had holes


class Patches(Protocol):
    """They are made only when asked for, and are the same whether or not the job is tiled."""

    def steepest(self) -> list[Patch]:
        """One from each part of the grid, where its ground is steepest."""

    def roughest(self) -> list[Patch]:
        """A few round the places of the result where short waves of gravity meet steep ground."""


class Field(NamedTuple):
    """A variable of the result, in the unit of `quantity`: zeta, xi, eta or gradient."""

    values: np.ndarray
    quantity: str
    meaning: str = "{}"  # its long name, with braces for the quantity's
    restored: bool = False  # what was removed from the gravity is to be added to it


@dataclass
class Solution:
    fields: dict[str, Field] = field(default_factory=dict)
    coords: dict[str, Any] = field(default_factory=dict)  # of fields that have a further axis
    findings: list[Any] = field(default_factory=list)  # for `Solver.conclude`; tiles store them as JSON
    untrusted: np.ndarray | bool = False  # the places where the solver knows that it has failed
    samples: dict[str, Any] | None = None  # of the simulated errors, for the budget; stored likewise


class Solver(Protocol):
    def describe(self, result: xr.Dataset) -> list[str]:
        """Lines to print about one of its results. The first names the method."""

    @property
    def settings(self) -> dict[str, Any]:
        """Its own options, as they are used."""

    def for_smooth_field(self) -> "Solver":
        """The solver for gravity from which the terrain has been removed."""

    def for_gravity(self, patches: Patches) -> "Solver":
        """The solver with what it learns from the gravity itself."""

    def for_task(self, task: Task) -> "Solver":
        """The same solver for a task that differs only in its threads or in its kernel's weights."""

    def doubts(self) -> Iterator[tuple[np.ndarray, str]]:
        """Which of the points it cannot serve, and why. They get no values."""

    def memory(self, grid: Grid) -> float:
        """Bytes for a solution on `grid`, roughly and on the safe side."""

    def reach(self) -> float:
        """The degrees of halo that a tile needs. An error if the grid cannot be cut."""

    def solve(self, gravity: Array, surface: Surface, points: Points | None, watched: np.ndarray) -> Solution:
        """zeta, xi, eta and the gradient, at the nodes or at `points`. Findings come from the `watched`."""

    def conclude(self, findings: Sequence[Any]) -> dict[str, Any]:
        """Attributes for the result from the findings of all its tiles."""


def largest_at(values: Array, places: Points) -> tuple[float, float, float]:
    """The largest value, its latitude and its longitude."""
    worst = np.unravel_index(values.argmax(), values.shape)
    return float(values[worst]), float(places.lat.ravel()[worst[0]]), float(places.lon[worst[-1]])


def near(lat: float, lon: float) -> str:
    return f"near latitude {lat:.4f}, longitude {lon:.4f}"
