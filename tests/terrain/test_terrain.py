import harmonica
import numpy as np
import pytest
import xarray as xr
from scipy import integrate, ndimage

import telluroid
from telluroid import InputError, terrain_effects

G, DENSITY, GAMMA = 6.6743e-11, 2670.0, 9.8
ARCSEC = np.pi / 648_000
# So large that its surface is a plane, as harmonica's prisms need.
FLAT = telluroid.Sphere(1e11, GAMMA)
METRE = np.degrees(1 / FLAT.radius)


def flat_grid(values, north, east):
    return xr.DataArray(values, coords={"lat": north * METRE, "lon": east * METRE})


def rough_ground(shape, relief, seed=1):
    noise = np.random.default_rng(seed).normal(size=shape)
    ground = sum(width * ndimage.gaussian_filter(noise, width) for width in (1, 3, 9)) * 1.0
    return relief * (ground - ground.min()) / np.ptp(ground)


def prism_field(north, east, base, top, density, points):
    """Harmonica's disturbance, zeta, xi and eta."""
    y, x = np.meshgrid(north, east, indexing="ij")
    dy, dx = (north[1] - north[0]) / 2, (east[1] - east[0]) / 2
    low, high = np.minimum(base, top), np.maximum(base, top)
    prisms = np.stack(np.broadcast_arrays(x - dx, x + dx, y - dy, y + dy, low, high), -1).reshape(-1, 6)
    densities = (density * np.sign(top - base)).ravel()
    down, potential, northward, eastward = (
        harmonica.prism_gravity(points, prisms, densities, field, parallel=False)
        for field in ("g_z", "potential", "g_n", "g_e")
    )
    to_arcsec = -1e-5 / GAMMA / ARCSEC
    return np.array([down, potential / GAMMA, northward * to_arcsec, eastward * to_arcsec])


def assert_matches(result, expected):
    for name, values, bound in zip(
        ("disturbance", "zeta", "xi", "eta"), expected, (0.05, 1e-4, 0.02, 0.02), strict=True
    ):
        np.testing.assert_allclose(result[name], values, rtol=0, atol=bound, err_msg=name)


def scattered(north, east, count=25):
    random = np.random.default_rng(2)
    y, x = random.uniform(north[0], north[-1], count), random.uniform(east[0], east[-1], count)
    return y, x, {"lat": y * METRE, "lon": x * METRE}


@pytest.mark.parametrize(("length", "width", "relief"), [(900, 700, 3000), (90, 60, 1200), (30, 30, 1500)])
def test_topography_and_terrain_correction_match_harmonica(length, width, relief):
    north, east = length * np.arange(110.0), width * np.arange(121.0)
    ground = 200 + rough_ground((north.size, east.size), relief)
    y, x, points = scattered(north, east)
    result = terrain_effects(flat_grid(ground, north, east), points, earth=FLAT)
    height = result["height"].values
    assert_matches(result, prism_field(north, east, 0, ground, DENSITY, (x, y, height)))
    for i in range(4):
        attraction = prism_field(north, east, height[i], ground, DENSITY, (x[i], y[i], height[i]))[0]
        assert result["terrain_correction"][i] == pytest.approx(-attraction, abs=0.05)


def test_airborne_points_match_harmonica():
    north = east = 250 * np.arange(90.0)
    ground = rough_ground((90, 90), 2000)
    y, x, points = scattered(north, east)
    height = np.linspace(2000, 7000, y.size)
    result = terrain_effects(flat_grid(ground, north, east), {**points, "height": height}, earth=FLAT)
    assert_matches(result, prism_field(north, east, 0, ground, DENSITY, (x, y, height)))


def test_sea_floor_voids_and_dry_depressions():
    north = east = 400 * np.arange(70.0)
    ground = rough_ground((70, 70), 2500) - 1200
    y, x, points = scattered(north, east)
    dem, land, floor = flat_grid(ground, north, east), np.maximum(ground, 0), np.minimum(ground, 0)

    at_sea = terrain_effects(dem, points, earth=FLAT, density=2400, bathymetry=True)
    places = (x, y, at_sea["height"].values)
    assert at_sea["height"].min() == 0
    rock = prism_field(north, east, 0, land, 2400, places)
    assert_matches(at_sea, rock + prism_field(north, east, 0, floor, 2400 - 1030, places))
    with pytest.warns(telluroid.TelluroidWarning, match="sea of no depth"):
        voids = terrain_effects(dem.where(dem > 0), points, earth=FLAT, density=2400, bathymetry=True)
    assert_matches(voids, rock)

    dry = terrain_effects(dem, points, earth=FLAT, bathymetry=False)
    expected = prism_field(north, east, 0, ground, DENSITY, (x, y, dry["height"].values))[0]
    np.testing.assert_allclose(dry["disturbance"] - dry["harmonic_correction"], expected, atol=0.05)


