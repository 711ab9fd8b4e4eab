"""Ground below zero: a dry rift beside a sea, and a lowland by a lake, on Earths of rock."""

import warnings
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import ndimage
from scipy.special import expit

import modelearth
import telluroid
from modelearth.rock._layer import Layer
from telluroid import InputError, check, solve

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

AXIS = np.linspace(-0.9, 0.9, 121)
NORTH, EAST = np.meshgrid(AXIS, AXIS, indexing="ij")
COORDS = {"lat": 32 + AXIS, "lon": 35 + AXIS}
SURVEYED = 0.72  # degrees each way
LAKE = -28.0


def hills(size):
    noise = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=NORTH.shape), 1.5)
    return size * noise / noise.std()


def rift():
    """A sea in the west, and a valley 400 m below it that runs right through the DEM."""
    land = 500 * expit((EAST + 0.45) / 0.04) - 300 * expit(-(EAST + 0.55) / 0.04) + hills(15)
    return land - 870 * np.exp(-(((EAST - 0.15) / 0.13) ** 4)), np.where(EAST < -0.2, 0, -np.inf)


def lowland():
    """A plain that sinks below zero towards a deep lake in the east."""
    plain = -10 - 35 * EAST + 300 * expit(-(EAST + 0.55) / 0.08) + hills(2)
    return plain - 700 * expit((EAST - 0.72) / 0.03), np.full(EAST.shape, LAKE)


class Country:
    """modelearth's crust is all dry, so the water is one more layer of it."""

    def __init__(self, landscape):
        heights, levels = landscape()
        self.dem, self.level = (xr.DataArray(each, COORDS) for each in (heights, levels))
        earth = modelearth.model("rock-hills", dem=self.dem, sea=False, model_degree=180, model_errors=0.0)
        crust, level = earth.crust, levels.max()
        depth = np.where(levels == level, np.minimum(heights - level, 0), 0)
        water = Layer.of(crust.terrain.nodes, crust.terrain.ellipsoid, depth, -1030.0)
        sea_level = crust.sea_level(32 + NORTH.ravel(), 35 + EAST.ravel()).reshape(NORTH.shape)
        crust = replace(crust, buried=(*crust.buried, water.raised_to(sea_level + level)))
        self.earth = replace(earth, crust=crust)
        self.model = self.earth.global_model()
        north, east = np.random.default_rng(0).uniform(-SURVEYED, SURVEYED, (2, 1100))
        self.readings = self.truth_at(32 + north, 35 + east)
        self.places = self.truth_at(*(32 + 0.55 * north[:80], 35 + 0.55 * east[:80]))

    def truth_at(self, lat, lon):
        solid = self.earth.ground(lat, lon)
        level = self.level.sel(lat=xr.DataArray(lat), lon=xr.DataArray(lon), method="nearest").values
        truth = self.earth.truth({"lat": lat, "lon": lon, "height": np.maximum(solid, level)})
        return truth.to_dataframe().reset_index(drop=True).assign(solid=solid, afloat=solid < level)

    @cached_property
    def grid(self):
        nodes = self.dem[12:-12:2, 12:-12:2].to_dataframe("_").reset_index()
        truth = self.truth_at(nodes["lat"].values, nodes["lon"].values)
        return truth.set_index(["lat", "lon"]).to_xarray()

    def solved(self, gravity, **options):
        """At places that are given no heights, so that the result must find their ground."""
        return solve(
            gravity, self.dem, self.model, at=self.places[["lat", "lon"]], uncertainty=False, **options
        )

    def error(self, result):
        return np.sqrt(np.mean((result["zeta"].values - self.places["zeta"]) ** 2))


country_of = cache(Country)
PLACE = ["lat", "lon", "height"]


def assert_right(country, result, ground=1.5):
    np.testing.assert_allclose(result["height"], country.places["height"], atol=ground)
    assert country.error(result) < 0.03


@pytest.mark.parametrize("landscape", [rift, lowland])
@pytest.mark.parametrize("with_boats", [True, False])
def test_stations_below_zero_are_dry_beside_water(landscape, with_boats):
    country, reports = country_of(landscape), []
    stations = country.readings.loc[with_boats | ~country.readings["afloat"], [*PLACE, "gravity"]]
    result = country.solved(stations, atmosphere=False, on_stations=reports.append)
    assert (stations["height"] < -20).sum() > 50
    np.testing.assert_array_equal(reports[0]["height"], stations["height"])
    assert_right(country, result)


