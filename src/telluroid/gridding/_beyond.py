"""The error from the field beyond the nodes, which the integrals take to be the global model's.

Round a place, the kernel's weights outside the nodes are laid out on a plane. Their power at each wave,
times the field's, adds up to the variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, interpolate

from .._grid import Grid
from .._points import Points
from .._units import Array
from ..quadrature._degree_variances import DegreeVariances
from ..quadrature._kernels import PotentialKernel
from ..reference._geometry import positions

_CELLS, _PADDED = 48, 128
_FROM_EDGE = np.array([0, 0.08, 0.25, 0.55, 1.0])  # of the reach: where the variances are worked out


class Beyond:
    def __init__(
        self, nodes: Grid, kernel: PotentialKernel, spectra: DegreeVariances, radius: float, gamma: float
    ) -> None:
        self._nodes, self._spectra, self._units = nodes, spectra, np.array([radius, 1, 1]) / gamma
        width = np.radians(np.hypot(nodes.rows * nodes.dlat, nodes.columns * nodes.dlon * _narrowing(nodes)))
        self._reach = min(kernel.cap, 1.5 * width, 1.5)
        self._psi = self._reach * np.geomspace(1e-3, 1, 200)
        self._weights = kernel(self._psi) / (4 * np.pi)
        self._weights[-1] = 0

    def on_lattice(self) -> "Lattice":
        nodes, reach = self._nodes, np.degrees(self._reach)
        rows, columns = (
            np.unique(
                np.append(inward := np.minimum(_FROM_EDGE * reach / step, (size - 1) / 2), size - 1 - inward)
            )
            for step, size in ((nodes.dlat, nodes.rows), (nodes.dlon * _narrowing(nodes), nodes.columns))
        )
        plane, variances = _Plane(self._reach, self._spectra), np.empty((rows.size, columns.size, 3))
        weights = np.interp(plane.distances(0), self._psi, self._weights)
        weights = np.array([weights, *np.gradient(weights, plane.cell)])
        for row, column in np.ndindex(rows.size, columns.size):
            centre = nodes.south + rows[row] * nodes.dlat, nodes.west + columns[column] * nodes.dlon
            variances[row, column] = plane.variances(weights * plane.outside(nodes, *centre))
        return Lattice(nodes, rows, columns, np.sqrt(variances) * self._units)

    def over(self, angle: float, lat: Array, lon: Array, azimuth: Array) -> float:
        """The mean variance of differences of zeta between these places and others `angle` away."""
        plane, total = _Plane(self._reach + angle, self._spectra), 0.0
        for centre, step in zip(zip(lat, lon, strict=True), angle * np.exp(1j * azimuth), strict=True):
            here, there = (np.interp(plane.distances(each), self._psi, self._weights) for each in (0, step))
            total += plane.variances((here - there) * plane.outside(self._nodes, *centre)).item()
        return total / lat.size * self._units[0] ** 2


@dataclass(frozen=True)
class Lattice:
    nodes: Grid
    rows: Array
    columns: Array
    sigmas: Array  # of zeta, xi and eta, along the last axis

    def variances_at(self, places: Points) -> Array:
        """As (3, ...). Between the lattice's lines they neither overshoot nor kink."""
        index = self.nodes.index_of(places.lat, places.lon)
        along, across = (each.clip(0, size - 1) for each, size in zip(index, self.nodes.shape, strict=True))
        fine = [np.unique(np.linspace(lines[:-1], lines[1:], 9)) for lines in (self.rows, self.columns)]
        sigmas = interpolate.pchip_interpolate(self.rows, self.sigmas, fine[0])
        sigmas = interpolate.pchip_interpolate(self.columns, sigmas, fine[1], axis=1)
        return np.moveaxis(interpolate.RegularGridInterpolator(fine, sigmas)((along, across)), -1, 0) ** 2


class _Plane:
    """Cells round a centre, as complex numbers: radians to the north, and i times those to the east."""

    def __init__(self, half_width: float, spectra: DegreeVariances) -> None:
        self.cell = 2 * half_width / _CELLS
        axis = self.cell * (np.arange(_CELLS) - (_CELLS - 1) / 2)
        self._places, step = axis[:, None] + 1j * axis, 2 * np.pi / (self.cell * _PADDED)
        degrees = step * np.hypot(fft.fftfreq(_PADDED, 1 / _PADDED)[:, None], np.arange(_PADDED // 2 + 1))
        # Each wave has the variance of the ring of degrees that it lies in, shared out along that ring.
        around = np.maximum(degrees[..., None] + step * np.linspace(-0.4, 0.4, 5), 0)
        self._power = (
            spectra.of_signal(around).mean(axis=-1) * step**2 / (2 * np.pi * np.maximum(degrees, step / 6))
        )
        self._power[:, 1:] *= 2

    def distances(self, place: complex) -> Array:
        return np.abs(self._places - place)

    def outside(self, nodes: Grid, lat: float, lon: float) -> np.ndarray:
        return ~nodes.covers(*moved(lat, lon, self._places))

    def variances(self, weights: Array) -> Array:
        waves = fft.rfft2(weights * self.cell**2, (_PADDED, _PADDED))
        return np.sum((waves.real**2 + waves.imag**2) * self._power, axis=(-2, -1))


def moved(lat: Array | float, lon: Array | float, steps: np.ndarray) -> tuple[Array, Array]:
    """The places that these steps lead to along great circles. The steps are as in `_Plane`."""
    up, north, east = (
        positions(lat, lon, 1),
        positions(np.add(lat, 90), lon, 1),
        positions(0, np.add(lon, 90), 1),
    )
    psi, steps = np.abs(steps)[..., None], steps[..., None]
    x, y, z = np.moveaxis(
        up * np.cos(psi) + np.sinc(psi / np.pi) * (north * steps.real + east * steps.imag), -1, 0
    )
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def _narrowing(nodes: Grid) -> float:
    return max(float(np.cos(np.radians((nodes.south + nodes.north) / 2))), 1e-3)
