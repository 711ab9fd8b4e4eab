"""Each fault of a cluster on loopback ends in one line, and keeps the finished tiles."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr
from distributed import Client

import telluroid

GRAVITY = xr.DataArray(np.ones((12, 600)), {"lat": np.arange(12) / 50, "lon": np.arange(600) / 50})
OPTIONS = {"cap": 0.1, "degree": 100, "tile": 60, "no_model": True, "sea_level": True}
SCHEDULER = """
import asyncio, sys, distributed
sys.modules["telluroid"] = None
async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, sys, distributed
memory = 0
exec(sys.argv[2])
async def serve():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1, memory_limit=memory) as worker:
        print("ready", flush=True)
        await worker.finished()
asyncio.run(serve())
"""
WITHOUT = "sys.modules['telluroid'] = None"


class Processes:
    """A scheduler that has no telluroid, and the workers that a test adds."""

    def __init__(self):
        self.started = []
        self.scheduler, self.address = self._start(SCHEDULER)

    def worker(self, preparation=""):
        return self._start(WORKER, self.address, preparation)[0]

    def _start(self, *arguments):
        command = [sys.executable, "-c", *arguments]
        self.started.append(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        )
        return self.started[-1], self.started[-1].stdout.readline().strip()


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr("telluroid.tiles._cluster._PATIENCE", 3)
    yield (processes := Processes())
    for process in processes.started:
        process.kill()
        process.communicate()


def fails(cluster, folder, cause, before_third_tile=None):
    @contextmanager
    def observer(name):
        if name.startswith("tile 3 of"):
            before_third_tile()
        yield

    with telluroid.observe_stages(observer), pytest.raises(telluroid.InputError, match=cause) as caught:
        telluroid.solve_tiled(GRAVITY, output=folder / "out.nc", scheduler=cluster.address, **OPTIONS)
    assert "\n" not in str(caught.value)
    if before_third_tile:
        with telluroid.solve_tiled(GRAVITY, output=folder / "out.nc", **OPTIONS) as result:
            assert result.attrs["tiles_resumed"] >= 2


def test_a_scheduler_without_workers(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("telluroid.tiles._cluster._FIRST_PATIENCE", 0.2)
    fails(cluster, tmp_path, "no scheduler with a worker answers at .*: no worker joined it in 0.2 s")


def test_a_worker_must_have_the_same_telluroid(cluster, tmp_path):
    cluster.worker(WITHOUT)
    fails(cluster, tmp_path, r"the worker at tcp://127\.0\.0\.1:\d+ cannot import telluroid")
    importable = "import sys; del sys.modules['telluroid']; import telluroid; telluroid.__version__ = '0.0.7'"
    edited = f"import telluroid; telluroid.__version__ = {telluroid.__version__!r}; "
    edited += "from telluroid.tiles import _code_digest; _code_digest.code_digest = str"
    for change, cause in ((importable, "has telluroid 0.0.7"), (edited, "another version")):
        with Client(cluster.address) as client:
            client.run(exec, change, {})
        fails(cluster, tmp_path, cause)


def test_a_worker_that_joins_late_is_checked_too(cluster, tmp_path):
    sound = cluster.worker()
    fails(cluster, tmp_path, "cannot import telluroid", lambda: (cluster.worker(WITHOUT), sound.kill()))


@pytest.mark.slow
def test_the_loss_of_all_workers(cluster, tmp_path):
    fails(cluster, tmp_path, "has lost all its workers; finished tiles are kept", cluster.worker().kill)


@pytest.mark.slow
def test_a_frozen_worker(cluster, tmp_path, monkeypatch):
    worker = cluster.worker()

    def freeze():
        worker.send_signal(signal.SIGSTOP)
        monkeypatch.setattr("telluroid.tiles._cluster._FIRST_PATIENCE", 2)

    fails(cluster, tmp_path, "a worker of the scheduler at .* does not answer", freeze)
    fails(cluster, tmp_path, "a worker of the scheduler at .* does not answer")


@pytest.mark.slow
def test_workers_that_pause_for_lack_of_memory(cluster, tmp_path):
    cluster.worker("memory = 1e7")
    with Client(cluster.address) as client:
        while any(each["status"] != "paused" for each in client.scheduler_info()["workers"].values()):
            time.sleep(0.1)
    fails(cluster, tmp_path, "stopped at their memory limit")


@pytest.mark.slow
def test_the_loss_of_the_scheduler(cluster, tmp_path, capfd):
    cluster.worker()
    fails(cluster, tmp_path, "no longer answers; finished tiles are kept", cluster.scheduler.kill)
    assert "Traceback" not in capfd.readouterr().err
