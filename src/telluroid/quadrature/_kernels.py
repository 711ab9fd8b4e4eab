"""Isotropic kernels, known by their eigenvalues.

(1/4pi) Int K(psi) f dsigma multiplies the degree n of f by (1/2) Int K P_n(cos psi) sin(psi) dpsi.
Angles are radians, and y = sin(psi/2).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss

from .._ext._legendre import legendre_moments, legendre_sum
from .._limits import require_memory
from .._spelling import spelt
from .._units import Array
from ._degree_variances import DegreeVariances
from ._rule import KERNELS_WITH_DEGREE, Quadrature
from ._truncated_fit import fit_memory, truncated_fit

SMALLEST_CONTINUING_CAP = float(np.radians(0.5))  # wide against the height of any mountain
_VANISHING_AT_EDGE = ("meissl", "heck-gruninger", "featherstone-evans-olliver")
_TAPER_START = 0.7  # of the Wong-Gore degree
_LEAST_SQUARES_TOP, _LEAST_SQUARES_CUTOFF = 2000, 1e-6  # the last degree that counts, and singular value
_FAR_ZONE_CUTOFF = 1e-5
_USUAL_STEPS = 50  # a generous number for a fit whose singular values are clustered
_PANEL_RULE, _PANEL_PHASE = leggauss(24), 40.0  # that rule is exact to round-off for this many radians


@dataclass(frozen=True)
class PotentialKernel:
    """Stokes' kernel for anomalies or Hotine's for disturbances, modified, and cut off at the cap."""

    quantity: str = "anomaly"
    name: str = "unmodified"
    degree: int = 0
    cap: float = np.pi
    tapered: bool = False
    spectra: DegreeVariances | None = None
    singular = True

    @classmethod
    def of(cls, rule: Quadrature) -> "PotentialKernel":
        degree = rule.degree if rule.kernel in KERNELS_WITH_DEGREE else None
        cap = float(np.radians(rule.cap or 180))
        return cls(rule.quantity, rule.kernel, degree or 0, cap, False, rule.spectra)

    def __call__(self, psi: Array) -> Array:
        """The modified kernel, before the cap cuts it off."""
        kernel = self._without_low_degrees(psi, self._removed) - self._shift
        return kernel * (1 - (np.sin(psi / 2) / np.sin(self.cap / 2)) ** 8) ** 2 if self.tapered else kernel

    def for_continuation(self) -> "PotentialKernel":
        """With a gentle edge: a sharp one draws rings of short waves, which continuing a field magnifies."""
        jumps = self.cap < np.pi and self.name not in _VANISHING_AT_EDGE
        return replace(self, cap=max(self.cap, SMALLEST_CONTINUING_CAP), tapered=jumps)

    def closed_form(self, psi: Array) -> Array:
        y = np.sin(psi / 2)
        if self.quantity == "disturbance":
            return 1 / y - np.log1p(1 / y)
        return 1 / y - 6 * y + 1 - np.cos(psi) * (5 + 3 * np.log(y + y**2))

    def closed_form_eigenvalues(self, max_degree: int) -> Array:
        n = np.arange(max_degree + 1)
        return 1 / (n + 1) if self.quantity == "disturbance" else (n >= 2) / np.maximum(n - 1, 1)

    def eigenvalues(self, max_degree: int) -> Array:
        if self.cap >= np.pi:
            uncapped = self._uncapped_eigenvalues(max_degree)
            uncapped[0] -= self._shift
            return uncapped
        psi, weights = _gauss_nodes(0, self.cap, max_degree + self.degree)
        return legendre_moments(self(psi) * weights / 2, np.sin(psi / 2) ** 2, max_degree)

    def truncation_coefficients(self, max_degree: int) -> Array:
        """Molodensky's Q_n: the cap leaves out (1/2) Sum Q_n f_n of the integral over the whole sphere."""
        return 2 * (self._uncapped_eigenvalues(max_degree) - self.eigenvalues(max_degree))

    def require_memory(self) -> None:
        """Refuse a kernel whose modification cannot be fitted on this machine."""
        if self.name == "least-squares":
            # A step for each polynomial that the cap tells apart
            rows, steps = self._top, min(self.degree, self.degree * self.cap / np.pi + _USUAL_STEPS)
        elif self.name in ("vanicek-kleusberg", "featherstone-evans-olliver"):
            rows, steps = _gauss_nodes(self.cap, np.pi, 2 * self.degree)[0].size, _USUAL_STEPS
        else:
            return
        advice = f"choose a lower {spelt('degree')} or a smaller {spelt('cap')}"
        needed = fit_memory(rows, self.degree, steps)
        require_memory(needed, f"the {self.name} kernel of degree {self.degree}", advice)

    def _uncapped_eigenvalues(self, max_degree: int) -> Array:
        eigenvalues = self.closed_form_eigenvalues(max_degree)
        eigenvalues[: self._removed.size] -= self._removed[: max_degree + 1]
        return eigenvalues

    def _without_low_degrees(self, psi: Array, removed: Array) -> Array:
        n = np.arange(removed.size)
        return self.closed_form(psi) - legendre_sum((2 * n + 1) * removed, np.sin(psi / 2) ** 2)

    @cached_property
    def _removed(self) -> Array:
        """What the modification takes from each eigenvalue."""
        if self.name not in KERNELS_WITH_DEGREE:
            return np.zeros(1)
        self.require_memory()
        if self.name == "least-squares":
            return self._least_squares()
        n = np.arange(self.degree + 1)
        spheroidal = self.closed_form_eigenvalues(self.degree)
        if self.name == "wong-gore":
            along_taper = np.clip((n / self.degree - _TAPER_START) / (1 - _TAPER_START), 0, 1)
            return spheroidal * np.cos(along_taper * np.pi / 2) ** 2
        if self.name == "heck-gruninger" or self.cap >= np.pi:
            return spheroidal
        return spheroidal + self._far_zone_fit(spheroidal)

    @property
    def _top(self) -> int:
        """The last degree that counts in the least-squares kernel's error."""
        return max(_LEAST_SQUARES_TOP, 3 * self.degree)

    def _least_squares(self) -> Array:
        """Sjoberg's unbiased s_n / 2, which minimise the expected square error of zeta.

        With the eigenvalues K_n, and S_n for the whole kernel, that is Sum K_n^2 d_n + (S_n - K_n)^2 e_n.
        d_n are the degree variances of the data's errors, and e_n those of what the model leaves.
        """
        spectra, top = self.spectra or DegreeVariances(np.zeros(self.degree + 1)), self._top
        psi, weights = _gauss_nodes(0, self.cap, top + self.degree)
        n, haversines = np.arange(2, top + 1, dtype=np.float64), np.sin(psi / 2) ** 2
        of_data, of_residual = spectra.of_data(n), np.maximum(spectra.of_model(n), spectra.of_signal(n))
        best = self.closed_form_eigenvalues(top)[2:] * of_residual / (of_data + of_residual)
        polynomials, scale = _Polynomials(haversines, 2, self.degree), np.sqrt(of_data + of_residual)

        def eigenvalues_of(values: Array) -> Array:
            return legendre_moments(values * weights / 2, haversines, top)[2:]

        def transposed(errors: Array) -> Array:
            return polynomials.moments(legendre_sum(np.pad(errors * scale, (2, 0)), haversines) * weights / 2)

        excess = (eigenvalues_of(self.closed_form(psi)) - best) * scale
        # Within a small cap the polynomials are nearly alike: leave out what hardly shows there.
        fit = truncated_fit(
            lambda x: eigenvalues_of(polynomials.sum(x)) * scale, transposed, excess, _LEAST_SQUARES_CUTOFF
        )
        return polynomials.eigenvalues(fit)

    def _far_zone_fit(self, spheroidal: Array) -> Array:
        """Vanicek and Kleusberg's t_n, which minimise the kernel's norm outside the cap."""
        psi, weights = _gauss_nodes(self.cap, np.pi, 2 * self.degree)
        polynomials = _Polynomials(np.sin(psi / 2) ** 2, int(np.flatnonzero(spheroidal)[0]), self.degree)
        root_weights = np.sqrt(weights)
        # With a wide cap and a high degree some polynomials hardly show outside it: leave those out.
        fit = truncated_fit(
            lambda x: polynomials.sum(x) * root_weights,
            lambda y: polynomials.moments(y * root_weights),
            self._without_low_degrees(psi, spheroidal) * root_weights,
            _FAR_ZONE_CUTOFF,
        )
        return polynomials.eigenvalues(fit)

    @cached_property
    def _shift(self) -> float:
        """Meissl's constant, which makes the kernel vanish at the cap's edge."""
        if self.name not in _VANISHING_AT_EDGE:
            return 0.0
        return float(self._without_low_degrees(np.array([self.cap]), self._removed)[0])


