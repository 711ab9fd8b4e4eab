"""The covariance of scattered values, and the weights of trends in them, by maximum likelihood.

The likelihood is a product over patches of neighbours, some of them taken from thinned copies of the
points so that long wavelengths have a say.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg, optimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._parallel import in_threads
from .._units import Array
from ._covariance import FAMILIES, Covariance

_PATCH = 64
_PATCHES = 40
_LEAST_NOISE = 1e-9  # of the variance, which keeps the matrices positive definite
_EVIDENCE_FOR_GRAIN = 14.0  # in -2 ln(likelihood); chance gives that much once in a thousand surveys
# For the logarithms of variance, length and noise, and the two components of the grain.
_BOUNDS = [(-15, 8), (-0.7, np.log(1e3)), (np.log(_LEAST_NOISE), 12), (-0.4, 0.4), (-0.4, 0.4)]


def fit_covariance(
    positions: Array, values: Array, error_variances: Array, trends: Array, threads: int = 1
) -> tuple[Covariance, Array, Array]:
    """The likeliest covariance of ``values - trends @ weights``, the weights, and their standard deviations.

    Each column of `trends` is scaled so that beforehand its weight is expected to be 0 +- 1.
    """
    likelihood = _Likelihood(positions, values, error_variances, trends)
    start = np.log([1, 4, 1e-2])
    fits = in_threads(lambda name: (*likelihood.minimum(name, start), name), FAMILIES, threads)
    misfit, parameters, family = min(fits, key=lambda fit: fit[0])
    grained_misfit, grained = likelihood.minimum(family, np.append(parameters, [0, 0]))
    has_grain = misfit - grained_misfit > _EVIDENCE_FOR_GRAIN
    covariance = likelihood.covariance(family, grained if has_grain else parameters)
    return covariance, *likelihood.misfit(covariance)[1:]


class _Likelihood:
    def __init__(self, positions: Array, values: Array, error_variances: Array, trends: Array) -> None:
        patches = _patches(positions)
        self._places = positions[patches] - positions[patches[:, :1]]
        self._sides = np.column_stack([values, trends])[patches]
        self._error_variances = error_variances[patches]
        self._distances = _distances(self._places)
        self._power = max(float(np.mean(values[patches] ** 2)), 1e-30)
        self._spacing = max(float(np.median(np.sort(self._distances)[..., 1])), 1.0)
        self._horizontal = np.linalg.svd(positions.mean(axis=0)[None])[2][1:]

    def covariance(self, family: str, parameters: Array) -> Covariance:
        variance, length, noise = np.exp(parameters[:3]) * (self._power, self._spacing, 1)
        covariance = Covariance(family, variance, length, variance * (noise + _LEAST_NOISE))
        if len(parameters) == 3:
            return covariance
        a, b = parameters[3:]
        grain = linalg.expm(self._horizontal.T @ [[a, b], [b, -a]] @ self._horizontal)
        return replace(covariance, grain=grain)

    def misfit(self, covariance: Covariance) -> tuple[float, Array, Array]:
        """-2 ln(likelihood) at the best weights of the trends, those weights, and their deviations."""
        isotropic = covariance.anisotropy == 1
        matrices = covariance(self._distances if isotropic else _distances(self._places @ covariance.grain))
        diagonal = np.arange(matrices.shape[1])
        matrices[:, diagonal, diagonal] += covariance.noise + self._error_variances
        factors = np.linalg.cholesky(matrices)
        systems = zip(factors, self._sides, strict=True)
        white = np.concatenate([linalg.lapack.dtrtrs(*system, lower=1)[0] for system in systems])
        normal = white.T @ white
        spread = np.linalg.inv(normal[1:, 1:] + np.eye(len(normal) - 1))
        weights = spread @ normal[0, 1:]
        determinant = 2 * np.log(factors[:, diagonal, diagonal]).sum()
        return normal[0, 0] - weights @ normal[0, 1:] + determinant, weights, np.sqrt(np.diag(spread))

    def minimum(self, family: str, start: Array) -> tuple[float, Array]:
        count = self._error_variances.size
        # The offset keeps the misfit near one, since the tolerance is relative to it.
        offset = np.log(self._power)
        best = optimize.minimize(
            lambda parameters: self.misfit(self.covariance(family, parameters))[0] / count - offset,
            start,
            method="L-BFGS-B",
            bounds=_BOUNDS[: len(start)],
            options={"ftol": 3e-4, "gtol": 3e-3, "eps": 1e-4, "maxfun": 120},
        )
        return best.fun * count, best.x


def _distances(places: Array) -> Array:
    return np.array([cdist(patch, patch) for patch in places])


def _patches(positions: Array) -> np.ndarray:
    """Rows of indices of neighbouring points."""
    size, random = min(_PATCH, len(positions)), np.random.default_rng(0)
    order, patches = random.permutation(len(positions)), []
    for thinning, share in ((1, 0.75), (8, 0.19), (64, 0.06)):
        kept = order[: len(order) // thinning]
        if len(kept) >= size:
            # Centres far from each other make patches that seldom overlap.
            centres = _spread(positions[kept[:2000]], min(round(share * _PATCHES), len(kept) // size))
            patches.append(kept[KDTree(positions[kept]).query(centres, size)[1]])
    return np.concatenate(patches)


def _spread(positions: Array, count: int) -> Array:
    """`count` of the points, each in the middle of an equal share of them."""
    if count == 1:
        return positions[[np.linalg.norm(positions - positions.mean(axis=0), axis=1).argmin()]]
    positions = positions[positions[:, np.ptp(positions, axis=0).argmax()].argsort()]
    cut = len(positions) * (count // 2) // count
    halves = _spread(positions[:cut], count // 2), _spread(positions[cut:], count - count // 2)
    return np.concatenate(halves)
