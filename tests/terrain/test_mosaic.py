"""A DEM in several files, with voids and missing tiles."""

import warnings

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import telluroid
from telluroid import InputError, TelluroidWarning, terrain_effects
from telluroid.terrain._chunks import Chunks

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

PER_DEGREE = 60


def plane(lat, lon):
    return 1000 + 200 * (lat - 45) + 100 * (lon - 7)


def island(lat, lon):
    return np.maximum(1500 - 2000 * np.hypot(lat - 46, lon - 7.6), 0)


def grid(ground, south=45, west=7, size=1, per_degree=PER_DEGREE, pixels=False):
    axis = (np.arange(round(size * per_degree) + 1 - pixels) + pixels / 2) / per_degree
    return xr.DataArray(
        ground(south + axis[:, None], west + axis) + 0 * np.outer(axis, axis),
        {"lat": south + axis, "lon": west + axis},
    )


def tiles(ground, without=(), **options):
    corners = [(south, west) for south in (45, 46, 47) for west in (7, 8, 9)]
    return [grid(ground, *corner, **options) for corner in corners if corner not in without]


def heights_at(dem, lat, lon, **options):
    return terrain_effects(dem, {"lat": lat, "lon": lon}, smooth=True, **options)["height"].values


@pytest.mark.parametrize(("options", "size"), [({}, 3), ({"pixels": True}, 3), ({"size": 1.1}, 3.1)])
def test_tiles_with_shared_abutting_or_overlapping_edges_are_the_whole(options, size):
    def hills(lat, lon):
        return 900 + 700 * np.sin(9 * lat) * np.cos(13 * lon)

    points = {"lat": [46, 45.3, 47.004], "lon": [8, 9.001, 7.5]}
    whole = terrain_effects(grid(hills, **options | {"size": size}), points, smooth=True, degree=200)
    xr.testing.assert_allclose(
        terrain_effects(tiles(hills, **options)[::-1], points, smooth=True, degree=200), whole, atol=1e-4
    )


def test_tiles_join_across_180_degrees():
    east, west = grid(plane, west=179) / 10, grid(plane, west=180) / 10
    heights = heights_at([west.assign_coords(lon=west["lon"] - 360), east], 45.5, [179.99, -179.5])
    np.testing.assert_allclose(heights, plane(45.5, np.array([179.99, 180.5])) / 10)


@pytest.mark.parametrize("order", [1, -1])
def test_the_finest_wins_and_its_sea_yields_to_a_sea_floor(order):
    def floor(lat, lon):
        return plane(lat, lon) - 3000

    land = grid(island, 45.2, 7, 1.6)
    land[48, 36] = np.nan
    dem = [land, grid(floor, 44, 6, 4, per_degree=7, pixels=True)][::order]
    lat, lon = np.array([46.2, 45.3, 47.3, 46.0]), np.array([7.6, 8.5, 9.0, 7.6])
    at_sea = terrain_effects(dem, {"lat": lat[1], "lon": lon[1]}, bathymetry=True)
    whole = grid(floor, 44, 6, 4)
    whole = whole.where(~(grid(island, 44, 6, 4) > 0), grid(island, 44, 6, 4))
    assert at_sea["disturbance"].item() == pytest.approx(
        terrain_effects(whole, {"lat": lat[1], "lon": lon[1]}, bathymetry=True)["disturbance"].item(), abs=0.1
    )
    dry = heights_at(dem, lat, lon, bathymetry=False)
    np.testing.assert_allclose(dry, [1100, 0, floor(47.3, 9), floor(46, 7.6)], atol=0.01)


def test_a_tile_lies_over_a_global_dem_across_its_seam():
    lat, lon = np.arange(-89.5, 90), np.arange(0.5, 360)
    world = xr.DataArray(np.full((180, 360), 200.0), {"lat": lat, "lon": lon})
    points = {"lat": 45.5, "lon": [-0.2, 0.2, 1.5], "anomaly": 0}
    separation = telluroid.geoid_separation(points, [world, grid(lambda *_: 700.0, west=-0.5)])
    exact = telluroid.geoid_separation(points | {"height": [700, 700, 200]})
    np.testing.assert_allclose(separation, exact, rtol=1e-6)


def test_tiles_that_disagree_are_named():
    first, second = grid(plane), grid(plane, west=7.5) / 0.3048
    first.encoding["source"], second.encoding["source"] = "metres.tif", "feet.tif"
    with pytest.warns(TelluroidWarning, match=r"metres\.tif and feet\.tif differ where they overlap"):
        assert heights_at([first, second], 45.5, 7.6) == pytest.approx(plane(45.5, 7.6))


def test_missing_tiles_at_sea_are_sea():
    ocean, point = [(45, 9), (46, 9), (47, 8), (47, 7)], {"lat": [46.1, 46.5], "lon": [7.7, 9.5]}
    with pytest.warns(TelluroidWarning, match="taken as sea"):
        result = terrain_effects(tiles(island, ocean), point)
    xr.testing.assert_allclose(result, terrain_effects(tiles(island), point), atol=1e-6)


