import numpy as np
import pytest
import xarray as xr

import telluroid
from telluroid import InputError, TelluroidWarning, grid_stations

RADIUS = 6371e3


def field(lat, lon):
    return 30 * np.sin(5 * (lat - 45)) * np.cos(4 * (lon - 180))


def survey(count=300, noise=0.0, seed=0):
    """Stations across the antimeridian, with longitudes from -180 to 180."""
    random = np.random.default_rng(seed)
    lat, lon = random.uniform(44.5, 45.5, count), random.uniform(179.5, 180.5, count)
    anomaly = field(lat, lon) + noise * random.normal(size=count)
    return {"lat": lat, "lon": (lon + 180) % 360 - 180, "anomaly": anomaly}


def worst_error(grid):
    core = grid["anomaly"].sel(lat=slice(44.6, 45.4), lon=slice(179.6, 180.4))
    assert core.size > 100
    return float(abs(core - field(core["lat"], core["lon"])).max())


def test_a_smooth_field_is_recovered_across_the_antimeridian_on_any_number_of_threads():
    one, two = (grid_stations(survey(), spacing=0.04, threads=threads) for threads in (1, 2))
    assert worst_error(one.grid) < 0.02
    assert not one.stations["suspect"].any()
    xr.testing.assert_allclose(one.grid, two.grid, atol=1e-6)


def test_blunders_are_named_and_do_little_harm_unless_kept():
    stations = survey(noise=0.3) | {"id": [f"P{number}" for number in range(300)]}
    wrong = np.argsort(np.hypot(stations["lat"] - 45, stations["lon"] % 360 - 180))[[0, 1, 60]]
    stations["anomaly"][wrong] += [40, -25, 12]
    with pytest.warns(TelluroidWarning, match=f"3 of 300 stations.*\n.*'P{wrong[0]}'.* is \\+(39|40)"):
        grid, report = grid_stations(stations, spacing=0.04)
    assert set(np.flatnonzero(report["suspect"])) == set(wrong)
    assert worst_error(grid) < 0.8
    with pytest.warns(TelluroidWarning, match="kept at full weight"):
        assert worst_error(grid_stations(stations, spacing=0.04, keep_blunders=True).grid) > 2


def test_duplicates_are_merged_and_a_wrong_repeat_is_singled_out():
    stations = survey(noise=0.2)
    central = np.abs(stations["lat"] - 45).argmin()
    repeated = {name: np.append(column, column[[0, 1, central]]) for name, column in stations.items()}
    repeated["lat"][-2] += 1e-5
    repeated["anomaly"][-1] += 50
    with pytest.warns(TelluroidWarning, match="point 303"):
        grid, report = grid_stations(repeated, spacing=0.04)
    assert grid.attrs["stations_merged"] == 3
    assert np.flatnonzero(report["suspect"]).tolist() == [302]
    assert report["repeats"].values[[0, 1, 2, 302]].tolist() == [2, 2, 1, 2]
    assert worst_error(grid) < 0.6


def test_stated_errors_weight_the_stations():
    stations, sigma = survey(), np.where(np.arange(300) % 2, 10.0, 0.01)
    stations["anomaly"] += sigma * np.random.default_rng(1).normal(size=300)
    assert (
        worst_error(grid_stations(stations | {"sigma": sigma}, spacing=0.04, keep_blunders=True).grid) < 0.5
    )


def test_observed_gravity_loses_normal_gravity_at_the_stations_height():
    stations, height = survey(60), np.linspace(0, 500, 60)
    sin2 = np.sin(np.radians(stations["lat"])) ** 2
    somigliana = 978_032.67715 * (1 + 0.001931851353 * sin2) / np.sqrt(1 - 0.00669438002290 * sin2)
    normal = somigliana - (0.3087691 - 0.0004398 * sin2) * height + 7.2125e-8 * height**2
    observed = {
        "lat": stations["lat"],
        "lon": stations["lon"],
        "height": height,
        "gravity": normal + stations["anomaly"],
    }
    with pytest.warns(TelluroidWarning, match="ground is guessed"):
        report = grid_stations(observed, spacing=0.1, atmosphere=False).stations
    np.testing.assert_allclose(report["anomaly"], stations["anomaly"], atol=0.01)  # the series' own accuracy