@pytest.mark.parametrize(
    ("column", "sediments"), [("anomaly", 0.045), ("anomaly", 0.2), ("gravity", 0.045), ("gravity", 0.12)]
)
@pytest.mark.slow
def test_sediments_do_not_make_a_rift_a_sea(column, sediments):
    """In mGal per metre of depth: they resemble readings on a sea floor, and depths given under a ship."""
    country = country_of(rift)
    stations = country.readings[[*PLACE, column]].copy()
    stations[column] += sediments * stations["height"].clip(upper=0)
    with warnings.catch_warnings(action="ignore"):
        report = check(stations, country.dem - 400 * (abs(EAST - 0.15) + abs(NORTH - 0.85) < 0.05))
    np.testing.assert_array_equal(report["height"], stations["height"])


@pytest.mark.slow
def test_one_wrong_height_does_not_flood_the_rift():
    country = country_of(rift)
    stations = country.readings[[*PLACE, "anomaly"]].copy()
    stations.loc[wrong := stations["height"].idxmin(), "height"] = -620
    with warnings.catch_warnings(action="ignore"):
        report = check(stations, country.dem)
    assert "dry land" in report.attrs["basins"]
    np.testing.assert_array_equal(np.delete(report["height"].values, wrong), stations["height"].drop(wrong))


def rift_with_lake():
    lake = 400 * np.exp(-(((EAST - 0.15) / 0.06) ** 4) - (NORTH / 0.25) ** 4)
    return rift()[0] - lake, np.where(EAST < -0.2, -np.inf, -420)


@pytest.mark.slow
def test_soundings_in_a_rifts_lake_do_not_flood_its_banks():
    country = country_of(rift_with_lake)
    readings = country.readings
    stations = readings[[*PLACE, "anomaly"]].assign(height=readings["solid"]).query("lon > 34.8")
    for options in ({}, {"bathymetry": True}):
        with pytest.raises(InputError, match="water_level"):
            check(stations, country.dem, **options)
    with pytest.warns(telluroid.TelluroidWarning, match="depth"):
        report = check(stations, country.dem, water_level={(32, 35.15): -420})
    np.testing.assert_allclose(report["height"], readings["height"][stations.index], atol=15)


@pytest.mark.slow
def test_sediments_that_mimic_a_sea_entirely_are_asked_about():
    country = country_of(rift)
    stations = country.readings[[*PLACE, "gravity"]].copy()
    stations["gravity"] += 0.2 * stations["height"].clip(upper=0)
    with warnings.catch_warnings(action="ignore"):
        with pytest.raises(InputError, match="water_level"):
            check(stations, country.dem)
        report = check(stations, country.dem, water_level={(32, 35.15): "dry"})
    np.testing.assert_array_equal(report["height"], stations["height"])


def strait():
    return 200 + hills(25) - 350 * np.exp(-((EAST / 0.15) ** 4)), np.zeros(EAST.shape)


def shelf():
    return np.where(EAST > 0, 300 * EAST, 110 * np.tanh(EAST / 0.4)) + hills(3), np.zeros(EAST.shape)


@pytest.mark.slow
@pytest.mark.parametrize("landscape", [strait, shelf])
def test_depths_among_land_stations_are_never_taken_for_dry_land(landscape):
    country = country_of(landscape)
    readings = country.readings
    stations = readings[[*PLACE, "gravity"]].assign(height=readings["solid"])
    with pytest.raises(InputError, match="bathymetry"):
        check(stations, country.dem, country.model)
    for said in ({"bathymetry": True}, {"water_level": 0}):
        with pytest.warns(telluroid.TelluroidWarning, match="depth"):
            report = check(stations, country.dem, country.model, **said)
        np.testing.assert_allclose(report["height"], readings["height"], atol=1e-6)


@pytest.mark.slow
def test_a_ships_anomalies_in_a_strait_are_not_taken_for_dry_land():
    country = country_of(strait)
    lat, lon = np.meshgrid(np.linspace(31.4, 32.6, 5), np.linspace(34.88, 35.12, 30), indexing="ij")
    ship = country.truth_at(lat.ravel(), lon.ravel())
    stations = pd.concat([country.readings.query("not afloat"), ship.assign(height=ship["solid"])])
    with pytest.raises(InputError, match="bathymetry"):
        check(stations[[*PLACE, "anomaly"]], country.dem, country.model)
    with pytest.warns(telluroid.TelluroidWarning, match="depth"):
        report = check(stations[[*PLACE, "anomaly"]], country.dem, country.model, bathymetry=True)
    np.testing.assert_allclose(report["height"][-len(ship) :], ship["height"], atol=1e-6)


