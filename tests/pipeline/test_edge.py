"""`near_edge` follows the expected error: past a border, in a gap, and at the rim of a grid."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import modelearth
import telluroid

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")

SEEDS = range(2)
GAP = 40, 0  # km east and north of the middle


@cache
def rock(seed):
    size = {"half_width": 150_000, "spacing": 6000.0, "detail": 2000.0}
    return modelearth.model("rock-hills", stations=2400, model_degree=200, seed=seed, **size)


def east_north(earth, data):
    lat, lon = xr.broadcast(data["lat"], data["lon"])
    east = (lon.values - earth.region.lon) * np.cos(np.radians(earth.region.lat))
    return 111 * east, 111 * (lat.values - earth.region.lat)


def outside_country(x, y):
    """In km. It has three lobes, and a gap 100 km wide."""
    border = 135 + 35 * np.cos(3 * np.arctan2(y, x))
    return np.maximum(np.hypot(x, y) - border, 50 - np.hypot(x - GAP[0], y - GAP[1]))


@cache
def country(seed):
    earth = rock(seed)
    stations = earth.observations()[["height", "anomaly"]]
    stations = stations.isel(point=outside_country(*east_north(earth, stations)) < 0)
    return stations, earth.heights(), earth.global_model()


@cache
def solved(seed, uncertainty=False):
    return telluroid.solve(*country(seed), spacing=0.06, uncertainty=uncertainty)


def rms_errors(earth, result):
    """Of zeta, where it is flagged and where it is not."""
    some = result.isel(lat=slice(None, None, 3), lon=slice(None, None, 3))
    error = some["zeta"].values - earth.truth(some[["zeta"]])["zeta"].values
    flagged = some["near_edge"].values > 0
    return [np.sqrt(np.mean(error[which] ** 2)) for which in (flagged, ~flagged)]


@pytest.mark.slow
def test_true_errors_are_far_larger_under_the_flag():
    flagged, trusted = np.mean([rms_errors(rock(seed), solved(seed)) for seed in SEEDS], axis=0)
    assert flagged > 1.8 * trusted
    assert trusted < 0.06


@pytest.mark.parametrize("seed", SEEDS)
def test_a_country_keeps_its_ground_and_loses_the_gap_and_its_neighbours(seed):
    result = solved(seed)
    x, y = east_north(rock(seed), result)
    flagged, inward = result["near_edge"].values > 0, np.maximum(abs(x), abs(y)) < 135
    assert flagged[(outside_country(x, y) < 0) & inward].mean() < 0.03
    assert flagged[outside_country(x, y) > 35].all()
    assert flagged[np.hypot(x - GAP[0], y - GAP[1]) < 10].all()


def test_gridding_first_keeps_the_gap_and_the_border():
    stations, dem, model = country(0)
    grid = telluroid.grid_stations(stations, dem, model, spacing=0.06).grid
    flagged = telluroid.solve(grid, dem, model)["near_edge"].values > 0
    x, y = east_north(rock(0), grid)
    assert flagged[np.hypot(x - GAP[0], y - GAP[1]) < 10].all()
    assert flagged[outside_country(x, y) > 35].all()
    assert flagged[(outside_country(x, y) < 0) & (np.maximum(abs(x), abs(y)) < 135)].mean() < 0.03


def test_a_small_survey_keeps_as_much_when_it_is_gridded_first():
    earth = modelearth.model("rock-hills", stations=300, half_width=35_000, detail=2000, model_degree=120)
    inputs = earth.observations()[["height", "anomaly"]], earth.heights(), earth.global_model()
    direct = telluroid.solve(*inputs, uncertainty=False)
    later = telluroid.solve(telluroid.grid_stations(*inputs).grid, *inputs[1:])
    assert later.attrs["edge_error_m"] == pytest.approx(direct.attrs["edge_error_m"])
    assert (later["near_edge"] == direct["near_edge"]).mean() > 0.9


def test_the_flag_is_the_same_with_standard_deviations_and_at_points():
    result = solved(0)
    xr.testing.assert_equal(solved(0, uncertainty=True)["near_edge"], result["near_edge"])
    nodes = result["near_edge"][::4, ::4].stack(point=("lat", "lon"))
    at = {name: nodes[name].values for name in ("lat", "lon")}
    at_points = telluroid.solve(*country(0), spacing=0.06, uncertainty=False, at=at)
    np.testing.assert_array_equal(at_points["near_edge"], nodes)


def test_a_region_is_flagged_in_the_gap_and_not_along_its_own_bounds():
    region = rock(0).region
    bounds = region.lon - 0.9, region.lon + 0.9, region.lat - 0.48, region.lat + 0.48
    result = telluroid.solve(*country(0), spacing=0.06, uncertainty=False, region=bounds)
    from_gap = np.hypot(*(east_north(rock(0), result) - np.array(GAP)[:, None, None]))
    assert result["near_edge"].values[from_gap < 10].all()
    assert not result["near_edge"].values[from_gap > 50].any()


@pytest.fixture(scope="module")
def model():
    cosine = np.zeros((201, 201))
    cosine[0, 0] = 1
    return telluroid.GlobalModel(cosine, 0 * cosine, 3.986e14, 6.371e6)  # which states no errors


def waves(seed, size):
    """Gravity with an rms of 1 mGal on 0.05 degrees, in waves that a model to degree 200 lacks."""
    noise = np.random.default_rng(seed).normal(size=(size, size))
    field = ndimage.gaussian_filter(noise, 2, mode="wrap") - ndimage.gaussian_filter(noise, 4, mode="wrap")
    axis = 0.05 * (np.arange(size) - size // 2)
    return xr.DataArray(field / field.std(), {"lat": axis, "lon": axis})


SPHERE = {"earth": telluroid.Sphere(6.371e6, 3.986e14 / 6.371e6**2)}


def test_the_rim_of_a_grid_is_flagged_as_far_as_the_field_beyond_it_matters(model):
    """The truth is the solution from a grid that reaches beyond the cap."""
    inner, errors, shares = {"lat": slice(30, -30), "lon": slice(30, -30)}, [], []
    for seed in SEEDS:
        gravity = waves(seed, 121)
        weak, strong = (telluroid.solve(rms * gravity[inner], model=model, **SPHERE) for rms in (5, 30))
        error = (strong - telluroid.solve(30 * gravity, model=model, **SPHERE)[inner])["zeta"]
        errors.append([np.sqrt((error.where(strong["near_edge"] == each) ** 2).mean()) for each in (1, 0)])
        shares.append([each["near_edge"].mean() for each in (weak, strong)])
    flagged, trusted = np.mean(errors, axis=0)
    assert flagged > 3 * trusted
    assert trusted < 0.05
    assert np.mean(shares, axis=0)[0] < 0.15 < 0.3 < np.mean(shares, axis=0)[1] < 0.8


def test_a_wide_hole_is_flagged_and_a_small_one_is_not(model):
    gravity = 20 * waves(0, 61)
    gravity[15:35, 15:35] = gravity[45, 40:42] = np.nan
    flag = telluroid.solve(gravity, model=model, fill_holes=True, uncertainty=False, **SPHERE)["near_edge"]
    assert (flag[25, 25], flag[45, 40]) == (1, 0)


def test_tiles_have_the_same_flag(model, tmp_path):
    gravity, options = 30 * waves(1, 181)[:, :40], {"model": model, "cap": 0.5} | SPHERE
    whole = telluroid.solve(gravity, **options)
    with telluroid.solve_tiled(gravity, output=tmp_path / "out.nc", tile=50, **options) as tiled:
        assert tiled.attrs["tiles"] > 2
        np.testing.assert_array_equal(tiled["near_edge"], whole["near_edge"])
    assert 0 < whole["near_edge"][:, 20].sum() < 60


def test_a_polar_cap_is_flagged_at_its_rim_alone(model):
    lat, lon = np.linspace(86, 90, 21), np.arange(0.0, 360, 5)
    gravity = xr.DataArray(
        20 * np.outer(np.sin(5 * (90 - lat)), np.cos(np.radians(lon))), {"lat": lat, "lon": lon}
    )
    flag = telluroid.solve(gravity, model=model, **SPHERE)["near_edge"]
    assert flag[0].all()
    assert not flag[10:].any()
