"""Residuals at control points as a trend, a second-order Markov signal and noise."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from .._errors import InputError
from .._parallel import slices
from .._points import point_name, refuse_points, si_column
from .._spelling import spelt
from .._units import Array, source_of
from ..reference._geometry import ROUGH_RADIUS, positions
from ._control_blunders import blunders_among
from ._datum_fits import Trend

FEWEST_POINTS, MOST_POINTS = 12, 5000
_MOST_FOR_COVARIANCE = 1000  # points; each step of the fit inverts their matrix
_HALVING = 1.678  # lengths, over which the covariance falls to half
_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Collocation:
    """The covariance is signal^2 (1 + d/length) exp(-d/length), and each point has sigma^2 + noise^2 more."""

    parameters: int
    signal: float  # m, like the next three
    length: float
    noise: float
    leave_one_out: Array  # for every compared point, and NaN for those not used
    leave_one_out_sigma: Array
    has_sigmas: bool
    suspects: dict[int, float]  # the rows of clear blunders among the points used, and their sizes
    _trend: Trend
    _directions: Array
    _shift: Array
    _weights: Array

    @classmethod
    def of(cls, points: xr.Dataset, name: str, used: np.ndarray, parameters: int) -> "Collocation":
        """Fitted to the residuals of the quantity `name` in the rows that are `used`."""
        lat, lon, residual = (points[column].values[used] for column in ("lat", "lon", f"{name}_residual"))
        variances = _stated_variances(points, used)
        if (is_copy := pd.DataFrame([lat, lon, residual]).T.duplicated().to_numpy()).any():
            raise InputError(
                f"{source_of(points, 'control')}: {is_copy.sum()} points are listed twice, the first being "
                f"{point_name(points, used[is_copy.argmax()])}; remove the copies"
            )
        trend, directions = Trend.over(lat, lon), positions(lat, lon, 1)
        basis, triangle = np.linalg.qr(trend.design(directions, parameters))
        plain_shift = basis.T @ residual
        left = residual - basis @ plain_shift

        some = np.sort(np.random.default_rng(0).permutation(used.size)[:_MOST_FOR_COVARIANCE])
        signal, length, noise = _fit_covariance(directions[some], basis[some], left[some], variances[some])
        covariance = np.empty((used.size, used.size))
        for rows in slices(used.size, 1 + _PAIRS_AT_ONCE // used.size):
            covariance[rows] = signal**2 * _markov(
                cdist(directions[rows], directions) * ROUGH_RADIUS / length
            )
        covariance[np.diag_indices(used.size)] += variances + noise**2
        precision, to_shift, _ = _beyond_trend(covariance, basis)
        weights = precision @ left

        # These are the errors of predicting each point from the others, with the trend estimated anew.
        unseen, sigma = np.full((2, points.sizes["point"]), np.nan)
        unseen[used], sigma[used] = weights / precision.diagonal(), precision.diagonal() ** -0.5
        found = blunders_among(left, weights, precision.diagonal(), precision.__getitem__, parameters)
        suspects = {int(used[row]): size for row, size in found.items()}
        shift = np.linalg.solve(triangle, plain_shift + to_shift @ left)
        fitted = signal, length, noise, unseen, sigma, bool(variances.any()), suspects
        return cls(parameters, *fitted, trend, directions, shift, signal**2 * weights)

    @property
    def figures(self) -> dict[str, float]:
        rms = float(np.sqrt(np.nanmean(self.leave_one_out**2)))
        return {
            "signal_m": self.signal,
            "length_m": self.length,
            "noise_m": self.noise,
            "leave_one_out_m": rms,
        }

    def at(self, directions: Array) -> Array:
        """The trend and the signal, without the noise."""
        values = self._trend.design(directions, self.parameters) @ self._shift
        for part in slices(len(directions), 1 + _PAIRS_AT_ONCE // len(self._directions)):
            apart = cdist(directions[part], self._directions) * (ROUGH_RADIUS / self.length)
            values[part] += _markov(apart) @ self._weights
        return values


def require_suitable_count(count: int) -> None:
    if not FEWEST_POINTS <= count <= MOST_POINTS:
        raise InputError(
            f"{spelt('collocation', True)} takes from {FEWEST_POINTS} to {MOST_POINTS:,} control points with "
            f"heights, and there are {count:,}" + "; thin them, or fit by regions" * (count > MOST_POINTS)
        )


def _stated_variances(points: xr.Dataset, used: np.ndarray) -> Array:
    source = source_of(points, "control")
    sigma = si_column(points, "sigma", "length", source)
    refuse_points(points, (sigma < 0) | np.isinf(sigma), source, "has the impossible sigma {:g} m", sigma)
    variances = sigma[used] ** 2
    if (blank := np.isnan(variances)).all():
        return np.zeros(used.size)
    variances[blank] = variances[~blank].mean()
    return variances


def _markov(apart: Array) -> Array:
    return (1 + apart) * np.exp(-apart)


def _beyond_trend(covariance: Array, basis: Array) -> tuple[Array, Array, float]:
    """The inverse covariance with the trend projected out; the matrix that estimates the trend; and the
    log-determinants of the restricted likelihood. The `covariance` is used up."""
    factor = linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    determinant = 2 * np.log(factor.diagonal()).sum()
    weighted = linalg.cho_solve((factor, True), basis, check_finite=False)
    normal = basis.T @ weighted
    to_shift = np.linalg.solve(normal, weighted.T)
    precision = linalg.lapack.dpotri(factor, lower=True, overwrite_c=True)[0].T
    # LAPACK fills one triangle. The other follows in bands, so that no second matrix is held.
    bands = slices(len(precision), 256)
    for rows in bands:
        precision[rows.stop :, rows] = precision[rows, rows.stop :].T
        precision[rows, rows] += np.triu(precision[rows, rows], 1).T
    for rows in bands:
        precision[rows] -= weighted[rows] @ to_shift
    return precision, to_shift, determinant + np.linalg.slogdet(normal)[1]


def _fit_covariance(
    directions: Array, basis: Array, left: Array, variances: Array
) -> tuple[float, float, float]:
    """The signal, length and noise of greatest restricted likelihood."""
    distances = ROUGH_RADIUS * cdist(directions, directions)

    def cost(logarithms: Array) -> tuple[float, Array]:
        signal, length, noise = np.exp(logarithms)
        apart = distances / length
        decay = signal**2 * np.exp(-apart)
        of_signal = (1 + apart) * decay
        precision, _, determinant = _beyond_trend(of_signal + np.diag(variances + noise**2), basis)
        weights = precision @ left
        slopes = precision - np.outer(weights, weights)
        gradient = (
            2 * np.vdot(slopes, of_signal),
            np.vdot(slopes, apart**2 * decay),
            2 * noise**2 * slopes.trace(),
        )
        return float(determinant + left @ weights) / left.size, np.array(gradient) / left.size

    size = max(float(left.std()), 1e-6)
    # A signal shorter than the gaps between the points could not be told from noise, and would put a
    # spike at each of them. Marks that were occupied twice make no gap.
    extent = max(distances.max(), 100.0)
    gaps = np.where(distances > 20, distances, extent).min(axis=1)
    lengths = np.median(gaps) / _HALVING, extent
    bounds = np.log([(1e-3 * size, 30 * size), lengths, (1e-3 * size, 3 * size)])
    # The likelihood can have a second peak, so the search starts from the best of several lengths.
    starts = [np.log([0.9 * size, length, 0.4 * size]) for length in np.geomspace(*lengths, 7)[1:-1]]
    start = min(starts, key=lambda logarithms: cost(logarithms)[0])
    best = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-8})
    signal, length, noise = map(float, np.exp(best.x))
    return signal, length, noise