@pytest.mark.parametrize("bathymetry", [None, True])
@pytest.mark.slow
def test_anomalies_along_roads_in_a_rift_stay_dry(bathymetry):
    country = country_of(rift)
    lat, lon = np.meshgrid(np.linspace(31.4, 32.6, 5), np.linspace(35.0, 35.3, 30), indexing="ij")
    stations = pd.concat([country.readings.query("height >= 0"), country.truth_at(lat.ravel(), lon.ravel())])
    report = check(stations[[*PLACE, "anomaly"]], country.dem, country.model, bathymetry=bathymetry)
    np.testing.assert_array_equal(report["height"], stations["height"])


def test_a_few_points_on_the_floor_of_a_basin_are_not_drowned():
    points = {"lat": [32.0, 32.03], "lon": [35.0, 35.03], "height": [-70.0, -70.0]}
    bay = xr.DataArray(np.where((abs(NORTH) < 0.3) & (EAST > -0.2), -70.0, 200.0), COORDS)
    dry = telluroid.terrain_effects(bay, at=points, bathymetry=False)
    xr.testing.assert_allclose(telluroid.terrain_effects(bay, at=points), dry)
    with pytest.raises(InputError, match="water_level"):
        telluroid.terrain_effects(bay.where(EAST < -0.2, -70.0), at=points)


def test_many_points_on_the_floor_of_an_open_sea_do_not_drain_it():
    sea = xr.DataArray(np.where(EAST > -0.2, -70.0, 200.0), COORDS)
    points = {"lat": np.linspace(31.7, 32.3, 30), "lon": np.full(30, 35.3), "height": np.full(30, -70.0)}
    with pytest.raises(InputError, match="water_level"):
        telluroid.terrain_effects(sea, at=points)


@pytest.mark.parametrize("lowest", [[], [-250, -150, -120, -100, -80, -60, -50, -40, -30, -20, -10]])
def test_a_lake_whose_shore_no_station_shows_is_asked_about(lowest):
    bowl = xr.DataArray(300 - 1000 * np.exp(-(NORTH**2 + EAST**2) / 0.1), COORDS)
    nodes = bowl.to_dataframe("height").reset_index()
    rows = [
        *nodes.query("height > 0").index[::40],
        *((nodes["height"] - each).abs().idxmin() for each in lowest),
    ]
    stations = nodes.loc[rows].assign(anomaly=lambda table: 0.1119 * table["height"])
    with pytest.raises(InputError, match="water_level"):
        check(stations, bowl)
    with warnings.catch_warnings(action="ignore"):
        assert "water up to -430 m" in check(stations, bowl, water_level=-430).attrs["basins"]


def test_a_depression_that_the_stations_avoid_is_not_flooded():
    bowl = xr.DataArray(300 - 700 * np.exp(-(NORTH**2 + EAST**2) / 0.1), COORDS)
    stations = bowl.to_dataframe("height").reset_index().query("height > 0")[::40]
    with pytest.raises(InputError, match="water_level"):
        check(stations.assign(anomaly=0.1119 * stations["height"]), bowl)


@pytest.mark.parametrize(("shore", "wrong"), [(0, 1), (-80, 3), (-80, 30)])
@pytest.mark.parametrize("factor", [0, -1])
@pytest.mark.slow
def test_zeros_and_lost_signs_on_its_floor_do_not_flood_a_depression(shore, wrong, factor):
    bowl = xr.DataArray(300 - 600 * np.exp(-(NORTH**2 + EAST**2) / 0.1), COORDS)
    nodes = bowl.to_dataframe("height").reset_index().eval("anomaly = 0.1119 * height")
    floor = nodes.query("height < -150")[::5][:wrong]
    stations = pd.concat(
        [nodes[nodes["height"] > shore][::17], floor.assign(height=factor * floor["height"])]
    )
    with pytest.raises(InputError, match=r"water_level|minus signs"):
        check(stations, bowl)


@pytest.mark.slow
def test_boats_give_a_lakes_level_though_a_station_is_lower():
    country = country_of(lowland)
    stations = country.readings[[*PLACE, "anomaly"]].copy()
    stations.loc[stations["height"][~country.readings["afloat"]].idxmin(), "height"] = -45
    with warnings.catch_warnings(action="ignore"):
        assert "water up to -28 m" in check(stations, country.dem).attrs["basins"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_anomalies_over_an_even_shelf_are_asked_about_and_never_rewritten(seed):
    dem = xr.DataArray(np.where(EAST > 0, 300 * EAST, 70 * EAST), COORDS)
    geology = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=EAST.shape), 8)
    anomaly = 10 * geology / geology.std() + 0.1119 * dem.clip(min=0) - 8
    stations = xr.Dataset({"height": dem, "anomaly": anomaly}).isel(lat=slice(4, None, 14))
    stations = stations.to_dataframe().reset_index()
    with warnings.catch_warnings(action="ignore"):
        with pytest.raises(InputError, match="bathymetry"):
            check(stations, dem)
        report = check(stations, dem, bathymetry=True)
    np.testing.assert_allclose(report["anomaly"], stations["anomaly"], atol=1e-9)


