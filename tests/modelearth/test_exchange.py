"""Exports carry their Earth, suggest the command that suits them, and `score` can gate other programs."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import modelearth
import telluroid
import telluroid.cli
from telluroid import TelluroidWarning

EXAMPLES = Path(__file__).parents[2] / "examples"


def scored(run, *arguments):
    assert run("score", *arguments, "--json", "score.json")[0] == 0
    return {row["quantity"]: row for row in json.loads(Path("score.json").read_text())["results"]}


def follow(run, output):
    """Run the commands that an export printed. The last one's output comes back."""
    for program, *arguments in map(
        shlex.split, re.findall(r"^  ((?:telluroid|modelearth) .*)", output, re.M)
    ):
        status, output = run(*arguments, **({"main": telluroid.cli.main} if program == "telluroid" else {}))
        assert status == 0
    return output


@pytest.fixture
def cone(run):
    """An export whose parameters are not the model's own."""
    assert run("export", "cone-30", "--set", "slope=10", "--set", "spacing=2km", "-o", "cone")[0] == 0
    return xr.load_dataset("cone/truth.nc")[["zeta", "xi"]]


@pytest.mark.parametrize("arguments", ["cone-30 cone/mine.nc", "cone/mine.nc", "cone elsewhere.nc"])
def test_score_takes_the_parameters_from_the_export(run, cone, arguments):
    cone.to_netcdf(arguments.split()[-1])
    assert scored(run, *arguments.split())["xi"]["max_error"] < 1e-9
    assert modelearth.score("cone", cone).max_error.max() < 1e-9


def test_parameters_or_a_model_that_differ_from_the_export_win_with_a_warning(run, cone):
    cone.to_netcdf("cone/mine.nc")
    with pytest.warns(TelluroidWarning, match="another Earth"):
        assert scored(run, "cone-30", "cone/mine.nc", "--set", "slope=30")["xi"]["max_error"] > 1
    with pytest.warns(TelluroidWarning, match="an export of cone-30, which is passed over"):
        assert scored(run, "ridge", "cone/mine.nc")["xi"]["max_error"] > 1


@pytest.mark.parametrize(
    ("spoil", "flags", "complaint"),
    [
        (lambda data: data + 0.2, "--limit xi=0.21 --rms-limit zeta=0.21,xi=1", None),
        (lambda data: data + 0.2, "--limit xi=0.19", "the largest error of xi is 0.2 arcsec, over 0.19"),
        (lambda data: data + 0.2, "--rms-limit zeta=0.1", "the rms error of zeta is 0.2 m, over 0.1"),
        (lambda data: data + data.lat, "--rms-limit zeta=1e-6 --detrend", None),
        (lambda data: data, "--limit eta=1", "eta has a limit and no values"),
        (lambda data: data.where(data.lat != 45), "", None),
        (lambda data: data.where(data.lat != 45), "--fail-on-missing", "values of xi are missing"),
        (lambda data: data.where(data.lat != 45), "--limit xi=1", "values of xi are missing"),
        (lambda data: data.where(data.lat != 45), "--limit xi=1 --allow-missing", None),
        (lambda data: data.sel(lat=slice(45, None)), "--limit xi=1", "of the scored area"),
        (lambda data: data + (data.lat > 45), "--limit xi=1e-9 --region 9.9/10.1/44.9/44.99", None),
        (lambda data: data + (data.lat > 45), "--limit xi=1e-9 --region 9.9/10.1/44.9/45.1", "over 1e-09"),
        (lambda data: data, "--region 9/10/45", "takes W/E/S/N"),
        (lambda data: data, "--limit xi=1 --limit xi=2", "given twice"),
        (lambda data: data, "--limit xi", "takes a quantity and a size"),
    ],
)
def test_score_fails_on_limits_and_missing_values(run, cone, spoil, flags, complaint):
    spoil(cone).to_netcdf("cone/mine.nc")
    status, _ = run("score", "cone/mine.nc", *flags.split())
    assert complaint in status if complaint else status == 0


