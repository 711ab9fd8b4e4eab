"""Programs written against a release keep working, and what it stored still opens.

Each folder here was made by record_release.py with the release of that name; 0.1.0 is commit eb179db.
"""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import modelearth
import modelearth.cli
import telluroid
import telluroid.cli

HERE = Path(__file__).parent
RECORDER = runpy.run_path(str(HERE / "record_release.py"))
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def stored(request, tmp_path, monkeypatch):
    """A copy of the release's files, as the working folder."""
    monkeypatch.chdir(folder := shutil.copytree(request.param, tmp_path / "stored"))
    return folder


@pytest.fixture
def surfaces(stored):
    return json.loads((stored / "surface.json").read_text()), RECORDER["public_surface"]()


def run_again(output):
    """Repeat the release's command that made `output`."""
    (line,) = (line for line in RECORDER["COMMANDS"] if line.endswith(f" {output}"))
    program, *arguments = line.split()
    app = {"telluroid": telluroid.cli.app, "modelearth": modelearth.cli.app}[program]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0


def breaks(old, new):
    """The ways in which a call with the `old` parameters can fail with the `new` ones."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            continue
        if name not in now:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default not in ("required", now[name][2]):
            yield f"{name} has another default"
    known = {name for name, *_ in old}
    for name, (_, kind, default) in now.items():
        if default == "required" and name not in known and not kind.startswith("VAR_"):
            yield f"{name} is newly required"


@pytest.mark.parametrize("new", [[], [["b", "KEYWORD_ONLY", "1"]], [["a", "POSITIONAL_OR_KEYWORD", "2"]]])
def test_a_changed_parameter_is_noticed(new):
    assert list(breaks([["a", "POSITIONAL_OR_KEYWORD", "1"]], new))


def test_every_name_and_parameter_is_still_there(surfaces):
    old, new = (surface["python"] for surface in surfaces)
    faults = [
        f"{package}.{name}: {fault}"
        for package, names in old.items()
        for name, parameters in names.items()
        for fault in (breaks(parameters, new[package][name]) if name in new[package] else ["gone"])
    ]
    assert faults == []


def test_every_command_and_flag_is_still_there(surfaces):
    old, new = (surface["commands"] for surface in surfaces)
    for program, commands in old.items():
        for command, flags in commands.items():
            assert new[program][command]["required"] <= flags.pop("required")
            now = {flag: new[program][command].get(flag) for flag in flags}
            # What took one value may have come to take several.
            several = {
                flag: 1 for flag, takes in now.items() if takes in ("repeated", -1) and flags[flag] == 1
            }
            assert now | several == flags


def test_every_choice_is_still_there(surfaces):
    old, new = (surface["choices"] for surface in surfaces)
    assert [(kind, name) for kind, names in old.items() for name in names if name not in new[kind]] == []


def test_stored_results_open_whole(stored):
    for name, values in xr.load_dataset("result.nc").items():
        np.testing.assert_array_equal(telluroid.read_grid("result.nc", variable=name), values)
    points = telluroid.read_points("points.nc")
    for name, values in xr.load_dataset("points.nc").variables.items():
        np.testing.assert_array_equal(points[name], values)


@pytest.mark.parametrize("output", ["result.nc", "points.nc", "gridded.nc"])
def test_a_command_still_writes_all_that_it_wrote(stored, output):
    """From stations the method has changed, so the values are held to the errors that the release stated."""
    old = xr.load_dataset(output)
    run_again(output)
    new = xr.load_dataset(output)
    assert [name for name in new if name in old] == list(old)
    assert old.attrs.keys() <= new.attrs.keys()
    for name, values in old.items():
        # The same unit, which a file spells as CF does.
        unit = {"Eotvos": "1e-9 s-2"}.get(unit := values.attrs.get("units"), unit)
        assert (new[name].dtype, new[name].attrs.get("units")) == (values.dtype, unit)
        stated = {"anomaly": "sigma", "geoid": "zeta_sigma"}.get(name, f"{name}_sigma")
        if output == "result.nc" or name == "height" or name.startswith("input_"):
            np.testing.assert_allclose(new[name], values, atol=1e-3 * float(abs(values).max()))
        elif stated in old:
            assert np.var(new[name].values - values.values) < np.mean(old[stated].values ** 2), name
        elif values.dtype.kind == "f":
            assert 0.5 < np.linalg.norm(new[name]) / np.linalg.norm(values) < 2, name


def test_an_interrupted_tiled_run_resumes(stored):
    inputs, options = RECORDER["tiled_inputs"](stored), RECORDER["TILED"]
    untiled = telluroid.solve(*inputs, **options)
    with telluroid.solve_tiled(*inputs, output="tiled.nc", **options) as result:
        assert (result.attrs["tiles"], result.attrs["tiles_resumed"]) == (3, 2)
        assert list(result) == list(untiled)
        for name in ("zeta", "xi", "eta"):
            np.testing.assert_allclose(result[name], untiled[name], atol=1e-4)


def test_stored_bounds_judge_a_validation_and_survive_an_update(stored):
    Path("bounds.toml").write_text(Path("bounds.toml").read_text().replace("1.6e-06", "1.0e-12"))
    validation = modelearth.validate(models=["masses-sphere"], methods=["integrals"], bounds="bounds.toml")
    assert validation.results.query("not passed")["quantity"].tolist() == ["zeta"]
    modelearth.validate(models=["masses-grs80"], methods=["integrals"]).write_bounds("bounds.toml")
    assert "zeta = 1.0e-12" in Path("bounds.toml").read_text()


def test_stored_results_serve_as_a_baseline(stored):
    Path("results.json").write_text(Path("results.json").read_text().replace("7.870323955099716e-07", "1e-3"))
    with pytest.warns(telluroid.TelluroidWarning, match="no calibration"):
        found = modelearth.validate(models=["masses-sphere"], methods=["integrals"], baseline="results.json")
    assert found.passed
    assert found.changes[["quantity", "measure", "verdict"]].values.tolist() == [
        ["zeta", "max_error", "better"]
    ]


def test_a_stored_export_is_scored_with_its_parameters_and_not_without_them(stored):
    def score(*arguments):
        return CliRunner().invoke(modelearth.cli.app, ["score", *arguments], catch_exceptions=False)

    given = RECORDER["SURVEY"].split()
    assert (
        score(given[0], "survey/truth.nc", *given[1:], "--set=ellipsoid=true", "--limit=xi=1e-6").exit_code
        == 0
    )
    with pytest.raises(telluroid.InputError, match="does not record its parameters"):
        score(given[0], "survey/truth.nc")


def test_json_results_keep_their_layout(stored):
    old = json.loads(Path("results.json").read_text())
    run_again("results.json")
    new = json.loads(Path("results.json").read_text())
    assert (new["format_version"], old.keys() - new.keys()) == (old["format_version"], set())
    for before, now in zip(old["results"], new["results"], strict=True):
        assert {key: type(now[key]) for key in before} == {key: type(value) for key, value in before.items()}


def test_an_export_can_be_made_again_in_its_folder(stored):
    truth, manifest = xr.load_dataset("export/truth.nc"), Path("export/modelearth.json").read_text()
    run_again("export")
    old, new = json.loads(manifest), json.loads(Path("export/modelearth.json").read_text())
    assert set(old.pop("files")) <= set(new["files"])
    assert old.items() <= new.items()
    xr.testing.assert_allclose(
        xr.load_dataset("export/truth.nc")[list(truth)].drop_vars("crs"), truth, atol=1e-6
    )


def test_a_users_model_keeps_parameters_whose_names_a_survey_has_since_gained(monkeypatch):
    monkeypatch.setattr("modelearth._registry._models", dict(modelearth.models()))
    given, plain = [], modelearth.model("masses-small")
    modelearth.register_model("named")(lambda depths=9000.0, atmosphere=False: given.append(depths) or plain)
    modelearth.register_model("open", valleys=3)(lambda **others: given.append(others) or plain)
    assert modelearth.model("named", depths=5000.0, atmosphere=True).sampling == plain.sampling
    assert modelearth.model("open", noise=1.0).sampling == modelearth.Sampling(noise=1.0, stations=0.0)
    assert given == [5000.0, {"valleys": 3}]
