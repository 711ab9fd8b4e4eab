"""The commands of a survey's single steps, and what they refuse."""

import re
import shlex
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import modelearth.cli
import telluroid
import telluroid.cli


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for hook in ("showwarning", "formatwarning"):
        monkeypatch.setattr(warnings, hook, getattr(warnings, hook))

    def run(line):
        monkeypatch.setattr(sys, "argv", words := shlex.split(line))
        with pytest.raises(SystemExit) as exit:
            {"telluroid": telluroid.cli, "modelearth": modelearth.cli}[words[0]].main()
        return exit.value.code

    return run


def test_the_steps_alone_agree_with_solve(run, capsys):
    lines = """modelearth export fractal-stations --set ellipsoid=true -o .
    telluroid solve gravity.csv --heights heights.nc --no-model --station-report stations.csv -o result.nc
    telluroid compare result.nc control.csv -o residuals.csv
    telluroid grid gravity.csv --heights heights.nc -o anomaly.nc
    telluroid terrain heights.nc --at control.csv -o terrain.csv
    telluroid geoid anomaly.nc --heights heights.nc --quasigeoid result.nc -o geoid.tif""".splitlines()
    assert [run(line) for line in lines] == [0] * len(lines)
    written = re.findall(r"^wrote (.*)", capsys.readouterr().out, re.MULTILINE)
    assert written == [
        *("result.nc, stations.csv", "residuals.csv", "anomaly.nc", "terrain.csv", "geoid.tif (geoid only)")
    ]
    assert telluroid.read_points("stations.csv")["suspect"].size == 1200
    assert telluroid.read_points("residuals.csv")["zeta_residual"].std() < 0.01
    assert telluroid.read_points("terrain.csv")["terrain_correction"].min() > 0
    with xr.open_dataset("result.nc") as result:
        trusted = result["near_edge"].values == 0
        written, solved = (
            telluroid.read_grid("geoid.tif").values,
            (result["zeta"] + result["separation"]).values,
        )
        np.testing.assert_array_equal(np.isfinite(written), trusted)
        assert trusted.mean() > 0.5
        np.testing.assert_allclose(written[trusted], solved[trusted], atol=1e-3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare dem.nc points.csv -o points.csv", "overwrite an input"),
        ("compare dem.nc points.csv -o out.nc --hybrid out.nc", "have that name"),
        ("compare dem.nc points.csv --plot map.txt", "ends in .png"),
        ("compare dem.nc points.csv --hybrid out.gtx", "too few"),
        ("terrain dem.nc --at points.csv --on dem.nc -o out.csv", "one of --at and --on"),
        ("grid dem.nc --station-report out.csv -o out.nc", "is for stations"),
        ("geoid dem.nc -o out.nc", "needs heights"),
    ],
)
def test_a_refused_command_writes_nothing(run, line, message):
    xr.DataArray(np.ones((3, 3)), {"lat": [0.0, 1, 2], "lon": [0.0, 1, 2]}, name="z").to_netcdf("dem.nc")
    Path("points.csv").write_text("lat,lon,zeta\n1,1,5\n")
    assert message in run(f"telluroid {line}")
    assert sorted(path.name for path in Path().iterdir()) == ["dem.nc", "points.csv"]


@pytest.mark.parametrize("line", ["info", "figure gravity.nc"])
def test_a_missing_argument_gets_the_usage_and_no_traceback(run, line, capsys):
    assert run(f"telluroid {line}") == 2
    assert "Missing" in capsys.readouterr().err
