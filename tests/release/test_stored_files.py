"""What a release stored opens whole in every later one, and what it exported keeps its truth.

Each folder here was made by record_release.py with the commit that it is named after.
"""

import json
import re
import runpy
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import modelearth
import modelearth.cli
import telluroid

HERE = Path(__file__).parent
RECORDER = runpy.run_path(str(HERE / "record_release.py"))
RELEASES = sorted(path.parent.name for path in HERE.glob("*/result.nc"))
BEFORE_RUN_FILES = "eb179db"  # whose grids do not record their gridding either, nor its exports their Earths
LATER = [release for release in RELEASES if release != BEFORE_RUN_FILES]
EXPORTS = {
    "export": "mountain-model --set spacing=20000 --set model_degree=12",
    "survey": "fractal-stations --set stations=150 --set spacing=4000 --set ellipsoid=true",
}
ONE_ROW = {"models": ["masses-sphere"], "methods": ["integrals"]}

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")
of_later_releases = pytest.mark.parametrize("stored", LATER, indirect=True)


@pytest.fixture(params=RELEASES)
def stored(request, tmp_path, monkeypatch):
    """A copy of the release's files, as the working folder."""
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(HERE / request.param, tmp_path, dirs_exist_ok=True)


def modelearth_command(line):
    done = CliRunner().invoke(modelearth.cli.app, line.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output


def read_json(path):
    return json.loads(Path(path).read_text())


@pytest.mark.parametrize("file", ["result.nc", "gridded.nc"])
def test_a_grid_opens_whole(stored, file):
    for name, values in xr.load_dataset(file).drop_vars("crs", errors="ignore").items():
        np.testing.assert_array_equal(read := telluroid.read_grid(file, variable=name), values)
        np.testing.assert_allclose([*read.lat, *read.lon], [*values.lat, *values.lon], rtol=0, atol=1e-9)


def test_points_open_whole(stored):
    points = telluroid.read_points("points.nc")
    for name, values in xr.load_dataset("points.nc").drop_vars("crs", errors="ignore").variables.items():
        np.testing.assert_array_equal(points[name], values)


def test_a_result_can_be_converted_and_compared(stored, command):
    old = xr.load_dataset("result.nc")
    command("convert result.nc zeta.nc --variable zeta")
    np.testing.assert_array_equal(xr.load_dataset("zeta.nc")["zeta"], old["zeta"])
    nodes = old["zeta"][6:10, 6:10].to_dataframe().reset_index()
    comparison = telluroid.compare(old, nodes[["lat", "lon", "zeta"]])
    np.testing.assert_allclose(comparison.points["zeta_residual"], 0, atol=1e-6)


@of_later_releases
@pytest.mark.parametrize("kept", ["beside", "inside"])
@pytest.mark.parametrize("result", ["result.nc", "no-model.tif", "no-heights.nc"])
def test_a_run_is_repeated_with_its_settings(stored, command, result, kept):
    run_file = Path(result).with_suffix(".toml")
    command(f"run {run_file if kept == 'beside' else result} -o again.nc")
    old, again = tomllib.loads(run_file.read_text()), xr.load_dataset("again.nc")
    new = tomllib.loads(again.attrs["telluroid_run"])
    settled = {key: value for key, value in old.items() if value != "auto"}
    del settled["output"], settled["format_version"]
    if "by telluroid 0.1.0" in run_file.read_text():  # which wrote false where nothing had been chosen
        settled |= {"atmosphere": "auto", "cell_means": "auto"}
    assert {key: new.get(key) for key in settled} == settled
    assert new.keys() & {"model", "heights"} == old.keys() & {"model", "heights"}
    assert again["zeta"].shape == telluroid.read_grid(result, variable="zeta").shape
    assert np.isfinite(again["zeta"]).all()


@pytest.mark.parametrize("stored", ["5902aef"], indirect=True)
def test_a_result_that_had_no_model_is_a_local_field(stored, command):
    old = xr.load_dataset("result.nc")
    old.assign_attrs(model="none").to_netcdf("no-model.nc")
    old.assign_attrs(model="none", earth=telluroid.Sphere(6.4e6, 9.8).name).to_netcdf("sphere.nc")
    for local in ("no-model.tif", "no-model.nc"):
        with pytest.raises(telluroid.InputError, match="local"):
            command(f"convert {local} out.gtx")
    with pytest.raises(telluroid.InputError, match="local"):
        telluroid.write_grid(xr.load_dataset("no-model.nc"), "out.gtx")
    for whole in ("result.nc", "sphere.nc"):
        command(f"convert {whole} out.gtx --keep-edge")
        np.testing.assert_allclose(telluroid.read_grid("out.gtx"), old["zeta"], atol=1e-6)


@of_later_releases
@pytest.mark.parametrize("file", ["result.nc", "points.nc"])
def test_a_run_writes_all_that_it_wrote(stored, command, file):
    command(f"run {file} -o again.nc")
    old, new = xr.load_dataset(file), xr.load_dataset("again.nc")
    kinds = {name: (values.dtype, values.attrs.get("units")) for name, values in old.items()}
    assert {name: (new[name].dtype, new[name].attrs.get("units")) for name in old} == kinds
    assert old.attrs.keys() - new.attrs.keys() == set()


@of_later_releases
def test_a_grid_is_solved_as_its_record_says(stored, command):
    """The terrain was removed with a fitted density, which only the record can tell."""
    command("solve gridded.nc --heights survey/heights.nc --no-model -o solved.nc")
    fitted, used = (xr.load_dataset(name).attrs["terrain_density"] for name in ("gridded.nc", "solved.nc"))
    assert used == pytest.approx(fitted, rel=1e-9)


def test_an_interrupted_tiled_run_is_finished(stored):
    inputs, options = RECORDER["tiled_inputs"](stored), RECORDER["TILED"]
    untiled = telluroid.solve(*inputs, **options)
    with telluroid.solve_tiled(*inputs, output="tiled.nc", **options) as result:
        assert (result.attrs["tiles"], result.attrs["tiles_resumed"]) == (3, 0)
        for name in ("zeta", "xi", "eta"):
            np.testing.assert_allclose(result[name], untiled[name], atol=1e-4)
    assert not Path("tiled.nc.tiles").exists()


def test_bounds_judge_a_validation_and_survive_an_update(stored):
    bounds = Path("bounds.toml")
    bounds.write_text(re.sub(r"zeta = [\d.e-]+", "zeta = 1.0e-12", bounds.read_text()))
    validation = modelearth.validate(**ONE_ROW, bounds=bounds)
    assert validation.results.query("not passed")["quantity"].tolist() == ["zeta"]
    modelearth.validate(models=["masses-grs80"], methods=["integrals"]).write_bounds(bounds)
    assert tomllib.loads(bounds.read_text())["max_error"]["masses-sphere"]["integrals"]["zeta"] == 1e-12


def test_json_results_serve_as_a_baseline(stored):
    baseline = read_json("results.json")
    baseline["results"][0]["max_error"] = 1e-3
    Path("results.json").write_text(json.dumps(baseline))
    changes = modelearth.validate(**ONE_ROW, baseline="results.json").changes
    assert ["zeta", "max_error", "better"] in changes[["quantity", "measure", "verdict"]].values.tolist()


def test_json_results_keep_their_layout(stored):
    modelearth_command("validate --model masses-sphere --method integrals --json again.json")
    old, new = read_json("results.json"), read_json("again.json")
    assert (new["format_version"], old.keys() - new.keys()) == (old["format_version"], set())
    for before, now in zip(old["results"], new["results"], strict=True):
        assert {key: type(now[key]) for key in before} == {key: type(value) for key, value in before.items()}


@of_later_releases
@pytest.mark.parametrize("folder", EXPORTS)
def test_an_export_is_scored_against_its_own_truth(stored, folder):
    modelearth_command(f"score {folder}/truth.nc --limit zeta=1e-6 --limit xi=1e-6 --limit eta=1e-6")


@pytest.mark.parametrize("stored", [BEFORE_RUN_FILES], indirect=True)
def test_an_export_that_names_no_earth_is_scored_with_its_parameters_and_not_without_them(stored):
    name, parameters = EXPORTS["survey"].split(maxsplit=1)
    modelearth_command(f"score {name} survey/truth.nc {parameters} --limit xi=1e-6")
    with pytest.raises(telluroid.InputError):
        modelearth_command(f"score {name} survey/truth.nc")


@pytest.mark.parametrize("folder", EXPORTS)
def test_an_export_is_made_again_in_its_folder_with_the_same_truth(stored, folder):
    old = shutil.copytree(folder, stored / "old")
    manifest = read_json(old / "modelearth.json")
    recorded = " ".join(f"--set {name}={value}" for name, value in manifest.get("parameters", {}).items())
    modelearth_command(f"export {EXPORTS[folder]} {recorded} -o {folder}")
    assert set(manifest["files"]) <= set(read_json(f"{folder}/modelearth.json")["files"])
    truth, again = (xr.load_dataset(Path(each, "truth.nc")) for each in (old, folder))
    for name in (*truth.data_vars.keys() - {"crs"}, "lat", "lon"):
        np.testing.assert_allclose(again[name], truth[name], rtol=0, atol=1e-6, err_msg=name)
    if "surveys.json" in manifest["files"]:
        then, now = (read_json(Path(each, "surveys.json")) for each in (old, folder))
        assert now["format_version"] == then["format_version"]
        for before, after in zip(then["surveys"], now["surveys"], strict=True):
            assert {key: after[key] for key in before} == pytest.approx(before)
