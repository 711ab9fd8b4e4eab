"""A tiled run delivers its own values or none, whatever else uses its output's name."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr

import telluroid

LAT, LON = np.arange(12) / 50, np.arange(300) / 50
GRAVITY = xr.DataArray(np.outer(np.ones(12), 30 * np.sin(3 * LON)), {"lat": LAT, "lon": LON})
OPTIONS = {"cap": 0.1, "degree": 100, "no_model": True, "sea_level": True}
WAITING_RUN = f"""
import contextlib, sys, telluroid
def wait(stage):
    if stage.startswith("tile 3 of"):
        print("waiting", flush=True)
        sys.stdin.read()
    return contextlib.nullcontext()
with telluroid.observe_stages(wait):
    telluroid.solve_tiled(telluroid.read_grid("gravity.nc"), output="out.nc", tile=100, **{OPTIONS})
"""


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solved(gravity=GRAVITY, output="out.nc", **options):
    with telluroid.solve_tiled(gravity, output=output, tile=100, **OPTIONS | options) as result:
        return result.load()


def assert_is_ours(result):
    np.testing.assert_allclose(result["zeta"], telluroid.solve(GRAVITY, **OPTIONS)["zeta"], atol=1e-5)


def at_stage(start, action):
    @contextmanager
    def observer(name):
        if name.startswith(start):
            action()
        yield

    return telluroid.observe_stages(observer)


def leave_tiles(gravity, output="out.nc"):
    def interrupt():
        raise KeyboardInterrupt

    with at_stage("joining", interrupt), pytest.raises(KeyboardInterrupt):
        solved(gravity, output)


@pytest.mark.parametrize("stage", ["tile 1 of", "tile 3 of", "joining"])
def test_a_second_run_is_refused_and_the_first_is_unharmed(stage, tmp_path):
    refusals = []

    def second_run():
        with pytest.raises(telluroid.InputError, match="another run") as caught:
            solved(-GRAVITY)
        refusals.append(caught)

    with at_stage(stage, second_run):
        assert_is_ours(solved())
    assert len(refusals) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["out.nc"]


def test_the_lock_ends_with_its_process():
    telluroid.write_grid(GRAVITY.rename("anomaly").assign_attrs(units="mGal"), "gravity.nc")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WAITING_RUN], text=True, **pipes) as first:
        assert first.stdout.readline() == "waiting\n"
        with pytest.raises(telluroid.InputError, match="another run"):
            solved()
        first.kill()
    assert_is_ours(result := solved(telluroid.read_grid("gravity.nc")))
    assert result.attrs["tiles_resumed"] == 2


@pytest.mark.parametrize("output", ["out.nc", "out.csv"])
def test_a_tile_that_is_replaced_during_the_run_is_not_delivered(output, tmp_path):
    leave_tiles(-GRAVITY, "other.nc")
    foreign = min(tmp_path.glob("other.nc.tiles/*.npz"))
    with (
        at_stage("joining", lambda: shutil.copy(foreign, f"{output}.tiles")),
        pytest.raises(telluroid.InputError, match=foreign.name),
    ):
        solved(output=output)
    assert not (tmp_path / output).exists()
    assert_is_ours(result := solved(output=output))
    assert result.attrs["tiles_resumed"] == 2


def test_a_tile_with_a_damaged_value_is_solved_again(tmp_path):
    leave_tiles(GRAVITY)
    tile = min(tmp_path.glob("out.nc.tiles/*.npz"))
    with np.load(tile) as archive:
        row = archive["zeta"][5].tobytes()
    tile.write_bytes(tile.read_bytes().replace(row, bytes(len(row))))
    assert_is_ours(result := solved())
    assert result.attrs["tiles_resumed"] == 2


@pytest.mark.parametrize(("options", "resumed"), [({"threads": 1, "memory": "2GB"}, 3), ({"terms": True}, 0)])
def test_only_options_that_shape_the_result_make_tiles_stale(options, resumed):
    leave_tiles(GRAVITY)
    assert solved(**options).attrs["tiles_resumed"] == resumed


def test_tiles_of_other_code_are_solved_again(monkeypatch):
    leave_tiles(GRAVITY)
    monkeypatch.setattr("telluroid.tiles._tasks.code_digest", str)
    assert solved().attrs["tiles_resumed"] == 0