def test_a_pit_that_the_stations_miss_is_not_asked_about():
    dem = xr.DataArray(np.where(np.hypot(NORTH, EAST) < 0.01, -150, 200.0), COORDS)
    stations = dem.to_dataframe("height").reset_index().query("height > 0")[::23]
    report = check(stations.assign(anomaly=10 * np.sin(5 * stations["lat"])), dem)
    np.testing.assert_array_equal(report["height"], stations["height"])


@pytest.mark.parametrize("radius", [0.02, 0.05, 0.3])
@pytest.mark.parametrize("depth", [20, 60, 300])
def test_a_closed_basin_is_asked_about_if_its_water_would_move_zeta(radius, depth):
    """By the potential of a disc of water at its centre."""
    dem = xr.DataArray(np.where(np.hypot(NORTH, EAST) < radius, -depth, 200.0), COORDS)
    stations = dem.to_dataframe("height").reset_index().query("height > 0")[::23]
    stations["anomaly"] = 10 * np.sin(5 * stations["lat"])
    if 2 * np.pi * 6.674e-11 * 1030 * depth * 102_000 * radius / 9.8 > 0.01:
        with pytest.raises(InputError, match="water_level"):
            check(stations, dem)
    else:
        assert "dry land" in check(stations, dem).attrs["basins"]


@pytest.mark.parametrize(("zeros", "platform"), [(3, None), (3, "sea"), (12, None)])
def test_a_few_zeros_are_not_enough_to_fill_a_closed_basin(zeros, platform):
    bowl = xr.DataArray(300 - 600 * np.exp(-(NORTH**2 + EAST**2) / 0.1), COORDS)
    nodes = bowl.to_dataframe("height").reset_index().eval("anomaly = 0.1119 * height")
    over = nodes.query("height < -150")[::29][:zeros].assign(height=0.0, platform=platform)
    stations = [nodes.query("height > 0")[::17], over.dropna(axis=1)]
    with warnings.catch_warnings(action="ignore"):
        if (zeros, platform) == (3, None):
            with pytest.raises(InputError, match="water_level"):
                check(stations, bowl)
        else:
            assert "water up to 0 m" in check(stations, bowl).attrs["basins"]


@pytest.mark.parametrize(("sill", "is_fjord"), [(0.016, True), (0.08, False), (0.3, False)])
def test_a_basin_behind_a_sill_is_a_fjord_only_if_that_is_narrow(sill, is_fjord):
    basin = (abs(EAST + 0.3 - sill) < 0.1) & (abs(NORTH) < 0.1)
    dem = xr.DataArray(np.where(EAST < -0.4, -600, np.where(basin, -150, 200.0)), COORDS)
    stations = dem.to_dataframe("height").reset_index().query("height > 0")[::23]
    stations["anomaly"], point = 10 * np.sin(5 * stations["lat"]), {"lat": 32, "lon": 34.7 + sill}
    for route in (lambda: check(stations, dem), lambda: telluroid.terrain_effects(dem, at=point)):
        if is_fjord:
            assert "dry land" not in route().attrs["basins"]
        else:
            with pytest.raises(InputError, match="water_level"):
                route()


def test_a_smooth_grid_over_a_closed_basin_is_asked_about_if_its_level_would_move_zeta():
    dem = xr.DataArray(np.where(np.hypot(NORTH, EAST) < 0.3, -200, 200 + hills(20)), COORDS)
    anomaly = xr.DataArray(-8 + NORTH, COORDS, name="anomaly")
    found = telluroid.geoid_separation(anomaly, dem)[60, 60].item()
    assert found == pytest.approx(-200 * (-8 + 0.1119 * 200) / 979_500, abs=1e-4)
    with pytest.raises(InputError, match="water_level"):
        telluroid.geoid_separation(10 * anomaly, dem)


def on_land(dem, where="height > 0"):
    nodes = dem.to_dataframe("height").reset_index()
    return nodes.query(where)[::17].eval("anomaly = 0.1119 * height")


