"""What the gravity anomalies tell of the inputs: whether the grids belong together, and are fine enough.

A milligal over a whole continent is metres of height, so a slip that the solution absorbs costs kilometres.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._grid import Grid
from .._spelling import as_keyword, spelt
from .._units import MGAL, Array
from ..observations.screening._ledger import refuse
from ..quadrature._harmonic_engine import MAX_DEGREE, HarmonicEngine
from ..quadrature._nodes import Nodes, resolution_of
from ._figure_problem import Problem
from ._figure_reference import Reference
from ._globe import cell_areas, local_axes

# The Earth's own anomalies are about 40 mGal rms, and lie between -400 and +1000 mGal.
_IMPOSSIBLE_RMS = 100 * MGAL
_LOWEST, _HIGHEST = -500 * MGAL, 1200 * MGAL
_FORMULA_OFFSET = 30 * MGAL  # a gravity formula may be off by so much everywhere
_NEGLIGIBLE = 5 * MGAL
_EXPLAINED = 0.5  # a slip is named if undoing it leaves less than this share of the anomalies
_STOKES_POWER = 17.4  # Sum (2n + 1)/(n - 1)^2 to degree 100; it grows only as the logarithm


class Anomalies(NamedTuple):
    """Free-air anomalies, to a few mGal."""

    grid: Grid
    values: Array

    @classmethod
    def of(cls, reference: Reference, grid: Grid, gravity: Array, numbers: Array | float) -> "Anomalies":
        at_sea_level = reference.formula.at(np.sin(np.radians(grid.lat[:, None])))
        return cls(grid, gravity - at_sea_level + 2 * numbers / reference.a)

    def mean(self, values: Array) -> float:
        return _mean(values, self.grid)

    @property
    def rms(self) -> float:
        """Without as much of the mean as the gravity formula can account for."""
        offset = np.clip(self.mean(self.values), -_FORMULA_OFFSET, _FORMULA_OFFSET)
        return self.mean((self.values - offset) ** 2) ** 0.5

    def oddity(self) -> str | None:
        """What no Earth's anomalies would do."""
        if (rms := self.rms) > _IMPOSSIBLE_RMS:
            return f"are {rms / MGAL:,.0f} mGal rms, where the Earth's are about 40"
        excess = np.maximum(_LOWEST - self.values, self.values - _HIGHEST)
        row, column = np.unravel_index(excess.argmax(), excess.shape)
        if excess[row, column] > 0:
            place = f"latitude {self.grid.lat[row]:g}, longitude {self.grid.lon[column]:g}"
            return f"reach {self.values[row, column] / MGAL:,.0f} mGal at {place}"
        up = local_axes(self.grid.lat[:, None], self.grid.lon)[2]
        first_degree = 3 * np.linalg.norm([self.mean(self.values * up[..., axis]) for axis in range(3)])
        # Short waves that a coarse grid samples at random leave a first degree too.
        if first_degree > _NEGLIGIBLE + 10 * rms / np.sqrt(self.grid.size):
            return f"have a first degree of {first_degree / MGAL:.0f} mGal, which no body's can have"
        return None


def _mean(values: Array, grid: Grid) -> float:
    return float(np.average(values.mean(axis=1), weights=cell_areas(grid)))


def check_sea_level(anomalies: Anomalies, source: str, insist: bool) -> None:
    """Gravity without geopotential numbers is taken to lie at sea level."""
    deficit = -anomalies.mean(anomalies.values)
    oddity = anomalies.oddity()
    if oddity is None and deficit > _FORMULA_OFFSET:
        oddity = f"average {-deficit / MGAL:.0f} mGal"
    if oddity is None:
        return
    message = (
        f"{source}: this seems to be gravity on land, since at sea level its anomalies {oddity}; give its "
        f"geopotential numbers with {spelt('geopotential', ...)}"
    )
    refuse(message, insist)


def check_slips(
    reference: Reference, grid: Grid, gravity: Array, numbers: Array, source: str, insist: bool
) -> bool:
    """Whether a usual slip in the numbers explains the anomalies."""
    given = Anomalies.of(reference, grid, gravity, numbers).rms
    left, slip = min(
        (Anomalies.of(reference, grid, gravity, mended).rms, slip) for mended, slip in _slips(numbers, source)
    )
    if given < _NEGLIGIBLE or left > _EXPLAINED * given:
        return False
    message = (
        f"{source}: the geopotential numbers do not fit the gravity. They leave anomalies of "
        f"{given / MGAL:,.0f} mGal rms, and would leave {left / MGAL:,.0f} {slip}"
    )
    if given > _IMPOSSIBLE_RMS:
        raise InputError(message)
    refuse(message, insist)
    return True


def _slips(numbers: Array, source: str) -> Iterator[tuple[Array | float, str]]:
    """The numbers with each slip undone, and how to undo it."""

    def label(unit: str) -> str:
        option = spelt("units", unit, file=source)
        is_python = option == as_keyword("units", unit)
        return f"say so with .assign_attrs({option})" if is_python else f"say so with {option}"

    yield (
        10 * numbers,
        f"if ten times larger. They were taken in m^2/s^2 and not in gpu; if they are gpu, {label('gpu')}. "
        "If they are heights in metres, multiply them by the mean gravity along the plumb line",
    )
    yield numbers / 10, f"if ten times smaller. If they are in m^2/s^2, {label('m^2/s^2')}"
    yield -numbers, "with the other sign. They must be W0 - W, which is positive on land"
    if numbers.min() < 0:
        yield np.maximum(numbers, 0), "without the sea floor. Make them zero at sea, where the gravity lies"
    if numbers.max() > 0:
        without = f"give it as observed on the ground, or leave out {spelt('geopotential')}"
        yield 0.0, f"if they were zero. The gravity seems to be reduced to sea level: {without}"


def check_oddity(anomalies: Anomalies, source: str, insist: bool) -> None:
    if oddity := anomalies.oddity():
        refuse(
            f"{source}: with these geopotential numbers the anomalies {oddity}; check that both grids are "
            f"of the same surface, their units and longitudes, and the {spelt('formula')}",
            insist,
        )


def aliasing_errors(problem: Problem, threads: int) -> tuple[float, float]:
    """The rms errors in height and deflection that the grid's spacing causes, in SI. NaN if unknown.

    A grid has twice as many nodes as the harmonics that it resolves, so finer waves leave a remainder.
    They fold into all degrees like white noise, and Stokes' integral magnifies the lowest.
    """
    grid, reference, cell = problem.grid, problem.reference, resolution_of(problem.grid)
    if grid.rows > MAX_DEGREE + 1:
        return np.nan, np.nan
    # With the whole normal field, or rough ground would count as rough gravity.
    fall = problem.geopotential / reference.a
    normal = reference.untruncated(*problem.sin_cos, problem.geopotential / (problem.gravity + fall))
    values = problem.gravity + 2 * fall - normal.reduction
    engine = HarmonicEngine(Nodes(grid, 1 - np.sqrt(1 - reference.shape.flattening)), cell, threads)
    remainder = _mean((values - engine(values, np.ones(engine.max_degree + 1))[0]) ** 2, grid) ** 0.5
    deflection = remainder / reference.ge
    height = reference.a * deflection * cell * np.sqrt(_STOKES_POWER / (4 * np.pi))
    return float(height), float(deflection)
