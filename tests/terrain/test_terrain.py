import numpy as np
import pytest
import xarray as xr
from scipy import integrate, ndimage

import modelearth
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
        pytest.importorskip("harmonica").prism_gravity(points, prisms, densities, field, parallel=False)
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


def in_rings(hill, y, x, reach):
    """Newton's integral in polar coordinates round a point on the hill."""
    azimuth = np.linspace(0, 2 * np.pi, 256, endpoint=False)

    def ring(s):
        z = np.array([hill(y + s * np.cos(azimuth), x + s * np.sin(azimuth)), 0 * azimuth]) - hill(y, x)
        down, potential, outward = (
            f[0] - f[1] for f in (s / np.hypot(s, z), s * np.arcsinh(z / s), z / np.hypot(s, z))
        )
        slopes = -outward * np.array([np.cos(azimuth), np.sin(azimuth)]) / GAMMA / ARCSEC
        return 2 * np.pi * G * DENSITY * np.mean([down / 1e-5, potential / GAMMA, *slopes], axis=1)

    return integrate.quad_vec(ring, 0, reach, epsabs=1e-5)[0]


def test_smooth_ground_matches_a_quadrature_of_the_true_hill():
    def hill(y, x):
        return 1500 * np.exp(-(x**2 + y**2) / 2500**2)

    north = east = 500 * np.arange(-30.0, 31)
    dem, y, x = flat_grid(hill(north[:, None], east), north, east), 1130.0, -870.0
    result = terrain_effects(dem, {"lat": y * METRE, "lon": x * METRE}, earth=FLAT, smooth=True)
    assert_matches(result, in_rings(hill, y, x, 13e3))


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


def test_a_dem_of_many_windows_matches_harmonica_on_any_number_of_threads():
    north, east = 90 * np.arange(531.0), 70 * np.arange(603.0)
    ground = rough_ground((north.size, east.size), 1500) + 1e-2 * east
    y, x, points = scattered(north, east, 6)
    one, two = (
        terrain_effects(flat_grid(ground, north, east), points, earth=FLAT, threads=n) for n in (1, 2)
    )
    assert_matches(one, prism_field(north, east, 0, ground, DENSITY, (x, y, one["height"].values)))
    xr.testing.assert_identical(one, two)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("shape", [(2, 2), (3, 41), (33, 9), (65, 64)])
def test_a_plate_of_any_shape_is_one_prism(shape, smooth):
    north, east = 100 * np.arange(shape[0]), 80 * np.arange(shape[1])
    y, x, points = scattered(north, east, 8)
    plate, height = np.full(shape, 300.0), np.full(8, 1300.0)
    result = terrain_effects(
        flat_grid(plate, north, east), {**points, "height": height}, earth=FLAT, smooth=smooth
    )
    assert_matches(result, prism_field(north, east, 0, plate, DENSITY, (x, y, height)))


@pytest.mark.parametrize("smooth", [False, True])
def test_a_cap_of_a_spherical_shell_matches_its_closed_form(smooth):
    """On top of it, the sphere's share is 0.1% of 450 mGal, and more."""
    earth, thickness, cap = telluroid.Sphere(6371e3, GAMMA), 4000, np.radians(1)
    axis = np.arange(-330, 331) / 300
    distance = np.arccos(np.cos(np.radians(axis[:, None])) * np.cos(np.radians(axis)))
    share = np.clip(0.5 + (cap - distance) / np.radians(1 / 300), 0, 1)
    dem = xr.DataArray(np.full(share.shape, thickness), {"lat": axis, "lon": axis})
    inner, outer = (
        terrain_effects(
            dem, {"lat": 0, "lon": 0}, earth=earth, smooth=smooth, density=dem.copy(data=100 + part)
        )
        for part in (DENSITY * share, 0 * share)
    )

    def potential(r):
        def sheet(radius):
            return radius / r * (np.sqrt(r**2 + radius**2 - 2 * r * radius * np.cos(cap)) - (r - radius))

        return (
            2 * np.pi * G * DENSITY * integrate.fixed_quad(sheet, earth.radius, earth.radius + thickness)[0]
        )

    top = earth.radius + thickness
    gamma = earth.normal_gravity(0.0, thickness)
    assert (inner - outer)["zeta"].item() == pytest.approx(potential(top) / gamma, abs=5e-4)
    down = (potential(top - 1) - potential(top + 1)) / 2e-5
    assert (inner - outer)["disturbance"].item() == pytest.approx(down, abs=0.05)


def test_steep_smooth_ground_matches_a_quadrature_of_its_waves():
    """Slopes reach 68 degrees."""
    waves = np.random.default_rng(3).normal(0, 0.008, (2, 12))

    def ground(y, x):
        ripples = np.cos(np.multiply.outer(y, waves[0]) + np.multiply.outer(x, waves[1]) + np.arange(12)).sum(
            -1
        )
        return (900 + 45 * ripples) * np.exp(-((np.hypot(y, x) / 2200) ** 4))

    north = east = 30 * np.arange(-140.0, 141)
    dem = flat_grid(ground(*np.meshgrid(north, east, indexing="ij")), north, east)
    for y, x in np.random.default_rng(4).uniform(-900, 900, (3, 2)):
        result = terrain_effects(
            dem, {"lat": y * METRE, "lon": x * METRE}, earth=FLAT, smooth=True, bathymetry=False
        )
        assert_matches(result, in_rings(ground, y, x, 6000))


