"""The operators on the unit sphere, against point masses and spherical harmonics."""

import numpy as np
import pytest
from scipy.special import sph_harm_y

from telluroid import Sphere
from telluroid._cell_means import point_values
from telluroid._grid import Grid
from telluroid.quadrature._latitude_weights import latitude_weights
from telluroid.quadrature._operators import Operators
from telluroid.quadrature._point_operators import PointOperators
from telluroid.quadrature._rule import Quadrature

EARTH = Sphere(6_371_000, 9.81)
MINUTE = 1 / 60


def axes_at(lat, lon):
    lat, lon = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0 * lon])
    return up, np.cross(up, east, axis=0), east


def masses(lat, lon, centre, depth=12_000, radius=1.0):
    """Anomaly, then St, Vn, Ve and R L of it, for masses whose field dies out within the grid."""
    up, north, east = axes_at(lat, lon)
    fields = 0
    for step, mass in enumerate([1, -4, 6, -4, 1]):
        source = axes_at(*centre)[0] * (1 - (depth + 2000 * step) / EARTH.radius)
        offset = ((radius * up).T - source).T
        length, rise = np.linalg.norm(offset, axis=0), np.sum(offset * up, axis=0) * radius
        t, t_r, t_rr = 1 / length, -rise / length**3, 3 * rise**2 / length**5 - radius**2 / length**3
        slopes = [radius * np.sum(offset * axis, axis=0) / length**3 for axis in (north, east)]
        fields += mass * np.array([-t_r - 2 * t, t, *slopes, -t_rr - 2 * t_r + 2 * t])
    return fields


def harmonic(grid, degree, order):
    """A surface harmonic, and its slopes towards the south and the west."""
    colatitude = np.clip(np.radians(90 - grid.lat), 1e-9, np.pi - 1e-9)[:, None]
    value, slopes = sph_harm_y(degree, order, colatitude, np.radians(grid.lon), diff_n=1)
    return value.real, slopes[..., 0].real, -slopes[..., 1].real / np.sin(colatitude)


def all_four(grid, f, **rule):
    operators = Operators(grid, EARTH, Quadrature(**rule))
    padded = operators.pad(f)
    return [
        operators.crop(part)
        for part in (*next(operators.stokes_and_slopes([padded])), operators.numerov(padded))
    ]


def relative_errors(computed, expected):
    return np.array([np.abs(a - b).max() / np.abs(b).max() for a, b in zip(computed, expected, strict=True)])


@pytest.mark.parametrize(
    ("grid", "centre"),
    [
        pytest.param(
            Grid(-2, 178, MINUTE, MINUTE, 241, 241), (0.004, 180.003), id="equator and antimeridian"
        ),
        pytest.param(Grid(-62, -4, MINUTE, MINUTE, 241, 481), (-60, 0), id="narrow cells"),
        pytest.param(Grid(84.5, 0, MINUTE, 10 * MINUTE, 181, 301), (86, 25), id="beside the pole"),
        pytest.param(Grid(-90 + MINUTE / 2, 0, MINUTE, 1, 80, 360), (-89.95, 33), id="over the pole"),
    ],
)
def test_buried_masses_anywhere_on_the_globe(grid, centre):
    anomaly, *truth = masses(grid.lat[:, None], grid.lon, centre)
    assert np.all(relative_errors(all_four(grid, anomaly), truth) < [2e-5, 2e-4, 2e-4, 2e-4])


@pytest.mark.parametrize(
    "grid",
    [Grid(-90, 0, 2, 2, 91, 180), Grid(-89, -179, 2, 2.4, 90, 150), Grid(-90, 0, 2, 360 / 181, 91, 181)],
)
@pytest.mark.parametrize(("degree", "order"), [(2, 0), (3, 1), (22, 1), (22, 22)])
def test_harmonics_are_eigenfunctions_on_global_grids(grid, degree, order):
    f, south, west = harmonic(grid, degree, order)
    value, *slopes, gradient = all_four(grid, f)
    expected = [f / (degree - 1), np.array([south, west]) / (degree - 1), -(degree + 2) * f]
    assert relative_errors([value, slopes, gradient], expected).max() < 1e-7