@pytest.mark.parametrize("height", [-3.0, np.nan])
def test_one_station_on_the_shore_does_not_dry_a_lake(height):
    bowl = xr.DataArray(300 - 650 * np.exp(-(NORTH**2 + EAST**2) / 0.1), COORDS)
    shore = on_land(bowl, "-8 < height < -1")[:1].assign(height=height)
    with pytest.raises(InputError, match="water_level"), warnings.catch_warnings(action="ignore"):
        check(pd.concat([on_land(bowl), shore]), bowl)


@pytest.mark.parametrize(("neck", "where"), [(-5, "height > 0"), (200, "height > 0 and lon < 34.99")])
def test_a_basin_with_a_neck_or_beside_the_survey_is_asked_about_too(neck, where):
    bowl = 300 - 650 * np.exp(-(NORTH**2 + EAST**2) / 0.1)
    dem = xr.DataArray(np.where((abs(NORTH) < 0.01) & (EAST > 0), np.minimum(bowl, neck), bowl), COORDS)
    with pytest.raises(InputError, match="water_level"):
        check(on_land(dem, where), dem)


def test_boats_on_one_lake_do_not_flood_another_basin():
    dem = xr.DataArray(np.where(np.hypot(NORTH, abs(EAST) - 0.4) < 0.2, -300, 200.0), COORDS)
    boats = on_land(dem, "height < 0 and lon < 35").assign(height=0.0, anomaly=0.0)
    with pytest.raises(InputError, match=r"35\.[2-6]"):
        check(pd.concat([on_land(dem), boats]), dem)


def test_a_fjord_is_followed_over_several_sills():
    fjord = (abs(NORTH) < 0.02) & (EAST < 0.3) & (np.arange(121) % 12 > 0)
    dem = xr.DataArray(np.where(EAST < -0.4, -600, np.where(fjord, -200, 200.0)), COORDS)
    point = {"lat": 32, "lon": 35.25}
    wet = telluroid.terrain_effects(dem, at=point, bathymetry=True)
    xr.testing.assert_allclose(telluroid.terrain_effects(dem, at=point), wet)


def test_puddles_do_not_lead_the_sea_to_a_depression():
    plain = np.random.default_rng(0).normal(1.5, 2, EAST.shape)
    ground = np.where(EAST < -0.4, -600, np.where(np.hypot(NORTH, EAST - 0.2) < 0.1, -100, plain))
    dem, point = xr.DataArray(ground, COORDS), {"lat": 32, "lon": 35.2}
    with pytest.raises(InputError, match="water_level"):
        telluroid.terrain_effects(dem, at=point)
    on_floor = point | {"height": -100.0}
    assert "dry land" in telluroid.terrain_effects(dem, at=on_floor).attrs["basins"]


@pytest.mark.parametrize("on_shore", [0, 1, 3])
def test_a_gulf_that_the_stations_avoid_is_sea(on_shore):
    ground = np.select([abs(NORTH) < 0.14, abs(NORTH) < 0.16], [-200, -0.5], 200.0)
    dem = xr.DataArray(np.where(EAST > -0.4, ground, 200), COORDS)
    stations = pd.concat([on_land(dem), on_land(dem, "height == -0.5")[:on_shore]])
    stations["anomaly"] = 10 * np.sin(5 * stations["lat"])
    with warnings.catch_warnings(action="ignore"):
        assert "water up to 0 m" in check(stations, dem).attrs["basins"]


def test_a_station_well_below_the_waterline_keeps_a_rift_from_being_flooded():
    ground = np.select([abs(NORTH) < 0.14, abs(NORTH) < 0.16], [-110, -11], 200.0)
    dem = xr.DataArray(np.where(EAST > -0.4, ground, 200), COORDS)
    with pytest.raises(InputError, match="water_level"):
        check(pd.concat([on_land(dem), on_land(dem, "height == -11")[:1]]), dem)


def test_a_gap_between_clusters_of_stations_is_no_lake():
    dem = xr.DataArray(
        np.select([np.hypot(NORTH, EAST) < 0.12, abs(EAST) < 0.25], [-390, -330], 200.0), COORDS
    )
    random = np.random.default_rng(0)
    towns = np.stack(np.meshgrid([-0.7, -0.2, 0.2, 0.7], [-0.7, -0.2, 0.2, 0.7])).reshape(2, -1, 1)
    north, east = (towns + random.uniform(-0.03, 0.03, (2, 16, 60))).reshape(2, -1)
    height = np.where(abs(east) < 0.25, -330.0, 200.0)
    stations = {"lat": 32 + north, "lon": 35 + east, "height": height, "anomaly": 0.1119 * height}
    with warnings.catch_warnings(action="ignore"):
        assert "dry land" in check(stations, dem).attrs["basins"]


