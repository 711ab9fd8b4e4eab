"""Kernels as a grid sees them, tabulated for the compiled loops."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from .._ext._legendre import legendre_sum
from .._ext._sums import PIECE_TERMS, KernelTable
from .._grid import Grid
from .._parallel import in_threads, slices
from .._units import Array
from ._band_limit import HALO, pass_band
from ._kernels import SMALLEST_CONTINUING_CAP, GradientKernel, Kernel, LayerKernel
from ._nodes import widest_parallel

_GROWTH = 0.3  # a piece's width over its distance from the nearest place where the kernel is rough


@dataclass(frozen=True)
class Tabulator:
    """Makes the tables for one grid. Angles are radians."""

    resolution: float  # the longer side of a cell
    diameter: float  # no table needs to go further
    cap: float
    disc: float | None  # for the textbook rule, the distance within which a node is the point itself

    @classmethod
    def of(cls, grid: Grid, resolution: float, cap: float, *, disc: bool) -> "Tabulator":
        # Along a meridian and a parallel, with room for the latitudes at which a band is interpolated.
        span = grid.rows * grid.dlat + grid.columns * grid.dlon * min(1, 1.5 * widest_parallel(grid))
        shortest_parallel = np.cos(np.radians(grid.lat[np.abs(grid.lat) < 90])).min(initial=1)
        narrowest = np.radians(min(grid.dlat, grid.dlon * shortest_parallel))
        return cls(resolution, min(np.radians(1.01 * span), np.pi), cap, narrowest / 4 if disc else None)

    def reach(self, kernel: Kernel) -> float:
        """The distance from which the weights are zero."""
        if isinstance(kernel, GradientKernel):
            return min(self._fade[1], self.diameter)
        if isinstance(kernel, LayerKernel):
            return self.diameter
        return min(kernel.cap + HALO * self.resolution, self.diameter)

    def table(self, kernel: Kernel, lift: float, threads: int) -> KernelTable:
        """The kernel for points `lift` radii above the sphere."""
        gain = pass_band(self.resolution)
        n = np.arange(gain.size)
        eigenvalues = kernel.eigenvalues(n[-1]) * (1 + lift) ** -(n + 1.0)
        # Above the sphere the cap's edge is a blur without an end.
        reach = self.diameter if lift else self.reach(kernel)
        fades = isinstance(kernel, GradientKernel) and not lift and self._fade[0] < self.diameter

        def weights(psi: Array) -> Array:
            values = legendre_sum((2 * n + 1) * gain * eigenvalues, np.sin(psi / 2) ** 2)
            if self.disc and not isinstance(kernel, LayerKernel) and kernel.singular and not lift:
                near = psi < HALO * self.resolution
                filtered = (2 * n + 1) * gain * kernel.closed_form_eigenvalues(n[-1])
                band_limited = legendre_sum(filtered, np.sin(psi[near] / 2) ** 2)
                values[near] += kernel.closed_form(psi[near]) - band_limited
                values[psi < self.disc] = 0
            if fades:
                start, end = self._fade
                values *= erfc(8 * (psi - (start + end) / 2) / (end - start)) / 2
            return values

        if isinstance(kernel, GradientKernel):
            spans = self._spans(reach, [0, sum(self._fade) / 2], np.inf)
        else:
            spans = self._spans(reach, [0, kernel.cap], 1.5 / max(kernel.degree, 1))
        return _fitted(weights, spans, reach, threads)

    @property
    def _fade(self) -> tuple[float, float]:
        """Where the gradient's kernel starts and ends its fall to zero, just outside the cap."""
        start = max(self.cap, SMALLEST_CONTINUING_CAP, HALO * self.resolution)
        return start, start + max(HALO * self.resolution, start / 6)

    def _spans(self, reach: float, rough_places: Sequence[float], widest: float) -> Array:
        """Where each piece starts and how far it holds. Wide pieces overlap, to cover whole packets."""
        spans = [(0.0, self.disc)] if self.disc else []
        start = self.disc or 0.0
        while start < reach:
            clearance = min(abs(start - place) for place in rough_places) - HALO * self.resolution
            width = min(0.75 * self.resolution + _GROWTH * max(clearance, 0), widest, 0.2)
            if self.disc:
                width = min(width, _GROWTH * start)
            spans.append((start, min(start + width, reach)))
            start += width / 3 if width > 4 * self.resolution and start + width < reach else width
        return np.array(spans)


def _fitted(function: Callable[[Array], Array], spans: Array, reach: float, threads: int) -> KernelTable:
    start, end = np.sin(spans.T / 2) ** 2
    # Towards the antipode the haversine stalls, and the last pieces may have no width left in it.
    start, end = start[end - start > 1e-9 * end], end[end - start > 1e-9 * end]
    centre, half_width = (start + end) / 2, (end - start) / 2
    nodes = np.polynomial.chebyshev.chebpts1(PIECE_TERMS)
    psi = 2 * np.arcsin(np.sqrt(centre + half_width * nodes[:, None]))
    values = np.hstack(in_threads(lambda pieces: function(psi[:, pieces]), slices(start.size, 32), threads))
    powers = np.linalg.solve(np.vander(nodes, increasing=True), values)
    last = np.sin(reach / 2) ** 2 if reach < np.pi else 1 + 1e-9
    return KernelTable(np.column_stack([start, end, centre, 1 / half_width, powers.T]), last)