def test_holes_are_filled_and_the_other_nodes_left_alone():
    lat, lon = np.linspace(44.5, 45.5, 41), np.linspace(179.5, 180.5, 51)
    holed = xr.DataArray(field(lat[:, None], lon), coords={"lat": lat, "lon": lon})
    holed[15:24, 20:33] = holed[0, 0] = np.nan
    with pytest.warns(TelluroidWarning, match="holes at 118 of 2091"):
        grid = grid_stations(holed).grid
    assert worst_error(grid) < 0.05
    xr.testing.assert_allclose(grid["anomaly"].where(holed.notnull()), holed, rtol=1e-14)
    assert ((grid["sigma"] > 0) == holed.isnull()).all()


@pytest.mark.parametrize("wet", [True, False])
def test_stations_tell_whether_low_ground_is_under_water(wet):
    earth, axis = telluroid.Sphere(RADIUS, 9.81), np.linspace(-0.2, 0.2, 33)
    dem = xr.DataArray(
        400 * np.sin(40 * axis[:, None]) * np.cos(30 * axis) - 100, coords={"lat": axis, "lon": axis}
    )
    lat, lon = np.random.default_rng(0).uniform(-0.2, 0.2, (2, 150))
    ground = 400 * np.sin(40 * lat) * np.cos(30 * lon) - 100
    stations = {"lat": lat, "lon": lon, "height": np.maximum(ground, 0) if wet else ground, "anomaly": lat}
    grid = grid_stations(stations, dem, earth=earth, terrain=False).grid
    assert grid["height"].min() == pytest.approx(0 if wet else dem.min())


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"anomaly": 980_000.0}, {}, "quantity='gravity'"),
        ({"anomaly": 1e-4}, {}, "m/s"),
        ({"lat": 45.0}, {}, "along one line"),
        ({"lat": 45.0, "lon": 180.0}, {}, "10 distinct stations, not 1"),
        ({"sigma": -1.0}, {}, "negative sigma"),
        ({"height": 0.0}, {"quantity": "gravity"}, "near 980,000"),
        ({}, {"quantity": "gravity"}, "needs each station's height"),
        ({}, {"spacing": 2e-6}, "GB of memory"),
        ({}, {"spacing": 5}, "fewer than 4 nodes"),
        ({}, {"noise": -1}, "standard deviation"),
        ({}, {"heights": xr.DataArray(np.ones((2, 2)), {"lat": [0, 1], "lon": [0, 1]})}, "does not cover 30"),
    ],
)
def test_unusable_stations_are_refused(change, options, message):
    with pytest.raises(InputError, match=message):
        grid_stations(survey(30) | change, **options)


def test_stations_with_no_value_are_left_out_by_name():
    stations = survey(60)
    stations["anomaly"][4] = np.nan
    with pytest.warns(TelluroidWarning, match="1 of 60 stations have no anomaly.*point 5"):
        report = grid_stations(stations, spacing=0.1).stations
    assert report["reason"].values[3:6].tolist() == ["", "no value", ""]
    assert np.flatnonzero(report["reduced"].isnull()).tolist() == [4]


def test_a_gridding_prints_as_a_summary_and_is_still_a_pair():
    found = grid_stations(survey(100), spacing=0.1, region=(179.6, 180.4, 44.6, 45.4))
    lines = repr(found).splitlines()
    assert str(found) == repr(found)
    assert lines[:2] == [
        "Gridding of the gravity anomaly on 9 x 9 nodes",
        "  latitudes 44.6 to 45.4, longitudes 179.6 to 180.4, spacing 0.1 x 0.1 degrees",
    ]
    assert lines[2].startswith("  100 stations, 0 merged as duplicates")
    assert len(lines) < 9
    grid, _ = found
    assert repr(found._replace(grid=grid.isel(lat=0).drop_attrs())).startswith("Gridding of the gravity")
    assert "stations" not in repr(grid_stations(grid["anomaly"].drop_attrs()))
