"""A chosen region, and nodes near the poles."""

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import telluroid
from modelearth import ModelEarth, PointMasses, Region
from telluroid import InputError, TelluroidWarning

pytestmark = pytest.mark.filterwarnings("ignore:.*suspected blunders")

KERNEL = {"kernel": "meissl", "cap": 0.3, "uncertainty": False}
REGION = "10.7/11.3/45.8/46.2"


def solve(gravity, heights=None, model=None, **options):
    """Without a model it is the local field, and without heights at sea level."""
    return telluroid.solve(
        gravity, heights, model, no_model=model is None, sea_level=heights is None, **options
    )


@pytest.fixture(scope="module")
def dem():
    hills = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(201, 201)), 3)
    axis = np.arange(201) / 100
    return xr.DataArray(1500 + 300 * hills / hills.std(), {"lat": 45 + axis, "lon": 10 + axis})


@pytest.fixture(scope="module")
def gravity(dem):
    return telluroid.terrain_effects(dem, dem[::2, ::2], degree=360, smooth=True)["anomaly"] + 20 * np.sin(
        9 * dem["lat"]
    ) * np.cos(7 * dem["lon"])


@pytest.fixture(scope="module")
def stations(gravity):
    table = gravity.rename("anomaly").stack(point=("lat", "lon")).reset_index("point")
    return table[np.random.default_rng(1).permutation(table.size)[:2500]].to_dataset()


@pytest.mark.slow
def test_stations_give_a_region_what_they_give_the_whole_from_a_dem_that_covers_no_more(stations, dem):
    stations = stations.isel(point=slice(1200))
    whole = solve(stations, dem, spacing=0.02, **KERNEL)
    part = solve(stations, dem, spacing=0.02, region=REGION, **KERNEL)
    np.testing.assert_allclose(part["lon"], np.linspace(10.7, 11.3, 31))
    np.testing.assert_allclose(part["lat"], np.linspace(45.8, 46.2, 21))
    assert (
        part.attrs["stations"] + part.attrs["stations_beyond_region"] == 1200 > 1.2 * part.attrs["stations"]
    )
    assert not part["near_edge"].any()
    small = solve(
        stations,
        dem.sel(lat=slice(45.25, 46.75)),
        spacing=0.02,
        region=REGION,
        **KERNEL,
    )
    whole = whole.sel(lat=part["lat"], lon=part["lon"], method="nearest")
    for result, bounds in ((part, {"zeta": 1e-3, "xi": 0.03}), (small, {"xi": 0.15})):
        for name, bound in bounds.items():
            assert np.std(result[name].values - whole[name].values) < bound


@pytest.mark.parametrize(("terrain", "first_row"), [(False, 30), (None, 0)])
def test_a_grid_is_cut_to_the_region_and_what_matters_to_it(gravity, dem, terrain, first_row):
    """Where the terrain is restored, the whole DEM matters."""
    options = KERNEL | {"order": 2, "damping": "none", "level": 1500, "terrain": terrain}
    whole = solve(gravity, dem, **options)
    far_holes = gravity.where(gravity["lat"] > 45.25)
    part = solve(far_holes, dem[first_row:], region=(10.7, 11.3, 45.8, 46.2), **options)
    assert part.sizes == {"lat": 21, "lon": 31}
    for name, bound in {"zeta": 1e-3, "xi": 0.01}.items():
        assert (
            abs(part[name] - whole[name].sel(lat=part["lat"], lon=part["lon"], method="nearest").values).max()
            < bound
        )


@pytest.mark.parametrize("cap", [None, 20])
def test_a_region_may_straddle_the_seam_of_a_global_grid(cap):
    lat, lon = np.linspace(-90, 90, 61), np.arange(0.0, 360, 3)
    gravity = xr.DataArray(
        20 * np.outer(np.cos(np.radians(lat)) ** 4, np.sin(np.radians(4 * lon))), {"lat": lat, "lon": lon}
    )
    options = {"kernel": "meissl", "cap": cap} if cap else {}
    part = solve(gravity, region="-12/9/30/45", **options)
    assert part["lon"].values.tolist() == list(range(-12, 10, 3))
    whole = solve(gravity, **options).sel(lat=part["lat"], lon=part["lon"] % 360)
    np.testing.assert_allclose(part["zeta"], whole["zeta"], atol=2e-3 * float(whole["zeta"].max()))


def test_every_command_puts_nodes_on_the_bounds(stations, dem):
    stations = stations.isel(point=slice(600))
    with pytest.warns(TelluroidWarning, match="does not divide the region"):
        grid = telluroid.grid_stations(stations, dem, region=REGION, spacing=0.07).grid
    for result in (grid, telluroid.terrain_effects(dem, region=REGION, spacing=0.05)):
        bounds = [result[axis].values[end] for axis in ("lon", "lat") for end in (0, -1)]
        assert bounds == pytest.approx([10.7, 11.3, 45.8, 46.2], abs=1e-12)


@pytest.mark.parametrize("region", [None, REGION])
def test_a_wide_spacing_chooses_the_nodes_and_loses_no_detail(stations, dem, region):
    stations = stations.isel(point=slice(700))
    rough = stations + 5 * np.sin(45 * stations["lat"]) * np.cos(35 * stations["lon"])
    options = KERNEL | {"region": region, "geoid": True}
    coarse, fine = (solve(rough, dem, spacing=spacing, **options) for spacing in (0.2, 0.02))
    np.testing.assert_allclose(np.diff(coarse["lon"]), 0.2)
    error = (coarse - fine.reindex_like(coarse, method="nearest")).where(coarse["near_edge"] == 0)
    assert abs(error["geoid"]).max() < 2e-3
    assert abs(error["xi"]).max() < 0.05