def test_the_direct_sum_covers_the_globe_and_its_poles():
    grid = Grid(-90, 0, 5, 5, 37, 72)
    f, south, west = harmonic(grid, 9, 1)
    rows, columns = np.array([0, 1, 18, 35, 36]), np.array([3, 71, 0, 40, 7])
    operators = Operators(grid, EARTH, Quadrature(quantity="disturbance", engine="direct"))
    at = PointOperators(operators, grid.lat[rows], grid.lon[columns], np.zeros(5))
    expected = [part[rows, columns] for part in (f / 10, south / 10, west / 10, -11 * f)]
    assert relative_errors([*next(at.stokes_and_slopes([f])), at.numerov(f)], expected).max() < 1e-7


@pytest.mark.parametrize(
    "rule", [{}, {"cap": 0.4}, {"cap": 0.6, "kernel": "featherstone-evans-olliver", "degree": 300}]
)
def test_the_engines_agree(rule):
    grid = Grid(54, 10, MINUTE, 1.5 * MINUTE, 121, 141)
    anomaly = masses(grid.lat[:, None], grid.lon, (55, 11.7))[0]
    lat, lon = np.random.default_rng(1).uniform([54.6, 11.1], [55.4, 12.3], (60, 2)).T
    results = []
    for engine in ("fft", "direct"):
        operators = Operators(grid, EARTH, Quadrature(engine=engine, **rule))
        at, f = PointOperators(operators, lat, lon, np.zeros(lat.size)), operators.pad(anomaly)
        results.append([*next(at.stokes_and_slopes([f])), at.numerov(f)])
    assert relative_errors(*results).max() < 5e-5


@pytest.mark.parametrize("points", [3, 40])
def test_points_above_the_sphere(points):
    """Few points get a kernel each; many share a ladder of levels."""
    grid, centre = Grid(44, 8.6, MINUTE, 1.4 * MINUTE, 121, 121), (45, 10)
    lat, lon, height = np.random.default_rng(2).uniform([44.8, 9.8, 100], [45.2, 10.2, 6000], (points, 3)).T
    lat[0], lon[0] = centre  # where the field is largest
    operators, lift = Operators(grid, EARTH, Quadrature()), height / EARTH.radius
    at, f = (
        PointOperators(operators, lat, lon, lift),
        operators.pad(masses(grid.lat[:, None], grid.lon, centre)[0]),
    )
    computed = [*next(at.stokes_and_slopes([f])), at.numerov(f)]
    assert relative_errors(computed, masses(lat, lon, centre, radius=1 + lift)[1:]).max() < 2e-4


def test_results_do_not_depend_on_the_threads():
    grid = Grid(30, 0, 0.1, 0.1, 300, 200)
    f = np.random.default_rng(3).normal(size=grid.shape)
    assert np.array_equal(all_four(grid, f, cap=2, threads=1), all_four(grid, f, cap=2, threads=3))


@pytest.mark.parametrize(
    "grid", [Grid(-90, 0, 10, 10, 19, 36), Grid(-85, 0, 10, 10, 18, 36), Grid(-90, 0, 12, 12, 16, 30)]
)
def test_latitude_weights_integrate_polynomials(grid):
    moments = [latitude_weights(grid) @ np.sin(np.radians(grid.lat)) ** power for power in (0, 3, 14)]
    assert moments == pytest.approx([2, 0, 2 / 15], abs=1e-14)


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("grid", [Grid(-88.5, 1.5, 3, 3, 60, 120), Grid(-90, 0, 3, 3, 61, 120)])
def test_cell_means_become_point_values(grid, order):
    nodes, weights = np.polynomial.legendre.leggauss(5)
    south, north = (
        np.radians(np.clip(grid.lat + side, -90, 90))[:, None, None, None] for side in (-1.5, 1.5)
    )
    lat = (south + north) / 2 + (north - south) / 2 * nodes[:, None]
    lon = np.radians(grid.lon[:, None, None] + 1.5 * nodes)
    areas = np.cos(lat) * np.outer(weights, weights)
    means = np.sum(areas * sph_harm_y(14, order, np.pi / 2 - lat, lon).real, axis=(2, 3)) / areas.sum(
        axis=(2, 3)
    )
    assert relative_errors([point_values(means, grid)], [harmonic(grid, 14, order)[0]]) < 1e-6
