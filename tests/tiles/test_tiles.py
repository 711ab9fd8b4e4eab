"""Tiled runs against untiled ones, on rough ground where a seam would show."""

import json
import os
import signal
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import LocalCluster
from scipy import ndimage

import telluroid

OPTIONS = {"cap": 0.5, "order": 2, "threads": 1, "no_model": True}


@pytest.fixture(scope="module")
def data():
    random = np.random.default_rng(0)
    coords = {"lat": 50 + np.arange(420) / 30, "lon": 175 + np.arange(330) / 20}

    def relief(smoothing):
        values = ndimage.gaussian_filter(random.normal(size=(420, 330)), smoothing)
        return xr.DataArray(values / values.std(), coords)

    heights = 2500 + 400 * relief(1.2) + 300 * relief(30)
    return 0.1 * (heights - 2300) + 20 * relief(20) + relief(0.1), heights


@pytest.fixture(scope="module")
def untiled(data):
    return telluroid.solve(*data, **OPTIONS)


def assert_same(tiled, untiled):
    with xr.open_dataset(tiled.encoding["source"]) as stored:
        assert stored["zeta"].actual_range.tolist() == [stored["zeta"].min(), stored["zeta"].max()]
    assert tiled.attrs["tiles"] > 1
    assert list(tiled) == list(untiled)
    for name, tolerance in {"zeta": 1e-5, "xi": 1e-4, "eta": 1e-4, "gradient": 1e-2, "near_edge": 0}.items():
        assert np.abs(tiled[name].values - untiled[name].values).max() <= tolerance
    sizes = "largest_deflection_by_order"
    assert tiled.attrs[sizes] == pytest.approx(untiled.attrs[sizes], abs=1e-4)


def before_tile(number, action):
    @contextmanager
    def observer(name):
        if name.startswith(f"tile {number} of"):
            action()
        yield

    return telluroid.observe_stages(observer)


def interrupt():
    raise KeyboardInterrupt


def test_a_memory_bound_cuts_the_grid_without_seams(data, untiled, run_telluroid, tmp_path):
    for name, grid in zip(("gravity.nc", "heights.nc"), data, strict=True):
        grid[::-1].to_netcdf(tmp_path / name)
    arguments = ["--heights", "heights.nc", "--cap", 0.5, "--order", 2, "--memory", "350MB", "-o", "out.nc"]
    done = run_telluroid("solve", "gravity.nc", "--no-model", *arguments)
    assert done.returncode == 0, done.stderr
    assert_same(xr.load_dataset(tmp_path / "out.nc"), untiled)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["gravity.nc", "heights.nc", "out.nc"]


def test_an_interrupted_run_resumes_and_redoes_only_what_changed(data, untiled, tmp_path):
    output, spoiled = tmp_path / "out.nc", data[0].copy()
    spoiled[0, 0] += 50
    with before_tile(4, interrupt), pytest.raises(KeyboardInterrupt):
        telluroid.solve_tiled(spoiled, data[1], output=output, tile=210, **OPTIONS)
    assert not output.exists()
    with telluroid.solve_tiled(*data, output=output, **OPTIONS) as result:
        assert (result.attrs["tiles"], result.attrs["tiles_resumed"]) == (4, 1)  # two of three read that node
        assert_same(result, untiled)


@pytest.mark.slow
def test_a_scheduler_survives_a_killed_worker(data, untiled, tmp_path):
    """The test has no client of its own, so the run cannot lean on one."""
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        victim = cluster.workers[0].pid
        with before_tile(2, lambda: os.kill(victim, signal.SIGKILL)):
            result = telluroid.solve_tiled(
                *data, output=tmp_path / "out.nc", scheduler=cluster.scheduler_address, tile=150, **OPTIONS
            )
        assert not psutil.pid_exists(victim)
    with result:
        assert_same(result, untiled)


@pytest.mark.slow
def test_a_local_cluster_keeps_its_workers_busy(data, untiled, tmp_path):
    with telluroid.solve_tiled(*data, output=tmp_path / "out.nc", workers=2, **OPTIONS) as result:
        assert_same(result, untiled)


def test_a_run_of_a_later_format_is_left_alone(data, tmp_path):
    (tmp_path / "out.nc.tiles").mkdir()
    (tmp_path / "out.nc.tiles" / "run.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(telluroid.InputError, match="version 2 needs a newer"):
        telluroid.solve_tiled(*data, output=tmp_path / "out.nc", **OPTIONS)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"memory": "20MB"}, "smallest tile needs about .* give a cap"),
        ({"memory": "0GB"}, "such as 8GB"),
        ({"memory": "lots"}, "such as 8GB"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "choose one"),
        ({"control": True}, "whole grid"),
    ],
)
def test_impossible_runs_are_refused(data, tmp_path, options, cause):
    with pytest.raises(telluroid.InputError, match=cause):
        telluroid.solve_tiled(*data, output=tmp_path / "out.nc", no_model=True, **options)
    assert not list(tmp_path.iterdir())
