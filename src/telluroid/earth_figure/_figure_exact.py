"""Filippov's problem with no spherical approximation.

The disturbing potential is held by its values on the ellipsoid. In ellipsoidal harmonics it can be
continued to the Earth's surface exactly, where W = W0 - C places each point and |grad W| = g should hold.
What is left of g goes through Stokes' formula to improve the potential. Each pass gains about two digits.
"""

import math

import numpy as np
from scipy import fft
from scipy.special import hyp2f1

from .._errors import InputError
from .._progress import stage
from .._spelling import spelt
from .._units import Array
from ..observations.screening._ledger import refuse
from ..quadrature._harmonic_engine import MAX_DEGREE, HarmonicEngine
from ..quadrature._nodes import Nodes, resolution_of
from ..reference._spheroid import north_and_up
from ._figure_problem import Problem, Surface
from ._globe import global_mean

_SETTLED = 1e-3  # m
_MAX_PASSES = 40
_TAYLOR_REMAINDER = 1e-3  # of the shortest wave on the grid, at the highest point
_HEIGHT_ALLOWANCE = 300.0  # m, for the height of sea level above the ellipsoid


class ExactSolution:
    """Each call starts from the result of the one before."""

    def __init__(self, problem: Problem, threads: int, insist: bool) -> None:
        if problem.grid.rows > MAX_DEGREE + 1:
            raise InputError(f"the exact form takes up to {MAX_DEGREE + 1} rows, not {problem.grid.rows}")
        self._problem, self._shape, self._insist = problem, problem.reference.shape, insist
        # Geocentric latitudes for this flattening are the reduced latitudes of the real one.
        self._nodes = Nodes(problem.grid, 1 - math.sqrt(1 - self._shape.flattening))
        self._engine = HarmonicEngine(self._nodes, resolution_of(problem.grid), threads)
        self._degrees = np.arange(self._engine.max_degree + 1.0)
        self._potential = np.zeros(problem.grid.shape)  # without its first degree
        self._h, self._xi, self._eta = np.zeros((3, *problem.grid.shape))

    def __call__(self, datum: Array) -> Surface:
        stokes = np.divide(1, self._degrees - 1, out=np.zeros_like(self._degrees), where=self._degrees != 1)
        for count in range(1, _MAX_PASSES + 1):
            with stage(f"exact condition, pass {count}"):
                rise, misfit = self._misfits(datum)
            improvement = self._problem.reference.a * self._engine(misfit, stokes)[0]
            step = rise + improvement / self._problem.gravity
            self._potential = self._potential + improvement
            self._h = self._h + step
            if (change := np.abs(step).max()) < _SETTLED:
                break
        else:
            refuse(
                f"after {_MAX_PASSES} passes of the exact form the heights still change by {change:.2g} m; "
                f"smooth the grids, or take {spelt('form', 'untruncated')}",
                self._insist,
            )
        return Surface(self._h, self._xi, self._eta, self._gm)

    @property
    def _gm(self) -> float:
        area = self._nodes.stretch(self._problem.grid.lat[:, None]) ** 1.5 / (1 - self._nodes.flattening)
        mean = global_mean(self._potential * area, self._problem.grid)
        return self._problem.reference.gm + mean * self._shape.semimajor_axis / self._radial(0, 0)

    def _misfits(self, datum: Array) -> tuple[Array, Array]:
        """How far each point must rise to reach W0 - C, and g minus |grad W| there. Updates xi and eta."""
        problem, reference = self._problem, self._problem.reference
        height = problem.heights + self._h
        lat_shift, east_shift = (-self._xi, -self._eta) if problem.astronomic else (0.0, 0.0)
        lat = np.radians(problem.grid.lat[:, None]) + lat_shift
        sin, cos = np.sin(lat), np.cos(lat)
        p, z = self._shape.meridian_plane(sin, cos, height)
        potential, outward, axial, east = self._disturbing(p, z, east_shift, datum[1:])

        # The Earth spins about its mass centre, and the normal field about the ellipsoid's axis.
        lon, pull = np.radians(problem.grid.lon), -(reference.angular_velocity**2)
        pull_outward = pull * (datum[1] * np.cos(lon) + datum[2] * np.sin(lon))
        east += pull * (datum[2] * np.cos(lon) - datum[1] * np.sin(lon))
        north, up = north_and_up(outward + pull_outward, axial, sin, cos)

        normal, normal_north, normal_up = reference.field(sin, cos, height)
        north, up = north + normal_north, up + normal_up
        gravity = np.sqrt(north**2 + east**2 + up**2)
        self._xi, self._eta = np.arctan(north / up), -np.arcsin(east / gravity)
        rise = (normal + potential + pull_outward * p + problem.geopotential - reference.ge * datum[0]) / -up
        return rise, problem.gravity - gravity * (1 - 2 * rise / reference.a)

    def _disturbing(self, p: Array, z: Array, east_shift: Array | float, centre: Array) -> tuple[Array, ...]:
        """T and its derivatives away from the axis, along it and eastward, at points above the nodes."""
        a = self._shape.semimajor_axis
        focus2 = a * a * self._shape.eccentricity_squared
        half = (p * p + z * z - focus2) / 2
        root = np.sqrt(half * half + focus2 * z * z)
        u, v, metric = np.sqrt(half + root), np.sqrt(half + root + focus2), 2 * root
        sin, cos = z / u, p / v
        north_shift = np.arctan2(sin, cos) - self._nodes.on_sphere(self._problem.grid.lat[:, None])

        derivatives = self._derivatives(self._potential + self._dipole(centre))
        above = (u - a * (1 - self._shape.flattening)) / a
        value, south, west = _taylor(derivatives, above)
        by_u, by_u_south, by_u_west = _taylor(derivatives[1:], above) / a
        value = value - south * north_shift - west * east_shift
        by_u = by_u - by_u_south * north_shift - by_u_west * east_shift
        outward = v * (by_u * u * cos + south * sin) / metric
        axial = (by_u * v * v * sin - south * u * cos) / metric
        return value, outward, axial, -west / v

    def _derivatives(self, potential: Array) -> list[Array]:
        """a^k d^kT/du^k on the ellipsoid, each with its slopes towards the south and the west."""
        n, ratio = self._degrees, 1 - self._shape.flattening
        zonal, sectorial = self._log_slope(n, 0 * n), self._log_slope(n, n)
        factors = [np.ones_like(n), zonal]
        highest = np.abs(self._problem.geopotential / self._problem.gravity).max()
        reach = n[-1] * (highest + _HEIGHT_ALLOWANCE) / self._shape.semimajor_axis
        k = 0
        while k < 2 or reach**k / math.factorial(k) > _TAYLOR_REMAINDER:
            # Legendre's equation, differentiated k times
            factors.append((n * (n + 1) - k * (k + 1)) * factors[-2] - 2 * (k + 1) * ratio * factors[-1])
            k += 1
        derivatives = [np.array(self._engine(potential, factor)) for factor in factors]
        # The first derivative also depends on the order m, and is linear in m^2 to six digits.
        spectrum = fft.rfft(potential)
        by_order = fft.irfft(spectrum * np.arange(spectrum.shape[1]) ** 2, potential.shape[1])
        derivatives[1] += self._engine(by_order, (sectorial - zonal) / np.maximum(n, 1) ** 2)
        return derivatives

    def _dipole(self, centre: Array) -> Array:
        """The first degree of T on the ellipsoid, which the mass centre alone decides."""
        beta, lon = self._nodes.on_sphere(self._problem.grid.lat[:, None]), np.radians(self._problem.grid.lon)
        equatorial = self._radial(1, 1) * np.cos(beta) * (centre[0] * np.cos(lon) + centre[1] * np.sin(lon))
        axial = self._radial(1, 0) * np.sin(beta) * centre[2]
        return self._gm / self._shape.semimajor_axis**2 * (equatorial + axial)

    def _radial(self, n: int, m: int) -> float:
        """An ellipsoidal harmonic on the ellipsoid, if far away it is (a/r)^(n+1)."""
        return hyp2f1((n + m + 1) / 2, (n - m + 1) / 2, n + 1.5, self._shape.eccentricity_squared)

    def _log_slope(self, n: Array, m: Array) -> Array:
        """a d(log Q_nm)/du on the ellipsoid; -(n + 1) on a sphere."""
        e2, first, second, third = self._shape.eccentricity_squared, (n + m + 1) / 2, (n - m + 1) / 2, n + 1.5
        slope = first * second / third * hyp2f1(first + 1, second + 1, third + 1, e2)
        growth = slope / hyp2f1(first, second, third, e2)
        return -(1 - self._shape.flattening) * (n + 1 + 2 * e2 * growth)


def _taylor(derivatives: list[Array], step: Array) -> Array:
    total = derivatives[-1]
    for k in range(len(derivatives) - 1, 0, -1):
        total = derivatives[k - 1] + total * step / k
    return total
