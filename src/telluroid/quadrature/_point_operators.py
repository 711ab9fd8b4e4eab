"""The same integrals at scattered points, on the sphere or above it."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._units import Array
from ._band_limit import sample
from ._kernels import UNDAMPED, Kernel
from ._operators import Operators, Triple

_LEVEL_STEP = 0.15  # in log(1 + lift/resolution); a cubic through such levels is good to 1e-4
_AFFORDABLE_PAIRS = 3e7  # of points and nodes: a direct sum of this size takes a moment
_PAIRS_PER_FFT_NODE = 30


class PointOperators:
    """`lift` is each point's height above the sphere in radii. Fields are continued up to it exactly."""

    def __init__(self, operators: Operators, lat: Array, lon: Array, lift: Array) -> None:
        self._operators, self._lat, self._lon = operators, lat, lon
        self._on_sphere = np.flatnonzero(lift == 0)
        self._levels = list(_levels(lift, operators.resolution))
        grid, rule = operators.grid, operators.rule
        nodes = grid.rows * grid.columns
        in_reach = min(nodes, np.pi * (operators.reach(operators.kernel) / operators.resolution) ** 2)
        affordable = self._on_sphere.size * in_reach < max(_AFFORDABLE_PAIRS, _PAIRS_PER_FFT_NODE * nodes)
        # The textbook disc exists only at the nodes.
        engine = rule.engine or ("direct" if affordable else "fft")
        self._direct = rule.inner_zone != "disc" and engine == "direct"

    def stokes_and_slopes(self, fields: Sequence[Array], kernel: Kernel | None = None) -> Iterator[Triple]:
        sums = self._sums(kernel or self._operators.kernel, fields)
        if not self._direct and self._on_sphere.size:
            for at_points, on_grid in zip(
                sums, self._operators.stokes_and_slopes(fields, kernel), strict=True
            ):
                at_points[:, self._on_sphere] = [self._sample(part, self._on_sphere) for part in on_grid]
        return ((value, south, west) for value, south, west in sums)

    def numerov(self, f: Array) -> Array:
        values = self._sums(UNDAMPED, [f])[0, 0]
        if not self._direct and self._on_sphere.size:
            values[self._on_sphere] = self._sample(self._operators.numerov(f), self._on_sphere)
        return values

    def sample(self, f: Array) -> Array:
        """The field itself, on the sphere below each point."""
        return sample(f, self._operators.grid, self._lat, self._lon)

    def _sample(self, f: Array, points: np.ndarray) -> Array:
        return sample(f, self._operators.grid, self._lat[points], self._lon[points])

    def _sums(self, kernel: Kernel, fields: Sequence[Array]) -> Array:
        sums = np.zeros((len(fields), 3, self._lat.size))
        ground = [(0.0, self._on_sphere, np.ones(1))] if self._direct and self._on_sphere.size else []
        for lift, points, share in ground + self._levels:
            lat, lon = self._lat[points], self._lon[points]
            sums[..., points] += share * self._operators.sum_at_points(kernel, fields, lat, lon, lift)
        return sums


def _levels(lift: Array, resolution: float) -> Iterator[tuple[float, np.ndarray, Array]]:
    """Heights for which to make a kernel, the points that use each, and its share in their results."""
    lifted = np.flatnonzero(lift > 0)
    position = np.log1p(lift[lifted] / resolution) / _LEVEL_STEP
    # Just off the sphere, so that all levels are alike.
    first = np.maximum(np.floor(position) - 1, 0.0) + 1e-3
    levels = np.unique(first[:, None] + np.arange(4))
    distinct = np.unique(lift[lifted])
    if distinct.size <= levels.size:
        yield from ((float(height), np.flatnonzero(lift == height), np.ones(1)) for height in distinct)
        return
    for level in np.unique(levels.round(3)):
        node = np.round(level - first)
        using = (node >= 0) & (node < 4)
        share = np.ones(using.sum())
        for other in range(4):
            gap = node[using] - other
            share *= np.where(gap == 0, 1, (position - first - other)[using] / np.where(gap == 0, 1, gap))
        yield resolution * float(np.expm1(level * _LEVEL_STEP)), lifted[using], share
