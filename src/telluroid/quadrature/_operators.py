"""Stokes', Vening Meinesz's and Numerov's integrals over one grid, on the unit sphere.

    stokes          St[f] = (1/4pi) Int f S dsigma                degree n times 1/(n-1)
    vening_meinesz  Vn[f], Ve[f], the slopes of St[f] towards the south and the west
    numerov         R L[f], the radial derivative of gravity      degree n times -(n+2)

For disturbances Hotine's kernel takes the place of Stokes'.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from .._ext._stencils import differentiate
from .._ext._sums import KernelTable
from .._grid import Grid
from .._limits import thread_count
from .._parallel import in_threads, slices
from .._units import Array
from ..reference._earth import Earth
from . import _harmonic_engine
from ._band_limit import HALO, derivative_taps
from ._bands import latitude_bands
from ._disc import disc_terms
from ._fft_engine import Convolution
from ._kernels import GradientKernel, Kernel, PotentialKernel
from ._nodes import Nodes, resolution_of, widest_parallel
from ._polar import PolarRefinement
from ._rule import Quadrature
from ._tables import Tabulator

Triple = tuple[Array, Array, Array]

_COMPONENTS = ("value", "south", "west")
_EDGE_PHASE = 12.0  # radians within a cap, for the shortest waves on which its edge has any effect


class Operators:
    """The integrals for `grid`, which may be a tile of the grid `whole`.

    They take and return arrays on `self.grid`, which adds a margin wherever the data end: a field
    that stops at the edge has gradients beyond it. `pad` and `crop` convert. Slopes hold only
    inside the margin. Weights are made on first use and kept.
    """

    def __init__(self, grid: Grid, earth: Earth, rule: Quadrature, whole: Grid | None = None) -> None:
        self.rule, self.kernel, self.threads = rule, PotentialKernel.of(rule), thread_count(rule.threads)
        self._data_grid, self._earth = grid, earth
        self._margins, self.grid = _margins(grid), _with_margins(grid)
        self._disc = rule.inner_zone == "disc"
        self._polar = PolarRefinement(self.grid) if any(grid.poles) and not self._disc else None
        self._nodes = Nodes(self._polar.fine if self._polar else self.grid, getattr(earth, "flattening", 0.0))
        self._whole = self._nodes.grid if whole is None or self._polar else _with_margins(whole)
        self.resolution = float(np.radians(grid.dlat)) if self._polar else resolution_of(whole or grid)
        span = self._whole.rows * self._whole.dlat + self._whole.columns * self._whole.dlon * min(
            1, 1.5 * widest_parallel(self._whole)
        )
        narrowest = np.radians(
            min(grid.dlat, grid.dlon * np.cos(np.radians(grid.lat[np.abs(grid.lat) < 90])).min())
        )
        self._tabulator = Tabulator(
            self.resolution,
            min(np.radians(1.01 * span), np.pi),
            self.kernel.cap,
            narrowest / 4 if self._disc else None,
        )
        self._tables: dict[tuple[Kernel, float], KernelTable] = {}
        self._convolutions: dict[tuple[Kernel, str], Convolution] = {}

    def stokes(self, f: Array) -> Array:
        value = self._integrate(self.kernel, f, 1)[0]
        return value + disc_terms(f, self._nodes)[0] if self._disc else value

    def vening_meinesz(self, f: Array) -> tuple[Array, Array]:
        return next(self.stokes_and_slopes([f]))[1:]

    def stokes_and_slopes(self, fields: Sequence[Array]) -> Iterator[Triple]:
        """St, Vn and Ve of each field."""
        for f in fields:
            if not self._disc and self.rule.engine != "direct" and np.all(self._margins):
                yield self._with_slopes(self.stokes(f))
                continue
            parts = self._integrate(self.kernel, f, 3)
            if self._disc:
                parts = [part + disc for part, disc in zip(parts, disc_terms(f, self._nodes), strict=False)]
            yield parts[0], parts[1], parts[2]

    def numerov(self, f: Array, saturation: float = np.inf) -> Array:
        """`saturation` is the degree beyond which the factor stops growing."""
        value = self._integrate(GradientKernel(saturation), f, 1)[0]
        return value + f * self._own_weight + disc_terms(f, self._nodes)[3] if self._disc else value

    def pad(self, values: Array, mode: Literal["constant", "edge"] = "constant") -> Array:
        return np.pad(values, self._margins, mode=mode)

    def crop(self, values: Array) -> Array:
        (south, north), (west, east) = self._margins
        return values[south : self.grid.rows - north, west : self.grid.columns - east]

    def reach(self, kernel: Kernel) -> float:
        """The distance in radians beyond which data have no effect."""
        return self._tabulator.reach(kernel)

    def forget_weights(self) -> None:
        self._convolutions.clear()

    def sum_at_points(
        self, kernel: Kernel, fields: Sequence[Array], lat: Array, lon: Array, lift: float = 0
    ) -> Array:
        """The direct sum and its two slopes as [field, 3, point], `lift` radii above the sphere."""
        nodes = self._nodes
        masses = [(self._polar.refine(f) if self._polar else f) * nodes.areas[:, None] for f in fields]
        sums = self._table(kernel, lift).sum_at_points(
            masses,
            nodes.on_sphere(nodes.grid.lat),
            np.radians(nodes.grid.lon),
            nodes.on_sphere(lat),
            np.radians(lon),
            threads=self.threads,
        )
        return sums.transpose(1, 2, 0)

    def _integrate(self, kernel: Kernel, f: Array, components: int) -> Sequence[Array]:
        if self.rule.engine == "direct":
            lon, lat = np.meshgrid(self.grid.lon, self.grid.lat)
            return list(self.sum_at_points(kernel, [f], lat.ravel(), lon.ravel()).reshape(3, *f.shape))
        if self._harmonic:
            return self._harmonic(f, kernel.eigenvalues(self._harmonic.max_degree))
        if self._polar:
            fine = self._polar.refine(f)
            return [
                self._polar.coarsen(self._convolution(kernel, part)(fine))
                for part in _COMPONENTS[:components]
            ]
        return [self._convolution(kernel, part)(f) for part in _COMPONENTS[:components]]

    def _with_slopes(self, value: Array) -> Triple:
        """A band-limited integral can be differentiated, which costs far less than two more integrals."""
        lat, taps = self.grid.lat, derivative_taps()
        per_row = -1 / (np.radians(self.grid.dlat) * self._nodes.stretch(lat))
        per_column = -1 / (np.radians(self.grid.dlon) * np.cos(self._nodes.on_sphere(lat)))
        south, west = np.zeros(value.shape), np.zeros(value.shape)

        def differentiate_rows(block: slice) -> None:
            rows, around = (
                slice(block.start + HALO, block.stop + HALO),
                value[block.start : block.stop + 2 * HALO],
            )
            differentiate(around, taps, per_row[rows], 0, south[rows, HALO:-HALO])
            differentiate(around, taps, per_column[rows], 1, west[rows, HALO:-HALO])

        in_threads(differentiate_rows, slices(self.grid.rows - 2 * HALO, 128), self.threads)
        return value, south, west

    def _table(self, kernel: Kernel, lift: float = 0.0) -> KernelTable:
        if (kernel, lift) not in self._tables:
            self._tables[kernel, lift] = self._tabulator.table(kernel, lift)
        return self._tables[kernel, lift]

    def _convolution(self, kernel: Kernel, component: str) -> Convolution:
        if (kernel, component) not in self._convolutions:
            phase = max(self.kernel.degree * self.reach(kernel), _EDGE_PHASE) if kernel is self.kernel else 0
            bands = latitude_bands(self._nodes.grid, self._whole, phase)
            self._convolutions[kernel, component] = Convolution(
                self._nodes, bands, self._table(kernel), component, self.threads
            )
        return self._convolutions[kernel, component]

    @cached_property
    def _harmonic(self) -> _harmonic_engine.HarmonicEngine | None:
        if self.grid.is_global and not self._disc and self.grid.rows <= _harmonic_engine.MAX_DEGREE + 1:
            nodes = Nodes(self.grid, self._nodes.flattening)
            return _harmonic_engine.HarmonicEngine(nodes, self.resolution, self.threads)
        return None

    @cached_property
    def _own_weight(self) -> Array:
        """The textbook sums f - f_P, so a constant must come out as it does by the exact rule."""
        exact = Operators(self._data_grid, self._earth, replace(self.rule, inner_zone="band-limited"))
        ones = np.ones(self.grid.shape)
        return exact.numerov(ones) - self._integrate(GradientKernel(), ones, 1)[0]


def _margins(grid: Grid) -> tuple[tuple[int, int], tuple[int, int]]:
    south, north = (HALO if gap > (HALO + 1) * grid.dlat else 0 for gap in (grid.south + 90, 90 - grid.north))
    sides = HALO if (grid.columns + 2 * HALO + 1) * grid.dlon < 360 else 0
    return (south, north), (sides, sides)


def _with_margins(grid: Grid) -> Grid:
    (south, north), (west, east) = _margins(grid)
    return grid.window(slice(-south, grid.rows + north), slice(-west, grid.columns + east))