@pytest.mark.parametrize("bathymetry", [None, True])
@pytest.mark.parametrize("pixels", [False, True])
@pytest.mark.parametrize("ground", [plane, island])
def test_a_missing_tile_on_land_is_named(ground, pixels, bathymetry):
    with pytest.raises(InputError, match=r"a tile on land is missing: N46E008 \(latitudes 46 to 47"):
        heights_at(tiles(ground, [(46, 8)], pixels=pixels), 45.5, 7.5, bathymetry=bathymetry)


@pytest.mark.parametrize("bathymetry", [None, True])
def test_a_coastal_tile_that_is_missing_from_one_file_is_not_sea(bathymetry):
    dem = grid(island, 45, 6.5, 2.2, per_degree=120)
    dem = dem.where((dem > 0) & ((dem["lat"] < 46) | (dem["lon"] < 7.8)))
    with pytest.raises(InputError, match="holes on land"):
        heights_at(dem, 45.8, 7.5, bathymetry=bathymetry)


def test_a_missing_tile_that_does_not_matter_is_no_error():
    gravity = grid(lambda *_: 10.0, 45.2, 7.2, 1.4, per_degree=10)
    with pytest.warns(TelluroidWarning, match="land is missing beyond the data, as in N45E009"):
        result = telluroid.solve(gravity, tiles(plane, [(47, 9), (45, 9)]), terrain=True, no_model=True)
    assert result.attrs["terrain_density"] == 2670


@pytest.mark.parametrize("bathymetry", [None, True])
def test_small_voids_on_land_are_filled_and_reported(bathymetry):
    """One of them straddles two chunks."""
    dem = grid(plane, size=0.3, per_degree=1200)
    dem[240:275, 100:130] = dem[30, 40] = np.nan
    lat, lon = dem["lat"].values[[255, 256, 30]], dem["lon"].values[[110, 120, 40]]
    with pytest.warns(TelluroidWarning, match="small voids at 1,051 nodes are filled"):
        np.testing.assert_allclose(
            heights_at(dem, lat, lon, bathymetry=bathymetry), plane(lat, lon), atol=1e-6
        )


def test_a_void_in_the_sea_floor_is_no_shoal():
    dem = grid(plane) - 4000
    voided = dem.where((dem["lat"] != 45.5) | (dem["lon"] != 7.5))
    with pytest.warns(TelluroidWarning, match="filled"):
        result = terrain_effects(voided, {"lat": 45.5, "lon": 7.5}, bathymetry=True)
    xr.testing.assert_allclose(result, terrain_effects(dem, {"lat": 45.5, "lon": 7.5}, bathymetry=True))


@pytest.mark.parametrize("on_disk", [0, 1e9])
def test_chunks_that_leave_the_memory_come_back_the_same(monkeypatch, on_disk):
    dem, points = grid(island, 45.5, 7.2, 0.6, per_degree=1200), {"lat": [45.6, 46.05], "lon": [7.3, 7.7]}
    expected = terrain_effects(dem, points, smooth=True, degree=360)
    monkeypatch.setattr("telluroid._shelf._IN_MEMORY", 1e6)
    monkeypatch.setattr("telluroid._shelf._ON_DISK", on_disk)
    xr.testing.assert_identical(terrain_effects(dem, points, smooth=True, degree=360), expected)


def test_the_reference_of_a_large_dem_keeps_its_long_waves_alone():
    axis = np.arange(1300) / 1200
    phase = np.pi * (np.arange(1300) + 0.5) / 1300
    long, short = 1500 + 400 * np.cos(2 * phase) + 0 * axis[:, None], 200 * np.cos(40 * phase)[:, None]
    dem, reference = (xr.DataArray(each, {"lat": axis, "lon": axis}) for each in (long + short, long))
    points = {"lat": [0.01, 0.5, 0.77], "lon": [0.3, 1.07, 0.6]}
    smoothed = terrain_effects(dem, points, degree=2190, smooth=True)
    xr.testing.assert_allclose(
        smoothed, terrain_effects(dem, points, reference=reference, smooth=True), atol=2e-3
    )


@pytest.mark.parametrize("bathymetry", [None, True])
def test_the_middle_of_a_wide_hole_is_what_its_rim_says(bathymetry, monkeypatch):
    monkeypatch.setattr("telluroid.terrain._chunks.CHUNK", (8, 8))
    land = grid(plane, size=3)
    land[61:120, 61:120] = np.nan
    point = {"lat": 46.5, "lon": 8.5, "anomaly": 0}
    with pytest.raises(InputError, match="a tile on land is missing: N46E008"):
        telluroid.geoid_separation(point, land, bathymetry=bathymetry)
    coast = grid(island, 45, 6.5, 3)
    with pytest.warns(TelluroidWarning, match="taken as sea"):
        separation = telluroid.geoid_separation(
            point | {"lat": 47.7, "lon": 9.3}, coast.where(coast > 0), bathymetry=bathymetry
        )
    assert separation.item() == 0


