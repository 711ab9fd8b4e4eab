"""The far zone of a layer of terrain, by FFT.

At each distance s, Newton's kernel 1/sqrt(s^2 + d^2) is replaced by a polynomial in the height
difference d, which interpolates it at Chebyshev nodes. Unlike a Taylor series, that also converges
where d exceeds s. Expanding the powers of d separates the point's height from the masses' heights
and leaves convolutions, which are made for a few latitudes and interpolated between them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import fft, ndimage

from .._grid import Grid
from .._limits import require_memory
from .._parallel import in_threads
from .._units import Array
from ..reference._earth import Earth
from ..reference._geometry import cell_sizes, smooth_step
from ..reference._profiles import curvature_radii

_TOLERANCE = 1e-3  # of the innermost ring's share, which is small itself
_BLOCKS_IN_RING = 10
_MARGIN = 8  # nodes around the DEM, for the splines that carry the result to the points


@dataclass(frozen=True)
class FarZone:
    """The field as a polynomial in the height, from `low` to `high`, whose coefficients are splines."""

    grid: Grid
    low: float
    high: float
    splines: Array  # [potential, north or east; power of the height; row; column]

    def field(self, lat: Array, lon: Array, heights: Array, threads: int) -> Array:
        """What `MassLayer.field` returns."""
        relief, index = self.high - self.low, np.array(self.grid.index_of(lat, lon))
        z = (heights - self.low) / relief - 0.5
        field = np.zeros((4, *z.shape))
        for power in reversed(range(self.splines.shape[1])):
            sample = partial(ndimage.map_coordinates, coordinates=index, prefilter=False, mode="mirror")
            values = in_threads(sample, self.splines[:, power], threads)
            field[3] = field[3] * z - field[0]  # Horner's rule for minus the potential's derivative
            field[:3] = field[:3] * z + np.array(values)[:, :, None]
        field[:3] *= relief
        return field


def far_zone(
    grid: Grid,
    earth: Earth,
    surfaces: Array,
    heights: tuple[float, float],
    ring: tuple[float, float],
    smooth: bool,
    threads: int,
) -> FarZone:
    """The masses that fade in over `ring`, for points in the range of `heights`, which holds the surfaces."""
    level, middle, relief = float(surfaces[0].mean()), sum(heights) / 2, heights[1] - heights[0]
    # Polynomials in d^2 gain this factor with each term.
    convergence = math.exp(2 * math.asinh((0.75 * ring[0] + 0.25 * ring[1]) / relief))
    terms = int(np.clip(math.ceil(-math.log(_TOLERANCE) / math.log(convergence)), 2, 10))

    cells = cell_sizes(grid, earth, level)
    block = np.maximum((ring[1] - ring[0]) / _BLOCKS_IN_RING / cells.max(axis=1) + 1e-6, 1).astype(int)
    coarse = _coarsened(grid, block)
    shape = tuple(fft.next_fast_len(2 * size - 1, real=True) for size in coarse.shape)
    require_memory(math.prod(shape) * 8 * (6 * terms + 12), "the terrain's far zone", "use a coarser DEM")
    precision = np.float32 if terms <= 4 else np.float64  # many terms cancel each other
    moments = [
        fft.rfft2(moment.astype(precision), shape, workers=threads)
        for moment in _moments((surfaces - middle) / relief, cells.prod(axis=0), block, 2 * terms)
    ]

    # series[component, j] multiplies the j-th power of the point's height.
    series = np.zeros((3, 2 * terms, *coarse.shape))
    spread = (0.0, 0.0) if smooth else (grid.dlat, grid.dlon)
    for latitude, share in _latitude_bands(coarse):
        kernels = _kernels(coarse, earth, latitude, level, shape, ring, relief, terms, spread)
        for component, kernel in enumerate(kernels):
            spectra: Any = fft.rfft2(kernel.astype(precision), workers=threads)
            for j in range(2 * terms):
                # A column contributes the integral of d^2k, which is (z' - z)^(2k+1)/(2k+1) at its ends.
                product: Any = sum(
                    math.comb(2 * k + 1, j) * (-1) ** j / (2 * k + 1) * spectra[k] * moments[2 * k + 1 - j]
                    for k in range(j // 2, terms)
                )
                series[component, j] += share * _cropped_inverse(product, shape, coarse.shape, threads)
            if component == 0 and len(surfaces) == 1:
                flat = _cropped_inverse(spectra[0] * moments[0], shape, coarse.shape, threads)
                # A base that follows the point takes the kernel's constant term out of the attraction.
                series[0, 1] += share * flat
    planes = series.reshape(-1, *coarse.shape)
    in_threads(lambda plane: ndimage.spline_filter(plane, output=plane), planes, threads)
    return FarZone(coarse, *heights, series)


def _coarsened(grid: Grid, block: np.ndarray) -> Grid:
    """The centres of blocks of cells, with a margin."""
    rows, columns = (
        -(-size // int(step)) + 2 * _MARGIN for size, step in zip(grid.shape, block, strict=True)
    )
    south, west = (grid.south, grid.west) + ((block - 1) / 2 - _MARGIN * block) * (grid.dlat, grid.dlon)
    return Grid(south, west, grid.dlat * block[0], grid.dlon * block[1], rows, columns)


def _moments(surfaces: Array, area: Array, block: np.ndarray, count: int) -> Iterator[Array]:
    """The blocks' sums of area times (top^m - base^m), for m from 0."""
    powers = np.ones_like(surfaces) * area[:, None]
    for _ in range(count):
        moment = powers[0] - powers[1] if len(powers) == 2 else powers[0]
        for axis, step in enumerate(block):
            moment = np.add.reduceat(moment, np.arange(0, moment.shape[axis], step), axis)
        yield np.pad(moment, _MARGIN)
        powers *= surfaces


