"""Integrals over a global grid, by a spherical-harmonic transform."""

from collections.abc import Iterator

import numpy as np
from scipy import fft
from scipy.special import roots_legendre

from .._ext._harmonics import analyse_order, synthesise_order
from .._parallel import in_threads
from .._units import Array
from ._band_limit import resample_rows
from ._nodes import Nodes

MAX_DEGREE = 3600  # beyond it the sectorial functions underflow in spite of their scale
_SCALE = 1e280


class HarmonicEngine:
    def __init__(self, nodes: Nodes, resolution: float, threads: int) -> None:
        self._grid, self._threads = nodes.grid, threads
        self.max_degree = round(np.pi / resolution) - 1
        self._gauss_x, self._gauss_weights = roots_legendre(self.max_degree + 1)
        gauss_cos = np.sqrt(1 - self._gauss_x**2)
        self._gauss_lat = np.degrees(np.arctan2(self._gauss_x, (1 - nodes.flattening) ** 2 * gauss_cos))
        lat = nodes.on_sphere(self._grid.lat)
        self._x, self._cos = np.sin(lat), np.cos(lat)
        self._gauss_seeds = [
            seeds * gauss_cos ** min(order, 1) for order, seeds in enumerate(self._seeds(gauss_cos))
        ]
        self._row_seeds = list(self._seeds(self._cos))

    def __call__(self, values: Array, eigenvalues: Array) -> tuple[Array, Array, Array]:
        """The integral, and its slopes towards the south and the west."""
        largest = np.abs(values).max() or 1.0
        on_gauss_rows = fft.rfft(resample_rows(values / largest, self._grid, self._gauss_lat))
        on_gauss_rows *= self._gauss_weights[:, None] / self._grid.columns
        spectra = np.zeros((3, self._grid.rows, self._grid.columns // 2 + 1), dtype=np.complex128)

        def transform(m: int) -> None:
            count = self.max_degree + 1 - m
            coefficients = analyse_order(m, count, self._gauss_x, self._gauss_seeds[m], on_gauss_rows[:, m])
            sums = synthesise_order(m, coefficients / _SCALE * eigenvalues[m:], self._x, self._row_seeds[m])
            value, slope = (each / _SCALE for each in sums)
            cos = self._cos if m else 1.0
            spectra[:, :, m] = cos * value, m * self._x * value - cos * self._cos * slope, -1j * m * value

        in_threads(transform, range(min(self.max_degree + 1, (self._grid.columns + 1) // 2)), self._threads)
        value, south, west = largest * fft.irfft(spectra, self._grid.columns, norm="forward")
        return value, south, west

    def _seeds(self, cos: Array) -> Iterator[Array]:
        """Scaled sectorial functions, over cos(lat) from order 1 on so that slopes exist at the poles."""
        seeds = np.full(cos.size, _SCALE * np.sqrt(0.5))
        for order in range(1, self.max_degree + 2):
            yield seeds
            seeds = seeds * np.sqrt(1 + 0.5 / order) * (cos if order > 1 else 1)
            seeds[np.abs(seeds) < 1e-300] = 0
