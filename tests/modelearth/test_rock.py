"""The Earths of rock are like real ground, and their truth, datum and global model are what they claim."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import modelearth
import telluroid
from modelearth import GlobalField, Harmonics, LevelEllipsoid, ModelEarth, Region, RotatingEarth
from modelearth.earths._reference import local_axes
from modelearth.earths._region import cell_size
from modelearth.rock import _landscapes
from telluroid import InputError, TelluroidWarning

PLATE = 2 * np.pi * 6.6743e-11 * 1e5  # mGal for each kg/m^2
STATED = {"zeta": 2e-4, "anomaly": 0.02, "disturbance": 0.02, "xi": 0.005, "eta": 0.005}

built = cache(modelearth.model)


def terrain(heights, step=0.01, lat=30.0, lon=-70.0):
    rows, columns = np.shape(heights)
    return xr.DataArray(
        heights, {"lat": lat + step * np.arange(rows), "lon": lon + step * np.arange(columns)}
    )


def hills(seed=0, size=41):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(size, size)), 2)
    return terrain(900 + 200 * noise / noise.std())


@pytest.mark.parametrize("seed", range(10))
def test_the_mountains_are_4_km_high_and_steeper_than_35_degrees(seed):
    nodes = built("rock-mountains").crust.terrain.nodes
    heights = _landscapes.mountains(nodes, 4000, seed)
    slopes = np.degrees(np.arctan(np.hypot(*np.gradient(heights, *cell_size(nodes)))))
    assert heights.max() == pytest.approx(4000)
    assert heights.min() > 0
    assert (slopes > 35).sum() > 300


def test_gravity_follows_the_heights_and_the_mountains_have_roots():
    truth = built("rock-mountains").control_points(300)
    assert np.polyfit(truth.height, truth.anomaly, 1)[0] == pytest.approx(0.11, abs=0.02)
    flat = {"geology": 0, "detail": 2000.0}
    rooted, rootless = (built("rock-mountains", compensation=each, **flat) for each in (1, 0))
    difference = rooted.control_points(20).disturbance - rootless.control_points(20).disturbance
    assert (difference < -30).all()


def test_the_roots_carry_the_load():
    """Its degree 0 is the crust's whole mass."""
    masses = [
        built("rock-mountains", compensation=each, geology=0, detail=2000.0).crust.coefficients(6.4e6, 2)[
            0, 0
        ]
        for each in (1, 0)
    ]
    assert abs(masses[0] / masses[1]) < 0.02


def test_the_coast_has_a_deep_sea_a_shelf_and_fjords():
    heights = built("rock-coast").heights().values
    wet = heights < 0
    assert heights.min() < -1900
    assert 0.1 < ((heights < -100) & (heights > -300)).mean() < 0.4
    narrow = wet & ~ndimage.binary_opening(wet, iterations=8, border_value=1)
    walled = ndimage.maximum_filter(heights, 15) > 500
    assert (narrow & walled & (heights < -200)).sum() > 100


@pytest.mark.parametrize("name", ["rock-mountains", "rock-coast"])
def test_the_truth_is_newtons_integral_at_the_point_itself(name):
    """Taken with far more care, and without the continuation from a vantage."""
    earth = built(name)
    lat, lon = earth.region.scatter(4000, np.random.default_rng(0))
    nearest_shore = np.argsort(np.abs(earth.crust.solid(lat, lon)))[:20]
    lat, lon = (np.concatenate([axis[nearest_shore], axis[:40]]) for axis in (lat, lon))
    truth = earth.truth(
        {"lat": lat, "lon": lon, "height": earth.ground(lat, lon) + np.resize([0.3, 0.3, 50, 5000], 60)}
    )
    h, (north, east, up) = truth.ellipsoidal_height.values, local_axes(lat, lon)
    position = earth.reference.position(lat, lon, h)
    potential, gravity = earth._gravity_field(position)
    masses = earth.crust.attraction(lat, lon, h, care=2.5)
    potential, gravity = potential + masses[:, 0], gravity + masses[:, 1:4]
    np.testing.assert_allclose(
        earth.body.surface_potential - potential, truth.geopotential_number, atol=9.8e-4
    )
    np.testing.assert_allclose(np.linalg.norm(gravity, axis=1) * 1e5, truth.gravity, atol=0.01, rtol=0)
    for deflection, axis in (("xi", north), ("eta", east)):
        angle = np.degrees(np.arctan(np.vecdot(gravity, axis) / np.vecdot(gravity, up))) * 3600
        np.testing.assert_allclose(angle, truth[deflection], atol=0.0025)


@pytest.mark.parametrize("name", ["rock-mountains", "rock-coast"])
def test_the_masses_stand_on_the_earths_own_quasigeoid(name):
    earth = built(name)
    truth = earth.control_points(100)
    assert np.abs(earth.crust.sea_level(truth.lat.values, truth.lon.values) - truth.zeta).max() < 0.25


