"""Isotropic covariance functions, and their fit to scattered values by maximum likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._units import Array

# Markov's models are Matern's of smoothness 1/2, 3/2 and 5/2; Poisson's is that of buried point masses.
_MARKOV_ORDERS = {"markov-1": 1, "markov-2": 2, "markov-3": 3}
FAMILIES = (*_MARKOV_ORDERS, "poisson")

_PATCH = 64
_PATCHES = 32
_LEAST_NOISE = 1e-9  # of the variance, which keeps the matrices positive definite
_TREND_PRIOR = 0.25  # the standard deviation of the trend's factor about one


@dataclass(frozen=True)
class Covariance:
    """A signal's `variance` and `length` (m), and the variance of the `noise` beyond the stated errors."""

    family: str
    variance: float
    length: float
    noise: float

    def __call__(self, distance: Array) -> Array:
        x = distance * (1 / self.length)
        if self.family == "poisson":
            x = 1 + x * x
            return self.variance / (x * np.sqrt(x))
        decay = self.variance * np.exp(-np.minimum(x, 60))  # subnormal numbers would slow everything down
        if self.family == "markov-1":
            return decay
        return decay * (1 + x) if self.family == "markov-2" else decay * (1 + x * (1 + x / 3))

    def spectrum(self, wavenumber: Array) -> Array:
        """The variance per unit of ln(wavenumber), for waves in space."""
        x = wavenumber * self.length
        if self.family == "poisson":
            return self.variance * 2 / np.pi * x**3 * special.k0(x)
        order = _MARKOV_ORDERS[self.family]
        return self.variance * 2 / special.beta(1.5, order - 0.5) * x**3 / (1 + x * x) ** (order + 1)


def fit_covariance(
    positions: Array,
    values: Array,
    error_variances: Array,
    trend: Array | None = None,
    families: tuple[str, ...] = FAMILIES,
) -> tuple[Covariance, float]:
    """The likeliest covariance of ``values - factor * trend``, and that factor.

    The likelihood is the product over patches of neighbours, some of them taken from thinned copies
    of the points so that long wavelengths have a say.
    """
    patches = _patches(positions)
    distances = np.array([cdist(positions[patch], positions[patch]) for patch in patches])
    trend = np.zeros_like(values) if trend is None else trend
    sides = np.stack([(values - trend)[patches], trend[patches]], axis=-1)
    power = max(float(np.mean(sides[..., 0] ** 2)), 1e-30)
    spacing = max(float(np.median(np.sort(distances)[..., 1])), 1.0)
    diagonal = np.arange(patches.shape[1])

    def model(family: str, logs: Array) -> Covariance:
        variance, length, noise = np.exp(logs)
        return Covariance(
            family, power * variance, spacing * length, power * variance * (noise + _LEAST_NOISE)
        )

    def misfit(covariance: Covariance) -> tuple[float, float]:
        matrices = covariance(distances)
        matrices[:, diagonal, diagonal] += covariance.noise + error_variances[patches]
        factors = np.linalg.cholesky(matrices)
        white = np.concatenate(
            [linalg.lapack.dtrtrs(f, b, lower=1)[0] for f, b in zip(factors, sides, strict=True)]
        )
        (square, cross), (_, weight) = white.T @ white
        excess = cross / (weight + _TREND_PRIOR**-2)
        return square - excess * cross + 2 * np.log(factors[:, diagonal, diagonal]).sum(), 1 + excess

    def likeliest(family: str) -> Covariance:
        best = optimize.minimize(
            lambda logs: misfit(model(family, logs))[0] / patches.size,
            [0, np.log(4), np.log(1e-2)],
            method="L-BFGS-B",
            bounds=[(-15, 8), (-0.7, np.log(1e3)), (np.log(_LEAST_NOISE), 12)],
            options={"ftol": 1e-4, "gtol": 1e-3, "eps": 1e-4, "maxfun": 120},
        )
        return model(family, best.x)

    covariance = min(map(likeliest, families), key=lambda candidate: misfit(candidate)[0])
    return covariance, float(misfit(covariance)[1])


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
    return np.concatenate(
        [_spread(positions[:cut], count // 2), _spread(positions[cut:], count - count // 2)]
    )
