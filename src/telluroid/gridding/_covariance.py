"""Covariance functions of the distance in space."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from .._units import Array

# Markov's models are Matern's of smoothness 1/2, 3/2 and 5/2; Poisson's is that of buried point masses.
_MARKOV_ORDERS = {"markov-1": 1, "markov-2": 2, "markov-3": 3}
FAMILIES = (*_MARKOV_ORDERS, "poisson")


@dataclass(frozen=True, eq=False)
class Covariance:
    """A signal's `variance` and `length` (m), and the variance of the `noise` beyond the stated errors.

    Positions are multiplied by `grain` before distances are taken, which shortens them along the strike
    of the geology.
    """

    family: str
    variance: float
    length: float
    noise: float
    grain: Array = field(default_factory=lambda: np.eye(3))

    @property
    def anisotropy(self) -> float:
        """The length along the strike over the length across it."""
        return float(np.linalg.cond(self.grain))

    def resembles(self, other: "Covariance") -> bool:
        """Whether the two expect much the same difference between neighbours."""
        near = np.array([min(self.length, other.length) / 4])
        mine, theirs = (each.noise + each.variance - each(near) for each in (self, other))
        return 0.7 < (mine / theirs).item() < 1.4

    def __call__(self, distance: Array) -> Array:
        """In place wherever possible, since gridding spends much of its time here."""
        x = distance * (1 / self.length)
        if self.family == "poisson":
            x *= x
            x += 1
            x *= np.sqrt(x)
            return np.divide(self.variance, x, out=x)
        np.minimum(x, 60, out=x)  # subnormal numbers would slow everything down
        values = np.log(self.variance) - x
        np.exp(values, out=values)
        if self.family == "markov-3":
            x += x * x / 3
        if self.family != "markov-1":
            x += 1
            values *= x
        return values

    def spectrum(self, wavenumber: Array) -> Array:
        """The variance per unit of ln(wavenumber), for waves in space."""
        x = wavenumber * self.length
        if self.family == "poisson":
            return self.variance * 2 / np.pi * x**3 * special.k0(x)
        order = _MARKOV_ORDERS[self.family]
        return self.variance * 2 / special.beta(1.5, order - 0.5) * x**3 / (1 + x * x) ** (order + 1)
