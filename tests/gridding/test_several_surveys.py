"""Ground, air and sea together, over buried point masses whose gravity is in closed form."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import telluroid
from telluroid import InputError, TelluroidWarning, grid_stations

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")

KM = 111.2  # in a degree
MASSES = np.random.default_rng(0).uniform([-45, -45, 8, -500], [45, 45, 12, 500], (120, 4))
AXIS = np.linspace(-0.4, 0.4, 33)
LEVEL = xr.DataArray(np.zeros((33, 33)), {"lat": AXIS, "lon": AXIS})
COAST = LEVEL + 2000 * LEVEL["lon"].clip(max=0.05)  # the sea lies to the west


def field(lat, lon, height=0.0):
    north, east, up = (each[..., None] for each in np.broadcast_arrays(KM * lat, KM * lon, height / 1000))
    depth = up + MASSES[:, 2]
    return (
        np.sum(
            MASSES[:, 3]
            * MASSES[:, 2]
            * depth
            / ((north - MASSES[:, 0]) ** 2 + (east - MASSES[:, 1]) ** 2 + depth**2) ** 1.5,
            -1,
        )
        / 3
    )


def observed(lat, lon, height, error, **columns):
    return pd.DataFrame(
        {"lat": lat, "lon": lon, "height": height, "anomaly": field(lat, lon, height) + error, **columns}
    )


def ground(count=350, seed=0, noise=0.5, offset=0.0, gap=0.0, west=-0.35, east=0.35):
    random = np.random.default_rng(seed)
    lat, lon = random.uniform([-0.35, west], [0.35, east], (count, 2)).T
    return observed(lat, lon, 0.0, random.normal(offset, noise, count))[np.hypot(lat, lon) >= gap]


BIASES = np.array([1.5, -2, 0.5, 2, -1, -1.5, 0.5])


def lines(height=2000.0, readings=300, west=-0.3, east=0.3):
    """Flown or sailed to and fro."""
    line, along = np.divmod(np.arange(7 * readings), readings)
    lat, lon = np.linspace(-0.35, 0.35, readings)[along] * (-1) ** line, np.linspace(west, east, 7)[line]
    noise = np.random.default_rng(1).normal(0, 0.3, line.size)
    return observed(lat, lon, height, 3 + BIASES[line] + noise, line=line + 101)


def gridded(inputs, heights=LEVEL, **options):
    reports = []
    grid, stations = grid_stations(
        inputs, heights, terrain=False, spacing=0.025, threads=1, on_surveys=reports.append, **options
    )
    return grid, stations, reports[0].to_dataframe()


def error_within(grid, radius, height=0.0):
    lat, lon = np.meshgrid(grid["lat"], grid["lon"], indexing="ij")
    return np.sqrt(
        np.mean((grid["anomaly"].values - field(lat, lon, height))[np.hypot(lat, lon) < radius] ** 2)
    )


@pytest.fixture(scope="module")
def with_flights():
    with warnings.catch_warnings(action="error"):
        return gridded([ground(gap=0.15), lines()])


def test_flights_fill_a_gap_and_their_biases_are_found(with_flights):
    grid, _, surveys = with_flights
    assert error_within(grid, 0.15) < 0.4 * error_within(gridded(ground(gap=0.15))[0], 0.15)
    assert surveys["platform"].tolist() == ["ground"] + 8 * ["air"]
    assert surveys["line"].tolist() == ["", "", *map(str, range(101, 108))]
    assert surveys["status"].tolist() == ["datum"] + 8 * ["estimated"]
    assert surveys["noise"][0] == pytest.approx(0.5, rel=0.3)
    np.testing.assert_allclose(surveys["offset"][1] + surveys["offset"][2:], 3 + BIASES, atol=0.4)


def test_a_dense_line_is_averaged_and_validated_against_the_others(with_flights):
    _, stations, surveys = with_flights
    assert stations["repeats"][-1000:].median() == 6  # 260 m apart, in stretches of 1600 m
    assert stations["line"][-1] == "107"
    assert 0.3 < surveys["cross_validation"][1] < 3


@pytest.mark.parametrize("form", ["no line column", "shuffled", "pasted"])
def test_lines_are_found_however_the_rows_come(with_flights, form):
    air, stations = lines(), ground(gap=0.15)
    inputs = {
        "no line column": [stations, air.drop(columns="line")],
        "shuffled": [stations, air.sample(frac=1, random_state=0).rename(columns={"line": "Flight_Line"})],
        "pasted": pd.concat([stations, air.drop(columns="line")]),
    }
    grid, _, surveys = gridded(inputs[form])
    assert surveys["readings"].tolist() == [len(stations), 2100] + 7 * [300]
    assert abs(grid["anomaly"] - with_flights[0]["anomaly"])[3:-3, 3:-3].max() < 0.5


def test_a_spike_on_a_line_is_named_and_left_out(with_flights):
    air = lines()
    air.loc[1050, "anomaly"] += 90
    with pytest.warns(TelluroidWarning, match=r"point 1051 of input 2 at .* is \+(8|9)\d"):
        grid, stations, _ = gridded([ground(gap=0.15), air])
    assert stations["suspect"].sum() == 1
    assert abs(grid["anomaly"] - with_flights[0]["anomaly"]).max() < 0.1


def test_a_poor_survey_gets_its_own_noise_and_offset_and_does_no_harm():
    poor = ground(600, seed=1, noise=6, offset=-8)
    grid, _, surveys = gridded([poor, ground()])
    assert surveys["status"].tolist() == ["estimated", "datum"]
    assert abs(surveys["offset"][0] + 8) < 3 * surveys["offset_sigma"][0] < 1
    assert surveys["noise"][0] == pytest.approx(6, rel=0.1)
    assert error_within(grid, 0.3) < 1.1 * error_within(gridded(ground())[0], 0.3)


def test_the_majority_holds_the_datum_unless_the_user_chooses():
    table = pd.concat(
        [ground(130, seed, offset=4.0 * (seed == 0)).assign(Survey_ID=seed) for seed in range(3)]
    )
    np.testing.assert_allclose(gridded(table)[2]["offset"], [4, 0, 0], atol=0.4)
    with pytest.warns(TelluroidWarning, match="level of the gravity cannot be determined"):
        np.testing.assert_allclose(gridded(table.query("Survey_ID < 2"))[2]["offset"], [0, -4], atol=0.4)
    np.testing.assert_allclose(gridded(table, datum_survey="0")[2]["offset"], [0, -4, -4], atol=0.4)


def test_an_offset_without_overlap_is_called_undetermined():
    with pytest.warns(TelluroidWarning, match="offset of input 2 cannot be determined"):
        surveys = gridded([ground(150, east=-0.2), ground(150, 1, west=0.2)])[2]
    assert surveys["status"].tolist() == ["datum", "undetermined"]


def test_over_a_wide_area_the_global_model_holds_the_datum():
    cosine = np.zeros((241, 241))
    cosine[0, 0] = 1
    model, earth = (
        telluroid.GlobalModel(cosine, 0 * cosine, 4e14, 6.4e6),
        telluroid.Sphere(6.4e6, 4e14 / 6.4e6**2),
    )
    lat, lon = np.random.default_rng(0).uniform(-3.5, 3.5, (2, 900))
    waves = 8 * np.sin(6 * lat) * np.cos(5 * lon) + np.random.default_rng(1).normal(0, 1, 900)
    stations = {"lat": lat, "lon": lon, "anomaly": 14 + waves}
    with pytest.warns(TelluroidWarning, match=r"lies \+1[34]\.\d+ \+- .* off the global model"):
        grid = grid_stations(stations, model=model, earth=earth, spacing=0.25).grid
    assert abs(grid["anomaly"].mean()) < 1


@pytest.mark.parametrize("blank", [np.nan, 0.0])
def test_a_blank_sigma_is_no_perfect_reading(blank):
    good, poor = ground(noise=0.2).assign(sigma=0.2), ground(seed=1, noise=5).assign(sigma=blank)
    grid = gridded(pd.concat([good, poor]), keep_blunders=True)[0]
    assert error_within(grid, 0.3) < 1.1 * error_within(gridded(good)[0], 0.3)


def test_altimetry_serves_the_sea_and_not_the_land():
    land = ground(250, west=0.06).assign(height=100.0)
    land["anomaly"] += field(land["lat"].values, land["lon"].values, 100.0) - field(
        land["lat"].values, land["lon"].values
    )
    altimetry = (LEVEL + field(AXIS[:, None], AXIS) + 500 * (LEVEL["lon"] > 0))[2:-2, 2:-2]
    inputs = [land, lines(0.0, 70, -0.33, -0.03).drop(columns=["height", "line"]), altimetry]
    grid, _, surveys = gridded(inputs, COAST)
    own = surveys[surveys["line"] == ""]
    assert own["platform"].tolist() == ["ground", "sea", "altimetry"]
    assert own["readings"].tolist() == [250, 490, 29 * 15]
    assert error_within(grid, 0.25) < 1
    with pytest.raises(InputError, match=r"only at sea, and that takes a DEM"):
        gridded([land, altimetry.rename("altimetry")], None)


def test_the_user_may_overrule_the_platform():
    with pytest.warns(TelluroidWarning, match="typically 2000 m above"):
        surveys = gridded([ground(), lines(readings=30)], platform={"input 2": "ground"}, insist=True)[2]
    assert set(surveys["platform"]) == {"ground"}
    low = gridded([ground(), lines(60.0, 30).assign(platform="Air")])[2]
    assert low["platform"][1] == "air"


HILLS = 1850 + LEVEL + 150 * np.sin(30 * LEVEL["lat"])


def on_hills(table, factor=1.0):
    return table.assign(height=factor * (1850 + 150 * np.sin(30 * table["lat"])))


@pytest.mark.parametrize(
    ("table", "heights", "platforms"),
    [
        (lines(6100.0, 30), HILLS, {"air"}),
        (on_hills(lines(0.0, 30), 3.28), HILLS, {"ground"}),
        (lines(900.0, 30).drop(columns="line"), None, {"ground"}),
        (lines(900.0, 30).drop(columns="height"), None, {"ground"}),
        (lines(900.0).drop(columns="line"), None, {"air"}),
        (ground(60), LEVEL.where(LEVEL["lat"] < 0.3, 50), {"ground"}),
        (lines(50.0, 30, -0.33, -0.05), COAST, {"sea"}),
    ],
    ids=["flown at thrice the ground", "feet", "roads", "traverses", "logged", "a plain at zero", "a deck"],
)
def test_the_platform_follows_from_the_data(table, heights, platforms):
    assert set(gridded(table, heights, insist=True, sea_level=heights is None)[2]["platform"]) == platforms


def test_a_few_stations_do_not_make_altimetry_of_a_grid_and_still_hold_the_datum():
    dem = COAST + 100 * np.sin(50 * LEVEL["lat"]) * (LEVEL["lon"] > 0.05)
    both = (LEVEL + field(AXIS[:, None], AXIS) + 0.1 * dem.clip(min=0))[::2, ::2]
    surveys = gridded([ground(12, west=0.3), both], dem)[2]
    assert surveys[["platform", "readings"]].values.tolist() == [["ground", 12], ["ground", both.size]]
    assert gridded([lines(readings=40), ground(15)])[0].attrs["gravity_datum"] == "input 2"


def test_a_line_for_every_row_hides_no_blunder_and_one_line_has_an_offset():
    table = ground().assign(line_no=np.arange(350))
    table.loc[7, "anomaly"] += 30
    with pytest.warns(TelluroidWarning, match="fewer than 5 readings"):
        assert gridded(table)[1]["suspect"][7]
    surveys = gridded([ground(), lines(readings=40).query("line == 104")])[2]
    assert surveys["status"][1] == "estimated"
    assert surveys["offset"][1:].sum() == pytest.approx(3 + BIASES[3], abs=0.4)


def test_numbered_surveys_of_two_files_stay_apart():
    surveys = gridded([ground(150).assign(survey=1), ground(150, 1, offset=3).assign(survey=1)])[2]
    assert surveys["survey"].tolist() == ["input 1 1", "input 2 1"]


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ([], {}, "the list is empty"),
        (["ground.csv"], {}, "read_points"),
        (
            [ground(), ground().rename(columns={"anomaly": "disturbance"})],
            {},
            "input 2: .* only a global model",
        ),
        ([ground(), LEVEL + 1], {"platform": "input 2=air"}, "need their heights"),
        ([ground(), ground()], {"platform": "flights=air"}, "flights is no input"),
        ([ground(), ground()], {"platform": "orbit"}, "one of ground, air"),
        ([ground(), ground()], {"datum_survey": "best"}, "none of the surveys input 1, input 2"),
        ([ground(), LEVEL.assign_coords(lat=AXIS + 40)], {}, "input 2: .* has no node in the area"),
    ],
)
def test_what_cannot_be_combined_is_refused(inputs, options, message):
    with pytest.raises(InputError, match=message):
        gridded(inputs, **options)


def test_the_commands_take_several_files_and_repeat_them(command):
    LEVEL.rename("height").to_netcdf("dem.nc")
    ground(100).assign(survey="=A1").to_csv("land.csv", index=False)
    lines(readings=20).to_csv("air.txt", index=False, header=False, sep=" ")
    names = [
        "SURVEY_ID",
        "DATE",
        "LAT",
        "LON",
        "CORR_DEPTH",
        "GRA_OBS",
        "FREEAIR",
        "GRA_QUALCO",
        "LINEID",
        "POINTID",
    ]
    sailed = lines(0.0, 20).itertuples()
    rows = [f"NB01\t20200101\t{row.lat}\t{row.lon}\t90\t\t{row.anomaly}" for row in sailed]
    Path("ship.m77t").write_text("\n".join(["\t".join(names), *rows, ""]))
    inputs = "land.csv air.txt ship.m77t --columns air.txt=lat,lon,height,anomaly,line --platform NB01=sea"
    reports = "--survey-report surveys.csv --difference-errors pairs.csv --save-run run.toml"
    said = command(
        f"solve {inputs} --heights dem.nc --no-model --no-terrain --spacing 0.05 {reports} -o out.nc"
    )
    first = xr.load_dataset("out.nc")
    command("run run.toml")
    assert "air: air, 140 readings on 7 lines" in said
    assert "NB01: sea, 140 readings on 7 lines" in said
    xr.testing.assert_identical(xr.load_dataset("out.nc"), first)
    assert pd.read_csv("surveys.csv")["survey"][0] == "'=A1"
    np.testing.assert_allclose(pd.read_csv("pairs.csv")["sigma_m"], first.attrs["difference_sigma_m"])
    with pytest.raises(InputError, match="given twice"):
        command("grid land.csv ./land.csv -o out.nc")


def test_flights_close_over_cliffs_do_not_bend_the_ground():
    dem = 600 + LEVEL + 600 * np.sign(np.sin(40 * LEVEL["lon"] + 1))
    air = lines(1600.0, 30)
    terrain = telluroid.terrain_effects(dem, air[["lat", "lon", "height"]], degree=360)["anomaly"].values
    report = grid_stations(air.assign(anomaly=terrain), dem, density=2670, spacing=0.05).stations
    bent = telluroid.terrain_effects(dem, air[["lat", "lon", "height"]], degree=360, smooth=True)[
        "anomaly"
    ].values
    # Prisms are never bent, and differ from the spline by far less than the bending would.
    assert np.abs(report["reduced"]).max() < 0.5 * np.abs(bent - terrain).max()