def test_a_lake_in_a_valley_that_the_dem_cuts_is_asked_about():
    valley = np.where(np.hypot(NORTH, EAST) < 0.15, -280, -87)
    dem = xr.DataArray(np.where((abs(NORTH) < 0.17) & (EAST > -0.4), valley, 200.0), COORDS)
    with pytest.raises(InputError, match="only to -87 m"):
        check(on_land(dem, "height > -100"), dem)


@pytest.mark.parametrize("bathymetry", [None, True])
def test_a_shallow_lake_on_a_rifts_floor_is_asked_about(bathymetry):
    radius = np.hypot(NORTH, EAST)
    dem = xr.DataArray(np.select([radius < 0.25, radius < 0.4], [-430, -380], 200.0), COORDS)
    with pytest.raises(InputError, match="only to -380 m"):
        check(on_land(dem, "height > -400"), dem, bathymetry=bathymetry)


def test_a_wide_depression_by_a_sea_is_no_fjord():
    ground = np.where(EAST < -0.4, -600, np.where((abs(EAST) < 0.33) & (abs(NORTH) < 0.3), -150, 200.0))
    dem = xr.DataArray(ground, COORDS)
    stations = dem.to_dataframe("height").reset_index().query("height > 0")[::23]
    with pytest.raises(InputError, match="water_level"):
        check(stations.assign(anomaly=10 * np.sin(5 * stations["lat"])), dem)


@pytest.mark.parametrize("level", [0, -90])
def test_points_that_float_fill_a_basin_for_the_terrain(level):
    lake = xr.DataArray(np.where(np.hypot(NORTH, EAST) < 0.3, -140.0, 200.0), COORDS)
    boats = {"lat": [32.0, 32.1, 31.9], "lon": [35.0, 35.1, 35.1], "height": [level] * 3}
    wet = telluroid.terrain_effects(lake, at=boats, water_level=level)
    xr.testing.assert_allclose(telluroid.terrain_effects(lake, at=boats), wet)


def test_points_on_a_playa_are_no_boats_where_the_dem_dips():
    playa = xr.DataArray(np.where(np.hypot(NORTH, EAST) < 0.3, -80.0 - 40 * (abs(EAST) < 0.03), 200), COORDS)
    points = {"lat": np.full(30, 32.0), "lon": np.linspace(34.8, 35.2, 30), "height": np.full(30, -80.0)}
    dry = telluroid.terrain_effects(playa, at=points, bathymetry=False)
    xr.testing.assert_allclose(telluroid.terrain_effects(playa, at=points), dry)


def test_a_grids_own_heights_give_its_lakes_level():
    country = country_of(lowland)
    gravity = country.grid.set_coords("height")["gravity"]
    assert_right(country, country.solved(gravity, atmosphere=False))


def test_the_separation_follows_the_water_that_the_gridding_recorded():
    country = country_of(lowland)
    stations = country.readings[[*PLACE, "anomaly"]][:300]
    grid = telluroid.grid_stations(stations, country.dem).grid
    found = telluroid.geoid_separation(grid["anomaly"], country.dem)
    expected = (grid["anomaly"] - 0.1119 * grid["height"]) * grid["height"] / 979_500
    assert grid["height"].min() == pytest.approx(LAKE)
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.slow
def test_a_rift_under_a_few_nodes_is_asked_about():
    country = country_of(rift)
    with pytest.raises(InputError, match="water_level"):
        telluroid.geoid_separation(country.grid["anomaly"][::12, 5::12], country.dem)


def test_a_survey_that_ends_on_the_slope_does_not_flood_the_basin_to_there():
    bowl = xr.DataArray(300 - 1000 * np.exp(-(NORTH**2 + EAST**2) / 0.1), COORDS)
    stations = bowl.to_dataframe("height").reset_index().query("height > -200")[::7]
    stations["anomaly"] = 0.1119 * stations["height"]
    for options in ({}, {"bathymetry": True}):
        with pytest.raises(InputError, match="water_level"):
            check(stations, bowl, **options)
    with pytest.raises(InputError, match="water_level"):
        telluroid.terrain_effects(bowl, at=stations[PLACE])


