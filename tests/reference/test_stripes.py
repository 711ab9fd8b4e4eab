"""On an Earth so flat that degree 100 is magnified at the poles as degree 2000 is on ours."""

import re
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from telluroid import Ellipsoid, InputError, Sphere, grid_stations, solve, synthesize

MAKERS = runpy.run_path(Path(__file__).parents[2] / "docs" / "figures" / "cut_models.py")
FLAT = Ellipsoid(6378137.0, flattening=0.06, gm=3.986e14, angular_velocity=7.292e-5)
TERMS = MAKERS["ellipsoidal_terms"](100, FLAT)
WHOLE = MAKERS["as_spherical"](TERMS, 50, FLAT)


def parallel(lat, height=0.0):
    return {"lat": lat, "lon": np.arange(0, 360, 1.5), "height": height}


def test_on_the_ellipsoid_the_whole_model_is_its_ellipsoidal_series():
    lat = np.array([0, 40, 70, 89.0])
    reduced = np.degrees(np.arctan((1 - FLAT.flattening) * np.tan(np.radians(lat))))
    series, sphere = replace(WHOLE, cosine=TERMS.real, sine=TERMS.imag), Sphere(WHOLE.radius, 9.8)
    expected = synthesize(series, {"lat": reduced, "lon": lat}, earth=sphere).potential
    found = synthesize(WHOLE, {"lat": lat, "lon": lat}, earth=FLAT, ellipsoidal_heights=True).potential
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("lat", [60, -75])
def test_the_refusal_states_the_size_of_the_stripes_and_a_degree_without_them(lat):
    with pytest.raises(InputError, match=f"latitude {lat}, .* all of its 150 degrees") as caught:
        synthesize(WHOLE, parallel(lat), earth=FLAT, degree=100)
    cut = synthesize(WHOLE, parallel(lat), earth=FLAT, degree=100, insist=True)
    stated, lower = re.search(r"about (\d+) mGal.*degree=(\d+)", str(caught.value)).groups()
    stripes = cut.anomaly - synthesize(WHOLE, parallel(lat), earth=FLAT).anomaly
    assert float(stated) == pytest.approx(stripes.std().item(), rel=0.4)
    synthesize(WHOLE, parallel(lat), earth=FLAT, degree=int(lower))


def test_a_model_that_comes_cut_is_refused_too():
    cut = replace(WHOLE, cosine=WHOLE.cosine[:101, :101], sine=WHOLE.sine[:101, :101])
    with pytest.raises(InputError, match=r"ends at degree 100 .* use a version with all"):
        synthesize(cut, parallel(75), earth=FLAT)


@pytest.mark.parametrize("where", [parallel(10), parallel(75, height=400e3)])
def test_near_the_equator_or_high_up_the_stripes_are_too_small_to_refuse(where):
    cut, whole = (synthesize(WHOLE, where, earth=FLAT, degree=degree) for degree in (100, None))
    assert (cut.anomaly - whole.anomaly).std() < 5


def test_stations_are_refused_and_a_grid_that_holds_the_stripes_is_not():
    ground = xr.DataArray(0.0, [("lat", np.linspace(70, 72, 9)), ("lon", np.linspace(0, 6, 9))])
    grid = synthesize(WHOLE, ground, earth=FLAT).anomaly.drop_attrs()
    options = {"model": WHOLE, "model_degree": 100, "earth": FLAT}
    solve(grid, ground, **options)
    stations = dict(grid.to_dataframe().reset_index().assign(height=0.0))
    for function in (solve, grid_stations):
        with pytest.raises(InputError, match=r"stripes .* model_degree=\d+"):
            function(stations, ground, **options)