def test_a_table_that_drops_control_points_has_missing_values(run, cone):
    Path("cone/mine.csv").write_text("\n".join(Path("cone/control.csv").read_text().splitlines()[:11]))
    assert "leaves out 50 of the control points" in run("score", "cone/mine.csv", "--limit", "xi=1")[0]
    assert run("score", "cone/control.csv", "--limit", "xi=1e-6")[0] == 0
    south = ("--limit", "xi=1", "--region", "9/11/44/45")
    lost = (telluroid.read_points("cone/control.csv").lat[10:] <= 45).sum().item()
    assert f"leaves out {lost} of the control points" in run("score", "cone/mine.csv", *south)[0]


def test_an_ellipsoidal_height_in_a_table_says_where_the_points_are(run):
    run("export", "mountain-model", "--set", "spacing=20km", "--set", "model_degree=20", "-o", "out")
    aloft = modelearth.model("mountain-model").control_points(9, above=5000)
    telluroid.write_points(aloft[["ellipsoidal_height", "zeta", "xi"]], "out/mine.csv")
    errors = {name: row["max_error"] for name, row in scored(run, "out/mine.csv").items()}
    assert errors == pytest.approx({"zeta": 0, "xi": 0}, abs=1e-5)


def test_a_damaged_export_or_none_is_named(run, cone):
    cone.to_netcdf("mine.nc")
    with pytest.warns(TelluroidWarning, match="built with its default parameters"):
        run("score", "cone-30", "mine.nc")
    Path("cone/truth.nc").write_text("spoilt")
    assert "truth.nc: is damaged" in run("score", "cone", "mine.nc")[0]


def test_a_result_from_before_the_export_is_named(run, cone):
    cone.to_netcdf("cone/result.nc")
    with pytest.warns(TelluroidWarning, match="result.nc: is older than this export"):
        run("export", "cone-30-coarse", "-o", "cone")


def test_the_suggested_command_takes_every_survey(run, small):
    settings = [f"--set={name}={value}" for name, value in (small | {"flight_spacing": 12_000}).items()]
    output = run("export", "rock-coast", *settings, "-o", "out")[1]
    assert "telluroid solve out/gravity.csv out/air.csv" in output
    surveys, combined = (
        modelearth.model("rock-coast", **small, flight_spacing=12_000).surveys(),
        "out/combined.csv",
    )
    wet = surveys["altimetry"].anomaly.values[surveys["altimetry"].at_sea.values]
    expected = np.concatenate([*(surveys[name].anomaly for name in ("ground", "air", "ship")), wet])
    np.testing.assert_allclose(telluroid.read_points(combined).anomaly, expected, atol=1e-6)


def test_a_dem_whose_places_are_rounded_is_scored_as_it_was_built(run, small):
    axis = np.arange(60) / 120
    heights = 900 + 400 * np.sin(90 * axis) * np.cos(70 * axis)[:, None]
    dem = xr.DataArray(heights, {"lat": (45 + axis).round(4), "lon": (170 + axis).astype("float32")})
    earth = modelearth.model("rock-hills", dem=dem, stations=20, model_degree=20, spacing=8000)
    modelearth.export(earth, "out")
    assert scored(run, "out/control.csv")["xi"]["max_error"] < 1e-6


def test_monins_export_suggests_constants_with_the_minor_axis(run):
    output = run("export", "monin")[1]
    assert "b=6356963.0" in output
    found = dict(line.split()[:2] for line in follow(run, output).splitlines()[1:])
    assert float(found["delta_gm"]) == pytest.approx(-6.26141e9, rel=1e-3)


def test_filippovs_export_suggests_the_figure_and_score_grades_its_heights(run):
    follow(run, run("export", "filippov", "--set", "spacing=5deg")[1])
    assert scored(run, "filippov/result.nc")["ellipsoidal_height"]["max_error"] < 0.05


