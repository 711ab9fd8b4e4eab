"""Identities and safeguards of the series. Its accuracy is held by modelearth's bounds."""

import itertools

import numpy as np
import pytest
import xarray as xr
from scipy.special import sph_harm_y

import modelearth
import telluroid

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")


def solve(earth, **options):
    data = earth.observations()
    return telluroid.solve(data["anomaly"], data["height"], earth=earth.earth, **options)


def largest(difference, earth):
    return float(np.abs(difference).where(earth.region.in_core(difference.lat, difference.lon)).max())


@pytest.fixture(scope="module")
def mountain():
    return modelearth.model("mountain", half_width=110_000)


@pytest.fixture(scope="module")
def cone():
    return modelearth.model("cone-30", margin=10_000)


@pytest.mark.parametrize("method", ["series", "arnold"])
def test_the_converged_result_does_not_depend_on_the_level(mountain, method):
    low, high = (solve(mountain, method=method, order=4, level=level) for level in (0, 3500))
    assert largest(low["zeta"] - high["zeta"], mountain) < 1e-6
    assert largest(low["xi"] - high["xi"], mountain) < 1e-4


@pytest.mark.parametrize("quantity", ["anomaly", "disturbance"])
def test_first_approximations_differ_only_at_second_order_in_the_heights(quantity):
    """Their differences have no odd part in the heights. Degrees 9 and 5 make no degree that Stokes drops."""
    coords = {"lat": np.arange(-88.5, 90, 3), "lon": np.arange(0, 360, 3)}
    colatitude, lon = np.radians(90 - coords["lat"])[:, None], np.radians(coords["lon"])
    gravity = xr.DataArray(100 * sph_harm_y(9, 4, colatitude, lon).real, coords)
    heights = xr.DataArray(900 * sph_harm_y(5, 2, colatitude, lon).imag, coords)

    def odd_part(method):
        options = {
            "earth": telluroid.Sphere(6e6, 9.8),
            "quantity": quantity,
            "method": method,
            "order": 1,
            "level": 0,
            "bathymetry": False,
        }
        return telluroid.solve(gravity, heights, **options) - telluroid.solve(gravity, -heights, **options)

    series = odd_part("series")
    for other, name in itertools.product(
        map(odd_part, ("marych", "arnold", "molodensky")), ("zeta", "xi", "eta")
    ):
        assert np.abs(other[name] - series[name]).max() < 1e-5 * np.abs(series[name]).max()


def test_the_terms_add_up_and_their_sizes_are_recorded(mountain):
    result = solve(mountain, order=2, terms=True)
    for name in ("zeta", "xi", "eta"):
        assert np.allclose(sum(result[f"{name}_order_{n}"] for n in range(3)), result[name], atol=1e-12)
    sizes = [float(np.hypot(result[f"xi_order_{n}"], result[f"eta_order_{n}"]).max()) for n in range(3)]
    assert result.attrs["largest_deflection_by_order"] == pytest.approx(sizes, rel=1e-3)


def test_a_high_order_stays_sound_on_steep_ground(cone):
    result, truth = solve(cone, order=16), cone.truth()
    assert max(largest(result[name] - truth[name], cone) for name in ("xi", "eta")) < 1


@pytest.mark.parametrize(
    ("slope", "options"), [(30, {"order": 8, "damping": "none"}), (50, {"method": "series"})]
)
def test_where_the_series_fails_it_is_flagged(slope, options):
    earth = modelearth.model("cone-30", slope=slope, margin=8000)
    result = solve(earth, **options)
    error = np.hypot(*(result[name] - earth.truth()[name] for name in ("xi", "eta")))
    assert result.attrs["series_failures"]
    assert error.max() > 4
    assert error.where(result["near_edge"] == 0).max() < 2


def test_a_first_approximation_that_is_asked_for_is_not_flagged():
    result = solve(modelearth.model("cone-30", slope=50, margin=6000), order=1)
    assert not result["near_edge"][10:-10, 10:-10].any()


def test_the_control_holds_on_resolved_data_and_shows_a_blunder(mountain):
    clean = solve(mountain, order=0, control=True)
    for direction in ("north", "east"):
        mapped = largest(clean[f"{direction}_gradient_mapped"], mountain)
        assert largest(clean[f"{direction}_disagreement"], mountain) < 1e-4 * mapped
    anomaly = mountain.observations()["anomaly"].copy()
    anomaly[70, 50] += 10
    misfit = np.abs(telluroid.solve(anomaly, earth=mountain.earth, control=True)["north_disagreement"].values)
    assert np.abs(np.subtract(np.unravel_index(misfit.argmax(), misfit.shape), (70, 50))).max() <= 2


def test_templates_list_rings_that_add_up_to_the_truth(mountain):
    points = mountain.control_points(3)
    result = solve(mountain, method="template", at=points[["height"]])
    for name, tolerance in (("zeta", 0.01), ("xi", 0.2), ("eta", 0.2)):
        assert np.allclose(result[f"ring_{name}"].sum("ring"), result[name])
        assert np.abs(result[name] - points[name]).max() < tolerance


@pytest.mark.parametrize("cap", [0.12, 0.5])
def test_the_edge_of_a_cap_is_not_magnified(cap):
    """A strip across the cone, long enough for the cap's edge to pass over its plain."""
    data = modelearth.model("cone-30", margin=55_000).observations().sel(lat=slice(44.9, 45.1))
    result = telluroid.solve(data["anomaly"], data["height"], no_model=True, cap=cap, order=6, terms=True)
    assert np.abs(result["eta_order_6"].where(np.abs(data["lon"] - 10) > 0.15)).max() < 0.1


def test_the_disc_stays_sound_under_damping(cone):
    result = solve(cone, inner_zone="disc")
    assert largest(result["xi"] - cone.truth()["xi"], cone) < 3


@pytest.mark.parametrize(("method", "height"), [(None, 0.0), ("sources", 0.0)])
def test_a_point_deep_underground_gets_no_values(method, height):
    cone = modelearth.model("cone-30", height=2000, margin=5500)
    points = {"id": ["far", "near"], "lat": 45.005, "lon": 10.0, "height": [height, np.nan]}
    with pytest.warns(telluroid.TelluroidWarning, match="1 of 2 points.*'far'"):
        result = solve(cone, at=points, method=method)
    for name in ("zeta", "xi", "separation"):
        assert result[name].isnull().values.tolist() == [True, False]
    assert result["near_edge"].values.tolist() == [1, 0]
    with pytest.raises(telluroid.InputError, match="all the points"):
        solve(cone, at=points | {"height": height}, method=method)
