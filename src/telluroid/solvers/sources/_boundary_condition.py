"""What the kernel makes of the sources' long waves.

The sources' potential V has the fitted gravity as -dV/dr - V/(2r), which is nearly Stokes' or Hotine's
condition. T is V plus a smooth field: what the true condition, the kernel's modification and its cap change
in the long waves, minus the effect of the gravity that the sources spill beyond the grid. That field takes
the quadrature. It varies so little with height that the first terms of Taylor's series are enough.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import factorial

import numpy as np

from ..._interpolation import interpolate
from ..._points import Points
from ..._units import Array
from ...quadrature._kernels import Kernel, LayerGravityKernel, LayerKernel, PotentialKernel
from ...quadrature._operators import Operators
from ...quadrature._point_operators import PointOperators
from .._protocol import LONGEST_STEP, Task
from ._source_layer import Layer

_TOLERANCE, _HIGHEST_ORDER = 2e-3, 3  # of the first term that is left out, at the kernel's degree
_SPILT_WAVES = 1.4  # radians per cell; shorter ones carry nothing over the edge, and might alias


def long_waves(layer: Layer, masses: Array, points: Points | None, task: Task) -> Array:
    """Their potential and its slopes per radian towards the south and the west, as (3, ...)."""
    surface, earth = layer.surface, task.earth
    plain = replace(task.rule, kernel="unmodified", degree=None, cap=None, inner_zone="band-limited")
    operators = Operators(surface.grid, earth, plain, task.whole)
    at_points = None
    lat, lon, height = points or surface.nodes
    if points:
        above = height - interpolate(surface.heights, surface.grid, lat, lon)
        above *= above > LONGEST_STEP * layer.cell
        height = height - above
        at_points = PointOperators(operators, lat, lon, above / (earth.mean_radius + height))

    masses = masses / np.sqrt(earth.geocentric(layer.points.lat, layer.heights)[1])
    waves = _LongWaves(layer, masses, task, operators, at_points)
    return (waves.of_the_kernel(height) - waves.of_the_spill()) / np.sqrt(earth.geocentric(lat, height)[1])


@dataclass(frozen=True)
class _LongWaves:
    """Masses and fields are scaled by the root of the radius, so that a level layer needs no other factor."""

    layer: Layer
    masses: Array
    task: Task
    operators: Operators
    at_points: PointOperators | None

    def of_the_kernel(self, height: Array) -> Array:
        """By Taylor's series about the middle level, in the heights of both the masses and the places."""
        layer, relief, kernel = self.layer, self.task.relief, PotentialKernel.of(self.task.rule)
        radius, level = self.task.earth.mean_radius, (relief.lowest + relief.highest) / 2
        depth, rise = layer.depth * layer.cell / radius, (relief.highest - relief.lowest) / radius
        step = max(rise, 2 * self.operators.resolution)
        order = _order(max(kernel.degree, np.pi / kernel.cap) * rise)
        sunk, lifted = (level - layer.heights) / radius - depth, (height - level) / radius
        moments = [self._density(self.masses * sunk**k / factorial(k)) for k in range(order + 1)]
        total = np.zeros((3, *height.shape))
        for n in range(order + 1):
            for k, parts in enumerate(
                self._integrals(moments[: n + 1], LayerKernel(kernel, depth, n, 1 / step))
            ):
                total += parts * lifted ** (n - k) / factorial(n - k)
        return total

    def of_the_spill(self) -> Array:
        """What is spilt is all of the gravity, minus that within the grid.

        A mass spills in proportion to its depth under the ground beyond the edge, so a level layer can stand
        in for it.
        """
        layer, operators, kernel = self.layer, self.operators, PotentialKernel.of(self.task.rule)
        depth = layer.depth * layer.cell
        under_rim = layer.of_nodes(_rim_level(layer.surface.heights)) - layer.heights
        spilling = [self._density(self.masses * under_rim / depth)]
        to_gravity = LayerGravityKernel(
            kernel, depth / self.task.earth.mean_radius, last_degree=_SPILT_WAVES / operators.resolution
        )
        gravity = operators.crop(next(operators.stokes_and_slopes(spilling, to_gravity))[0])
        operators.forget_weights(to_gravity)
        (within,) = self._integrals([operators.pad(gravity)], kernel)
        (everywhere,) = self._integrals(spilling, replace(to_gravity, integrated=True))
        return everywhere - within

    def _density(self, masses: Array) -> Array:
        return self.operators.pad(self.layer.on_nodes(masses)) / self.operators.nodes.areas[:, None]

    def _integrals(self, fields: list[Array], kernel: Kernel) -> Iterator[Array]:
        for parts in (self.at_points or self.operators).stokes_and_slopes(fields, kernel):
            yield np.array([part if self.at_points else self.operators.crop(part) for part in parts])
        self.operators.forget_weights(kernel)


def _rim_level(heights: Array) -> Array:
    """At each node, a mean of the four edges' heights in which the nearest weighs most."""
    north, east = (np.arange(length) + 0.5 for length in heights.shape)
    distances = north[:, None], north[::-1, None], east, east[::-1]
    weights = [distance**-2 for distance in distances]
    edges = heights[:1], heights[-1:], heights[:, :1], heights[:, -1:]
    return np.asarray(sum(map(np.multiply, weights, edges)) / sum(weights))


def _order(phase: float) -> int:
    """`phase` is the kernel's highest modified wavenumber times the relief."""
    enough = (n for n in range(1, _HIGHEST_ORDER) if phase ** (n + 1) / factorial(n + 1) < _TOLERANCE)
    return next(enough, _HIGHEST_ORDER)
