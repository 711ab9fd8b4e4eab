"""What a result says of heights: the ground, the separation, and the normal height of a GNSS point."""

import numpy as np
import pytest

import modelearth
import telluroid


@pytest.fixture(scope="module")
def earth():
    return modelearth.model("rock-datum", spacing=4000.0, model_degree=90, atmosphere=False)


@pytest.fixture(scope="module")
def inputs(earth):
    seen = earth.observations()
    return seen["anomaly"], seen["height"], earth.global_model()


@pytest.fixture(scope="module")
def points(earth):
    """Two on the ground, and two 500 m above it."""
    lat = earth.region.lat + np.array([0.0, 0.11, -0.07, 0.02])
    lon = earth.region.lon + np.array([0.0, -0.2, 0.13, 0.31])
    return {"lat": lat, "lon": lon, "height": earth.ground(lat, lon) + np.array([0, 0, 500, 500])}


def solved(inputs, tiled, folder, **options):
    if not tiled:
        return telluroid.solve(*inputs, cap=0.3, **options)
    output = folder / ("out.csv" if "at" in options else "out.nc")
    with telluroid.solve_tiled(*inputs, cap=0.3, output=output, tile=20, **options) as result:
        return result.load()


@pytest.mark.filterwarnings("ignore:tile")
@pytest.mark.parametrize("tiled", [False, True])
def test_a_grid_keeps_the_ground_and_the_separation(earth, inputs, tiled, tmp_path):
    result, truth = solved(inputs, tiled, tmp_path), earth.truth()
    assert "geoid" not in result
    assert result.attrs["field"] == "whole"
    np.testing.assert_allclose(result["height"], inputs[1], atol=1e-3)
    exact = (truth["geoid"] - truth["zeta"]).values
    assert np.abs(result["separation"].values - exact).max() < 0.1 * np.abs(exact).max()


def test_a_sampled_grid_keeps_them_too(earth, inputs):
    lat, lon = earth.region.lat, earth.region.lon
    result = telluroid.solve(*inputs, region=(lon - 0.2, lon + 0.2, lat - 0.1, lat + 0.1), spacing=0.05)
    truth = earth.truth(result[["zeta"]])
    np.testing.assert_allclose(result["height"], truth["height"], rtol=0.2)
    assert result["separation"].dims == ("lat", "lon")


def test_the_separation_at_points_does_not_depend_on_the_geoid_option(inputs, points):
    plain, with_geoid = (telluroid.solve(*inputs, at=points, geoid=geoid) for geoid in (False, True))
    np.testing.assert_array_equal(plain["height"], points["height"])
    np.testing.assert_allclose(plain["zeta"] + plain["separation"], with_geoid["geoid"], atol=1e-9)


def test_a_local_field_is_labelled(inputs):
    assert telluroid.solve(*inputs[:2], no_model=True).attrs["field"] == "local"


@pytest.mark.filterwarnings("ignore:tile")
@pytest.mark.parametrize(("tiled", "geoid"), [(False, False), (True, True)])
def test_an_ellipsoidal_height_becomes_h_minus_our_zeta(inputs, points, tiled, geoid, tmp_path):
    levelled = solved(inputs, tiled, tmp_path, at=points, geoid=geoid)
    ellipsoidal = points["height"] + levelled["zeta"].values
    at = {"lat": points["lat"], "lon": points["lon"], "ellipsoidal_height": ellipsoidal}
    result = solved(inputs, tiled, tmp_path, at=at, geoid=geoid)
    assert np.abs(levelled["zeta"] - telluroid.synthesize(inputs[2], points)["zeta"]).max() > 0.5
    np.testing.assert_allclose(result["height"] + result["zeta"], ellipsoidal, atol=1e-9)
    for name, tolerance in {"height": 1e-3, "zeta": 1e-3, "separation": 1e-3, "xi": 0.01}.items():
        np.testing.assert_allclose(result[name], levelled[name], atol=tolerance)


def test_ellipsoidal_heights_are_refused_without_a_model(inputs, points):
    at = {"lat": points["lat"], "lon": points["lon"], "ellipsoidal_height": points["height"]}
    with pytest.raises(telluroid.InputError, match="model"):
        telluroid.solve(*inputs[:2], no_model=True, at=at)
