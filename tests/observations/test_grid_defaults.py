"""What a gravity grid gets by default: its ground, the DEM's detail, the air, and a search for blunders."""

from functools import cache

import numpy as np
import pytest
import xarray as xr

import modelearth
import telluroid
from telluroid import InputError, TelluroidWarning, solve

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

MIDDLE = np.s_[10:-10, 10:-10]


@cache
def mountains(**changes):
    options = {"half_width": 40_000.0, "spacing": 2000.0, "detail": 500.0, "height": 2500.0}
    return modelearth.model("rock-grid", **options | {"model_degree": 180} | changes)


def solved(earth, gravity, **options):
    return solve(gravity, earth.heights(), earth.global_model(), **options)


def deflection_error(earth, result):
    errors = [(result[name].values - earth.truth()[name].values)[MIDDLE] for name in ("xi", "eta")]
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("are_means", [False, True])
@pytest.mark.slow
def test_a_finer_dem_gives_its_detail_to_point_values_and_to_means(are_means):
    earth = mountains(cell_means=are_means) if are_means else mountains()
    gravity = earth.observations()["anomaly"]
    result = solved(earth, gravity)
    assert result.attrs["cell_means"] == are_means
    error = deflection_error(earth, result)
    assert error < 0.4
    assert error < deflection_error(earth, solved(earth, gravity, terrain=False, method="series")) / 3
    assert error < deflection_error(earth, solved(earth, gravity, cell_means=not are_means)) / 1.5


@pytest.mark.slow
def test_tiles_remove_the_terrains_means_as_the_whole_does(tmp_path):
    earth = mountains(cell_means=True)
    inputs = earth.observations()["anomaly"], earth.heights(), earth.global_model()
    whole = solve(*inputs, cap=0.1, degree=180)
    with pytest.warns(TelluroidWarning, match="tile"):
        tiled = telluroid.solve_tiled(*inputs, cap=0.1, degree=180, tile=20, output=tmp_path / "out.nc")
    with tiled:
        assert tiled.attrs["cell_means"]
        np.testing.assert_allclose(tiled["xi"], whole["xi"], atol=0.01)


def test_a_relief_without_mass_is_not_removed():
    earth = modelearth.model("cone-30")
    gravity = earth.observations()["anomaly"][::2, ::2]
    assert not solve(gravity, earth.heights(), earth=earth.earth).attrs.get("terrain_density")


@pytest.mark.parametrize(
    ("nodes", "error"),
    [
        (np.s_[20, 17], 300),
        (np.s_[12, 25], -300),
        (np.s_[0, 9], 300),
        (np.s_[20:23, 17:20], 300),
        (np.s_[20, 17:19], np.array([300, -150])),
    ],
    ids=["node", "low", "edge", "nine", "two unlike"],
)
def test_wrong_nodes_are_found_and_predicted_from_their_neighbours(nodes, error):
    earth = mountains()
    sound = earth.observations()["anomaly"]
    faulty = sound.copy()
    faulty[nodes] += error
    with pytest.warns(TelluroidWarning, match="blunders"):
        mended, kept = (solved(earth, faulty, keep_blunders=keep) for keep in (False, True))
    assert mended.attrs["suspected_blunders"] == sound[nodes].size
    expected = solved(earth, sound)
    assert abs(mended["zeta"] - expected["zeta"]).max() < abs(kept["zeta"] - expected["zeta"]).max() / 20


@pytest.mark.parametrize("depth", [1.2, 2, 4])
def test_a_buried_mass_is_no_blunder(depth):
    """The depth is in cells."""
    axis = np.arange(-20, 21)
    peak = 300 * depth**3 / (axis[:, None] ** 2 + axis**2 + depth**2) ** 1.5
    gravity = xr.DataArray(peak, {"lat": axis / 60, "lon": axis / 60})
    assert "suspected_blunders" not in telluroid.check(gravity).attrs


def test_observed_gravity_gets_the_atmosphere_and_anomalies_do_not():
    earth = mountains()
    seen = earth.observations()
    anomaly, observed = (solved(earth, seen[name])["zeta"] for name in ("anomaly", "gravity"))
    np.testing.assert_allclose(observed, anomaly, atol=1e-3)
    assert abs(solved(earth, seen["gravity"], atmosphere=False)["zeta"] - anomaly).max() > 0.02