def test_harmonic_correction_continues_the_reference_masses_downward():
    """Ground at zero under a low wave: the outer field of the wave is known at any depth."""
    north = east = 2000 * np.arange(-150.0, 151)
    k, amplitude, mean = 2 * np.pi / 100e3, 100, 1500
    taper = np.exp(-((np.hypot(north[:, None], east) / 200e3) ** 6))
    wave = amplitude * np.sin(k * east) * taper
    ground, points = flat_grid(0 * wave, north, east), {"lat": 0, "lon": np.array([0, 25e3]) * METRE}
    wavy, level = (
        terrain_effects(ground, points, reference=ground + mean + part, earth=FLAT, smooth=True)
        for part in (wave, 0)
    )
    sheet = 2 * np.pi * G * DENSITY * amplitude * np.exp(k * mean)
    assert (wavy - level)["disturbance"][1] == pytest.approx(-sheet / 1e-5, abs=0.1)
    assert (wavy - level)["eta"][0] == pytest.approx(sheet / GAMMA / ARCSEC, abs=0.02)
    assert level["harmonic_correction"][0] == pytest.approx(-4 * np.pi * G * DENSITY * mean / 1e-5)


def test_smooth_ground_matches_a_quadrature_of_the_true_hill():
    def hill(y, x):
        return 1500 * np.exp(-(x**2 + y**2) / 2500**2)

    north = east = 500 * np.arange(-30.0, 31)
    dem, y, x = flat_grid(hill(north[:, None], east), north, east), 1130.0, -870.0
    azimuth = np.linspace(0, 2 * np.pi, 256, endpoint=False)

    def ring(s):
        z = np.array([hill(y + s * np.cos(azimuth), x + s * np.sin(azimuth)), 0 * azimuth]) - hill(y, x)
        down, potential, outward = (
            f[0] - f[1] for f in (s / np.hypot(s, z), s * np.arcsinh(z / s), z / np.hypot(s, z))
        )
        slopes = -outward * np.array([np.cos(azimuth), np.sin(azimuth)]) / GAMMA / ARCSEC
        return 2 * np.pi * G * DENSITY * np.mean([down / 1e-5, potential / GAMMA, *slopes], axis=1)

    result = terrain_effects(dem, {"lat": y * METRE, "lon": x * METRE}, earth=FLAT, smooth=True)
    assert_matches(result, integrate.quad_vec(ring, 0, 13e3, epsabs=1e-5)[0])


@pytest.mark.parametrize("smooth", [False, True])
def test_curvature_and_converging_meridians_against_point_masses(smooth):
    """A distant plateau at 60 degrees north, across the antimeridian."""
    earth = telluroid.Sphere(6371e3, GAMMA)
    lat, lon = 58 + 0.04 * np.arange(100), 176 + 0.08 * np.arange(100)
    ground = np.zeros((100, 100))
    ground[60:95, 55:95] = 2000
    point = {"lat": 58.5, "lon": 177.0}
    result = terrain_effects(
        xr.DataArray(ground, coords={"lat": lat, "lon": lon}), point, earth=earth, smooth=smooth
    )

    phi, lam = np.radians(np.meshgrid(lat[60:95], lon[55:95] - point["lon"], indexing="ij"))
    radius, here = earth.radius + 1000, np.radians(point["lat"])
    mass = DENSITY * 2000 * radius**2 * np.cos(phi) * np.radians(0.04) * np.radians(0.08)
    x, east, z = radius * np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    north, up = z * np.cos(here) - x * np.sin(here), x * np.cos(here) + z * np.sin(here) - earth.radius
    distance = np.sqrt(north**2 + east**2 + up**2)
    pull = [np.sum(G * mass * part / distance**3) for part in (-up, distance**2, -north, -east)]
    expected = np.array(pull) / [1e-5, GAMMA, GAMMA * ARCSEC, GAMMA * ARCSEC]
    np.testing.assert_allclose(
        [result[name].item() for name in ("disturbance", "zeta", "xi", "eta")], expected, rtol=5e-3
    )


def test_a_coarser_grid_gets_the_values_at_its_nodes():
    north = east = 300 * np.arange(40.0)
    dem = flat_grid(rough_ground((40, 40), 800), north, east)
    whole, coarse = (terrain_effects(dem, at, earth=FLAT, smooth=True) for at in (None, dem[::3, ::3]))
    np.testing.assert_allclose(coarse["anomaly"], whole["anomaly"][::3, ::3], atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": {"lat": 50, "lon": 0.5}}, "outside the DEM"),
        ({"density": 2.67}, "kg/m"),
        ({"degree": -1}, "negative"),
    ],
)
def test_bad_options_are_named(options, message):
    dem = xr.DataArray(np.ones((5, 5)), coords={"lat": np.linspace(0, 1, 5), "lon": np.linspace(0, 1, 5)})
    with pytest.raises(InputError, match=message):
        terrain_effects(dem, **options)