def test_points_lower_than_any_land_do_not_let_the_others_pass_for_a_shore():
    bowl = xr.DataArray(300 - 1000 * np.exp(-(NORTH**2 + EAST**2) / 0.1), COORDS)
    with pytest.raises(InputError, match="water_level"):
        telluroid.terrain_effects(bowl, at=bowl.to_dataframe("height").reset_index()[::7])


def test_the_separation_at_stations_has_each_basins_own_water():
    country = country_of(rift)
    readings = country.readings
    stations = readings[[*PLACE, "anomaly"]].assign(height=readings["solid"])
    expected = (readings["anomaly"] - 0.1119 * readings["height"]) * readings["height"] / 979_500
    with pytest.raises(InputError, match="water_level"):
        telluroid.geoid_separation(stations, country.dem)
    found = telluroid.geoid_separation(stations, country.dem, water_level={(32, 34.2): 0})
    assert expected[readings["height"] < -200].abs().mean() > 0.005
    np.testing.assert_allclose(found, expected, atol=3e-4)


@pytest.mark.parametrize("lowest", [-450, -600])
def test_the_separation_asks_what_low_heights_mean_without_a_dem(lowest):
    points = {"lat": [32, 33], "lon": [35, 33], "height": [-400, lowest], "anomaly": [-150, 0]}
    with pytest.raises(InputError, match="bathymetry"):
        telluroid.geoid_separation(points)
    assert not telluroid.geoid_separation(points, bathymetry=True).any()


@pytest.mark.parametrize("said", [{"water_level": "dry"}, {"bathymetry": False}])
def test_stations_that_are_said_to_be_dry_need_no_basin_in_the_dem(said):
    point, dem = {"lat": 32, "lon": 35, "height": -300, "anomaly": 50}, xr.DataArray(100 + 0 * EAST, COORDS)
    found = telluroid.geoid_separation(point, dem, **said).item()
    assert found == pytest.approx(-300 * (50 + 0.1119 * 300) / 979_500, abs=1e-4)


@pytest.mark.parametrize("floor", [-70.0, -350.0])
def test_a_smooth_grid_over_a_depression_that_the_dem_cuts_is_asked_about(floor):
    dem = xr.DataArray(np.where((abs(NORTH) < 0.3) & (EAST > -0.2), floor, 200 + hills(20)), COORDS)
    anomaly = xr.DataArray(-50 + 10 * NORTH, COORDS, name="anomaly")
    with pytest.raises(InputError, match="water_level"):
        telluroid.geoid_separation(anomaly, dem)
    found = telluroid.geoid_separation(anomaly, dem, bathymetry=False)[60, 90]
    assert found.item() == pytest.approx((-50 - 0.1119 * floor) * floor / 979_500, abs=1e-4)


def test_the_separation_of_a_grid_has_the_water_that_its_solution_has():
    country = country_of(rift)
    grid = country.grid
    found = telluroid.geoid_separation(grid["anomaly"], country.dem)
    expected = (grid["anomaly"] - 0.1119 * grid["height"]) * grid["height"] / 979_500
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize(("bathymetry", "sediments"), [(None, 0), (True, 0), (True, 0.07)])
@pytest.mark.slow
def test_depths_under_ships_are_put_on_the_sea_and_the_rift_stays_dry(bathymetry, sediments):
    country = country_of(rift)
    readings = country.readings
    stations = readings[[*PLACE, "gravity"]].assign(height=readings["solid"])
    stations["gravity"] += sediments * readings["height"].clip(upper=0)
    with pytest.warns(telluroid.TelluroidWarning, match="depth"):
        report = check(stations, country.dem, country.model, bathymetry=bathymetry)
    assert "dry land" in report.attrs["basins"]
    deep = readings["solid"] < -15
    np.testing.assert_allclose(report["height"].values[deep], readings["height"][deep], atol=1e-6)


@pytest.mark.parametrize("column", ["anomaly", "gravity"])
def test_a_grid_lies_on_the_sea_and_in_the_dry_rift(column):
    country = country_of(rift)
    assert_right(country, country.solved(country.grid[column], atmosphere=False))


def test_a_level_that_a_grid_does_not_show_is_asked_for():
    country = country_of(lowland)
    gravity = country.grid["gravity"]
    with pytest.raises(InputError, match="water_level"):
        country.solved(gravity)
    assert_right(country, country.solved(gravity, water_level={(32, 35.8): LAKE}, atmosphere=False))


