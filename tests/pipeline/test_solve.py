"""`solve` from Python: conventions, options and bad input."""

import numpy as np
import pytest
import xarray as xr
from scipy.special import eval_legendre

import modelearth
import telluroid
from telluroid import InputError, TelluroidWarning

SPHERE = telluroid.Sphere(6_371_000, 9.81)


def solve(gravity, heights=None, model=None, **options):
    """Without a model it is the local field, and without heights at sea level."""
    return telluroid.solve(
        gravity, heights, model, no_model=model is None, sea_level=heights is None, **options
    )


def grid_of(function, lat=None, lon=None):
    lat, lon = np.linspace(44, 46, 41) if lat is None else lat, np.linspace(9, 12, 46) if lon is None else lon
    return xr.DataArray(
        function(lat[:, None], lon) + np.zeros((lat.size, lon.size)), {"lat": lat, "lon": lon}
    )


def bump(lat, lon):
    return 50 * np.exp(-((lat - 45) ** 2 + (lon - 10.5) ** 2 / 2) / 0.08)


def hill(lat, lon):
    return 20 * bump(lat, lon)


def test_a_mass_to_the_north_or_east_gives_negative_deflections():
    result = solve(grid_of(bump), earth=SPHERE)
    assert result["xi"].sel(lat=44.8, lon=10.5, method="nearest") < -1
    assert result["eta"].sel(lat=45, lon=10.2, method="nearest") < -1


def test_the_order_of_rows_and_the_longitude_convention_do_not_matter():
    gravity, heights = grid_of(bump), grid_of(hill)
    across = [data.assign_coords(lon=(data["lon"] + 169.5 + 180) % 360 - 180) for data in (gravity, heights)]
    result = solve(across[0].sortby("lon")[::-1].T, across[1].assign_coords(lon=across[1]["lon"] % 360))
    assert np.allclose(result["lon"], gravity["lon"] + 169.5)
    assert np.allclose(result["xi"], solve(gravity, heights)["xi"], atol=1e-6)


def test_a_finer_dem_with_other_nodes_gives_the_same_ground():
    fine = grid_of(hill, np.arange(43.9, 46.1, 0.013), np.arange(8.9, 12.1, 0.017))
    result = solve(grid_of(bump), fine, terrain=False, cell_means=False)
    assert np.abs(result["xi"] - solve(grid_of(bump), grid_of(hill))["xi"]).max() < 1e-4


def test_plumb_line_curvature_is_017_arcsec_per_kilometre_at_45_degrees():
    gravity, plateau = grid_of(bump), grid_of(lambda *_: 2000)
    tilt = solve(gravity, plateau)["xi"] - solve(gravity, plateau, plumb_line_curvature=False)["xi"]
    assert tilt.sel(lat=45).values == pytest.approx(2 * 0.171, abs=0.002)


def test_a_grid_over_the_sea_lies_on_the_water():
    gravity, sea = grid_of(bump), grid_of(lambda lat, lon: -hill(lat, lon))
    assert np.array_equal(solve(gravity, sea, bathymetry=True)["zeta"], solve(gravity)["zeta"])


def test_in_a_local_field_nodes_whose_cap_leaves_the_data_are_flagged():
    flag = solve(grid_of(bump), cap=0.5)["near_edge"]
    assert flag.sel(lat=[44.4, 44.6, 45.6], lon=10.6, method="nearest").values.tolist() == [1, 0, 1]
    assert flag.sel(lat=45, lon=[9.6, 9.8], method="nearest").values.tolist() == [1, 0]


def test_gravity_that_a_model_explains_gives_that_model_back():
    earth = modelearth.model("mountain-model", spacing=8000, model_degree=90)
    heights, model = earth.observations()["height"], earth.global_model()
    options = {"w0": 62_636_853.4, "model_degree": 60}
    own = telluroid.synthesize(model, heights, w0=options["w0"], degree=60)
    result = solve(own["anomaly"], heights, model, **options)
    assert (result.attrs["kernel"], result.attrs["degree"]) == ("featherstone-evans-olliver", 60)
    for name in ("zeta", "xi", "eta", "gradient"):
        assert np.allclose(result[name], own[name], atol=1e-6)


