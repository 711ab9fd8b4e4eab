"""Each model Earth's truth against a potential written out again in 40-digit arithmetic."""

from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from scipy.special import lpmv

import modelearth
from modelearth import Harmonics, LevelEllipsoid, ModelEarth, PointMasses, Potential, Region, Sphere

REGION = Region.around(45, 10, half_width=20_000, spacing=2000)
MASSES = ((45.02, 10.03, -7000, 4e4), (44.9, 9.95, -500, -900))
HARMONICS = ((0, 3.0, 10, 20), (1, -8.0, 5, 60), (7, 90.0, -30, 100), (60, 12.0, 50, 14))
ARCSEC = mp.pi / 648_000


@pytest.fixture(autouse=True)
def _forty_digits():
    with mp.workdps(40):
        yield


def position(body, lat, lon, height):
    flattening = mp.mpf(getattr(body, "flattening", 0))
    phi, lam, e2 = mp.radians(lat), mp.radians(lon), flattening * (2 - flattening)
    n = body.radius / mp.sqrt(1 - e2 * mp.sin(phi) ** 2)
    p = (n + height) * mp.cos(phi)
    return mp.matrix([p * mp.cos(lam), p * mp.sin(lam), (n * (1 - e2) + height) * mp.sin(phi)])


def axes(lat, lon):
    unit = Sphere(radius=1)
    return position(unit, lat + 90, lon, 0), position(unit, 0, lon + 90, 0), position(unit, lat, lon, 0)


def slope(function, x, direction, order=1):
    return mp.diff(lambda t: function(x + t * direction), 0, order)


def disturbing_potential(body, masses=(), harmonics=()):
    sources = [(gm, position(body, *where)) for *where, gm in masses]
    zonals = [(n, size, axes(*pole)[2]) for n, size, *pole in harmonics]

    def potential(x):
        r = mp.norm(x)
        return sum(gm / mp.norm(x - source) for gm, source in sources) + sum(
            size * (body.radius / r) ** (n + 1) * mp.legendre(n, mp.fdot(x, pole) / r)
            for n, size, pole in zonals
        )

    return potential


def level_potential(body):
    a, b = mp.mpf(body.radius), body.radius * (1 - mp.mpf(body.flattening))
    focus, spin2 = mp.sqrt(a**2 - b**2), mp.mpf(body.angular_velocity) ** 2

    def q(u):
        return (1 + 3 * u**2 / focus**2) * mp.atan(focus / u) - 3 * u / focus

    def potential(x):
        d = mp.norm(x) ** 2 - focus**2
        u = mp.sqrt((d + mp.sqrt(d**2 + 4 * focus**2 * x[2] ** 2)) / 2)
        zonal = spin2 * a**2 / 2 * q(u) / q(b) * (x[2] ** 2 / u**2 - mp.mpf(1) / 3)
        return body.gm / focus * mp.atan(focus / u) + zonal + spin2 * (x[0] ** 2 + x[1] ** 2) / 2

    return potential


def gravity(potential, x, lat, lon):
    """Its size, and its zenith's northward and eastward tilts from the ellipsoid's normal."""
    north, east, up = (-slope(potential, x, axis) for axis in axes(lat, lon))
    return mp.norm([north, east, up]), mp.atan(north / up), mp.atan(east / up)


def assert_truth(earth, lat, lon, height, expected, *, absolute=0.0):
    truth = earth.truth({"lat": lat, "lon": lon, "height": height})
    for name, value in expected.items():
        assert truth[name].item() == pytest.approx(float(value), rel=2e-8, abs=absolute), name


@pytest.mark.parametrize("body", [Sphere(), LevelEllipsoid()], ids=["sphere", "ellipsoid"])
@pytest.mark.parametrize("point", [(45.05, 10.01, 2500), (89.99, -170, 0)])
def test_linear_truth_matches_differences_in_extended_precision(body, point):
    lat, lon, height = point
    degrees, sizes, pole_lat, pole_lon = zip(*HARMONICS, strict=True)
    field = PointMasses(*zip(*MASSES, strict=True)) + Harmonics(degrees, sizes, lat=pole_lat, lon=pole_lon)
    potential, x = disturbing_potential(body, MASSES, HARMONICS), position(body, *point)
    north, east, up = axes(lat, lon)
    if isinstance(body, Sphere):
        gamma, tilt = body.gravity, 0

        def falling(x):
            return 1 / mp.norm(x) ** 2
    else:
        gamma, tilt, _ = gravity(level_potential(body), x, lat, lon)

        def falling(x):
            return gravity(level_potential(body), x, lat, lon)[0]

    def anomaly(x):
        return -slope(potential, x, up) + potential(x) * slope(falling, x, up) / falling(x)

    expected = {
        "potential": potential(x),
        "zeta": potential(x) / gamma,
        "disturbance": -slope(potential, x, up) * 1e5,
        "anomaly": anomaly(x) * 1e5,
        "xi": (tilt - slope(potential, x, north) / gamma) / ARCSEC,
        "eta": -slope(potential, x, east) / gamma / ARCSEC,
        "gradient": slope(anomaly, x, up) * 1e9,
    }
    assert_truth(ModelEarth(field, REGION, reference=body), lat, lon, height, expected, absolute=1e-7)


