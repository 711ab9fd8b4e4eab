from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import modelearth
from telluroid import (
    Ellipsoid,
    GlobalModel,
    InputError,
    Sphere,
    TelluroidWarning,
    normal_field,
    read_model,
    synthesize,
)
from telluroid.reference._atmosphere import atmospheric_correction
from telluroid.reference._disturbing import tidal_gravity

GRS80 = modelearth.LevelEllipsoid()
FIELD = modelearth.Harmonics.random([2, 3, 7, 19, 44, 59, 60], anomaly=8.0)
# Its mass and potential are not GRS80's, so every zero-degree term matters.
BODY = modelearth.LevelEllipsoid(gm=GRS80.gm * (1 + 2e-7))
EARTH = modelearth.RotatingEarth(FIELD, modelearth.Region.globe(spacing=1e6), body=BODY)
MODEL = replace(EARTH.global_model(60), name="sixty", tide_system="tide-free")
TOLERANCES = {"zeta": 1e-6, "anomaly": 1e-4, "disturbance": 1e-4, "xi": 2e-5, "eta": 2e-5, "gradient": 2e-3}


def rough_ground(lat, lon):
    heights = np.random.default_rng(0).uniform(-400, 6000, (len(lat), len(lon)))
    return xr.DataArray(heights, [("lat", lat), ("lon", lon)], name="height")


def scattered(count, south=-90, north=90):
    columns = np.random.default_rng(count).uniform([south, -180, 0], [north, 360, 6000], (count, 3)).T
    return dict(zip(("lat", "lon", "height"), columns, strict=True))


def assert_matches(found, truth):
    for name, tolerance in TOLERANCES.items():
        np.testing.assert_allclose(found[name], truth[name], rtol=0, atol=tolerance, err_msg=name)


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        (np.linspace(44, 48, 140), np.linspace(178, 183, 9)),
        (np.linspace(-90, 90, 46), np.arange(-180, 180, 15)),
        (np.linspace(89.99, 90, 61), np.arange(0, 360, 30)),
        (np.linspace(-90, 90, 4), np.arange(0, 360, 40)),
        (38.5 + np.arange(4) / 1200, -123.05 + np.arange(21) / 1200),
    ],
    ids=["antimeridian", "globe", "beside the pole", "coarser than the model", "small steps far west"],
)
def test_a_grid_on_rough_ground_has_the_exact_field(lat, lon):
    ground = rough_ground(lat, lon)
    assert_matches(synthesize(MODEL, ground, w0=BODY.surface_potential), EARTH.truth(ground.to_dataset()))


@pytest.mark.parametrize(
    "points",
    [scattered(5), scattered(600), {"lat": [90, -90, 0], "lon": [20, 30, 40], "height": [0, 3e3, 2e4]}],
    ids=["few", "many", "poles"],
)
def test_points_have_the_exact_field(points):
    assert_matches(synthesize(MODEL, points, w0=BODY.surface_potential), EARTH.truth(points))


def test_ellipsoidal_heights_name_the_same_points():
    truth = EARTH.truth(points := scattered(20))
    points["height"] = truth.ellipsoidal_height.values
    found = synthesize(MODEL, points, w0=BODY.surface_potential, ellipsoidal_heights=True)
    assert_matches(found, truth)
    np.testing.assert_allclose(found.potential, truth.potential, rtol=0, atol=1e-5)


def test_on_a_sphere_the_theory_is_linear_and_the_central_term_normal():
    earth = modelearth.ModelEarth(FIELD, EARTH.region)
    found = synthesize(
        earth.global_model(60), points := scattered(30), earth=Sphere(earth.reference.radius, 9.81)
    )
    assert_matches(found, earth.truth(points))


def test_a_real_model_on_a_sphere_loses_its_flattening():
    with pytest.warns(TelluroidWarning, match="GRS80's is taken out"):
        found = synthesize(MODEL, scattered(9), earth=Sphere(6_371_000, 9.81))
    assert abs(found.zeta).max() < 300


def test_tiles_agree_with_the_whole():
    ground = rough_ground(np.linspace(10, 14, 150), np.linspace(0, 4, 150)).cumsum("lat") / 100
    tile = ground[100:140, 20:90]
    difference = abs(synthesize(MODEL, ground) - synthesize(MODEL, tile, threads=1)).max()
    assert difference.zeta < 1e-6
    assert max(difference.xi, difference.eta) < 1e-5


@pytest.mark.parametrize("degree", [0, 1, 2, 3, 5, 20])
def test_truncating_the_normal_field_leaves_nothing(degree):
    zonals = np.zeros((21, 21))
    zonals[:, 0] = GRS80.zonal_coefficients() * (GRS80.radius / 6.3e6) ** np.arange(21) * GRS80.gm / 4e14
    found = synthesize(GlobalModel(zonals, 0 * zonals, 4e14, 6.3e6), scattered(4), degree=degree)
    np.testing.assert_allclose(found.zeta, 0, atol=1e-6)


def test_zero_degree_term_and_w0():
    place, grs80 = {"lat": 0, "lon": 0}, Ellipsoid.named("GRS80")
    without = synthesize(MODEL, place, zero_degree=False)
    shift = synthesize(MODEL, place, w0=grs80.potential - 7.45) - without
    radius, gamma, mass = grs80.semimajor_axis, grs80.equatorial_gravity, BODY.gm - grs80.gm
    assert shift.zeta.item() == pytest.approx((mass / radius + 7.45) / gamma, rel=1e-4)
    assert shift.anomaly.item() == pytest.approx(-1e5 * (mass / radius + 2 * 7.45) / radius, rel=0.02)