@pytest.mark.parametrize(("sea", "medium"), [(True, 1030), (False, 0)])
def test_below_sea_level_gravity_grows_as_poissons_equation_says(sea, medium):
    earth = modelearth.model("rock-hills", dem=terrain(np.full((9, 9), -400.0), 0.2), sea=sea, geology=0)
    truth = earth.truth({"lat": 30.8, "lon": -69.2, "height": [-400, -300, -100, 0]})
    free_air = np.diff(telluroid.Ellipsoid.named("GRS80").normal_gravity(30.8, truth.height.values)) * 1e5
    expected = free_air + 2 * PLATE * medium * np.diff(truth.height)
    np.testing.assert_allclose(np.diff(truth.gravity), expected, atol=0.2)
    assert earth.ground(np.array([30.8]), np.array([-69.2])) == pytest.approx(0 if sea else -400)


@pytest.mark.slow
@pytest.mark.parametrize("step", [0.005, 0.2])
def test_the_stated_error_holds_on_a_high_plateau_up_to_the_widest_dem(step):
    dem = 5000 + (hills(size=150) - 900).assign_coords(
        lat=30 + step * np.arange(150), lon=step * np.arange(150)
    )
    earth = modelearth.model("rock-hills", dem=dem)
    lat, lon = earth.region.scatter(30, np.random.default_rng(0))
    at = lat, lon, earth.crust.vantage(lat, lon, earth.ground(lat, lon))
    error = np.abs(earth.crust.attraction(*at) - earth.crust.attraction(*at, care=2.5)).max(axis=0)
    assert error[0] < 9.8e-4
    assert error[1:4].max() < 1e-7


def test_the_geoid_is_scored_from_the_ground_whatever_the_points_height():
    earth = built("rock-mountains")
    truth = earth.control_points(5)
    aloft = truth[["geoid"]].assign(height=truth.height + 3000)
    assert earth.truth(aloft).geoid.isnull().all()
    assert modelearth.score(earth, aloft).max_error[0] < 1e-9


def test_a_sea_that_is_stored_as_zero_is_reported_and_can_be_declared():
    dem = (hills() - hills().median()).clip(0)
    with pytest.warns(TelluroidWarning, match="at zero, and are taken as land"):
        modelearth.model("rock-hills", dem=dem)
    with pytest.warns(TelluroidWarning, match="at zero, and are taken as sea"):
        earth = modelearth.model("rock-hills", dem=dem, sea=True, stations=200)
    assert (earth.observations().height < 1).mean() < 0.1


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (lambda: {"sea": 1025}, "true or false"),
        (lambda: {"dem": terrain(np.full((9, 9), 100.0), 1e-4)}, "m across"),
        (lambda: {"dem": hills(), "spacing": 1e6}, "too wide"),
    ],
)
def test_parameters_that_would_give_a_wrong_earth_are_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        modelearth.model("rock-hills", **parameters())


def test_the_geoid_is_the_ellipsoidal_height_minus_helmerts():
    truth = built("rock-mountains").control_points(50)
    bouguer = truth.anomaly - 0.1119 * truth.height
    np.testing.assert_allclose(truth.geoid - truth.zeta, bouguer * truth.height / 980_200, atol=0.006)
    assert (truth.geoid - truth.zeta).min() < -0.2


def test_the_global_model_is_the_earths_own_field_with_the_errors_that_it_states(tmp_path, small):
    earth = modelearth.model("rock-hills", **small | {"model_degree": 240})
    exact = replace(earth, model_errors=0).global_model()
    points = {"lat": [45, 45.3, 20], "lon": [10, 9.5, 100], "height": 300_000}
    found, truth = telluroid.synthesize(exact, points), earth.truth(points)
    for name, limit in STATED.items():
        np.testing.assert_allclose(found[name], truth[name], atol=limit)

    stated = telluroid.read_model(modelearth.export(earth, tmp_path)["model"])
    errors = ((stated.cosine - exact.cosine) ** 2 + (stated.sine - exact.sine) ** 2).sum(axis=1)
    assert np.mean(errors[2:] / stated.error_degree_variances[2:]) == pytest.approx(1, abs=0.05)
    assert stated.radius * np.sqrt(errors[:201].sum()) == pytest.approx(0.02, rel=0.1)
    assert (stated.max_degree, stated.tide_system) == (240, "tide-free")


def test_w0_and_the_permanent_tide_move_zeta_as_the_iers_has_it(small):
    point = {"lat": [0, 90], "lon": 0, "height": 0}
    plain, mean_tide, ihrs = (
        modelearth.model("rock-hills", model_errors=0, **small, **changes)
        for changes in ({}, {"tide_system": "mean-tide"}, {"w0": 62_636_853.4})
    )
    np.testing.assert_allclose(ihrs.truth(point).zeta - plain.truth(point).zeta, 7.45 / 9.806, atol=0.003)
    assert mean_tide.global_model().cosine[2, 0] - plain.global_model().cosine[2, 0] == pytest.approx(
        1.8115e-8, rel=1e-3
    )


