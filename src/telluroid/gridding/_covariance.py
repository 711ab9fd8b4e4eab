"""The covariance of the signal, which is harmonic in both points, and that of the surveys' noise.

    C(P, Q) = Sum_j (w_j + v_j t_P t_Q) D_j^2 z / (s^2 + z^2)^(3/2),    z = h_P + h_Q + D_j

Each term is the field of random masses at the depth D_j / 2, and s is the distance over the sphere.
t is the ground's height above the lowest site: where density varies, more rock makes more signal.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from .._ext._kriging import add_shared_noise, covariances, factorise, invert_factor
from .._units import Array
from ._reduced import Reduced

_NUGGET = 1e-10  # of the variance, which keeps the matrices positive definite


@dataclass(frozen=True, eq=False)
class Covariance:
    depths: Array  # D, in m
    weights: Array  # w
    relief_weights: Array  # v
    is_local: np.ndarray  # the scales whose variance changes from place to place
    base: float  # the height from which t is counted
    # h counts this share of t: at 1 the masses lie level, and at 0 they follow the ground.
    level_share: float = 0.0
    # A form G with no trace. Waves in the direction u have 1 - u'Gu times their variance.
    grain: Array = field(default_factory=lambda: np.zeros((3, 3)))

    def places(self, positions: Array, ground: Array, clearance: Array | float = 0.0) -> Array:
        """Rows of x, y, z, h and t."""
        relief = np.maximum(ground - self.base, 0)
        return np.column_stack([positions, clearance + self.level_share * relief, relief])

    def between(self, these: Array, those: Array) -> Array:
        return covariances(these, those, [self.depths, self.weights, self.relief_weights], self.grain)

    def variances(self, places: Array) -> Array:
        """Of each scale at each place, as (places, scales)."""
        lift, relief = places[:, 3:4], places[:, 4:]
        return (self.weights + self.relief_weights * relief**2) / (1 + 2 * lift / self.depths) ** 2

    def scaled(self, local: float, regional: float = 1.0) -> "Covariance":
        factors = np.where(self.is_local, local, regional)
        return replace(self, weights=self.weights * factors, relief_weights=self.relief_weights * factors)

    def on_ground(self, ground: Array) -> tuple[Array, Array]:
        """The depths and variances of scales that do, over such ground, what these do on average."""
        places = self.places(np.zeros((ground.size, 3)), ground)
        return self.depths + 2 * places[:, 3].mean(), self.variances(places).mean(axis=0)

    @property
    def anisotropy(self) -> float:
        """The length along the strike over the length across it."""
        strength = np.linalg.eigvalsh(self.grain)[-1]
        return float(np.sqrt((2 + strength) / (2 - strength)))


@dataclass(frozen=True, eq=False)
class Noise:
    """For each kind of site, the variances beyond the stated ones: its own, and that shared over a length."""

    white: Array
    shared: Array
    lengths: Array  # m, over which the correlation falls to 1/e

    def own(self, data: Reduced, sites: np.ndarray | slice) -> Array:
        return data.stated[sites] + self.white[data.kind[sites]]

    def shared_sizes(self, data: Reduced, sites: np.ndarray | slice) -> Array:
        return np.sqrt(self.shared)[data.kind[sites]] * data.swell[sites] * (data.group[sites] >= 0)

    def usual(self, data: Reduced, sites: np.ndarray | slice) -> float:
        """The mean variance, in which sites without weight count for little."""
        variances = self.own(data, sites) + self.shared_sizes(data, sites) ** 2
        return float(np.minimum(variances, 4 * np.quantile(variances, 0.9)).mean())

    def add_to(self, matrix: Array, data: Reduced, sites: np.ndarray) -> Array:
        diagonal = matrix.reshape(-1)[:: len(matrix) + 1]
        diagonal += self.own(data, sites) + _NUGGET * diagonal.max()
        self.add_shared_to(matrix, data, sites)
        return matrix

    def add_shared_to(self, matrix: Array, data: Reduced, sites: np.ndarray) -> Array:
        if (group := data.group[sites]).max() >= 0:
            sizes, lengths = self.shared_sizes(data, sites), self.lengths[data.kind[sites]]
            add_shared_noise(matrix, data.positions[sites], group, sizes, lengths)
        return matrix


def cholesky(matrix: Array) -> Array:
    """L in the lower triangle. The Earth's curvature or round-off may call for a little more noise."""
    factor, jitter = matrix.copy(), _NUGGET * np.median(matrix.diagonal())
    while not factorise(factor):
        if not 0 < (jitter := jitter * 10) < np.inf:
            raise np.linalg.LinAlgError("a covariance matrix is not finite")
        factor = matrix + jitter * np.eye(len(matrix))
    return factor


def inverse_of(matrix: Array) -> tuple[Array, float]:
    """The inverse, and the logarithm of the determinant."""
    factor = cholesky(matrix)
    determinant = 2 * np.log(factor.diagonal()).sum()
    invert_factor(factor)
    return factor, determinant