def test_a_kernel_may_not_leave_out_degrees_that_the_model_lacks():
    earth = modelearth.model("mountain-model", spacing=8000, model_degree=90)
    seen = earth.observations()
    with pytest.raises(InputError, match="degree=60"):
        solve(seen["anomaly"], seen["height"], earth.global_model(), model_degree=60, degree=61)


def test_the_atmosphere_adds_087_mgal_at_sea_level():
    with_air = solve(grid_of(bump), atmosphere=True)["zeta"]
    assert np.allclose(with_air, solve(grid_of(bump) + 0.866)["zeta"], atol=2e-4)


def test_stations_keep_their_order_and_outsiders_are_reported():
    points = {"id": ["b", "far", "a"], "lat": [45.2, 50, 44.8], "lon": [10.2, 10, 370.6], "xi": [1.0, 2, 3]}
    with pytest.warns(TelluroidWarning, match="1 of 3 points lie outside the data.*'far'"):
        result = solve(grid_of(bump), grid_of(hill), at=points)
    assert result["id"].values.tolist() == points["id"]
    assert result["input_xi"].values.tolist() == points["xi"]
    assert result["outside"].values.tolist() == [0, 1, 0]
    assert np.isnan(result["zeta"][1])
    on_grid = solve(grid_of(bump), grid_of(hill)).sel(lat=44.8, lon=10.6, method="nearest")
    assert result["height"][2] == pytest.approx(hill(44.8, 10.6))
    assert result["xi"][2] == pytest.approx(float(on_grid["xi"]), abs=1e-4)


@pytest.mark.parametrize(
    ("gravity", "heights", "options", "cause"),
    [
        (grid_of(bump) * 1000, None, {}, "implausible for an anomaly"),
        (grid_of(bump) * 1e-5, None, {}, r"units are m/s\^2"),
        (grid_of(bump), grid_of(hill) * 30, {}, "height of .* is implausible"),
        (grid_of(bump), grid_of(hill)[5:], {}, "does not cover"),
        (grid_of(bump), grid_of(hill)[:, :-3], {}, "does not cover"),
        (grid_of(bump), grid_of(hill).where(lambda h: h < 300), {}, "heights: has holes on land"),
        (grid_of(bump), None, {"w0": 62_636_853.4}, "w0 applies to a global model"),
        (grid_of(bump), None, {"cap": 1e-9}, "within a single cell"),
        (grid_of(bump), None, {"order": 99}, "order must be"),
        (grid_of(bump), None, {"order": 2, "method": "marych"}, "stops at order 1"),
        (grid_of(bump), None, {"method": "template"}, "at="),
        (grid_of(bump), None, {"rescale": True}, "marych and arnold"),
        (grid_of(bump), None, {"damping": "much"}, "damping must be"),
        (grid_of(bump), None, {"kernel": "meissl", "degree": 90}, "has no degree"),
        (grid_of(bump), None, {"at": {"lat": 0, "lon": 0}}, "every point lies outside"),
    ],
)
def test_bad_input_is_refused_with_its_cause(gravity, heights, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(gravity, heights, **options)


def test_a_result_beyond_the_memory_is_refused_before_it_is_read():
    axis = np.arange(60_000) / 1200
    huge = xr.DataArray(np.broadcast_to(1.0, (axis.size, axis.size)), {"lat": axis, "lon": axis})
    with pytest.raises(InputError, match=r"needs about [\d,.]+ GB.*solve_tiled"):
        solve(huge)


@pytest.mark.parametrize("rows", [slice(1, None), slice(1, -1)])
def test_a_global_grid_may_lack_its_pole_rows(rows):
    lat, lon = np.linspace(-90, 90, 61)[rows], np.arange(0.0, 360, 3)
    gravity = grid_of(lambda lat, _: 10 * eval_legendre(9, np.sin(np.radians(lat))), lat, lon)
    result = solve(gravity, gravity * 0, earth=SPHERE)
    assert np.allclose(result["zeta"], gravity * 1e-5 * SPHERE.radius / (8 * SPHERE.gravity), atol=1e-5)
    assert not result["near_edge"].any()
