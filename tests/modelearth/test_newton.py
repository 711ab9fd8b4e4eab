"""Newton's integral over a layer keeps its stated error, against closed forms, brute force and harmonica."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.interpolate import RectBivariateSpline

from modelearth import LevelEllipsoid, Region
from modelearth.earths._reference import local_axes
from modelearth.earths._region import all_nodes, lat_lon
from modelearth.earths._series import Series
from modelearth.rock._crust import fading
from modelearth.rock._layer import Layer

G, R = 6.6743e-11, 6_371_000.0
SPHERE, GRS80 = LevelEllipsoid(R, 0.0), LevelEllipsoid()
GLOBE = Region(lat=0, lon=0, dlat=0.5, dlon=0.5, rows=361, columns=721)
# Half of what is stated: 0.2 mm, 0.02 mGal and 0.005", in SI.
STATED = np.array([0.2e-3 * 9.8, 0.005 / 206_265 * 9.8, 0.005 / 206_265 * 9.8, 0.02e-5]) / 2


def local(layer, lat, lon, height):
    """The potential, and the attraction north, east and up."""
    lat, lon, height = (np.array(each, float) for each in np.broadcast_arrays(lat, lon, height))
    sums = layer.attraction(lat, lon, height)
    return np.column_stack([sums[:, 0], *(np.vecdot(sums[:, 1:4], axis) for axis in local_axes(lat, lon))])


def assert_stated(found, expected):
    np.testing.assert_array_less(np.abs(found - expected).max(axis=0), STATED)


def rough_coast(nodes, seed=1):
    """Slopes past 45 degrees, a shore, and a density that varies. It fades to nothing at the edge."""
    random = np.random.default_rng(seed)
    heights, density = ndimage.gaussian_filter(random.normal(size=(2, nodes.rows, nodes.columns)), (0, 2, 2))
    heights = (100 + 130 * heights / heights.std()) * fading(nodes, 900)
    return heights, 2670 + 100 * density / density.std()


@pytest.mark.parametrize("height", [4000.5, 9000, 400_000, 1500, -500])
def test_a_shell_attracts_as_its_mass_below_the_point(height):
    inner, outer, r = R, R + 4000, R + height
    top = np.clip(r, inner, outer)
    gm = 4 / 3 * np.pi * G * 2670 * (top**3 - inner**3)
    potential = gm / r + 2 * np.pi * G * 2670 * (outer**2 - top**2)
    found = local(Layer.of(GLOBE, SPHERE, 4000.0, 2670.0), [0, 33.3, -61.7], [0, 5.1, -9.4], height)
    # The potential is 5.8 km of zeta, a hundred times any country's, so its limit is a relative one.
    np.testing.assert_allclose(found[:, 0], potential, rtol=1e-7)
    assert (np.abs(found[:, 1:] - [0, 0, -gm / r**2]) < STATED[1:]).all()


def test_a_shell_as_thick_as_a_mountains_root_has_its_mass():
    gm = 4 / 3 * np.pi * G * 450 * ((R - 30_000) ** 3 - (R - 60_000) ** 3)
    found = local(Layer.of(GLOBE, SPHERE, -30_000.0, 450.0, base=-30_000.0), [0, 33.3], [0, 5.1], 0)
    np.testing.assert_allclose(found[:, 0], -gm / R, rtol=1e-7)


def test_a_shell_whose_density_is_a_harmonic_has_that_harmonics_field():
    lat, lon = np.radians(np.reshape(all_nodes(GLOBE), (2, GLOBE.rows, GLOBE.columns)))
    layer = Layer.of(GLOBE, SPHERE, 3000.0, 200 * np.sin(lat) * np.cos(lat) * np.cos(lon))
    lat, lon, r = np.radians([20.2, -40.3]), np.radians([30.1, -15.7]), R + 3000.5
    size = 4 * np.pi * G * 200 / 25 * ((R + 3000) ** 5 - R**5) / r**3
    size *= 1 - 5 * np.radians(0.5) ** 2 / 6  # as a B-spline smooths these waves
    shape = np.sin(lat) * np.cos(lat) * np.cos(lon)
    expected = [shape, np.cos(2 * lat) * np.cos(lon) / r, -np.sin(lat) * np.sin(lon) / r, -3 * shape / r]
    assert_stated(local(layer, np.degrees(lat), np.degrees(lon), 3000.5), size * np.transpose(expected))


def polar_integral(ground, lat, lon, height, reach):
    """In spherical coordinates about the point, for rock of 2670 and water of 1030 kg/m^3."""
    (u, du), (v, dv) = (np.polynomial.legendre.leggauss(count) for count in (700, 12))
    psi, dpsi = reach / R * ((u[:, None] + 1) / 2) ** 3, 1.5 * reach / R * (((u + 1) / 2) ** 2 * du)[:, None]
    azimuth, (north, east, up) = np.linspace(0, 2 * np.pi, 360, endpoint=False), local_axes(lat, lon)
    sideways = np.cos(azimuth)[:, None] * north + np.sin(azimuth)[:, None] * east
    x, y, z = np.moveaxis(np.cos(psi)[..., None] * up + np.sin(psi)[..., None] * sideways, -1, 0)
    top, here = ground(np.degrees(np.arcsin(z)), np.degrees(np.arctan2(y, x))), R + height
    s = here * psi
    low, high = np.arcsinh(-height / s), np.arcsinh((top - height) / s)
    t = low + (high - low) * (v[:, None, None] + 1) / 2
    r, dr = here + s * np.sinh(t), s * np.cosh(t) * (high - low) * dv[:, None, None] / 2
    gm = G * (2670 - 1030 * (top < 0)) * r**2 * dr * np.sin(psi) * dpsi * 2 * np.pi / azimuth.size
    outward, upward = r * np.sin(psi), r * np.cos(psi) - here
    distance = np.hypot(outward, upward)
    parts = distance**2, outward * np.cos(azimuth), outward * np.sin(azimuth), upward
    return [np.sum(gm * part / distance**3) for part in parts]


def test_on_the_steepest_slope_at_the_shore_and_inside_it_is_the_brute_force_integral():
    nodes = Region.around(45, 10, half_width=3000, spacing=100)
    heights = rough_coast(nodes)[0]
    layer = Layer.of(nodes, SPHERE, heights, 2670.0, filling=1030.0)
    slope, middle = np.hypot(*np.gradient(heights, 100)), fading(nodes, 1500) == 1
    assert slope.max() > 0.9
    chosen = [
        np.where(middle, each, np.inf).argmin() for each in (-slope * (heights > 50), abs(heights), heights)
    ]
    lat, lon = (axis[[*chosen, chosen[0]]] + 1e-4 for axis in all_nodes(nodes))
    height = np.maximum(layer.thickness(lat, lon), 0) + np.array([0.5, 0.5, 0.5, -30])

    def ground(lat, lon):
        return layer.thickness(lat.ravel(), lon.ravel()).reshape(lat.shape)

    expected = [polar_integral(ground, *point, 7000) for point in zip(lat, lon, height, strict=True)]
    assert_stated(local(layer, lat, lon, height), expected)


def test_the_ground_is_the_cubic_spline_through_its_nodes():
    nodes = Region.around(45, 10, half_width=3000, spacing=100)
    heights = rough_coast(nodes)[0]
    lat, lon = nodes.scatter(200, np.random.default_rng(0), 0.5)
    found = Layer.of(nodes, GRS80, heights, 2670.0).thickness(lat, lon)
    np.testing.assert_allclose(found, RectBivariateSpline(*nodes.axes(), heights).ev(lat, lon), atol=1e-5)


@pytest.mark.slow
def test_rough_land_and_sea_on_the_ellipsoid_agree_with_harmonicas_prisms():
    harmonica = pytest.importorskip("harmonica")
    nodes = Region.around(-52, 179.99, half_width=2000, spacing=100)
    heights, density = rough_coast(nodes)
    layer = Layer.of(nodes, GRS80, heights, density, base=40.0, filling=1030.0)
    step = 8.0
    north, east = (each.ravel() for each in np.meshgrid(*[np.arange(-2000 + step / 2, 2000, step)] * 2))
    lat, lon = lat_lon(nodes, north, east)
    top = layer.thickness(lat, lon)
    rho = ndimage.map_coordinates(
        density, [north / 100 + 20, east / 100 + 20], prefilter=False, mode="mirror"
    )
    at = *nodes.scatter(4, np.random.default_rng(3), 0.5), None
    height = 40 + np.maximum(layer.thickness(*at[:2]), 0) + np.array([60, 60, 150, 900])

    expected = []
    for point in zip(*at[:2], height, strict=True):
        axes, origin = np.array(local_axes(*point[:2])), GRS80.position(*point)
        y, x, z = axes @ (GRS80.position(lat, lon, 40 + top / 2) - origin).T
        sides = [
            GRS80.position(*lat_lon(nodes, north + step / 2 * i, east + step / 2 * j), 40 + top / 2)
            for i, j in ((1, 0), (0, 1))
        ]
        half_y, half_x = (
            np.linalg.norm(each - GRS80.position(lat, lon, 40 + top / 2), axis=1) for each in sides
        )
        prisms = np.column_stack(
            [x - half_x, x + half_x, y - half_y, y + half_y, z - abs(top) / 2, z + abs(top) / 2]
        )
        signed = np.where(top < 0, 1030 - rho, rho)
        fields = (("potential", 1), ("g_n", 1e-5), ("g_e", 1e-5), ("g_z", -1e-5))
        expected.append(
            [
                harmonica.prism_gravity((0, 0, 0), prisms, signed, name, parallel=False) * unit
                for name, unit in fields
            ]
        )
    assert_stated(local(layer, *at[:2], height), expected)


def test_the_attractions_rise_is_its_own_difference():
    nodes = Region.around(45, 10, half_width=3000, spacing=100)
    layer = Layer.of(nodes, GRS80, *rough_coast(nodes))
    lat, lon = nodes.scatter(30, np.random.default_rng(0), 0.6)
    height = np.maximum(layer.thickness(lat, lon), 0) + 3
    below, here, above = (layer.attraction(lat, lon, height + step, care=2) for step in (-1, 0, 1))
    np.testing.assert_allclose(here[:, 4:], (above - below)[:, 1:4] / 2, atol=2e-9)


def test_a_layers_coefficients_give_its_field_aloft():
    nodes = Region.around(60, -100, half_width=150_000, spacing=5000)
    heights, density = rough_coast(nodes)
    layer = Layer.of(nodes, GRS80, 20 * heights, density, base=-30_000.0)
    lat, lon = nodes.scatter(20, np.random.default_rng(0))
    height, up = np.full(20, 300_000.0), local_axes(lat, lon)[2]
    series = Series(layer.coefficients(GRS80.radius, 300), GRS80.radius)
    found, sums = (
        series.derivatives(GRS80, GRS80.position(lat, lon, height), up),
        layer.attraction(lat, lon, height, 2),
    )
    np.testing.assert_allclose(found.potential, sums[:, 0], rtol=1e-5)
    np.testing.assert_allclose(found.gradient, sums[:, 1:4], atol=1e-9)


def test_coarse_nodes_give_the_coefficients_of_the_same_spline_on_fine_ones():
    nodes = Region(lat=40, lon=20, dlat=0.25, dlon=0.25, rows=13, columns=17)
    coarse = Layer.of(
        nodes, GRS80, np.random.default_rng(0).uniform(0, 3000, (13, 17)), 2670.0, hole=(2, 5, 4, 9)
    )
    lat, lon, height = np.array([40.1, 39.3]), np.array([20.4, 18.9]), np.full(2, 250_000.0)
    finer = coarse._on_finer_nodes()
    np.testing.assert_allclose(finer.thickness(lat, lon), coarse.thickness(lat, lon), atol=1e-9)
    assert_stated(local(finer, lat, lon, height), local(coarse, lat, lon, height))
    expected = finer._on_finer_nodes()._on_finer_nodes()._on_finer_nodes().coefficients(R, 360)
    assert np.linalg.norm(coarse.coefficients(R, 360) - expected) < 1e-5 * np.linalg.norm(expected[300:])


def test_the_compiled_loop_refuses_arrays_that_do_not_fit():
    layer = Layer.of(Region.around(45, 10, half_width=3000, spacing=500), GRS80, 100.0, 2670.0)
    with pytest.raises(ValueError, match="each point needs"):
        layer._integrator.add(np.zeros(2), np.zeros(3), np.zeros(2), np.zeros((2, 7)), 1.0)
    assert np.isnan(layer.attraction(np.array([np.nan]), np.zeros(1), np.zeros(1))).all()
