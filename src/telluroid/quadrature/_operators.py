"""Stokes', Vening Meinesz's and Numerov's integrals over one grid, on the unit sphere.

    stokes          St[f] = (1/4pi) Int f S dsigma                degree n times 1/(n-1)
    vening_meinesz  Vn[f], Ve[f], the slopes of St[f] towards the south and the west
    numerov         R L[f], the radial derivative of gravity      degree n times -(n+2)

For disturbances Hotine's kernel takes the place of Stokes'.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from operator import iadd
from typing import Literal

import numpy as np
from scipy.special import erfc

from .._ext._stencils import differentiate
from .._ext._sums import KernelTable
from .._grid import Grid
from .._interpolation import extended
from .._parallel import by_rows, in_threads, slices, thread_count
from .._units import Array
from ..reference._earth import Earth
from . import _harmonic_engine
from ._band_limit import HALO, derivative_taps
from ._bands import latitude_bands
from ._disc import disc_terms
from ._fft_engine import Convolution
from ._kernels import UNDAMPED, GradientKernel, Kernel, PotentialKernel
from ._nodes import Nodes, resolution_of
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
        self.nodes = Nodes(self._polar.fine if self._polar else self.grid, getattr(earth, "flattening", 0.0))
        self._whole = self.nodes.grid if whole is None or self._polar else _with_margins(whole)
        self.resolution = float(np.radians(grid.dlat)) if self._polar else resolution_of(whole or grid)
        self._tabulator = Tabulator.of(self._whole, self.resolution, self.kernel.cap, disc=self._disc)
        in_reach = self.kernel.cap < self._tabulator.diameter
        self.continuing_kernel = self.kernel.for_continuation() if in_reach else self.kernel
        self._tables: dict[tuple[Kernel, float], KernelTable] = {}
        self._convolutions: dict[tuple[Kernel, str], Convolution] = {}

    def stokes(self, f: Array) -> Array:
        value = self._integrate(self.kernel, f, 1)[0]
        return value + disc_terms(f, self.nodes)[0] if self._disc else value

    def vening_meinesz(self, f: Array) -> tuple[Array, Array]:
        return self._stokes_and_slopes(f, self.kernel)[1:]

    def stokes_and_slopes(self, fields: Sequence[Array], kernel: Kernel | None = None) -> Iterator[Triple]:
        """St, Vn and Ve of each field."""
        return (self._stokes_and_slopes(f, kernel or self.kernel) for f in fields)

    def numerov(self, f: Array, kernel: GradientKernel = UNDAMPED, plus: Array | float = 0.0) -> Array:
        """R L[f] + plus f."""
        value = self._integrate(kernel, f, 1)[0]
        if self._disc and kernel.singular:
            value += f * self._own_weight + disc_terms(f, self.nodes)[3]
        if np.any(weight := kernel.own_weight + plus):
            weight = np.broadcast_to(weight, f.shape)
            by_rows(lambda total, w, f: iadd(total, w * f), value, weight, f, threads=self.threads, out=value)
        return value

    def seal(self, kernel: GradientKernel) -> Array:
        """Weights to add in the margin so that `numerov` loses nothing over its outer edge.

        What is lost there is little, but each further derivative amplifies it, and it reaches far.
        """
        inside = np.ones(self.grid.shape)
        for view, (before, after) in zip((inside, inside.T), self._margins, strict=True):
            ramp = erfc(np.linspace(-2.5, 2.5, HALO)[:, None]) / 2
            view[:before] *= ramp[::-1][:before]
            view[len(view) - after :] *= ramp[:after]
        return (inside - 1) * (self.numerov(np.ones(self.grid.shape), kernel) + 2)

    def map_slopes(self, f: Array) -> tuple[Array, Array]:
        """The slopes of the field itself towards the north and the east, per radian."""
        north, east = np.zeros(f.shape), np.zeros(f.shape)
        inside = extended(self.crop(f), self._data_grid, HALO)
        self._differentiate(inside, self._data_grid.lat, 1, self.crop(north), self.crop(east))
        return north, east

    @staticmethod
    def sample(f: Array) -> Array:
        """The field where the integrals are evaluated, which here is at its own nodes."""
        return f

    def pad(self, values: Array, mode: Literal["constant", "edge"] = "constant") -> Array:
        return np.pad(values, self._margins, mode=mode)

    def crop(self, values: Array) -> Array:
        (south, north), (west, east) = self._margins
        return values[south : self.grid.rows - north, west : self.grid.columns - east]

    def reach(self, kernel: Kernel) -> float:
        """The distance in radians beyond which data have no effect."""
        return self._tabulator.reach(kernel)

    def forget_weights(self, kernel: Kernel) -> None:
        for component in _COMPONENTS:
            self._convolutions.pop((kernel, component), None)

    def sum_at_points(
        self, kernel: Kernel, fields: Sequence[Array], lat: Array, lon: Array, lift: float = 0
    ) -> Array:
        """The direct sum and its two slopes as [field, 3, point], `lift` radii above the sphere."""
        nodes = self.nodes
        masses = [(self._polar.refine(f) if self._polar else f) * nodes.areas[:, None] for f in fields]
        sources = nodes.on_sphere(nodes.grid.lat), np.radians(nodes.grid.lon)
        points = nodes.on_sphere(lat), np.radians(lon)
        sums = self._table(kernel, lift).sum_at_points(masses, *sources, *points, threads=self.threads)
        return sums.transpose(1, 2, 0)

    def _stokes_and_slopes(self, f: Array, kernel: Kernel) -> Triple:
        if not self._disc and self.rule.engine != "direct" and np.all(self._margins):
            # A band-limited integral can be differentiated, for far less than two more integrals.
            value, south, west = self._integrate(kernel, f, 1)[0], np.zeros(f.shape), np.zeros(f.shape)
            self._differentiate(value, self._data_grid.lat, -1, self.crop(south), self.crop(west))
            return value, south, west
        parts = self._integrate(kernel, f, 3)
        if self._disc:
            parts = [part + disc for part, disc in zip(parts, disc_terms(f, self.nodes), strict=False)]
        return parts[0], parts[1], parts[2]

    def _integrate(self, kernel: Kernel, f: Array, components: int) -> Sequence[Array]:
        if self.rule.engine == "direct":
            lon, lat = np.meshgrid(self.grid.lon, self.grid.lat)
            return list(self.sum_at_points(kernel, [f], lat.ravel(), lon.ravel()).reshape(3, *f.shape))
        if self._harmonic:
            return self._harmonic(f, kernel.eigenvalues(self._harmonic.max_degree))
        if self._polar:
            fine = self._polar.refine(f)
            integrals = (self._convolution(kernel, part)(fine) for part in _COMPONENTS[:components])
            return [self._polar.coarsen(integral) for integral in integrals]
        return [self._convolution(kernel, part)(f) for part in _COMPONENTS[:components]]

    def _differentiate(self, padded: Array, lat: Array, factor: float, north: Array, east: Array) -> None:
        """Write `factor` times the slopes of the rows at `lat`, which `padded` holds inside a margin."""
        taps = derivative_taps()
        per_row = factor / (np.radians(self.grid.dlat) * self.nodes.stretch(lat))
        per_column = factor / (np.radians(self.grid.dlon) * np.cos(self.nodes.on_sphere(lat)))
        per_column[np.abs(lat) > 90 - 1e-9] = 0  # a pole has no east

        def differentiate_rows(rows: slice) -> None:
            around = padded[rows.start : rows.stop + 2 * HALO]
            differentiate(around, taps, per_row[rows], 0, north[rows])
            differentiate(around, taps, per_column[rows], 1, east[rows])

        in_threads(differentiate_rows, slices(lat.size, 128), self.threads)

    def _table(self, kernel: Kernel, lift: float = 0.0) -> KernelTable:
        if (kernel, lift) not in self._tables:
            self._tables[kernel, lift] = self._tabulator.table(kernel, lift, self.threads)
        return self._tables[kernel, lift]

    def _convolution(self, kernel: Kernel, component: str) -> Convolution:
        if (kernel, component) not in self._convolutions:
            phase = (
                0
                if isinstance(kernel, GradientKernel)
                else max(kernel.degree * self.reach(kernel), _EDGE_PHASE)
            )
            bands = latitude_bands(self.nodes.grid, self._whole, phase)
            self._convolutions[kernel, component] = Convolution(
                self.nodes, bands, self._table(kernel), component, self.threads
            )
        return self._convolutions[kernel, component]

    @cached_property
    def _harmonic(self) -> _harmonic_engine.HarmonicEngine | None:
        if self.grid.is_global and not self._disc and self.grid.rows <= _harmonic_engine.MAX_DEGREE + 1:
            nodes = Nodes(self.grid, self.nodes.flattening)
            return _harmonic_engine.HarmonicEngine(nodes, self.resolution, self.threads)
        return None

    @cached_property
    def _own_weight(self) -> Array:
        """The textbook sums f - f_P, so a constant must come out as it does by the exact rule."""
        exact = Operators(self._data_grid, self._earth, replace(self.rule, inner_zone="band-limited"))
        ones = np.ones(self.grid.shape)
        return exact.numerov(ones) - self._integrate(UNDAMPED, ones, 1)[0]


def _margins(grid: Grid) -> tuple[tuple[int, int], tuple[int, int]]:
    south, north = (HALO if gap > (HALO + 1) * grid.dlat else 0 for gap in (grid.south + 90, 90 - grid.north))
    sides = HALO if (grid.columns + 2 * HALO + 1) * grid.dlon < 360 else 0
    return (south, north), (sides, sides)


def _with_margins(grid: Grid) -> Grid:
    (south, north), (west, east) = _margins(grid)
    return grid.window(slice(-south, grid.rows + north), slice(-west, grid.columns + east))