@pytest.mark.parametrize("smooth", [False, True])
def test_the_effect_over_a_fjord_is_continuous_in_height(smooth):
    north = east = 100 * np.arange(-80.0, 81)
    ground = 900 - 1400 * np.exp(-((east / 700) ** 2)) + 0 * north[:, None]
    height = np.array([0, 0.01, 1, 5, 30, 100])
    points = {"lat": 0, "lon": 200 * METRE, "height": height}
    result = terrain_effects(
        flat_grid(ground, north, east), points, earth=FLAT, smooth=smooth, bathymetry=True
    )
    places = 200 + 0 * height, 0 * height, height
    exact = prism_field(north, east, 0, ground, DENSITY - 1030 * (ground < 0), places)[0]
    np.testing.assert_allclose(result["disturbance"] - result["disturbance"][0], exact - exact[0], atol=0.05)


@pytest.mark.parametrize("bathymetry", [None, True])
def test_no_rock_is_lifted_to_a_meter_over_a_sea_that_is_all_zeros(bathymetry):
    north = east = 100 * np.arange(-80.0, 81)
    ground = np.maximum(900 - 1400 * np.exp(-((east / 700) ** 2)), 0) + 0 * north[:, None]
    height = np.array([0, 10, 30, 60])
    points = {"lat": 0, "lon": 0, "height": height}
    result = terrain_effects(
        flat_grid(ground, north, east), points, earth=FLAT, smooth=True, bathymetry=bathymetry
    )
    exact = prism_field(north, east, 0, ground, DENSITY, (0 * height, 0 * height, height))[0]
    np.testing.assert_allclose(result["disturbance"] - result["disturbance"][0], exact - exact[0], atol=0.15)


@pytest.mark.parametrize("height", [3e4, 4e5, 1.5e6])
def test_a_hill_seen_from_a_satellite_is_its_cells_point_masses(height):
    radius, axis = 6371e3, np.arange(-20, 21) / 200
    ground = 3000 + 0 * np.outer(axis, axis)
    result = terrain_effects(
        xr.DataArray(ground, {"lat": axis, "lon": axis}),
        {"lat": 0, "lon": 0, "height": height},
        earth=(earth := telluroid.Sphere(radius, GAMMA)),
    )
    nodes, weights = np.polynomial.legendre.leggauss(3)
    r, cosines = radius + 1500 * (1 + nodes[:, None, None]), np.cos(np.radians(axis))
    masses = G * DENSITY * 1500 * weights[:, None, None] * (r * np.radians(1 / 200)) ** 2 * cosines[:, None]
    cos_psi, own = np.outer(cosines, cosines), radius + height
    distance = np.sqrt(own**2 + r**2 - 2 * own * r * cos_psi)
    potential, pull = np.sum(masses / distance), np.sum(masses * (own - r * cos_psi) / distance**3)
    gamma = earth.normal_gravity(np.array(0.0), np.array(height))
    assert result["zeta"].item() == pytest.approx(potential / gamma, rel=3e-3)
    assert result["disturbance"].item() == pytest.approx(pull / 1e-5, rel=0.01)


@pytest.mark.parametrize(("reference", "rock", "under_water"), [(-200, 0, 600), (300, 300, 800)])
def test_under_water_the_harmonic_correction_takes_rock_less_water(reference, rock, under_water):
    """A plate that is missing above the point pulls, once corrected, as it would from below."""
    north = east = 40e3 * np.arange(-60.0, 61)
    floor = flat_grid(np.full((121, 121), -800.0), north, east)
    point = {"lat": 0, "lon": 0, "height": -800}
    result = terrain_effects(floor, point, reference=0 * floor + reference, earth=FLAT, bathymetry=True)
    plate = -2 * np.pi * G * (DENSITY * rock + (DENSITY - 1030) * under_water) / 1e-5
    assert result["harmonic_correction"].item() == pytest.approx(2 * plate)
    assert result["disturbance"].item() == pytest.approx(plate, abs=0.05)


def test_a_grid_of_densities_matches_harmonica():
    north = east = 200 * np.arange(90.0)
    ground = rough_ground((90, 90), 2500) - 500
    y, x, points = scattered(north, east)
    corners = np.array([0, north[-1]])
    grid = flat_grid(2.3 + 3e-5 * corners[:, None] - 1e-5 * corners, corners, corners).assign_attrs(
        units="g/cm^3"
    )
    result = terrain_effects(
        flat_grid(ground, north, east), points, earth=FLAT, density=grid, bathymetry=True
    )
    density = 2300 + 0.03 * north[:, None] - 0.01 * east - 1030 * (ground < 0)
    assert_matches(result, prism_field(north, east, 0, ground, density, (x, y, result["height"].values)))