def _latitude_bands(grid: Grid) -> Iterator[tuple[float, Array]]:
    """Chebyshev nodes in latitude, each with its Lagrange polynomial down the rows."""
    middle, half = (grid.south + grid.north) / 2, (grid.north - grid.south) / 2
    stretch = math.tan(math.radians(min(abs(middle) + half, 89))) * math.radians(half)
    count = int(np.clip(math.ceil(math.log(_TOLERANCE) / math.log(np.clip(stretch / 2, 1e-9, 0.5))), 1, 10))
    nodes = middle + half * np.polynomial.chebyshev.chebpts1(count)
    for node in nodes:
        others = nodes[nodes != node]
        yield node, np.prod((grid.lat[:, None] - others) / (node - others), axis=1, keepdims=True)


def _kernels(
    grid: Grid,
    earth: Earth,
    lat: float,
    level: float,
    shape: tuple[int, ...],
    ring: tuple[float, float],
    relief: float,
    terms: int,
    spread: tuple[float, float],
) -> Iterator[Array]:
    """The coefficients of (d/relief)^2k for the potential, the northward and the eastward attraction.

    Each cell's mass is at its centre, or with a `spread` in degrees at the four Gauss points of a prism.
    """
    phi = math.radians(lat)
    meridian, prime_vertical = (radius + level for radius in curvature_radii(earth, np.sin(phi)))

    def offsets(dlat: np.ndarray, dlon: np.ndarray) -> tuple[Array, Array, Array]:
        dphi, dlam = np.radians(dlat)[:, None], np.radians(dlon)
        cos_source, versine = np.abs(np.cos(phi + dphi)), 2 * np.sin(dlam / 2) ** 2
        along = (2 * meridian * np.sin(dphi / 2)) ** 2
        s2 = along + 2 * prime_vertical**2 * math.cos(phi) * cos_source * versine
        north = meridian * np.sin(dphi) + prime_vertical * math.sin(phi) * cos_source * versine
        return np.maximum(s2, ring[0] ** 2 / 4), north, prime_vertical * cos_source * np.sin(dlam)

    # From the point to the mass, which is the reverse of a convolution's lag. The west mirrors the east.
    dlat = -fft.fftfreq(shape[0], 1 / shape[0]) * grid.dlat
    dlon = -np.arange(shape[1] // 2 + 1) * grid.dlon
    window = smooth_step((offsets(dlat, dlon)[0] - ring[0] ** 2) / (ring[1] ** 2 - ring[0] ** 2))
    # The nodes include d = 0, where most masses are.
    nodes = np.sin(np.pi * np.arange(terms) / (2 * terms - 1)) ** 2
    gauss = {(i * spread[0] / 12**0.5, j * spread[1] / 12**0.5) for i in (-1, 1) for j in (-1, 1)}
    samples = np.zeros((3, terms, *window.shape))
    for shift_lat, shift_lon in sorted(gauss):
        s2, north, east = offsets(dlat + shift_lat, dlon + shift_lon)
        for k, node in enumerate(nodes):
            distance2 = s2 + node * relief**2
            inverse = window / len(gauss) / np.sqrt(distance2)
            samples[0, k] += inverse
            inverse /= distance2
            samples[1, k] += north * inverse
            samples[2, k] += east * inverse
    to_coefficients = np.linalg.inv(np.vander(nodes, increasing=True))
    for component, parity in zip(samples, (1, 1, -1), strict=True):
        half = np.tensordot(to_coefficients, component, 1)
        yield np.concatenate([half, parity * half[..., (shape[1] - 1) // 2 : 0 : -1]], axis=-1)


def _cropped_inverse(spectrum: Array, padded: tuple[int, ...], shape: tuple[int, int], threads: int) -> Array:
    rows = fft.ifft(spectrum, axis=0, workers=threads, overwrite_x=True)[: shape[0]]
    return fft.irfft(rows, padded[1], workers=threads)[:, : shape[1]]