def test_a_wide_spacing_on_tiles_and_under_points(stations, tmp_path):
    few, options = stations.isel(point=slice(200)), KERNEL | {"spacing": 0.4}
    tiled = telluroid.solve_tiled(few, output=tmp_path / "out.nc", no_model=True, sea_level=True, **options)
    xr.testing.assert_allclose(tiled, solve(few, **options))
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "out.nc").drop_vars("crs"), tiled)
    with pytest.warns(TelluroidWarning, match="wider than the stations are apart"):
        solve(few, at={"lat": 46, "lon": 11}, **options)


@pytest.mark.parametrize("spacing", [None, 0.05])
def test_a_grid_is_solved_on_the_bounds_of_a_region_that_misses_its_nodes(gravity, dem, spacing):
    result = solve(gravity, dem, region="10.705/11.305/45.815/46.215", spacing=spacing, **KERNEL)
    np.testing.assert_allclose(result["lat"], np.linspace(45.815, 46.215, 9 if spacing else 21))
    np.testing.assert_allclose(result["lon"][[0, -1]], [10.705, 11.305])
    point = solve(gravity, dem, at={"lat": 46.215, "lon": 10.705}, **KERNEL)
    assert result["zeta"][-1, 0].item() == pytest.approx(point["zeta"].item(), abs=1e-3)
    assert result["eta"][-1, 0].item() == pytest.approx(point["eta"].item(), abs=0.02)


def test_a_dense_survey_elsewhere_does_not_starve_a_region_of_neighbours():
    random = np.random.default_rng(0)
    lat, lon = np.hstack([random.uniform(0, 3, (2, 150)), random.uniform(2.6, 2.9, (2, 5000))])
    stations = {"lat": lat, "lon": lon, "anomaly": 20 * np.sin(2 * lat) * np.cos(lon)}
    grid = telluroid.grid_stations(stations, region="0.8/1.2/0.8/1.2", spacing=0.1).grid
    assert abs(grid["anomaly"] - 20 * np.sin(2 * grid["lat"]) * np.cos(grid["lon"])).max() < 0.3


def test_points_outside_the_region_get_no_values(gravity):
    with pytest.warns(TelluroidWarning, match="1 of 2 points lie outside the region"):
        result = solve(gravity, at={"lat": [46, 45.6], "lon": 11}, region=REGION, **KERNEL)
    assert result["zeta"].isnull().values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"region": "10/11/46"}, "W/E/S/N"),
        ({"region": "10/11/47/46"}, "W/E/S/N"),
        ({"region": "11/10/46/47"}, "W/E/S/N"),
        ({"region": "45.8/46.2/10.7/11.3"}, "only 0 stations lie in or near the region"),
        ({"region": "11.5/12.5/45.8/46.2"}, "does not cover the region"),
        ({"region": REGION, "spacing": 1}, "wider than the region"),
    ],
)
def test_an_impossible_region_is_refused(stations, dem, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(stations, dem, **KERNEL | options)


def test_a_dem_must_cover_the_gravity_that_matters_most(stations, gravity, dem):
    stations = stations.isel(point=slice(600))
    for data, loss in ((stations, "lie outside the DEM"), (gravity, "only as far as the DEM goes")):
        with pytest.warns(TelluroidWarning, match=loss):
            solve(data, dem.sel(lat=slice(45.42, 46.58)), region=REGION, **KERNEL)
    with pytest.raises(InputError, match="does not cover the gravity that matters to the region"):
        solve(gravity, dem.sel(lat=slice(45.75, 46.25)), region=REGION, **KERNEL)
    with pytest.raises(InputError, match=r"that matter to the region, within latitudes 45\.44 to 46\.56"):
        solve(stations, dem.sel(lat=slice(45.75, 46.25)), region=REGION, **KERNEL)


@pytest.mark.parametrize(
    ("pole", "off_centre", "with_dem"), [(1, 0, False), (-1, 0.2, False), (1, 0.2, True), (1, 0.62, False)]
)
def test_a_survey_round_a_pole_is_solved_as_well_as_any(pole, off_centre, with_dem):
    """130 km wide, over two masses that cancel from afar."""
    x, y = np.random.default_rng(0).uniform(-0.585, 0.585, (2, 800)) + np.array([[off_centre], [0]])
    masses = PointMasses.buried(pole * (89.9 - off_centre), 10, 12_000, peak=60, compensation=2)
    earth = ModelEarth(masses, Region.around(0, 0, half_width=9e3, spacing=3e3))
    truth = earth.truth(
        {"lat": pole * (90 - np.hypot(x, y)), "lon": np.degrees(np.arctan2(y, x)), "height": 0 * x}
    )
    level = xr.DataArray(np.zeros((121, 720)), {"lat": np.linspace(88, 90, 121), "lon": np.arange(720) / 2})
    inner = truth.isel(point=np.hypot(x - off_centre, y) < 0.4)
    result = solve(
        truth[["anomaly"]],
        level if with_dem else None,
        at=inner[["height"]],
        earth=earth.earth,
        uncertainty=False,
    )
    for name, bound in {"zeta": 0.02, "xi": 0.1, "eta": 0.1}.items():
        assert np.std(result[name] - inner[name].values) < bound
    assert abs(result["zeta"] - inner["zeta"].values).max() < 0.1 * inner["zeta"].max()
