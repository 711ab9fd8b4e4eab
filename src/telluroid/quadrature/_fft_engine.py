"""Integrals at every node of a grid, by FFT.

The weights depend on the difference in longitude, so a transform along the parallels is exact. In
latitude they are a short series within each band, and each term is a convolution too.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._ext._stencils import blend
from .._ext._sums import KernelTable
from .._limits import require_memory
from .._parallel import in_threads, row_blocks, slices
from .._units import Array
from ._bands import Band
from ._nodes import Nodes

_SLAB_SIZE = 24_000  # complex numbers; such a slab of orders stays in the cache through all the terms

Spectrum = NDArray[np.complex128]


@dataclass(frozen=True)
class _Stencil:
    """Which rows a band reads, and the length of its transform along the meridian."""

    band: Band
    sources: slice
    offsets: NDArray[np.int_]  # target row minus source row
    length: int


class Convolution:
    """The integral of a table's kernel ("value"), or its slope towards the "south" or the "west"."""

    def __init__(
        self, nodes: Nodes, bands: list[Band], table: KernelTable, component: str, threads: int
    ) -> None:
        self._nodes, self._table, self._component, self._threads = nodes, table, component, threads
        grid = nodes.grid
        reach = 2 * np.arcsin(np.sqrt(min(table.reach, 1)))
        self._half_width = self._columns_within(reach)
        self._length = (
            grid.columns if grid.wraps else fft.next_fast_len(grid.columns + self._half_width, True)
        )
        rows_within = int(np.degrees(reach) / (1 - nodes.flattening) ** 2 / grid.dlat) + 1
        self._stencils = [_stencil(band, rows_within, grid.rows) for band in bands]
        longest = max(stencil.length for stencil in self._stencils)
        self._slabs = slices(self._length // 2 + 1, 8 * max(1, round(_SLAB_SIZE / longest / 8)))
        needed = 4 * self._length * sum((each.band.nodes.size + 2) * each.length for each in self._stencils)
        require_memory(needed, f"integrating a grid of {grid.dimensions}", "a smaller cap needs less")
        self._spectra = [self._spectra_of(stencil) for stencil in self._stencils]

    def __call__(self, values: Array) -> Array:
        rows, columns = values.shape
        spectrum = np.empty((rows, self._length // 2 + 1), dtype=np.complex128)
        result = np.empty((rows, columns))

        def forward(block: slice) -> None:
            spectrum[block] = fft.rfft(values[block] * self._nodes.areas[block, None], self._length)

        def along_meridians(slab: int) -> None:
            sources = spectrum[:, self._slabs[slab]].copy()
            for stencil, spectra in zip(self._stencils, self._spectra, strict=True):
                spectrum[stencil.band.rows, self._slabs[slab]] = _convolve(sources, stencil, *spectra[slab])

        def back(block: slice) -> None:
            result[block] = fft.irfft(spectrum[block], self._length)[:, :columns]

        in_threads(forward, row_blocks(values.shape), self._threads)
        in_threads(along_meridians, range(len(self._slabs)), self._threads)
        in_threads(back, row_blocks(values.shape), self._threads)
        return result

    def _columns_within(self, reach: float) -> int:
        grid = self._nodes.grid
        if grid.wraps:
            return grid.columns // 2
        highest = np.radians(max(-grid.south, grid.north))
        across = (
            np.degrees(np.arcsin(np.sin(reach) / np.cos(highest))) if highest + reach < np.pi / 2 else 360
        )
        if grid.columns * grid.dlon + across >= 360:
            return grid.columns - 1
        return min(int(across / grid.dlon) + 1, grid.columns - 1)

    def _spectra_of(self, stencil: _Stencil) -> list[tuple[Spectrum, NDArray[np.complex64]]]:
        """For each slab, the leading term, and the others in single precision, which suffices for them."""
        along_parallels = np.empty((stencil.band.nodes.size, stencil.offsets.size, self._length // 2 + 1))
        odd = self._component == "west"

        def transform_rows(block: slice) -> None:
            weights = np.array([self._weights(lat, stencil.offsets[block]) for lat in stencil.band.nodes])
            terms = (stencil.band.to_terms @ weights.transpose(1, 0, 2)).transpose(1, 0, 2)
            # One half of a symmetric row determines its transform.
            terms[..., 0] /= 2
            if 2 * self._half_width == self._length:
                terms[..., -1] /= 2
            spectrum = fft.rfft(terms, self._length)
            along_parallels[:, block] = 2 * (spectrum.imag if odd else spectrum.real)

        def transform_slab(slab: slice) -> tuple[Spectrum, NDArray[np.complex64]]:
            shape = stencil.length, slab.stop - slab.start
            first, later = np.zeros(shape), np.zeros((len(along_parallels) - 1, *shape), np.float32)
            first[stencil.offsets] = along_parallels[0, :, slab]
            later[:, stencil.offsets] = along_parallels[1:, :, slab]
            leading, others = fft.fft(first, axis=0), fft.fft(later, axis=1)
            return (leading * 1j, others * 1j) if odd else (leading, others)

        in_threads(transform_rows, row_blocks((stencil.offsets.size, 3 * self._length)), self._threads)
        return in_threads(transform_slab, self._slabs, self._threads)

    def _weights(self, lat: float, offsets: NDArray[np.int_]) -> Array:
        """Weights, for a point at `lat`, of the nodes `offsets` rows south and 0, 1, 2... columns west."""
        grid = self._nodes.grid
        point, source = self._nodes.on_sphere(np.array(lat)), self._nodes.on_sphere(lat - offsets * grid.dlat)
        dlon = -np.radians(grid.dlon) * np.arange(self._half_width + 1)
        across, cos_source = np.sin(dlon / 2) ** 2, np.cos(source)
        along, cosines = np.sin((source - point) / 2) ** 2, np.cos(point) * cos_source
        weights = self._table.on_grid(along, cosines, across, slope=self._component != "value")
        if self._component == "south":
            convergence = np.sin(point) * np.outer(cos_source, across)
            return weights * (np.sin(source - point)[:, None] / 2 + convergence)
        if self._component == "west":
            return weights * np.outer(cos_source, np.sin(dlon) / 2)
        return weights


def _stencil(band: Band, rows_within: int, rows: int) -> _Stencil:
    first, stop = band.rows.start, band.rows.stop
    sources = slice(max(first - rows_within, 0), min(stop + rows_within, rows))
    southmost = min(stop - 1 - sources.start, rows_within)
    northmost = min(sources.stop - 1 - first, rows_within)
    # Long enough that no weight wraps round onto a row of the data.
    needed = max(
        stop - sources.start + northmost, sources.stop - first + southmost, sources.stop - sources.start
    )
    return _Stencil(band, sources, np.arange(-northmost, southmost + 1), fft.next_fast_len(needed, True))


def _convolve(
    sources: Spectrum, stencil: _Stencil, leading: Spectrum, others: NDArray[np.complex64]
) -> Spectrum:
    band = stencil.band
    first = band.rows.start - stencil.sources.start
    data = fft.fft(sources[stencil.sources], stencil.length, axis=0)
    size = np.abs(data.view(np.float64)).max() + 1e-300  # high derivatives would overflow single precision
    terms = fft.ifft(others * (data * (1 / size)).astype(np.complex64), axis=1, overwrite_x=True)
    data *= leading
    result = fft.ifft(data, axis=0, overwrite_x=True)[first : first + len(band.basis)]
    basis = np.multiply(band.basis[:, 1:], size, order="C")
    blend(terms.view(np.float32), first, basis, result.view(np.float64))
    return result
