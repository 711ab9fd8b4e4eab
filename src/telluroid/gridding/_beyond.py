"""The error from a field beyond the nodes or the DEM, which the integrals take to be the global model's.

Round a place, the kernel's weights out there are laid out on a plane. Their power at each wave,
times the field's, adds up to the variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, interpolate

from .._grid import Grid
from .._points import Points
from .._units import Array
from ..quadrature._kernels import PotentialKernel
from ..reference._geometry import moved
from ._baselines import Baselines
from ._spectra import Field

_CELLS, _PADDED = 48, 128
_PAIRS = 8  # of each length
_FROM_EDGE = np.array([0, 0.08, 0.25, 0.55, 1.0])  # of the reach: where the variances are worked out


class Beyond:
    """The errors at the `nodes` from a `field` that lies outside the `known` grid."""

    def __init__(
        self, nodes: Grid, kernel: PotentialKernel, known: Grid, field: Field, radius: float, gamma: float
    ) -> None:
        self._nodes, self._known, self._field = nodes, known, field
        self._radius, self._units = radius, np.array([radius, 1, 1]) / gamma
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
        plane, variances = _Plane(self._reach, self._field), np.empty((rows.size, columns.size, 3))
        weights = np.interp(plane.distances(0), self._psi, self._weights)
        weights = np.array([weights, *np.gradient(weights, plane.cell)])
        for row, column in np.ndindex(rows.size, columns.size):
            centre = nodes.south + rows[row] * nodes.dlat, nodes.west + columns[column] * nodes.dlon
            variances[row, column] = plane.variances(weights * plane.outside(self._known, *centre))
        return Lattice(nodes, rows, columns, np.sqrt(variances) * self._units)

    def over(self, baselines: Baselines) -> Array:
        """The variances of differences of zeta, for each of the lengths."""
        variances = []
        for angle, usable in zip(baselines.lengths / self._radius, baselines.usable, strict=True):
            plane, total = _Plane(self._reach + angle, self._field), 0.0
            for start in np.flatnonzero(usable)[:_PAIRS]:
                ends = 0, angle * np.exp(1j * baselines.azimuths[start])
                here, there = (np.interp(plane.distances(end), self._psi, self._weights) for end in ends)
                outside = plane.outside(
                    self._known, baselines.ends.lat[0, start], baselines.ends.lon[0, start]
                )
                total += plane.variances((here - there) * outside).item()
            variances.append(total / _PAIRS)
        return np.array(variances) * self._units[0] ** 2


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
    """Cells round a centre, as the steps that `moved` takes."""

    def __init__(self, half_width: float, field: Field) -> None:
        self.cell = 2 * half_width / _CELLS
        axis = self.cell * (np.arange(_CELLS) - (_CELLS - 1) / 2)
        self._places, step = axis[:, None] + 1j * axis, 2 * np.pi / (self.cell * _PADDED)
        degrees = step * np.hypot(fft.fftfreq(_PADDED, 1 / _PADDED)[:, None], np.arange(_PADDED // 2 + 1))
        # Each wave has the variance of the ring of degrees that it lies in, shared out along that ring.
        around = np.maximum(degrees[..., None] + step * np.linspace(-0.4, 0.4, 5), 0)
        self._power = field(around).mean(axis=-1) * step**2 / (2 * np.pi * np.maximum(degrees, step / 6))
        self._power[:, 1:] *= 2

    def distances(self, place: complex) -> Array:
        return np.abs(self._places - place)

    def outside(self, nodes: Grid, lat: float, lon: float) -> np.ndarray:
        return ~nodes.covers(*moved(lat, lon, self._places))

    def variances(self, weights: Array) -> Array:
        waves = fft.rfft2(weights * self.cell**2, (_PADDED, _PADDED))
        return np.sum((waves.real**2 + waves.imag**2) * self._power, axis=(-2, -1))


def _narrowing(nodes: Grid) -> float:
    return max(float(np.cos(np.radians((nodes.south + nodes.north) / 2))), 1e-3)