def test_a_seed_repeats_and_another_differs(small):
    first, again, other = (modelearth.model("rock-hills", seed=seed, **small) for seed in (3, 3, 4))
    xr.testing.assert_identical(first.observations(), again.observations())
    assert abs(first.heights() - other.heights()).max() > 100
    assert abs(first.global_model().cosine - other.global_model().cosine).max() > 1e-7


def test_coefficients_as_a_field_are_the_field_that_they_were_made_of():
    source = RotatingEarth(Harmonics.random([2, 7, 30, 90]), Region.globe(spacing=2e6), body=LevelEllipsoid())
    points = {"lat": [90, -90, 0, 47.3], "lon": [0, 50, 180, 8.1], "height": [0, 3000, 100, 9000]}
    again = replace(source, field=GlobalField(source.global_model(90)))
    xr.testing.assert_allclose(again.truth(points), source.truth(points), rtol=0, atol=1e-5)
    with pytest.raises(InputError, match="needs an ellipsoid"):
        ModelEarth(again.field, source.region).truth(points)


def test_a_given_field_is_the_earths_long_waves_and_the_terrain_is_not_counted_twice():
    given = replace(modelearth.model("mountain-model").global_model(90), tide_system="tide-free")
    earth = modelearth.model("rock-hills", dem=hills(), field=given, model_errors=0)
    points = {"lat": [30.2, 31, -10], "lon": [-69.8, -69, 0]}
    found, expected = (telluroid.synthesize(each, points).zeta for each in (earth.global_model(90), given))
    np.testing.assert_allclose(found, expected, atol=2e-4)


@pytest.mark.parametrize(
    "disguise",
    [
        lambda dem: dem,
        lambda dem: dem.isel(lat=slice(None, None, -1)).transpose(),
        lambda dem: (dem / 0.3048).assign_attrs(units="ft"),
        lambda dem: dem.assign_coords(lon=dem.lon + 360),
    ],
)
def test_a_users_dem_is_the_ground(disguise):
    dem = hills()
    earth = modelearth.model("rock-hills", dem=disguise(dem), geology=0)
    lat, lon = (axis.values.ravel() for axis in xr.broadcast(dem.lat, dem.lon))
    np.testing.assert_allclose(earth.ground(lat, lon), dem.values.ravel(), atol=1e-6)


def test_a_dem_may_cross_the_180th_meridian():
    east, across = (
        hills().assign_coords(lon=np.linspace(9.8, 10.2, 41)),
        (np.linspace(179.8, 180.2, 41) + 180) % 360 - 180,
    )
    found = [
        modelearth.model("rock-hills", dem=dem).crust.attraction(
            np.array([30.2]), np.array([lon]), np.array([3000.0])
        )
        for dem, lon in ((east, 10.1), (east.assign_coords(lon=across), -179.9))
    ]
    assert found[0][0, 0] == pytest.approx(found[1][0, 0], abs=0.05)


def test_a_dems_holes_and_low_ground_are_reported():
    holed = hills()
    holed[20, 20:22] = np.nan
    with pytest.warns(TelluroidWarning, match="holes at 2 of 1681 nodes, which are filled"):
        assert abs(modelearth.model("rock-hills", dem=holed).heights()[20, 20] - hills()[20, 20]) < 100
    with pytest.warns(TelluroidWarning, match="taken as sea floor"):
        assert modelearth.model("rock-hills", dem=hills() - 900).observations().height.min() >= 0


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"dem": hills().where(hills() > 900)}, "if they are sea"),
        ({"dem": hills() * 30}, "implausible"),
        ({"dem": hills().assign_attrs(units="mGal")}, "in mGal"),
        ({"dem": terrain(np.zeros((9, 9)), 5)}, "at most 30 degrees"),
        ({"dem": hills()[:3]}, "from 8 x 8"),
        ({"dem": hills().isel(lat=[0, 1, 2, 3, 4, 5, 6, 20])}, "not evenly spaced"),
        ({"dem": [[1, 2]]}, "must be a file"),
        ({"dem": hills(), "height": 900.0}, "height describes the built-in terrain"),
        ({"density": 2.67}, "density must be"),
        ({"w0": 6e7}, "w0 must be near"),
        ({"tide_system": "high"}, "unknown tide system"),
        ({"field": 5}, "field must be"),
        ({"seed": -1}, "negative"),
        ({"spacing": 0}, "positive"),
    ],
)
def test_bad_parameters_of_rock_are_named(parameters, message):
    with pytest.raises(InputError, match=message):
        modelearth.model("rock-hills", **parameters)
