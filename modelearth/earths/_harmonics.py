"""Band-limited fields, whose terms are known one by one."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import eval_gegenbauer, eval_legendre

from .._units import MEAN_RADIUS, MGAL, Array
from ._fields import Derivatives, Field
from ._reference import Reference, local_axes


class Harmonics(Field):
    """T = Sum A (a/r)^(n+1) P_n(cos psi), for `degrees` n and `amplitudes` A (m^2/s^2).

    Each term has its own pole at `lat`, `lon`, from which psi is counted. A pole off the axis of
    rotation gives the term every order of its degree.

    >>> field = Harmonics([8, 21], [200.0, 50.0], lat=[30, -55], lon=[20, 140])
    """

    def __init__(
        self, degrees: ArrayLike, amplitudes: ArrayLike, *, lat: ArrayLike = 90, lon: ArrayLike = 0
    ) -> None:
        columns = np.broadcast_arrays(degrees, amplitudes, lat, lon)
        self.degrees, self._amplitudes, self._lat, self._lon = (np.ravel(column) for column in columns)

    @classmethod
    def random(cls, degrees: ArrayLike, *, anomaly: float = 10.0, seed: int = 0) -> "Harmonics":
        """Terms with seeded poles, each with an anomaly of about `anomaly` mGal rms over the globe."""
        n = np.ravel(degrees)
        sine, turn = np.random.default_rng(seed).uniform(-1, 1, (2, n.size))
        amplitudes = anomaly * MGAL * MEAN_RADIUS * np.sqrt(2 * n + 1) / np.maximum(n - 1, 1)
        return cls(n, amplitudes, lat=np.degrees(np.arcsin(sine)), lon=180 * turn)

    def scaled(self, factors: ArrayLike) -> "Harmonics":
        """The field with each term multiplied by its factor."""
        return Harmonics(self.degrees, self._amplitudes * np.asarray(factors), lat=self._lat, lon=self._lon)

    def derivatives(self, reference: Reference, position: Array, up: Array) -> Derivatives:
        r = np.linalg.norm(position, axis=-1)
        outward = position / r[:, None]
        potential, gradient, curvature = np.zeros(r.shape), np.zeros(up.shape), np.zeros(r.shape)
        poles = local_axes(self._lat, self._lon)[2]
        for n, amplitude, pole in zip(self.degrees.astype(int), self._amplitudes, poles, strict=True):
            t, size = outward @ pole, amplitude * (reference.radius / r) ** (n + 1)
            # The derivatives of P_n and its successors, as Gegenbauer polynomials, have no poles at t = 1.
            first = [eval_gegenbauer(n + k - 1, 1.5, t) for k in range(2)]
            second = [3 * eval_gegenbauer(n + k - 2, 2.5, t) for k in range(3)]
            a, b = up @ pole, np.vecdot(up, outward)
            potential += size * eval_legendre(n, t)
            gradient += (size / r)[:, None] * (first[0][:, None] * pole - first[1][:, None] * outward)
            curvature += (
                size / r**2 * (second[0] * a**2 - 2 * second[1] * a * b + second[2] * b**2 - first[1])
            )
        return Derivatives(potential, gradient, curvature)

    def zonal_series(self, reference: Reference, degree: int) -> tuple[Array, Array]:
        own_degree = self.degrees[:, None] == np.arange(degree + 1)
        return local_axes(self._lat, self._lon)[2], self._amplitudes[:, None] * own_degree
