"""A spherical-harmonic series, evaluated by pyharm at geodetic positions.

pyharm's binary is under the GPL, so it is imported here alone, and only when a model is used.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError
from .._limits import require_memory
from .._units import Array
from ._earth import Earth
from ._global_model import GlobalModel

GRADIENT_COST = 2.5  # in sums of the potential
_BYTES_PER_TERM = 24.0  # of the square of the degree: the coefficients by order, and their squares
_NEAREST_TO_POLE = 1e-8  # radians; at the pole itself pyharm's northward derivative is all round-off
_EXACT_ANGLE = 2.0**-49  # radians; its multiples add without round-off, up to two turns
_TERMS_PER_CALL = 4e8  # about a second's work, so that Ctrl-C is answered
_PARALLELS_PER_PACKET = 64  # pyharm's threads are idle for less
_LANES = 8  # and so are its vector registers


@dataclass(frozen=True, eq=False)
class Harmonics:
    """Positions are points, or with `parallels` every `lon` on each pair of `lat` and `height`."""

    earth: Earth
    radius: float
    amplitudes: Array  # the rms of the potential at `radius`, by degree
    coefficients: Any

    @classmethod
    def of(cls, model: GlobalModel, zonals: Array, earth: Earth) -> "Harmonics":
        """The model to the degree of `zonals`, which replace its own."""
        import pyharm

        size = zonals.size
        require_memory(_BYTES_PER_TERM * size**2, f"{model.name} to degree {size - 1}", "cut it lower")
        stored = np.tri(size, dtype=bool).T
        by_order = [
            np.asarray(part[:size, :size], np.float64).T[stored] for part in (model.cosine, model.sine)
        ]
        by_order[0][:size], by_order[1][:size] = zonals, 0
        degrees = np.broadcast_to(np.arange(size), stored.shape)[stored]
        variances = np.bincount(degrees, by_order[0] ** 2 + by_order[1] ** 2)
        amplitudes = model.gm / model.radius * np.sqrt(variances)
        if not np.isfinite(amplitudes).all():
            raise InputError(
                f"{model.name}: a coefficient of degree {np.isfinite(amplitudes).argmin()} is not finite"
            )
        coefficients = pyharm.shc.Shc.from_arrays(size - 1, *by_order, float(model.gm), float(model.radius))
        return cls(earth, model.radius, amplitudes, coefficients)

    @property
    def degree(self) -> int:
        return self.amplitudes.size - 1

    def batch(self, cost: float = 1.0) -> int:
        """How many points or parallels to ask for at once, if each costs so many sums of the potential."""
        affordable = int(_TERMS_PER_CALL / (cost * (self.degree + 1) ** 2 / 2))
        if affordable < _PARALLELS_PER_PACKET:
            return _LANES * max(affordable // _LANES, 1)
        return _PARALLELS_PER_PACKET * min(affordable // _PARALLELS_PER_PACKET, 64)

    def potential(self, lat: Array, lon: Array, height: Array | float, *, parallels: bool) -> Array:
        import pyharm

        latitude, radius = self.earth.geocentric(lat, height)
        positions = _positions(np.radians(latitude), lon, radius, parallels)
        return pyharm.shs.point(positions, self.coefficients, self.degree)

    def gradient(self, lat: Array, lon: Array, height: Array, *, parallels: bool) -> Array:
        """North, east and up in the geodetic frame, along the first axis."""
        import pyharm

        latitude, radius = self.earth.geocentric(lat, height)
        off_pole = np.clip(np.radians(latitude), _NEAREST_TO_POLE - np.pi / 2, np.pi / 2 - _NEAREST_TO_POLE)
        positions = _positions(off_pole, lon, radius, parallels)
        north, west, out = pyharm.shs.point_grad1(positions, self.coefficients, self.degree)
        lean = np.radians(lat - latitude).reshape((-1, 1) if parallels else -1)
        sin, cos = np.sin(lean), np.cos(lean)
        return np.array([north * cos - out * sin, -west, north * sin + out * cos])


def _positions(latitude: Array, lon: Array, radius: Array, parallels: bool) -> Any:
    import pyharm

    layout = pyharm.crd.PointGrid if parallels else pyharm.crd.PointSctr
    longitude = _in_equal_steps(np.radians(lon)) if parallels else np.radians(lon)
    return layout.from_arrays(*map(np.ascontiguousarray, (latitude, longitude, radius)))


def _in_equal_steps(longitude: Array) -> Array:
    """pyharm refuses small steps that differ by round-off. A whole circle stays as it is, for its FFT."""
    step = np.ptp(longitude) / max(longitude.size - 1, 1)
    if np.isclose(step * longitude.size, 2 * np.pi):
        return longitude
    first, step = np.round(np.array([longitude[0], step]) / _EXACT_ANGLE) * _EXACT_ANGLE
    return first + step * np.arange(longitude.size)
