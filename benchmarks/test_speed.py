"""The solver against the FFT's own speed: 1500 x 1500 nodes at 30", with a cap of 1 degree."""

import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr
from scipy import fft

import telluroid

SIDE, CAP_IN_ROWS = 1500, 120


@pytest.fixture(scope="module")
def f(seconds):
    """F: the CPU time of a pair of transforms on the grid padded by the cap, at a length that suits them."""
    padded = np.ones([fft.next_fast_len(SIDE + int(CAP_IN_ROWS / cos), True) for cos in (1, np.sqrt(0.5))])
    return seconds(lambda: fft.irfft2(fft.rfft2(padded)), rounds=10)


@pytest.fixture(scope="module")
def folders(tmp_path_factory, in_own_process):
    made = {}

    def folder(side):
        if side not in made:
            made[side] = tmp_path_factory.mktemp("earth")
            in_own_process("rough_earth.py", side, 30, made[side])
        return made[side]

    return folder


@pytest.fixture(scope="module")
def solve(folders, in_own_process):
    """The least CPU time, wall time and peak memory of `telluroid solve --order 2`."""

    def run(side=SIDE, threads=1, rounds=3):
        folder = folders(side)
        files = [folder / "gravity.nc", "--heights", folder / "heights.nc", "-o", folder / "out.nc"]
        command = ["solve", *files, "--no-model", "--order", 2, "--cap", 1, "--threads", threads]
        return np.min([in_own_process("measured_command.py", *command) for _ in range(rounds)], axis=0)

    return run


@pytest.fixture(scope="module")
def on_one_thread(solve):
    return solve()


def test_stokes(benchmark, report, seconds, folders, f):
    gravity = telluroid.read_grid(folders(SIDE) / "gravity.nc")
    integrals = telluroid.Integrals(gravity, cap=1, threads=1)
    benchmark(integrals.zeta, gravity)
    report("F, seconds", f)
    first = seconds(lambda: telluroid.Integrals(gravity, cap=1, threads=1).zeta(gravity))
    report("Stokes with its weights, in F", first / f, at_most=12)
    report("Stokes again, in F", seconds(lambda: integrals.zeta(gravity)) / f, at_most=6)


def test_solve(benchmark, report, solve, on_one_thread, f):
    cpu, wall, peak = on_one_thread
    two_threads = benchmark.pedantic(solve, kwargs={"threads": 2})[1]
    report("solve --order 2, in F", cpu / f, at_most=100)
    report("its peak memory above 300 MB, bytes a node", (peak - 300e6) / SIDE**2, at_most=300)
    report("two threads against one", wall / two_threads, at_least=1.6)


def test_ten_times_the_nodes(benchmark, report, solve, on_one_thread):
    cpu = benchmark.pedantic(solve, kwargs={"side": round(SIDE * 10**0.5), "rounds": 1})[0]
    report("ten times the nodes, time against the smaller grid", cpu / on_one_thread[0], at_most=14)


def test_global_grid(benchmark, report):
    coords = {"lat": np.linspace(-90, 90, 721), "lon": np.arange(1440) / 4}
    waves = np.outer(np.cos(np.radians(coords["lat"])) ** 2, np.sin(np.radians(200 * coords["lon"])))
    gravity, heights = (xr.DataArray(mean + size * waves, coords) for mean, size in ((0, 50), (2000, 2000)))
    benchmark.pedantic(telluroid.solve, (gravity, heights))
    report("a global 15' solution, seconds", benchmark.stats["min"], at_most=30)


def test_help(benchmark, report, seconds):
    def start(*arguments):
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)

    benchmark.pedantic(start, ("-m", "telluroid", "--help"), rounds=10)
    report("telluroid --help, seconds", benchmark.stats["min"], at_most=0.3)
    bare = seconds(lambda: start("-c", "import numpy"), 10, time.perf_counter)
    report("telluroid --help against importing NumPy", benchmark.stats["min"] / bare)