def test_the_datums_export_suggests_every_option_that_it_needs(run):
    follow(run, run("export", "rock-datum", "--set", "spacing=4km", "--set", "detail=4km")[1])
    rows = scored(run, "rock-datum/result.nc")
    assert rows["zeta"]["rms_error"] < 0.02
    assert rows["geoid"]["rms_error"] < 0.02


@pytest.mark.slow
def test_an_export_of_ones_own_country_stands_alone(run, small):
    country = modelearth.model("rock-hills", seed=5, **small)
    telluroid.write_grid(country.heights(), "dem.tif")
    stations = country.observations()
    rows = zip(stations.lat.values, stations.lon.values, stations.height.values, strict=True)
    Path("stations.txt").write_text(
        "".join(f"{n} {lat:.6f} {lon:.6f} {h:.1f} 12.5\n" for n, (lat, lon, h) in enumerate(rows, 1))
    )
    modelearth.export(modelearth.model("mountain-model", spacing=20_000, model_degree=60), "long waves")
    own = ("--dem", "dem.tif", "--stations", "stations.txt", "--field", "long waves/model.gfc")
    with pytest.warns(TelluroidWarning, match="column5 is not used"):
        status, output = run("export", *own, "--set", "model_degree=90", "-o", "mine")
    assert status == 0
    np.testing.assert_allclose(telluroid.read_points("mine/gravity.csv").lat, stations.lat, atol=1e-6)
    for path in ("dem.tif", "stations.txt", "long waves/model.gfc"):
        Path(path).unlink()
    shutil.copytree("mine", "moved")
    assert scored(run, "moved/control.csv")["geoid"]["max_error"] < 1e-4
    assert "xi" in follow(run, output)


def test_a_users_text_stays_text_in_an_export(run):
    table = {"lat": [45.0, 45.1], "lon": 10.0, "id": ["=1+1", "007"], "survey": ["=cmd()", "@sum"]}
    files = modelearth.export(modelearth.model("cone-30-coarse", stations=table, blunders=0.5), "out")
    for stem in ("gravity", "faults"):
        assert not re.search(r"(^|,)[=@]", files[stem].read_text(), re.M)
    assert telluroid.read_points(files["gravity"]).id.values.tolist() == table["id"]


def test_files_left_from_another_export_are_named(run):
    run("export", "cone-30-coarse", "--set", "flight_spacing=20km")
    with pytest.warns(TelluroidWarning, match="no part of this one: air.csv"):
        run("export", "cone-30-coarse")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("export", "name a model"),
        ("export cone-30 --dem dem.tif", "needs an Earth of rock"),
        ("export --dem absent.tif", "absent.tif"),
        ("export cone-30 --stations a.csv --set stations=5", "cannot both"),
        ("export cone-30 --columns lat,lon", "describes --stations"),
        ("export cone-30 --epoch 2010", "describes --field"),
        ("score cone-30", "give the file"),
    ],
)
def test_bad_exchanges_are_refused(run, arguments, message):
    assert message in run(*arguments.split())[0]
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_the_example_finds_the_gap_and_filling_it_helps():
    country = modelearth.model("rock-hills", half_width=80_000.0, detail=2500.0, stations=500, gaps=1)
    stations = country.observations()[["height"]]
    plan = runpy.run_path(str(EXAMPLES / "own_country.py"))["plan"]
    (lat, lon), before, after = plan(country.heights(), stations, seeds=1)
    assert np.hypot(stations.lat - lat, (stations.lon - lon) * 0.707).min() * 111 > 10
    assert after < 0.9 * before


def test_a_solution_is_scored_on_the_true_ground_and_not_on_its_dem():
    earth = modelearth.model("cone-30-coarse")
    truth = earth.truth().isel(lat=slice(1, None))
    solution = truth[["zeta", "height"]].assign(height=truth["height"] + 50, separation=0 * truth["zeta"])
    assert modelearth.score(earth, solution)["max_error"].max() < 1e-9