@dataclass(frozen=True)
class GradientKernel:
    """Numerov's kernel for R d/dr of gravity, optionally damped.

    Damping lets the wavenumber k = n + 1 level off: k / (1 + (k/saturation)^sharpness)^(1/sharpness).
    """

    saturation: float = np.inf
    sharpness: float = 8.0

    @property
    def singular(self) -> bool:
        return bool(np.isinf(self.saturation))

    @property
    def own_weight(self) -> float:
        """The factor's limit at high degrees. It applies to the point itself, so no filter may touch it."""
        return 0.0 if self.singular else -self.saturation - 1

    @staticmethod
    def closed_form(psi: Array) -> Array:
        return 2 / (2 * np.sin(psi / 2)) ** 3

    @staticmethod
    def closed_form_eigenvalues(max_degree: int) -> Array:
        return -np.arange(2, max_degree + 3, dtype=np.float64)

    def eigenvalues(self, max_degree: int) -> Array:
        """Of the integral, without `own_weight`."""
        k = np.arange(1.0, max_degree + 2)
        damped = k / (1 + (k / self.saturation) ** self.sharpness) ** (1 / self.sharpness)
        return -damped - 1 - self.own_weight


@dataclass(frozen=True)
class LayerKernel:
    """From the masses of a layer to what `of_gravity` makes of its gravity, minus its own potential.

    The layer lies `depth` radii down. With k = n + 1/2, its potential has the factor exp(-k depth)/(2k), and
    its gravity k times that. Each `derivative` in height brings a -k, which levels off at `saturation`.
    """

    of_gravity: PotentialKernel
    depth: float
    derivative: int = 0
    saturation: float = np.inf

    @property
    def cap(self) -> float:
        """Where it is rough. It goes on beyond, as the layer's potential does."""
        return self.of_gravity.cap

    @property
    def degree(self) -> int:
        return self.of_gravity.degree

    def eigenvalues(self, max_degree: int) -> Array:
        k = np.arange(max_degree + 1) + 0.5
        level = k / (1 + (k / self.saturation) ** 8) ** (1 / 8)
        difference = (self.of_gravity.eigenvalues(max_degree) - 1 / k) / 2
        return difference * np.exp(-k * self.depth) * (-level) ** self.derivative