def test_rotating_earth_matches_differences_in_extended_precision():
    earth, (lat, lon, height) = modelearth.model("filippov"), (37.0, 25.0, 1900.0)
    sizes = [earth.body.gm / earth.body.radius**2 * metres for metres in (20, 15, -10)]
    extra = disturbing_potential(earth.body, harmonics=[(n + 2, size, 90, 0) for n, size in enumerate(sizes)])
    normal, level = level_potential(earth.reference), level_potential(earth.body)

    def real(x):
        return level(x - mp.matrix([0, 0, 50])) + extra(x - mp.matrix([0, 0, 50]))

    def at(h):
        return position(earth.reference, lat, lon, h)

    def surface_point(height):
        number = normal(at(0)) - normal(at(height))
        return mp.findroot(lambda h: level(position(earth.body, 0, 0, 0)) - real(at(h)) - number, height)

    def anomaly(height):
        return (
            gravity(real, at(surface_point(height)), lat, lon)[0] - gravity(normal, at(height), lat, lon)[0]
        )

    h = surface_point(height)
    g, xi, eta = gravity(real, at(h), lat, lon)
    expected = {
        "zeta": h - height,
        "potential": real(at(h)) - normal(at(h)),
        "gravity": g * 1e5,
        "anomaly": anomaly(height) * 1e5,
        "disturbance": (g - gravity(normal, at(h), lat, lon)[0]) * 1e5,
        "xi": xi / ARCSEC,
        "eta": eta / ARCSEC,
        "gradient": (anomaly(height + 1) - anomaly(height - 1)) / 2 * 1e9,
    }
    assert_truth(earth, lat, lon, height, expected, absolute=1e-6)


@pytest.mark.parametrize(
    "name", ["masses-arctic", "harmonics", "mountain-model", "cone-30", "ridge", "fractal"]
)
def test_built_in_fields_satisfy_laplaces_equation_on_the_ground(name):
    earth = modelearth.model(name)
    points = earth.control_points(30)
    x = earth.reference.position(points.lat.values, points.lon.values, points.height.values)
    second = np.array(
        [earth.field.derivatives(earth.reference, x, axis + 0 * x).curvature for axis in np.eye(3)]
    )
    assert np.abs(second.sum(axis=0)).max() < 1e-9 * np.abs(second).max()


def test_monins_model_has_the_published_values():
    earth = modelearth.model("monin")
    truth = earth.truth({"lat": [0, 30, 60, 90], "lon": 17})
    np.testing.assert_allclose(truth.zeta, [0, -24.9378005617, -74.9376435431, -100], atol=1e-8)
    np.testing.assert_allclose(truth.anomaly, [0, -3.8039511655, -11.503242603, -15.398713013], atol=1e-8)
    np.testing.assert_allclose(truth.xi, [0, 2.8077024778, 2.8029781756, 0], atol=1e-8)
    assert earth.body.gm - earth.reference.gm == pytest.approx(-6261414491.07, abs=1)


def test_filippovs_test_earth_has_the_published_values():
    truth = modelearth.model("filippov").truth({"lat": 45, "lon": 0})
    assert truth.gravity.item() == pytest.approx(980071.161, abs=1e-3)
    assert truth.geopotential_number.item() == pytest.approx(17957.599, abs=1e-3)
    assert truth.ellipsoidal_height.item() == pytest.approx(1827.105 - 49.761, abs=1e-3)
    assert truth.xi.item() == pytest.approx(-5.431, abs=1e-3)


def test_normal_gravity_on_the_ellipsoid_matches_boule():
    boule = pytest.importorskip("boule")
    lat = np.linspace(-90, 90, 13)
    ours = LevelEllipsoid().normal_gravity(lat, 0 * lat).magnitude
    np.testing.assert_allclose(
        ours * 1e5, boule.GRS80.normal_gravity((0 * lat, lat, 0 * lat)), atol=1e-5, rtol=0
    )


def test_a_users_potential_is_differentiated_to_the_closed_form():
    source = Sphere().position(45, 10, -9000)
    own = Potential(lambda x, y, z: 5e4 / np.linalg.norm(np.stack([x, y, z], -1) - source, axis=-1))
    exact = ModelEarth(PointMasses(45, 10, -9000, 5e4), REGION)
    assert (
        modelearth.score(exact, replace(exact, field=own).truth()).eval("max_error / signal") < 1e-6
    ).all()


def test_global_model_sums_to_the_whole_attraction():
    body, degree, (lat, lon, r) = LevelEllipsoid(), 30, (np.radians(-20), np.radians(75), 6.5e6)
    field = Harmonics.random([2, 9, 30]) + PointMasses(10, 50, -5e6, 1e8)
    model = ModelEarth(field, REGION, reference=body).global_model(degree)
    total = 0
    for n, m in zip(*np.tril_indices(degree + 1), strict=True):
        norm = float(mp.sqrt((2 - (m == 0)) * (2 * n + 1) * mp.factorial(n - m) / mp.factorial(n + m)))
        wave = model.cosine[n, m] * np.cos(m * lon) + model.sine[n, m] * np.sin(m * lon)
        total += model.gm / r * (model.radius / r) ** n * norm * (-1) ** m * lpmv(m, n, np.sin(lat)) * wave
    x = r * np.array([[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]])
    attraction = body.gravity_field(x)[0] - (body.angular_velocity * r * np.cos(lat)) ** 2 / 2
    assert total == pytest.approx((attraction + field.derivatives(body, x, x).potential).item(), abs=1e-6)


def test_compensation_cancels_the_lowest_degrees():
    _, amplitudes = PointMasses.buried(45, 10, 400_000, compensation=3).zonal_series(Sphere(), 3)
    by_degree = np.abs(amplitudes.sum(axis=0))
    assert by_degree[:3].max() < 1e-10 * by_degree[3]