def test_the_restored_gradient_is_that_of_the_anomaly():
    north = east = 0.004 * np.arange(80)
    dem = xr.DataArray(rough_ground((80, 80), 1500), {"lat": north, "lon": east})
    points = {"lat": 0.15, "lon": 0.17, "height": np.array([3480.0, 3500, 3520])}
    effect = terrain_effects(dem, points, degree=360, smooth=True)["anomaly"].values
    gravity = terrain_effects(dem, degree=360, smooth=True)["anomaly"]
    gradient = telluroid.solve(gravity, dem, at=points, terrain=True, no_model=True)["gradient"][1]
    assert gradient == pytest.approx((effect[2] - effect[0]) / 40 * 1e4, abs=0.2)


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
        ({"density": xr.DataArray(np.full((2, 2), 2.67), {"lat": [0, 1], "lon": [0, 1]})}, "g/cm"),
        ({"density": xr.DataArray(np.full((2, 2), 2670), {"lat": [0, 0.2], "lon": [0, 1]})}, "not cover lat"),
        ({"region": "0/2/0/1"}, "does not cover"),
        ({"at": {"lat": 0.5, "lon": 0.5}, "spacing": 0.1}, "given already"),
    ],
)
def test_bad_options_are_named(options, message):
    dem = xr.DataArray(np.ones((5, 5)), coords={"lat": np.linspace(0, 1, 5), "lon": np.linspace(0, 1, 5)})
    with pytest.raises(InputError, match=message):
        terrain_effects(dem, **options)


@pytest.mark.parametrize("reference", [0, -150])
def test_a_sea_a_lake_and_a_dry_basin_match_harmonica(reference):
    north = east = 500 * np.arange(90.0)
    ground = 100 + rough_ground((90, 90), 60)
    level = np.full(ground.shape, -np.inf)
    level[:, :30], level[50:, 40:] = 0, -200
    for basin in np.s_[:, :20], np.s_[10:35, 50:80], np.s_[60:80, 50:80]:
        ground[basin] -= 450
    y, x, points = scattered(north, east, 60)
    levels = {(20 * 500 * METRE, 60 * 500 * METRE): "dry", (70 * 500 * METRE, 60 * 500 * METRE): -200}
    dem = flat_grid(ground, north, east)
    base = {"reference": 0 * dem + reference} if reference else {}
    result = terrain_effects(dem, points, earth=FLAT, water_level=levels, **base)
    height, top = result["height"].values, np.maximum(ground, level)
    np.testing.assert_allclose(
        height, top[np.round(y / 500).astype(int), np.round(x / 500).astype(int)], atol=1e-3
    )

    def attraction(base, at):
        return prism_field(north, east, base, ground, DENSITY, at) + prism_field(
            north, east, ground, top, 1030, at
        )

    for i in np.argsort(height)[:20:4]:
        expected = -attraction(height[i], (x[i], y[i], height[i]))[0]
        assert result["terrain_correction"][i] == pytest.approx(expected, abs=0.05)
    if not reference:
        whole = result["disturbance"] - result["harmonic_correction"]
        np.testing.assert_allclose(whole, attraction(0, (x, y, height))[0], atol=0.05)
        depth = np.maximum(-height, 0)
        np.testing.assert_allclose(
            result["harmonic_correction"], -4e5 * np.pi * G * DENSITY * depth, atol=1e-6
        )


def test_points_that_stand_in_a_basin_show_that_it_is_dry():
    axis = np.linspace(0, 1, 101)
    valley = 300 - 500 * np.exp(-(((axis - 0.5) / 0.1) ** 2))
    dem = xr.DataArray(np.tile(valley, (101, 1)), {"lat": axis, "lon": axis})
    points = {"lat": [0.3, 0.6], "lon": [0.5, 0.5], "height": [-200.0, -200.0]}
    found, dry = (terrain_effects(dem, points, bathymetry=each) for each in (None, False))
    xr.testing.assert_allclose(found, dry)


def test_points_keep_their_columns_and_ellipsoidal_heights_are_converted_or_refused():
    earth = modelearth.model("rock-hills", half_width=20_000.0, detail=2000.0, model_degree=60)
    flown = earth.control_points(5, above=1500.0).to_dataframe().reset_index(drop=True)
    given = flown[["lat", "lon", "ellipsoidal_height", "zeta"]].assign(remark="007")
    with pytest.raises(InputError, match="model"):
        terrain_effects(earth.heights(), given)
    result = terrain_effects(earth.heights(), given, model=earth.global_model())
    expected = terrain_effects(earth.heights(), flown[["lat", "lon", "height"]])
    np.testing.assert_allclose(result["height"], flown["height"], atol=2)
    np.testing.assert_allclose(result["disturbance"], expected["disturbance"], atol=0.02)
    assert (result["remark"] == "007").all()
    np.testing.assert_array_equal(result["input_zeta"], flown["zeta"])
