"""`telluroid solve` as a user runs it."""

import os
import pty
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import modelearth
import telluroid


@pytest.fixture
def mountain(tmp_path):
    earth = modelearth.model("mountain", half_width=110_000)
    data = earth.observations()
    table = data["anomaly"].to_dataframe().reset_index().sample(frac=1, random_state=0)
    table.to_csv(tmp_path / "gravity.xyz", sep=" ", header=False, index=False)
    data["height"].to_netcdf(tmp_path / "heights.nc")
    return earth


def solving(earth, *more):
    sphere = ["--sphere", earth.earth.radius, earth.earth.gravity]
    return ["solve", "gravity.xyz", "--heights", "heights.nc", "--lat-first", *sphere, *more]


def test_a_shuffled_text_grid_gives_a_complete_result(mountain, run_telluroid, tmp_path):
    done = run_telluroid(*solving(mountain, "--control", "--plot", "map.png", "-o", "out.nc"))
    assert (done.returncode, done.stderr) == (0, "")
    assert "disagreement" in done.stdout
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    result, truth = xr.load_dataset(tmp_path / "out.nc"), mountain.truth()
    trusted = result["near_edge"].values == 0
    for name, units, tolerance in (("zeta", "m", 2e-4), ("xi", "arcsec", 0.01), ("eta", "arcsec", 0.01)):
        assert result[name].attrs["units"] == units
        assert np.abs(result[name].values - truth[name].values)[trusted].max() < tolerance
    assert result.attrs["telluroid_version"] == telluroid.__version__
    assert {"order", "kernel", "cap", "earth", "damping", "level", "gravity_file"} <= result.attrs.keys()


def test_templates_at_stations_write_both_tables(mountain, run_telluroid, tmp_path):
    (tmp_path / "points.csv").write_text("id,lat,lon,height\nB2,45.1,10.1,\nA1,44.9,10.05,5000\n")
    done = run_telluroid(*solving(mountain, "--method", "template", "--at", "points.csv", "-o", "out.csv"))
    assert done.returncode == 0, done.stderr
    result, rings = pd.read_csv(tmp_path / "out.csv"), pd.read_csv(tmp_path / "out-rings.csv")
    assert list(result.columns[:6]) == ["lat", "lon", "height", "zeta", "xi", "eta"]
    assert list(result["id"]) == ["B2", "A1"]
    assert rings.groupby("id", sort=False)["xi"].sum().values == pytest.approx(result["xi"].values)


def test_a_failure_is_one_line_and_leaves_the_old_output(mountain, run_telluroid, tmp_path):
    rows = (tmp_path / "gravity.xyz").read_text().splitlines()
    (tmp_path / "gravity.xyz").write_text("\n".join(rows[3:]))
    (tmp_path / "out.nc").write_text("earlier")
    done = run_telluroid(*solving(mountain, "-o", "out.nc"))
    assert done.returncode != 0
    assert len(done.stderr.splitlines()) == 1
    assert "gravity.xyz" in done.stderr
    assert "holes" in done.stderr
    assert (tmp_path / "out.nc").read_text() == "earlier"


def test_a_terminal_shows_progress(mountain, tmp_path):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "telluroid", *map(str, solving(mountain, "-o", "out.nc"))]
    with subprocess.Popen(command, cwd=tmp_path, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        while b"order" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert b"order 0 of" in shown