def test_a_wide_hole_in_low_ground_is_not_raised_to_sea_level_unnoticed():
    warnings.filterwarnings("ignore", ".*taken as sea")
    floor = grid(lambda *_: -3000.0, size=3)
    floor[70:110, 70:110] = np.nan
    for bathymetry in (None, False):
        with pytest.raises(InputError, match="too wide to fill"):
            heights_at(floor, 45.5, 7.5, bathymetry=bathymetry)
    gappy = tiles(lambda *_: -300.0, [(46, 8)])
    for dem in (floor, gappy):
        with pytest.raises(InputError, match="adjoins a deep sea floor"):
            terrain_effects(dem, {"lat": 45.5, "lon": 7.5}, bathymetry=True)
    with pytest.raises(InputError, match="N46E008"):
        heights_at(gappy, 45.5, 7.5, bathymetry=False)


def test_the_sea_goes_on_beyond_the_last_tiles_and_the_land_does_not():
    warnings.filterwarnings("ignore", ".*taken as sea")

    def shore(lat, lon):
        return np.maximum(2000 * (lon - 7.3), 0) + 0 * lat

    def field(lat, lon):
        return 20 * np.sin(5 * lat) * np.cos(4 * lon)

    dem, wide = [grid(shore), grid(shore, 46)], grid(shore, 45, 6, 2)
    ships = {"lat": [45.5, 46.4], "lon": [6.2, 6.9]}
    xr.testing.assert_allclose(terrain_effects(dem, ships), terrain_effects(wide, ships), atol=2e-3)
    gravity = grid(field, 45.5, 6.5, 1, per_degree=20)
    xr.testing.assert_allclose(
        *(telluroid.solve(gravity, each, no_model=True) for each in (dem, wide)), atol=1e-3
    )
    lat, lon = np.random.default_rng(0).uniform([[45.2], [6.4]], [[46.8], [7.8]], (2, 300))
    stations = {"lat": lat, "lon": lon, "anomaly": field(lat, lon)}
    assert telluroid.grid_stations(stations, dem, terrain=False).grid.attrs["stations"] == 300
    with pytest.raises(InputError, match=r"does not cover .* it lacks N45E008, N46E008$"):
        telluroid.grid_stations(stations | {"lon": lon + 0.8}, dem)
    with pytest.raises(InputError, match="outside the DEM"):
        terrain_effects(dem[0], ships | {"lat": 45.5})


def test_a_missing_tile_is_named_where_a_coarser_dem_stands_in():
    dem = [*tiles(plane, [(46, 8)]), grid(plane, 44, 6, 5, per_degree=5)]
    with pytest.warns(TelluroidWarning, match="lack 3,481 nodes on land.*the missing tile N46E008"):
        assert heights_at(dem, 46.5, 8.5) == pytest.approx(plane(46.5, 8.5))


def test_a_global_dem_under_tiles_is_read_only_near_them(monkeypatch):
    world = xr.DataArray(
        np.full((180, 360), 200.0), {"lat": np.arange(-89.5, 90), "lon": np.arange(0.5, 360)}
    )
    dem, widths = [world, grid(lambda *_: 200.0, west=-0.5)], []
    read = Chunks.read
    monkeypatch.setattr(Chunks, "read", lambda *given: widths.append((part := read(*given)).shape[1]) or part)
    telluroid.solve(grid(lambda *_: 10.0, 45.2, -0.5, 0.6, per_degree=13), dem, no_model=True)
    telluroid.geoid_separation({"lat": 45.5, "lon": [-0.5, -0.51], "anomaly": 0}, dem)
    with pytest.warns(TelluroidWarning, match="only the masses near the finest files count"):
        result = terrain_effects(dem, {"lat": 45.5, "lon": 0})
    assert result["disturbance"].item() == pytest.approx(0.1119 * 200, rel=0.03)
    assert max(widths) < 6 * PER_DEGREE


def test_a_result_on_the_dems_nodes_has_its_very_coordinates():
    axis = np.linspace(0.1, 0.7, 23) ** (1 + 1e-14)
    dem = xr.DataArray(np.ones((23, 23)), {"lat": 45 + axis, "lon": axis})
    assert (terrain_effects(dem)["height"] - dem).shape == (23, 23)


def test_a_few_points_get_the_spline_that_many_do():
    """SciPy's spline is the reference, up to the edges, beyond which a plane goes on."""
    random = np.random.default_rng(0)
    dem = grid(plane, per_degree=200)
    bumps = np.pad(random.normal(0, 50, (141, 141)), 30)
    index = np.hstack([random.uniform(0, 200, (2, 20)), [[-0.4, 200.5], [200.4, 0]]])
    lat, lon = index / 200 + [[45], [7]]
    exact = plane(lat, lon) + ndimage.map_coordinates(bumps, index, mode="nearest")
    np.testing.assert_allclose(heights_at(dem + bumps, lat, lon), exact, atol=1e-5, rtol=0)
