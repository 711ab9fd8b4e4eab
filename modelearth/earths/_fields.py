"""Disturbing potentials in closed form. Any two of them add with ``+``."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from telluroid import InputError

from .._units import MGAL, Array
from ._legendre import Coefficients, legendre_by_degree
from ._reference import Reference

PAIRS_IN_CACHE = 40_000  # of a point and a source, worked on at a time


class Derivatives(NamedTuple):
    potential: Array
    gradient: Array  # x, y, z along the last axis
    curvature: Array  # the second derivative along `up`


class Field(ABC):
    @abstractmethod
    def derivatives(self, reference: Reference, position: Array, up: Array) -> Derivatives:
        """T and its derivatives in SI, at Earth-fixed positions of shape (points, 3)."""

    def zonal_series(self, reference: Reference, degree: int) -> tuple[Array, Array]:
        """Unit axes p and amplitudes A[axis, n] such that T = Sum A (a/r)^(n+1) P_n(p . x/r)."""
        raise InputError(f"a {type(self).__name__} has no spherical-harmonic series, so no global model")

    def coefficients(self, reference: Reference, degree: int) -> Coefficients:
        """C + iS of T in m^2/s^2, on the reference's radius. The addition theorem gives them."""
        axes, amplitudes = self.zonal_series(reference, degree)
        phases = np.exp(1j * np.outer(np.arctan2(axes[:, 1], axes[:, 0]), np.arange(degree + 1)))
        terms = np.zeros((degree + 1, degree + 1), complex)
        for n, legendre in enumerate(legendre_by_degree(axes[:, 2], np.hypot(*axes[:, :2].T), degree)):
            terms[n, : n + 1] = amplitudes[:, n] @ (legendre * phases[:, : n + 1]) / (2 * n + 1)
        return terms

    def sources(self) -> Array:
        """The rows lat, lon and height of the points where the field is known to be singular."""
        return np.empty((3, 0))

    def __add__(self, other: "Field") -> "Field":
        return _Sum((self, other))


@dataclass(frozen=True)
class _Sum(Field):
    parts: tuple[Field, Field]

    def derivatives(self, reference: Reference, position: Array, up: Array) -> Derivatives:
        first, second = (part.derivatives(reference, position, up) for part in self.parts)
        return Derivatives(*map(np.add, first, second))

    def zonal_series(self, reference: Reference, degree: int) -> tuple[Array, Array]:
        first, second = (part.zonal_series(reference, degree) for part in self.parts)
        return np.vstack([first[0], second[0]]), np.vstack([first[1], second[1]])

    def coefficients(self, reference: Reference, degree: int) -> Coefficients:
        first, second = (part.coefficients(reference, degree) for part in self.parts)
        return first + second

    def sources(self) -> Array:
        return np.hstack([part.sources() for part in self.parts])


class PointMasses(Field):
    """T = Sum GM/l, for masses `gm` (m^3/s^2) at `lat`, `lon` (degrees) and `height` (m, negative below).

    >>> field = PointMasses([45, 45.1], 10, -12_000, [1e5, -1e5]) + PointMasses.buried(45, 11, 8000)
    """

    def __init__(self, lat: ArrayLike, lon: ArrayLike, height: ArrayLike, gm: ArrayLike) -> None:
        columns = np.broadcast_arrays(lat, lon, height, gm)
        self._lat, self._lon, self._height, self._gm = (np.ravel(column).astype(float) for column in columns)

    @classmethod
    def buried(
        cls,
        lat: float,
        lon: float,
        depth: float,
        *,
        peak: float = 100.0,
        ground: float = 0.0,
        compensation: int = 0,
    ) -> "PointMasses":
        """A mass `depth` m under ground that is `ground` m high, where it attracts with `peak` mGal.

        `compensation` puts that many more masses beneath it, which cancel as many of its lowest degrees.
        The field then dies out so fast that a regional grid holds all of it.
        """
        if depth <= 0:
            raise InputError(f"a buried mass needs a positive depth, not {depth:g} m")
        depths, gm = compensated_column(depth, compensation)
        return cls(lat, lon, ground - depths, peak * MGAL * gm)

    def derivatives(self, reference: Reference, position: Array, up: Array) -> Derivatives:
        sources = reference.position(self._lat, self._lon, self._height)
        # From a nearby origin, |x - s|^2 can be a matrix product without losing its digits.
        position, sources = position - sources[0], sources - sources[0]
        moments = self._gm[:, None] * np.column_stack([sources, np.ones(len(sources))])
        result = Derivatives(np.empty(len(up)), np.empty(up.shape), np.empty(len(up)))
        step = PAIRS_IN_CACHE // len(sources) + 1
        for start in range(0, len(position), step):
            block = slice(start, start + step)
            x = position[block]
            inverse2 = 1 / (np.vecdot(x, x)[:, None] + np.vecdot(sources, sources) - 2 * x @ sources.T)
            inverse = np.sqrt(inverse2)
            inverse3 = inverse * inverse2
            pull = inverse3 @ moments
            rise = np.vecdot(x, up[block])[:, None] - up[block] @ sources.T
            result.potential[block] = inverse @ self._gm
            result.gradient[block] = pull[:, :3] - pull[:, 3:] * x
            result.curvature[block] = 3 * (rise**2 * inverse2 * inverse3) @ self._gm - pull[:, 3]
        return result

    def sources(self) -> Array:
        return np.array([self._lat, self._lon, self._height])

    def zonal_series(self, reference: Reference, degree: int) -> tuple[Array, Array]:
        sources = reference.position(self._lat, self._lon, self._height)
        r = np.linalg.norm(sources, axis=-1, keepdims=True)
        return sources / r, self._gm[:, None] / reference.radius * (r / reference.radius) ** np.arange(
            degree + 1
        )


def compensated_column(depth: float, compensation: int) -> tuple[Array, Array]:
    """Depths and GM of masses in a column that attract with 1 m/s^2 and lack the lowest moments."""
    depths = depth * (1 + np.arange(compensation + 1) / 2)
    weights = np.array([(-1) ** k * comb(compensation, k) for k in range(compensation + 1)])
    return depths, weights / np.sum(weights / depths**2)


@dataclass(frozen=True)
class Potential(Field):
    """Your own harmonic ``function(x, y, z)`` of Earth-fixed coordinates (m), giving T in m^2/s^2.

    It is differentiated to fourth order over `step` metres: keep that near 1/500 of the sources' depth.

    >>> field = Potential(lambda x, y, z: 1e5 / np.sqrt((x - 6.36e6) ** 2 + y**2 + z**2))
    """

    function: Callable[[Array, Array, Array], Array]
    step: float = 20.0

    def derivatives(self, reference: Reference, position: Array, up: Array) -> Derivatives:
        def along(direction: Array) -> Array:
            return np.stack(
                [self.function(*(position + k * self.step * direction).T) for k in range(-2, 3)], -1
            )

        slopes = [along(axis) @ [1, -8, 0, 8, -1] / (12 * self.step) for axis in np.eye(3)]
        column = along(up)
        return Derivatives(
            column[:, 2], np.stack(slopes, -1), column @ [-1, 16, -30, 16, -1] / (12 * self.step**2)
        )
