"""The far part of the masses' field: spread onto a coarse mesh in space, convolved by FFT, and read back."""

from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy import fft
from scipy.interpolate import BSpline

from ..._ext._meshes import SPLINE_SUPPORT, Splines, convolve_levels
from ..._parallel import in_threads, slices
from ..._units import Array
from ._bands_apart import BandsApart
from ._splitting import far_potential

STEPS_IN_REACH = 4.5
_SPLINE_MEMORY = 24  # levels after which the spline's prefilter has forgotten where the kernel ends
_PLACES_AT_ONCE = 16_384
_ROUND_OFF = 1e-6


class Mesh:
    """It serves all places between the corners `low` and `high`."""

    def __init__(self, low: Array, high: Array, threads: int) -> None:
        columns, rows, levels = map(int, (high - low) * STEPS_IN_REACH + SPLINE_SUPPORT + _ROUND_OFF)
        self._shape, self._threads = (rows, columns, levels), threads
        self._splines = Splines(self._shape, low, STEPS_IN_REACH, _spline())
        self._padded = [2 * fft.next_fast_len(length, real=True) for length in (rows, columns)]
        self._kernel = self._kernel_spectrum()

    def potential(self, places: BandsApart, masses: Array, directions: Array | None = None) -> Array:
        """Of masses at the `sorted` places, or of dipoles of these strengths and directions."""
        mesh = np.zeros(self._shape)

        def spread(band: slice) -> None:
            along = None if directions is None else directions[band]
            self._splines.spread(places.sorted[band], masses[band], along, mesh)

        places.each(spread, self._threads)
        return self._convolved(mesh)

    def field_at(self, potential: Array, places: Array, *, gradient: bool = True) -> Array:
        """A row for each place, with the potential and then its gradient."""

        def gather(some: slice) -> Array:
            return self._splines.gather(places[some], potential, gradient)

        return np.vstack(in_threads(gather, slices(len(places), _PLACES_AT_ONCE), self._threads))

    def _convolved(self, mesh: Array) -> Array:
        (rows, columns, levels), (tall, wide) = self._shape, self._padded
        spectrum = np.empty((rows, wide // 2 + 1, levels), complex)

        def forward(some: slice) -> None:
            spectrum[some] = fft.rfft(mesh[some], wide, axis=1)

        def along_y_and_z(some: slice) -> None:
            slab = fft.fft(spectrum[:, some], tall, axis=0)
            convolve_levels(slab, self._kernel[:, some])
            spectrum[:, some] = fft.ifft(slab, axis=0, overwrite_x=True)[:rows]

        def back(some: slice) -> None:
            mesh[some] = fft.irfft(spectrum[some], wide, axis=1)[:, :columns]

        for step, length in ((forward, rows), (along_y_and_z, spectrum.shape[1]), (back, rows)):
            in_threads(step, slices(length, 8), self._threads)
        return mesh

    def _kernel_spectrum(self) -> Array:
        """As [ky, kx, z], and sharpened by as much as the splines blur it, there and back."""
        levels = self._shape[2]
        lengths = (*(length // 2 + 1 for length in self._padded), levels + _SPLINE_MEMORY)
        y, x, z = ((np.arange(length) / STEPS_IN_REACH) ** 2 for length in lengths)
        in_z = fft.idct(fft.dct(np.eye(z.size), 1) / _blur(z.size), 1)[:, :levels]
        kernel = np.array([far_potential(row + x[:, None] + z) @ in_z for row in y])
        kernel = fft.dctn(kernel, 1, axes=(0, 1), overwrite_x=True, workers=self._threads)
        return kernel / np.outer(_blur(y.size), _blur(x.size))[..., None]


@cache
def _spline() -> Array:
    """The weights of a place's nodes as polynomials in its fraction, [power, node]."""
    fractions = (np.arange(SPLINE_SUPPORT) + 0.5) / SPLINE_SUPPORT
    weights = _basis(SPLINE_SUPPORT)(fractions[:, None] + np.arange(SPLINE_SUPPORT)[::-1])
    return polynomial.polyfit(fractions, weights, SPLINE_SUPPORT - 1)


def _blur(count: int) -> Array:
    """The gain of two splines in a row, from the wavenumber zero to Nyquist's."""
    nodes = np.arange(1, SPLINE_SUPPORT)
    waves = np.cos(np.outer(np.linspace(0, np.pi, count), nodes - SPLINE_SUPPORT / 2))
    return (waves @ _basis(SPLINE_SUPPORT)(nodes)) ** 2


def _basis(support: int) -> BSpline:
    return BSpline.basis_element(np.arange(support + 1))