@pytest.mark.slow
def test_a_stated_level_reaches_the_command_and_its_run_file(command):
    country = country_of(rift)
    telluroid.write_grid(country.dem, "dem.nc")
    telluroid.write_grid(country.grid["anomaly"], "anomaly.nc")
    levels = "--water-level 32,35.15=-300 --water-level 32,34.2=dry"
    command(f"solve anomaly.nc --heights dem.nc --no-model {levels} -o first.nc --save-run run.toml")
    command("run run.toml -o again.nc")
    ground = country.dem[12:-12:2, 12:-12:2]
    for name in ("first.nc", "again.nc"):
        expected = np.where(ground["lon"] > 34.8, np.maximum(ground, -300), ground)
        np.testing.assert_allclose(xr.load_dataset(name)["height"], expected, atol=1e-3)


@pytest.mark.parametrize("level", [{(32, 34.8): -10}, {(50, 35): -10}, 20, "32=-5", "wet"])
def test_a_level_that_fits_no_basin_is_refused(level):
    country = country_of(rift)
    with pytest.raises(InputError, match="water_level"):
        country.solved(country.grid["anomaly"], water_level=level)


@pytest.mark.parametrize("landscape", [rift, lowland])
@pytest.mark.slow
def test_gridding_first_keeps_each_basins_water(landscape):
    country = country_of(landscape)
    stations, inputs = country.readings[[*PLACE, "anomaly"]][:500], (country.dem, country.model)
    direct = solve(stations, *inputs, uncertainty=False)
    later = solve(telluroid.grid_stations(stations, *inputs).grid, *inputs)
    np.testing.assert_array_equal(later["height"], direct["height"])
    np.testing.assert_allclose(later["zeta"], direct["zeta"], atol=1e-4)


def test_a_deep_closed_basin_needs_its_level_where_no_gravity_shows_it():
    bowl = xr.DataArray(300 - 1000 * np.exp(-(NORTH**2 + EAST**2) / 0.1), COORDS)
    shore = {"lat": 32.0, "lon": 35.21, "anomaly": -100.0}
    with pytest.raises(InputError, match="water_level"):
        telluroid.geoid_separation(shore, bowl)
    height = bowl.sel(lat=32, lon=35.21, method="nearest").item()
    expected = (-100 - 0.1119 * height) * height / 979_500
    assert telluroid.geoid_separation(shore, bowl, water_level=-430).item() == pytest.approx(
        expected, abs=1e-4
    )


def test_geoid_control_in_the_rift_meets_the_geoid():
    country = country_of(rift)
    result = solve(country.grid["anomaly"], country.dem, country.model)
    control = country.places.query("height < -200")[[*PLACE, "geoid", "zeta"]]
    by_geoid, by_zeta = (
        telluroid.compare(result, control[[*PLACE, name]]).statistics["mean"].iloc[0]
        for name in ("geoid", "zeta")
    )
    assert abs((control["geoid"] - control["zeta"]).mean()) > 0.005
    assert by_geoid == pytest.approx(by_zeta, abs=0.002)


def test_a_basin_is_one_across_the_seam_of_a_global_dem():
    axes = {"lat": np.arange(-85.0, 90, 10), "lon": np.arange(-175.0, 180, 10)}
    dem = xr.DataArray(np.full((18, 36), 100.0), axes)
    dem[8:11, :2] = dem[8:11, -2:] = -300
    result = solve(0 * dem + 1, dem, water_level={(5, 175): -50})
    assert (result["height"].values[dem < 0] == -50).all()


@pytest.mark.slow
def test_depths_in_the_shallows_are_asked_about_unless_declared():
    """Observed gravity on a sea 25 m deep, with the depths as heights, beside a survey on land."""
    country = country_of(lowland)
    readings = country.readings.query("solid > -25")
    land = readings.query("solid > 0")[[*PLACE, "gravity"]]
    afloat = country.earth.truth(
        readings.query("solid < 0")[["lat", "lon"]].assign(height=0.0)
    ).to_dataframe()
    ship = afloat[["lat", "lon", "gravity"]].assign(height=readings.query("solid < 0")["solid"].values)
    dem = country.dem.clip(min=-40)
    for given in ([land, ship], pd.concat([land, ship, ship[:5].assign(lon=35.8, height=-600.0)])):
        with pytest.raises(InputError, match="water_level"):
            check(given, dem if isinstance(given, list) else country.dem)
    with pytest.warns(telluroid.TelluroidWarning, match="depth"):
        report = check([land, ship], dem, bathymetry=True)
    assert not report["height"].values[len(land) :][ship["height"] < -15].any()


def test_a_rift_that_nothing_explains_is_asked_about():
    country = country_of(rift)
    with pytest.raises(InputError, match="water_level"):
        check(country.readings[["lat", "lon", "anomaly"]], country.dem)
