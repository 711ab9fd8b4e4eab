"""A series summed on a lattice just finer than its own resolution, and read anywhere between the nodes.

The series is band-limited in latitude and longitude, so a windowed sinc interpolates it, and its slopes
with it, to nine digits. The lattice is anchored to the globe, so tiles of a grid agree with the whole.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from .._limits import require_memory
from .._units import Array
from ._harmonic_series import Harmonics
from ._profiles import Profiles, levels
from ._spheroid import sin_cos

REACH = 32  # nodes on each side of a point
_OVERSAMPLING = 1.25
_WINDOW_SHAPE = 20.0  # the window's own band just fills the gap that the oversampling leaves
_AT_POLE = 1e-6  # radians


def quadrant_steps(field: Harmonics) -> int:
    """The number of lattice steps from the equator to a pole."""
    # The ellipsoid's varying radius and latitude widen the band a little.
    flattening = getattr(field.earth, "flattening", 0.0)
    band = field.degree * (1 + 6 * flattening) + 12 + 1000 * flattening
    return fft.next_fast_len(math.ceil(_OVERSAMPLING * band / 2), real=True)


def nodes_near(degrees: Array, steps: int) -> np.ndarray:
    """The consecutive numbers of the nodes within reach of these latitudes or longitudes."""
    cells = np.floor(degrees * (steps / 90))
    return np.arange(int(cells.min()) - REACH + 1, int(cells.max()) + REACH + 1)


def folded(rows: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Rows continued over the poles as rows on the globe, and which of them lie on the far side."""
    from_south = (rows + steps) % (4 * steps)
    far_side = from_south > 2 * steps
    return np.where(far_side, 4 * steps - from_south, from_south) - steps, far_side


@dataclass(frozen=True)
class Stencil:
    """Weights (positions, nodes) that give values along one axis, and their slopes per radian."""

    nodes: np.ndarray
    values: Array
    slopes: Array

    @classmethod
    def at(cls, degrees: Array, steps: int) -> "Stencil":
        nodes, position = nodes_near(degrees, steps), degrees[:, None] * (steps / 90)
        near = np.floor(position).astype(int) + np.arange(1 - REACH, REACH + 1)
        values, slopes = _windowed_sinc(position - near)
        # Normalised, so that the large constant part of T has no slope at all.
        total = values.sum(axis=1, keepdims=True)
        values /= total
        slopes = (slopes - values * slopes.sum(axis=1, keepdims=True)) / total
        dense = np.zeros((2, degrees.size, nodes.size))
        dense[:, np.arange(degrees.size)[:, None], near - nodes[0]] = values, slopes * (2 * steps / np.pi)
        return cls(nodes, *dense)


@dataclass(frozen=True)
class Lattice:
    steps: int
    rows: np.ndarray
    columns: np.ndarray
    centre: float
    half_range: float
    coefficients: Array  # (power of height, row, column)

    @classmethod
    def around(
        cls, field: Harmonics, lat: Array, lon: Array, centre: float, half_range: float, count: int
    ) -> "Lattice":
        """The part of the lattice that these latitudes and longitudes need, summed on `count` levels."""
        steps = quadrant_steps(field)
        rows, columns = nodes_near(lat, steps), nodes_near(lon, steps)
        require_memory(
            8.0 * count * rows.size * columns.size, f"a model of degree {field.degree} over this area"
        )
        on_globe, far_side = folded(rows, steps)
        circle = np.linspace(0, 360, 4 * steps, endpoint=False)  # a whole parallel costs least, by FFT
        nodes, to_coefficients = levels(count)
        coefficients = np.empty((count, rows.size, columns.size))
        distances, at_once = np.unique(np.abs(on_globe)), field.batch()
        # Parallels that mirror each other share their Legendre functions, so they go in one batch.
        for first in range(0, distances.size, at_once):
            batch = np.flatnonzero(np.isin(np.abs(on_globe), distances[first : first + at_once]))
            parallels, which = np.unique(on_globe[batch], return_inverse=True)
            wanted = which[:, None], (columns + 2 * steps * far_side[batch, None]) % circle.size
            samples = [
                field.potential(parallels * 90 / steps, circle, height, parallels=True)[wanted]
                for height in centre + half_range * nodes
            ]
            coefficients[:, batch] = np.tensordot(to_coefficients, np.array(samples), axes=1)
        return cls(steps, rows, columns, centre, half_range, coefficients)

    def on_grid(self, lat: Array, across: Stencil) -> Profiles:
        """At every pair of these latitudes and the stencil's longitudes."""
        values, north, east = self._along_meridians(lat, across)
        planes = values @ across.values.T, north @ across.values.T, east @ across.slopes.T
        return Profiles(self.centre, self.half_range, *planes)

    def at_points(self, lat: Array, lon: Array) -> Profiles:
        across = Stencil.at(lon, self.steps)
        values, north, east = self._along_meridians(lat, across)
        potential, northward = np.vecdot(values, across.values), np.vecdot(north, across.values)
        planes = potential, northward, np.vecdot(east, across.slopes)
        return Profiles(self.centre, self.half_range, *planes)

    def _along_meridians(self, lat: Array, across: Stencil) -> tuple[Array, Array, Array]:
        """T, dT/dlat and T/cos(lat) at these latitudes, on the meridians that the stencil reads."""
        along = Stencil.at(lat, self.steps)
        rows, columns = along.nodes - self.rows[0], across.nodes - self.columns[0]
        window = self.coefficients[:, rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        values, slopes = along.values @ window, along.slopes @ window
        sin, cos = sin_cos(lat[:, None])
        # Only the part of T that varies along the parallel matters, and at a pole that is 0/0.
        over_cosine = np.where(cos < _AT_POLE, -slopes * sin, values / np.maximum(cos, _AT_POLE))
        return values, slopes, over_cosine


def _windowed_sinc(distance: Array) -> tuple[Array, Array]:
    """The interpolation kernel and its derivative."""
    semicircle = np.sqrt(np.maximum(1 - (distance / REACH) ** 2, 1e-16))
    window = np.exp(_WINDOW_SHAPE * (semicircle - 1))
    window_slope = -window * (_WINDOW_SHAPE / REACH**2) * distance / semicircle
    sinc = np.sinc(distance)
    close = np.abs(distance) < 1e-3
    near_zero = -(np.pi**2) / 3 * distance * (1 - (np.pi * distance) ** 2 / 10)
    sinc_slope = np.where(close, near_zero, (np.cos(np.pi * distance) - sinc) / np.where(close, 1, distance))
    return sinc * window, sinc_slope * window + sinc * window_slope
