"""Gridding followed by solving is the solution from the stations, because the grid says how it was made."""

import json
import warnings

import numpy as np
import pytest
import xarray as xr

import modelearth
import telluroid
from telluroid import InputError, TelluroidWarning, grid_stations

pytestmark = pytest.mark.filterwarnings("ignore:.*suspected blunders")


def solve(gravity, heights=None, model=None, **options):
    """These fields are local ones, unless a test gives a model."""
    return telluroid.solve(gravity, heights, model, no_model=model is None, **options)


@pytest.fixture(scope="module")
def earth():
    return modelearth.model("fractal-stations", stations=250, spacing=2000, ellipsoid=True)


@pytest.fixture(scope="module")
def model():
    return modelearth.model("mountain-model", model_degree=60).global_model()


@pytest.fixture(scope="module")
def gridded(earth):
    return grid_stations(earth.observations(), earth.heights()).grid


def assert_same_solution(composed, direct):
    for name, tolerance in {"zeta": 1e-4, "xi": 0.01, "eta": 0.01, "geoid": 1e-4}.items():
        assert np.abs(composed[name].values - direct[name].values).max() < tolerance
    assert [composed.attrs.get(name) for name in ("method", "order")] == [
        direct.attrs.get(name) for name in ("method", "order")
    ]


@pytest.mark.parametrize(
    ("lowered", "gridding", "both"),
    [
        (0, {}, {}),
        (0, {"density": 2300, "spacing": 0.025}, {}),
        (0, {"terrain": False}, {}),
        (0, {"density": 0}, {}),
        (0, {"atmosphere": True}, {}),
        (0, {"quantity": "disturbance"}, {}),
        (0, {}, {"atmosphere": True, "model_degree": 40, "w0": 62_636_853.4, "earth": "WGS84"}),
        (1200, {}, {}),
        (1200, {"bathymetry": False}, {}),
    ],
    ids=[
        "defaults",
        "density",
        "no terrain",
        "no density",
        "atmosphere",
        "disturbances",
        "datum",
        "sea",
        "dry",
    ],
)
def test_the_steps_compose(earth, model, lowered, gridding, both):
    stations, dem = earth.observations(), earth.heights() - lowered
    stations["height"] = np.maximum(stations["height"] - lowered, -np.inf if "bathymetry" in gridding else 0)
    direct = solve(stations, dem, model, geoid=True, uncertainty=False, **gridding, **both)
    grid = grid_stations(stations, dem, model, **gridding, **both).grid
    assert direct.attrs["bathymetry"] == (lowered > 0 and not gridding)
    assert_same_solution(solve(grid, dem, model, geoid=True, **both), direct)


@pytest.mark.parametrize("name", ["grid.nc", "grid.tif"])
def test_the_commands_compose(earth, command, name):
    modelearth.export(earth, ".", dem_refinement=2)
    command("solve gravity.csv --heights heights.nc --no-model --geoid --no-uncertainty -o direct.nc")
    command(f"grid gravity.csv --heights heights.nc -o {name}")
    with warnings.catch_warnings(action="error", category=TelluroidWarning):
        command(f"solve {name} --heights heights.nc --no-model --geoid -o composed.nc")
    assert_same_solution(xr.load_dataset("composed.nc"), xr.load_dataset("direct.nc"))


def test_they_compose_at_points_on_the_same_nodes(earth, model):
    stations, dem, at = earth.observations(), earth.heights(), earth.control_points(30)[["height"]]
    grid = grid_stations(stations, dem, model, spacing=0.03).grid
    direct = solve(stations, dem, model, at=at, spacing=0.03, geoid=True, uncertainty=False)
    assert_same_solution(solve(grid, dem, model, at=at, geoid=True), direct)


def test_ground_that_was_guessed_from_the_stations_is_kept(earth):
    with pytest.warns(TelluroidWarning, match="ground is guessed"):
        grid, direct = grid_stations(earth.observations()).grid, solve(earth.observations(), geoid=True)
    assert_same_solution(solve(grid["anomaly"], grid["height"], geoid=True), direct)
    assert_same_solution(solve(grid, geoid=True), direct)
    with pytest.raises(InputError, match="sea_level"):
        solve(grid["anomaly"])


def test_a_grid_with_the_terrain_of_a_finer_dem_asks_for_that_dem(earth):
    grid = grid_stations(earth.observations(), earth.heights(), spacing=0.05).grid
    with pytest.raises(InputError, match="terrain=False"):
        solve(grid)
    assert np.isfinite(solve(grid, terrain=False)["zeta"]).all()