def test_each_table_gets_the_atmosphere_only_if_its_anomaly_is_formed():
    earth = mountains(stations=200, noise=0.0)
    table = earth.observations().to_dataframe()
    parts = (
        table[rows][["lat", "lon", "height", name]]
        for rows, name in ((np.s_[:100], "gravity"), (np.s_[100:], "anomaly"))
    )
    report = telluroid.check(list(parts), earth.heights())
    np.testing.assert_allclose(report["anomaly"], table["anomaly"], atol=0.015)


def test_a_regional_job_needs_a_model_and_a_ground():
    earth = mountains()
    gravity, model = earth.observations()["anomaly"], earth.global_model()
    with pytest.raises(InputError, match="no_model"):
        solve(gravity, earth.heights())
    stations = gravity[::4, ::4].to_dataframe().reset_index()
    for given in (gravity, stations):
        with pytest.raises(InputError, match="sea_level"):
            solve(given, model=model)
    assert not solve(gravity, model=model, sea_level=True)["height"].any()
    assert solve(gravity, earth=telluroid.Sphere(6.371e6, 9.81))["zeta"].notnull().all()
    with pytest.raises(InputError, match="no_model"):
        solve(gravity, earth.heights(), model, no_model=True)


def test_a_grid_is_solved_on_the_heights_that_it_carries(command):
    earth = mountains()
    seen, model = earth.observations(), earth.global_model()
    telluroid.write_grid(seen[["anomaly", "height"]], "both.nc")
    result = solve(telluroid.read_grid("both.nc", role="gravity"), model=model, method="series")
    expected = solve(seen["anomaly"], seen["height"], model, method="series")
    np.testing.assert_allclose(result["zeta"], expected["zeta"], atol=1e-6)


@pytest.mark.parametrize("kind", [{}, {"altitude_kind": "ellipsoidal"}])
def test_a_grid_on_the_ellipsoid_is_not_taken_to_lie_on_the_mountains(kind):
    earth = mountains()
    with pytest.raises(InputError, match="off the ground"):
        solved(earth, earth.observations()["anomaly"].assign_attrs(altitude=0.0, **kind))


def test_own_heights_may_hold_a_sea_floor_or_a_flight(command):
    axis = np.linspace(0, 1, 21)
    coords = {"lat": 45 + axis, "lon": axis}
    slope = xr.DataArray(np.tile(4000 * axis - 3000, (21, 1)), coords)
    options = {"no_model": True, "insist": True}
    xr.Dataset({"anomaly": 0 * slope + 10, "elevation": slope}).to_netcdf("coast.nc")
    result = solve(telluroid.read_grid("coast.nc", role="gravity"), **options)
    np.testing.assert_allclose(result["height"], slope.clip(min=0), atol=1e-6)
    xr.Dataset({"anomaly": 0 * slope + 10, "flight_altitude": 5000 + slope / 10}).to_netcdf("flown.nc")
    with pytest.raises(InputError, match="sea_level"):
        solve(telluroid.read_grid("flown.nc", role="gravity"), **options)


@pytest.mark.filterwarnings("ignore:.*are filled")
def test_a_wrong_node_is_found_beside_a_hole():
    earth = mountains()
    faulty = earth.observations()["anomaly"].copy()
    faulty[20, 17], faulty[20, 18] = faulty[20, 17] + 300, np.nan
    with pytest.warns(TelluroidWarning, match="blunders"):
        found = telluroid.check(faulty, earth.heights(), fill_holes=True)
    assert found.attrs["suspected_blunders"] == 1


def test_a_global_grid_of_means_lies_on_mean_heights_with_no_terrain():
    axes = {"lat": np.arange(-89.0, 90, 2), "lon": np.arange(1.0, 360, 2)}
    dem = xr.DataArray(np.random.default_rng(0).uniform(0, 2000, (90, 180)), axes)
    gravity = 0.1119 * (dem.coarsen(lat=3, lon=3).mean() - 1000)
    found, stated = solve(gravity, dem), solve(gravity, dem, terrain=False, cell_means=True)
    xr.testing.assert_allclose(found, stated)
