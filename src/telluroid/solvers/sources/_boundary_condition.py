"""What the kernel makes of the sources' long waves.

The sources' potential V has the fitted gravity as -dV/dr - V/(2r). That is nearly Stokes' or Hotine's
condition, and like the data it dies out beyond the grid. T is V plus a smooth field: what the true condition,
the kernel's modification and its cap change in the long waves. That field takes the quadrature. It varies so
little with height that the first terms of Taylor's series are enough.
"""

from dataclasses import replace
from math import factorial

import numpy as np

from ..._interpolation import interpolate
from ..._points import Points
from ..._units import Array
from ...quadrature._kernels import LayerKernel, PotentialKernel
from ...quadrature._operators import Operators
from ...quadrature._point_operators import PointOperators
from .._protocol import LONGEST_STEP, Task
from ._source_layer import Layer

_TOLERANCE, _HIGHEST_ORDER = 2e-3, 3  # of the first term that is left out, at the kernel's degree


def long_waves(layer: Layer, masses: Array, points: Points | None, task: Task) -> Array:
    """Their potential and its slopes per radian towards the south and the west, as (3, ...)."""
    surface, depth = layer.surface, layer.depth * layer.cell
    earth, relief, kernel = task.earth, task.relief, PotentialKernel.of(task.rule)
    plain = replace(task.rule, kernel="unmodified", degree=None, cap=None, inner_zone="band-limited")
    operators = Operators(surface.grid, earth, plain, task.whole)
    radius, level = earth.mean_radius, (relief.lowest + relief.highest) / 2
    step = max((relief.highest - relief.lowest) / radius, 2 * operators.resolution)

    order = _order(max(kernel.degree, np.pi / kernel.cap) * (relief.highest - relief.lowest) / radius)
    masses = masses / np.sqrt(earth.geocentric(layer.points.lat, layer.heights)[1])
    sunk = (level - depth - layer.heights) / radius
    moments = [layer.on_nodes(masses * sunk**k / factorial(k)) for k in range(order + 1)]
    moments = [operators.pad(moment) / operators.nodes.areas[:, None] for moment in moments]

    at: Operators | PointOperators = operators
    lat, lon, height = points or surface.nodes
    if points:
        above = height - interpolate(surface.heights, surface.grid, lat, lon)
        above *= above > LONGEST_STEP * layer.cell
        height = height - above
        at = PointOperators(operators, lat, lon, above / (radius + height))

    total = np.zeros((3, *height.shape))
    for n in range(order + 1):
        derivative = LayerKernel(kernel, depth / radius, n, 1 / step)
        for k, parts in enumerate(at.stokes_and_slopes(moments[: n + 1], derivative)):
            raised = ((height - level) / radius) ** (n - k) / factorial(n - k)
            total += raised * np.array([part if points else operators.crop(part) for part in parts])
        operators.forget_weights(derivative)
    return total / np.sqrt(earth.geocentric(lat, height)[1])


def _order(phase: float) -> int:
    """`phase` is the kernel's highest modified wavenumber times the relief."""
    enough = (n for n in range(1, _HIGHEST_ORDER) if phase ** (n + 1) / factorial(n + 1) < _TOLERANCE)
    return next(enough, _HIGHEST_ORDER)