def test_options_overrule_the_record(earth, gridded):
    plain = gridded["anomaly"].drop_attrs()
    for options in ({"terrain": False}, {"terrain": True, "density": 2000}):
        xr.testing.assert_equal(*(solve(each, earth.heights(), **options) for each in (gridded, plain)))


def test_what_cannot_follow_the_record_says_so(earth, gridded, tmp_path):
    with pytest.warns(TelluroidWarning, match="only netCDF and GeoTIFF keep the record"):
        telluroid.write_grid(gridded["anomaly"], tmp_path / "grid.gri")
    with pytest.raises(InputError, match="cell_means"):
        solve(gridded, earth.heights(), cell_means=True)


def test_tiles_follow_the_record(earth, gridded, tmp_path):
    whole = solve(gridded, earth.heights(), cap=0.05)
    with telluroid.solve_tiled(
        gridded, earth.heights(), cap=0.05, tile=30, no_model=True, output=tmp_path / "out.nc"
    ) as tiled:
        assert tiled.attrs["terrain_density"] == whole.attrs["terrain_density"] > 0
        xr.testing.assert_allclose(tiled, whole, atol=1e-3)


def test_a_record_of_the_first_version_is_followed(earth, gridded):
    facts = json.loads(gridded["anomaly"].attrs["telluroid_gridding"]) | {"format_version": 1}
    del facts["densities"], facts["has_atmosphere"], facts["basins"]
    older = gridded["anomaly"].assign_attrs(telluroid_gridding=json.dumps(facts))
    xr.testing.assert_equal(solve(older, earth.heights()), solve(gridded, earth.heights()))


def test_a_grid_of_densities_must_be_given_again(earth):
    density = (2500 + earth.heights() / 10).assign_attrs(units="kg/m^3")
    grid = telluroid.grid_stations(earth.observations(), earth.heights(), density=density).grid
    with pytest.raises(InputError, match="gridded with a grid of densities"):
        solve(grid, earth.heights())
    with pytest.warns(TelluroidWarning, match="other densities"):
        solve(grid, earth.heights(), density=density + 50)
    direct = solve(earth.observations(), earth.heights(), density=density, uncertainty=False)
    np.testing.assert_allclose(solve(grid, earth.heights(), density=density)["xi"], direct["xi"], atol=0.01)


def test_the_difference_of_two_grids_has_no_terrain_to_restore(earth, gridded):
    nothing = (gridded["anomaly"] * 0).assign_attrs(gridded["anomaly"].attrs)
    with pytest.warns(TelluroidWarning, match="has changed since it was gridded"):
        result = solve(nothing, earth.heights(), plumb_line_curvature=False)
    assert not result[["zeta", "xi", "eta"]].to_dataarray().any()


@pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")
def test_a_part_in_other_units_keeps_its_record(earth, gridded):
    part = gridded["anomaly"][10:-12, 8:].astype("float32")
    in_gal = (part / 1000).assign_attrs(part.attrs | {"units": "Gal"})
    density = solve(in_gal, earth.heights()).attrs["terrain_density"]
    assert density == pytest.approx(gridded.attrs["terrain_density"])


def test_a_second_step_on_another_ground_or_ellipsoid_is_refused(earth, model, gridded):
    dem = earth.heights()
    with pytest.warns(TelluroidWarning, match="no global model and is solved with .* to degree 60"):
        solve(gridded, dem, model)
    with pytest.raises(InputError, match="Hayford"):
        solve(gridded, dem, earth="Hayford")
    for other in (dem.interp(lat=np.linspace(*dem.lat.values[[0, -1]], 40)), dem + 5):
        with pytest.raises(InputError, match="another DEM"):
            solve(gridded, other)


def test_a_gridded_file_is_solved_on_its_own_heights(gridded, command):
    telluroid.write_grid(gridded, "grid.nc")
    command("solve grid.nc --no-model -o out.nc")
    np.testing.assert_allclose(xr.load_dataset("out.nc")["height"], gridded["height"])


@pytest.mark.parametrize(
    ("text", "cause"), [("{", "is damaged"), (json.dumps({"format_version": 4}), "newer")]
)
def test_a_record_that_cannot_be_read_is_refused(earth, gridded, text, cause):
    with pytest.raises(InputError, match=cause):
        solve(gridded["anomaly"].assign_attrs(telluroid_gridding=text), earth.heights())
