"""W0 and the mass centre from GNSS heights and astro-geodetic deflections, by weighted least squares."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._interpolation import interpolate
from .._points import PointsLike, checked_points, refuse_points, si_column
from .._units import ARCSEC, Array, Kind, source_of
from ..observations.screening._ledger import refuse
from ..reference._ellipsoid import Ellipsoid
from ..reference._normal_field import height_of_number
from ._figure_problem import Problem, Surface, datum_effects
from ._globe import local_axes

PARAMETERS = ("w0", "x0", "y0", "z0")

_DEFAULT_SIGMAS = 0.1, 0.3 * ARCSEC
_SETTLED = 1e-3  # m, and as much again for each metre of standard error
_MAX_PASSES = 10
# Standard errors in metres. The unknowns themselves are of the order of 100 m.
_WEAK, _UNDETERMINED = 10.0, 200.0
_POOR_FIT = 30.0


class Fit(NamedTuple):
    datum: Array
    covariance: Array  # from the given standard errors; zero for what was held fixed
    residuals: Array  # observed minus computed height, xi and eta at each station; NaN if not observed
    sigma0: float


class Network:
    def __init__(
        self, control: PointsLike, problem: Problem, aliasing: tuple[float, float], insist: bool
    ) -> None:
        """`aliasing` is the error of a computed height and deflection, which adds to a station's own."""
        self._insist = insist
        self.stations, self._problem = checked_points(control, "control"), problem
        self._source = source_of(self.stations, "control")
        self._lat, self._lon = self.stations["lat"].values, self.stations["lon"].values
        self._axes = local_axes(self._lat, self._lon)
        deflections = [self._column(name, "angle") for name in ("xi", "eta")]
        self._observed = np.array([self._gnss_corrections(), *deflections])
        self._used = np.isfinite(self._observed)
        self._sigmas = np.hypot(self._standard_errors(), np.repeat(np.nan_to_num(aliasing), (1, 2))[:, None])

    def fit(
        self, solution: Callable[[Array], Surface], datum: Array, free: np.ndarray
    ) -> tuple[Fit, Surface]:
        """Adjust the `free` numbers of the datum, in passes because the exact form is not quite linear."""
        weights = 1 / self._sigmas[self._used]
        effects = datum_effects(self._axes, self._at_stations(self._problem.gravity), self._problem.reference)
        inverse = self._inverse(effects[self._used][:, free] * weights[:, None], free)
        datum = datum.copy()
        for _ in range(_MAX_PASSES):
            surface = solution(datum)
            residuals = self._observed - self._computed(surface)
            step = inverse @ (residuals[self._used] * weights)
            if (np.abs(step) < _SETTLED * (1 + np.linalg.norm(inverse, axis=1))).all():
                break
            datum[free] += step
        else:
            raise InputError(
                f"{self._source}: the fit of W0 and the mass centre does not settle; widen the network"
            )
        covariance = np.zeros((4, 4))
        covariance[np.ix_(free, free)] = inverse @ inverse.T
        redundancy = weights.size - free.sum()
        misfit = np.linalg.norm(residuals[self._used] * weights)
        sigma0 = misfit / np.sqrt(redundancy) if redundancy else np.nan
        if sigma0 > _POOR_FIT:
            refuse(
                f"{self._source}: the residuals are {sigma0:.0f} times their standard errors; check the "
                "stations, their units and their column sigma",
                self._insist,
            )
        return Fit(datum, covariance, residuals, float(sigma0)), surface

    def _inverse(self, design: Array, free: np.ndarray) -> Array:
        """The pseudo-inverse of the weighted design matrix, if the network determines every unknown."""
        cannot = f"{self._source}: the network cannot determine"
        if not self._used.any():
            raise InputError(f"{cannot} anything: it needs a column ellipsoidal_height, zeta, xi or eta")
        if free[0] and not self._used[0].any():
            raise InputError(
                f"{cannot} W0, which deflections do not depend on: add a GNSS height (a column "
                "ellipsoidal_height or zeta), or give W0"
            )
        names = np.array(["W0", *PARAMETERS[1:]])[free]
        if (rank := np.linalg.matrix_rank(design, rtol=1e-10) if design.size else 0) < names.size:
            raise InputError(
                f"{cannot} {', '.join(names)}: it fixes only {rank} of these {names.size} unknowns; "
                "add stations far from the others, or give W0 or the mass centre"
            )
        inverse = np.linalg.pinv(design).astype(np.float64)
        errors = np.linalg.norm(inverse, axis=1)
        if errors.max(initial=0) > _WEAK:
            worst = (
                f"{names[errors.argmax()]} has a standard error equal to {errors.max():,.0f} m; spread the "
                "stations more widely, or give W0 or the mass centre"
            )
            if errors.max() > _UNDETERMINED:
                raise InputError(f"{cannot} the unknowns: {worst}")
            refuse(f"{self._source}: the network is weak: {worst}", self._insist)
        return inverse

    def _computed(self, surface: Surface) -> Array:
        # As a vector in space the deflection is smooth across the poles, which its components are not.
        north, east, _ = self._problem.axes
        vectors = surface.xi[..., None] * north + surface.eta[..., None] * east
        vector = np.stack([self._at_stations(vectors[..., axis]) for axis in range(3)], axis=-1)
        return np.array([self._at_stations(surface.h), *(np.vecdot(vector, axis) for axis in self._axes[:2])])

    def _gnss_corrections(self) -> Array:
        """The observed H' - H. A levelled station may lie off the grid's surface: its zeta carries over."""
        problem, gnss = self._problem, self._column("ellipsoidal_height", "length")
        level = problem.reference.level or Ellipsoid.named("GRS80")
        zeta = gnss - height_of_number(level, self._lat, self._column("geopotential_number", "potential"))
        zeta = np.where(np.isfinite(zeta), zeta, self._column("zeta", "length"))
        normal_heights = height_of_number(level, problem.grid.lat[:, None], problem.geopotential)
        levelled = zeta + self._at_stations(normal_heights - problem.heights)
        return np.where(np.isfinite(zeta), levelled, gnss - self._at_stations(problem.heights))

    def _standard_errors(self) -> Array:
        angles = [self._column(f"sigma_{name}", "angle") for name in ("xi", "eta")]
        given = np.array([self._column("sigma", "length"), *angles])
        bad = np.logical_or.reduce(((given <= 0) | np.isinf(given)) & self._used)
        refuse_points(self.stations, bad, self._source, "has a standard error that is not a positive number")
        return np.where(np.isnan(given), np.repeat(_DEFAULT_SIGMAS, (1, 2))[:, None], given)

    def _column(self, name: str, kind: Kind) -> Array:
        return si_column(self.stations, name, kind, self._source)

    def _at_stations(self, values: Array) -> Array:
        return interpolate(values, self._problem.grid, self._lat, self._lon, degree=5)