UNDAMPED = GradientKernel()

Kernel = PotentialKernel | GradientKernel | LayerKernel


@dataclass(frozen=True)
class _Polynomials:
    """sqrt(2n + 1) P_n at some angles, for the degrees from `first` to `last`."""

    haversines: Array
    first: int
    last: int

    @cached_property
    def _norms(self) -> Array:
        return np.sqrt(2 * np.arange(self.first, self.last + 1) + 1)

    def sum(self, coefficients: Array) -> Array:
        return legendre_sum(np.pad(coefficients * self._norms, (self.first, 0)), self.haversines)

    def moments(self, weights: Array) -> Array:
        return legendre_moments(weights, self.haversines, self.last)[self.first :] * self._norms

    def eigenvalues(self, coefficients: Array) -> Array:
        """Those of the sum as a kernel, from degree 0."""
        return np.pad(coefficients / self._norms, (self.first, 0))


def _gauss_nodes(start: float, stop: float, degree: int) -> tuple[Array, Array]:
    """Nodes and weights for Int f sin(psi) dpsi, graded towards the kernels' logarithm at zero."""
    breaks = np.linspace(start, stop, 2 + int((stop - start) * degree / _PANEL_PHASE))
    graded = breaks[1] * 0.1 ** np.arange(4, 0, -1)
    breaks = np.concatenate([[start], graded[graded > start], breaks[1:]])
    nodes, weights = _PANEL_RULE
    half_widths = np.diff(breaks)[:, None] / 2
    psi = breaks[:-1, None] + half_widths * (nodes + 1)
    return psi.ravel(), (half_widths * weights * np.sin(psi)).ravel()