def test_tide_systems_differ_by_ekmans_formulas():
    lat = np.array([0, 35.4, 90])
    free, zero, mean = (
        synthesize(MODEL, {"lat": lat, "lon": 0}, tide_system=name).zeta
        for name in (None, "zero_tide", "mean-tide")
    )
    permanent = 0.099 - 0.296 * np.sin(np.radians(lat)) ** 2
    np.testing.assert_allclose(mean - zero, permanent, atol=3e-3)
    np.testing.assert_allclose(zero - free, 0.3 * permanent, atol=2e-3)


@pytest.mark.parametrize(
    "where",
    [scattered(7), scattered(600), rough_ground(np.linspace(-90, 90, 46), np.arange(-180, 180, 15))],
    ids=["few", "many", "grid"],
)
def test_mean_gravity_has_the_pull_of_the_sun_and_the_moon(where):
    """Ekman's mean minus zero gravity is -30.4 + 91.2 sin^2(lat) microgal: weaker on the equator."""
    zero, mean = (synthesize(MODEL, where, tide_system=name) for name in ("zero-tide", "mean-tide"))
    pull = (-0.0304 + 0.0912 * np.sin(np.radians(zero.lat)) ** 2).broadcast_like(zero.zeta)
    np.testing.assert_allclose(mean.disturbance - zero.disturbance, pull, atol=6e-4)
    np.testing.assert_allclose(mean.anomaly - zero.anomaly, 2 * pull, atol=12e-4)
    tilt = 0.296 / 6.371e6 * 206265 * np.sin(2 * np.radians(zero.lat)).broadcast_like(zero.zeta)
    np.testing.assert_allclose(mean.xi - zero.xi, tilt, atol=2e-4)


@pytest.mark.parametrize("quantity", ["anomaly", "disturbance"])
@pytest.mark.parametrize("system", ["zero-tide", "mean-tide"])
def test_the_tide_in_a_surveys_gravity_is_that_of_the_synthesis(quantity, system):
    points = scattered(9)
    change = synthesize(MODEL, points, tide_system=system) - synthesize(MODEL, points)
    found = tidal_gravity(MODEL, "tide-free", system, points["lat"], quantity) * 1e5
    np.testing.assert_allclose(found, change[quantity], atol=1.5e-3)


def test_a_mean_tide_model_is_the_same_earth():
    as_mean = replace(changed(2, MODEL.cosine[2, 0] - 4.2007e-9 - 1.3914e-8), tide_system="mean-tide")
    points = scattered(5)
    for asked, system in ((None, "mean-tide"), ("tide-free", "tide-free")):
        found = synthesize(as_mean, points, tide_system=asked)
        difference = abs(found - synthesize(MODEL, points, tide_system=system)).max()
        assert max(difference.zeta, difference.disturbance) < 1e-4


def test_the_plumb_line_curvature_can_be_left_out():
    place = {"lat": 45, "lon": 0, "height": 2000}
    tilt = synthesize(MODEL, place).xi - synthesize(MODEL, place, plumb_line_curvature=False).xi
    assert tilt.item() == pytest.approx(0.342, abs=2e-3)


def test_atmospheric_correction_is_that_of_the_grs80_table():
    heights = np.array([0, 1, 2, 4, 6, 10, 15, 20]) * 1000
    table = [0.87, 0.77, 0.68, 0.53, 0.41, 0.23, 0.10, 0.05]
    np.testing.assert_allclose(atmospheric_correction(heights) * 1e5, table, atol=0.008)


def changed(degree, value):
    cosine = MODEL.cosine.copy()
    cosine[degree, 0] = value
    return replace(MODEL, cosine=cosine)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (MODEL, {"degree": 61}, "sixty has the degrees 0 to 60"),
        (MODEL, {"degree": 2.5}, "sixty has the degrees 0 to 60"),
        (MODEL, {"w0": 6263685.6}, "far from"),
        (MODEL, {"w0": 62636856.0, "zero_degree": False}, "not both"),
        (MODEL, {"w0": 62636856.0, "earth": Sphere(6.4e6, 9.8)}, "needs a level ellipsoid"),
        (MODEL, {"tide_system": "high"}, "choose from tide-free"),
        (replace(MODEL, tide_system=None), {"tide_system": "zero-tide"}, "does not state"),
        (changed(0, 0), {}, "has GM = 0"),
        (changed(2, 0), {}, "whole field"),
        (changed(9, np.nan), {}, "degree 9 is not finite"),
    ],
)
def test_bad_options_and_models_are_refused(model, options, cause):
    with pytest.raises(InputError, match=cause):
        synthesize(model, {"lat": 0, "lon": 0}, **options)


def test_egm96_reproduces_the_icgem_grids(real_data):
    def table(name):
        text = (real_data / "models" / f"EGM96_{name}.gdf").read_text()
        return np.loadtxt(text.partition("end_of_head")[2].splitlines()[1:]).T

    (lon, lat, potential), (*_, gravity) = table("potential"), table("gravity")
    model = read_model(real_data / "models" / "EGM96.gfc")
    found = synthesize(model, {"lat": lat, "lon": lon}, earth="WGS84", ellipsoidal_heights=True)
    normal = normal_field(lat, ellipsoid="WGS84").gravity.values * 1e5
    attraction = normal_field(lat, ellipsoid="WGS84", centrifugal=False).potential.values
    np.testing.assert_allclose(found.potential + attraction, potential, rtol=0, atol=1e-5)
    np.testing.assert_allclose(found.disturbance + normal, gravity, rtol=0, atol=1e-4)


def test_a_model_and_the_reference_bodies_print_on_one_short_line():
    assert repr(MODEL).startswith("GlobalModel(name='sixty', max_degree=60, gm=3.986")
    for each in (MODEL, Ellipsoid.named("GRS80"), Sphere(6371e3, 9.81)):
        assert "\n" not in repr(each)
        assert len(repr(each)) < 160
