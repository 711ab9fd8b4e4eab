"""Faults planted in surveys of an Earth of rock."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import ndimage

import modelearth
import telluroid
from telluroid import InputError, TelluroidWarning, check

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")

FOOT, FREE_AIR, PLATE = 0.3048, 0.3086, 0.1119
PLACE = ["lat", "lon", "height"]


class Country:
    def __init__(self, name, **changes):
        self.earth = earth = modelearth.model(name, detail=1000.0, model_degree=120, gnss_points=0, **changes)
        self.dem, self.model = earth.heights(), earth.global_model()
        self.all = earth.surveys()["ground"].to_dataframe().reset_index(drop=True)
        self.stations = self.all[[*PLACE, "anomaly"]]

    def checked(self, stations, **options):
        return check(stations, self.dem, self.model, threads=1, **options)

    def nearest(self, row, count):
        lat, lon = (self.all[axis] - self.all[axis][row] for axis in ("lat", "lon"))
        return np.hypot(lat, 0.7 * lon).nsmallest(count).index


@pytest.fixture(scope="module")
def hills():
    return Country("rock-hills", stations=500, half_width=45_000.0, height=1500.0)


@pytest.fixture(scope="module")
def clean(hills):
    with warnings.catch_warnings(action="error"):
        return hills.checked(hills.stations)


def reasons(report, rows):
    return set(report["reason"].values[rows])


def test_faults_of_every_kind_are_named_and_steer_nothing(hills, clean):
    stations, summit = hills.stations.copy(), hills.stations["height"].idxmax()
    aloft, shared = hills.nearest(10, 4), hills.nearest(20, 4)
    taken = {summit, *aloft, *shared}
    single, huge, stray, deep, *marked = [row for row in range(100, 170) if row not in taken][:54]
    stations.loc[summit, "height"] = 0
    stations.loc[aloft, ["height", "anomaly"]] += [800, 800 * PLATE]  # which is no bump in Bouguer's anomaly
    stations.loc[shared, "anomaly"] -= 60
    stations.loc[[single, huge], "anomaly"] += [35, 50_000]
    stations.loc[marked, "anomaly"] = 999.99
    stations.loc[stray, ["lat", "lon"]] = 0
    stations.loc[deep, "height"] = -99_999
    report = hills.checked(stations)
    expected = {
        "no height": [summit],
        "height off the DEM": aloft,
        "marker": marked,
        "stray position": [stray],
    }
    expected |= {"gravity off its neighbours": [*shared, single], "impossible value": [huge]}
    expected["marker as height"] = [deep]
    assert {reason: reasons(report, rows) for reason, rows in expected.items()} == {r: {r} for r in expected}
    assert report["suspect"].sum() == sum(map(len, expected.values()))
    assert report.terrain_density == pytest.approx(clean.terrain_density, rel=0.02)
    assert report.cross_validation_rms_mgal < 1.15 * clean.cross_validation_rms_mgal
    assert report["height"][summit] == pytest.approx(hills.stations["height"][summit], abs=1)


def test_two_blunders_side_by_side_do_not_vouch_for_each_other(hills):
    stations, pair = hills.stations.copy(), hills.nearest(30, 2)
    stations.loc[pair, "anomaly"] += [213, 90]
    assert set(np.flatnonzero(hills.checked(stations)["suspect"])) == set(pair)


def test_a_blunder_that_is_left_out_does_not_cover_a_gap(hills):
    centre = np.hypot(hills.all["lat"] - 45, 0.7 * (hills.all["lon"] - 10)).idxmin()
    sound = hills.stations.drop(index=hills.nearest(centre, 100)[1:])
    faulty = sound.assign(anomaly=sound["anomaly"] + 300 * (sound.index == centre))
    left_out, absent, present = (
        telluroid.grid_stations(each, hills.dem, hills.model)
        .grid["sigma"]
        .sel(lat=45, lon=10, method="nearest")
        for each in (faulty, sound.drop(index=centre), sound)
    )
    assert abs(left_out - absent) < abs(left_out - present) / 4


def test_a_real_narrow_anomaly_is_believed(hills):
    stations, centre = hills.stations.copy(), hills.stations.loc[40]
    squares = ((stations["lat"] - centre["lat"]) * 111.2) ** 2 + (
        (stations["lon"] - centre["lon"]) * 78.6
    ) ** 2
    stations["anomaly"] += 60 * (1 + squares / 3**2) ** -1.5  # a ball 3 km down
    report = hills.checked(stations)
    assert not report["suspect"].any()
    assert "neighbours bear it out" in report["action"].values[40]
    stations.loc[flank := hills.nearest(40, 3)[2], "anomaly"] -= 213
    assert np.flatnonzero(hills.checked(stations)["suspect"]).tolist() == [flank]


@pytest.mark.parametrize(("column", "is_formed"), [("anomaly", False), ("anomaly", True), ("gravity", False)])
def test_a_quarter_of_the_heights_in_feet_are_converted(hills, column, is_formed):
    stations, rows = hills.all[[*PLACE, column]].copy(), hills.nearest(0, 125)
    if column == "gravity":  # with the IAG's correction, as modelearth takes it off
        stations[column] += 0.874 - 9.9e-5 * stations["height"] + 3.56e-9 * stations["height"] ** 2
    stations.loc[rows, column] += is_formed * FREE_AIR * stations["height"][rows] * (1 / FOOT - 1)
    stations.loc[rows, "height"] /= FOOT
    with pytest.warns(TelluroidWarning, match="125 of 500 stations have heights in feet"):
        report = hills.checked(stations, atmosphere=False)
    np.testing.assert_allclose(report["height"], hills.all["height"])
    np.testing.assert_allclose(report["anomaly"], hills.all["anomaly"], atol=2 if is_formed else 0.01)
    np.testing.assert_array_equal(report["input_height"], stations["height"])


def test_summits_that_a_coarse_dem_misses_are_not_taken_for_feet(hills):
    stations = hills.stations.copy()
    low = stations.query("100 < height < 400").index[:8]
    stations.loc[low, "anomaly"] += PLATE * stations["height"][low] * (1 / FOOT - 1)
    stations.loc[low, "height"] /= FOOT
    assert reasons(hills.checked(stations), low) == {"height off the DEM"}


SPOILT = {
    "Bouguer anomalies": lambda anomaly, height: anomaly - PLATE * height,
    "in Gal": lambda anomaly, _: anomaly / 1000,
    r"um/s\^2": lambda anomaly, _: anomaly * 10,
}


@pytest.mark.parametrize("cause", SPOILT)
def test_other_quantities_and_units_are_refused_in_stations_and_in_a_grid(hills, cause):
    stations = hills.stations
    with pytest.raises(InputError, match=f"{cause}.*insist=True"):
        hills.checked(stations.assign(anomaly=SPOILT[cause](stations["anomaly"], stations["height"])))
    with pytest.raises(InputError, match=f"{cause}.*insist=True"):
        hills.checked(SPOILT[cause](*plate_on_model(hills)))


def plate_on_model(country):
    """A grid with the model's long waves and the relief's short ones; and its heights."""
    heights = country.dem[::3, ::3].drop_attrs()
    model = telluroid.synthesize(country.model, heights)["anomaly"].drop_attrs()
    return model + PLATE * (heights - heights.mean()), heights


def test_a_grid_is_held_against_its_dem(hills):
    anomaly, heights = plate_on_model(hills)
    with warnings.catch_warnings(action="error"):
        assert not hills.checked(anomaly).sizes
    with pytest.raises(InputError, match="gravity and DEM swapped"):
        check(heights, anomaly)
    with pytest.warns(TelluroidWarning, match="sign reversed"):
        check(-anomaly, heights)
    with pytest.raises(InputError, match=r"hold 999.99 mGal.*no_data=999.99"):
        hills.checked(anomaly.where(heights < heights.quantile(0.9), 999.99))
    with pytest.raises(InputError, match="block of nodes is exactly zero"):
        hills.checked(anomaly.where(heights["lon"] < 10.3, 0))
    with pytest.warns(TelluroidWarning, match="in Gal.*used as it is"):
        hills.checked(anomaly / 1000, insist=True)


@pytest.mark.parametrize(
    ("height", "cause"),
    [
        (lambda table: table["height"] + 140, "140 m above"),
        (lambda table: table["height"] + 700, "700 m above"),
        (lambda table: table["height"] / FOOT, "units='ft'"),
        (lambda table: table["height"].values[::-1], "do not follow it"),
    ],
)
def test_an_input_whose_heights_miss_the_dem_is_refused(hills, height, cause):
    with pytest.raises(InputError, match=cause):
        hills.checked(hills.stations.assign(height=height(hills.all)))


def test_one_implausible_survey_of_an_archive_is_left_out(hills):
    stations = hills.stations.assign(survey=np.tile(["old", "high", "a", "a", "b"], 100), remark="fine")
    stations.loc[stations["survey"] == "old", "anomaly"] -= PLATE * stations["height"]
    stations.loc[stations["survey"] == "high", "height"] += 140
    with pytest.warns(TelluroidWarning, match="survey old: 100 stations are left out.*Bouguer"):
        report = hills.checked(stations).to_dataframe()
    found = report.groupby("survey")["reason"].unique().map(list).to_dict()
    assert found == {"old": ["Bouguer survey"], "high": ["survey's heights"], "a": [""], "b": [""]}
    assert (report["remark"] == "fine").all()


def test_a_batch_without_a_name_and_many_small_surveys_do_not_hide_a_fault(hills):
    stations, east = hills.stations, hills.stations["lon"] > hills.stations["lon"].median()
    with pytest.raises(InputError, match=r"at about 250 stations within .* Bouguer"):
        hills.checked(stations.assign(anomaly=stations["anomaly"] - PLATE * stations["height"] * east))
    with pytest.raises(InputError, match="in Gal"):
        hills.checked(stations.assign(anomaly=stations["anomaly"] / 1000, survey=stations.index // 10))


def test_the_gravity_tells_a_hole_in_the_dem_from_a_batch_of_wrong_heights(hills):
    stations, top = hills.stations.copy(), hills.stations.loc[hills.stations["height"].idxmax()]
    dem = hills.dem.where(
        np.hypot(hills.dem["lat"] - top["lat"], 0.7 * (hills.dem["lon"] - top["lon"])) > 0.12, 1
    )
    with pytest.raises(InputError, match="the DEM is wrong there"):
        check(stations, dem)
    stations.loc[hills.nearest(top.name, 25), ["height", "anomaly"]] += [200, 200 * FREE_AIR]
    with pytest.warns(
        TelluroidWarning, match=r"2\d neighbours miss the DEM.* 200 m above.*correct their heights"
    ):
        assert hills.checked(stations)["suspect"].sum() == 25


def test_strays_do_not_stretch_the_grid_and_a_diagonal_is_no_area(hills):
    stations = hills.stations[:100].drop(columns="height")
    strays = pd.concat([stations, stations[:5].assign(lat=0.0, lon=0.0)])
    grids = [telluroid.grid_stations(each, spacing=0.1).grid for each in (stations, strays)]
    xr.testing.assert_allclose(*grids)
    along = np.linspace(0, 2, 100)
    with pytest.raises(InputError, match="along one line"):
        check(stations.assign(lat=45 + along, lon=10 + along + 0.001 * np.sin(99 * along)))


def test_without_a_dem_a_wild_height_does_not_make_a_mountain(hills):
    stations = hills.stations[:100].copy()
    stations.loc[3, "height"] = 12_345
    grid, report = telluroid.grid_stations(stations, spacing=0.1)
    assert report["reason"][3] == "impossible height"
    assert grid["height"].max() <= hills.stations["height"].max()


def test_an_island_is_no_stray_and_a_dense_site_no_line(hills):
    stations = hills.stations[:150].drop(columns="height")
    island = stations[:12].assign(lon=stations["lon"] + 8)
    assert not check(pd.concat([stations, island]), region="17.5/18.5/44.5/45.5")["suspect"].any()
    site = pd.concat([stations] * 10).assign(lat=45 + 1e-7 * (np.arange(1500) % 3), lon=10.0, anomaly=20.0)
    assert check(pd.concat([site, stations[:25]])).stations == 1525


def test_rounded_values_and_a_field_that_fades_to_zero_are_no_markers(hills):
    stations = hills.stations.drop(columns="height")
    coarse = stations["anomaly"].where(stations.index % 2 > 0, (stations["anomaly"] / 10).round() * 10)
    bump = 40 * np.clip(1 - ((stations["lat"] - 45) / 0.2) ** 2, 0, None) ** 2
    for anomaly in (coarse, bump):
        assert "marker" not in check(stations.assign(anomaly=anomaly)[:250])["reason"].values


@pytest.mark.slow
def test_a_poor_dem_does_less_harm_than_none(hills):
    error = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=hills.dem.shape), 3)
    poor, truth = hills.dem + 120 * error / error.std(), hills.earth.control_points(40)

    def error_of(**options):
        result = telluroid.solve(
            hills.stations, poor, hills.model, at=truth[["height"]], uncertainty=False, **options
        )
        return np.std(result["zeta"].values - truth["zeta"].values)

    with pytest.warns(TelluroidWarning, match="smoothed and bent"):
        assert error_of() < 0.7 * error_of(terrain=False, insist=True)


COAST = {"stations": 200, "half_width": 35_000.0, "altimetry_spacing": 0.0, "ship_tracks": 0, "depth": 400.0}


@pytest.fixture(scope="module")
def coast():
    """With places on the sea floor."""
    country = Country("rock-coast", **COAST)
    floor = country.dem[15:-15, 15:-15].to_dataframe("height").reset_index().query("height < -5")
    return country, floor.sample(100, random_state=0)[PLACE]


def test_ellipsoidal_heights_are_named_as_the_cause(coast):
    with pytest.raises(InputError, match="name their column ellipsoidal_height"):
        coast[0].checked(coast[0].stations.assign(height=coast[0].all["ellipsoidal_height"]))


def test_one_wrong_height_at_the_shore_does_not_drain_the_sea_nor_a_high_deck_silence_a_ship(coast):
    country, floor = coast
    stations, lowest = country.stations.copy(), country.stations["height"].idxmin()
    stations.loc[lowest, "height"] = -25
    assert country.checked(stations).bathymetry
    ship = country.earth.truth(floor.assign(height=0.0)).to_dataframe()[[*PLACE, "anomaly"]]
    low, high = (
        country.checked([country.stations, ship.assign(height=h, platform="sea")]) for h in (0, 48.0)
    )
    assert high["residual_sigma"][200:].mean() < 1.2 * low["residual_sigma"][200:].mean()


@pytest.mark.parametrize(("column", "sign"), [("anomaly", 1), ("gravity", 1), ("anomaly", -1)])
def test_depths_under_ships_are_put_right(coast, column, sign):
    country, floor = coast
    afloat = country.earth.truth(floor.assign(height=0.0)).to_dataframe()
    afloat["gravity"] -= 0.874  # the air overhead
    given = afloat.assign(height=sign * floor["height"].values * (np.arange(100) % 2))
    with pytest.warns(TelluroidWarning, match="give the water's depth as their height"):
        report = country.checked(pd.concat([country.all, given])[[*PLACE, column]])
    deep = 200 + np.flatnonzero(given["height"].abs() > 15)
    assert report.bathymetry
    assert not report["height"][deep].any()
    np.testing.assert_allclose(report["anomaly"][deep], afloat["anomaly"].values[deep - 200], atol=0.01)
    assert not report["suspect"].any()


@pytest.mark.parametrize("column", ["anomaly", "gravity"])
def test_readings_on_the_sea_floor_stay_there_and_agree_with_those_above(coast, column):
    country, floor = coast
    below, above = (country.earth.truth(each).to_dataframe() for each in (floor, floor.assign(height=0.0)))
    with warnings.catch_warnings(action="error"):
        report = country.checked(pd.concat([country.all, below, above])[[*PLACE, column]].iloc[:300])
    np.testing.assert_array_equal(report["height"][200:], floor["height"])
    afloat = country.checked(pd.concat([country.all, above])[[*PLACE, column]])
    assert abs(report["reduced"][200:] - afloat["reduced"][200:]).mean() < 1


def test_land_below_sea_level_stays_dry():
    country = Country("rock-coast", **COAST | {"sea": False, "stations": 300})
    with warnings.catch_warnings(action="error"):
        report = country.checked(country.all[[*PLACE, "gravity"]])
    assert country.all["height"].min() < -200
    assert not report.bathymetry
    np.testing.assert_array_equal(report["height"], country.all["height"])
