"""Whole commands on a 3" DEM, imports included, against D: a pair of FFTs on 3600 x 3600 doubles."""

import os
import runpy
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import fft

import telluroid

COUNTRY = runpy.run_path(str(Path(__file__).with_name("country.py")))
SOLVE = f"solve stations.csv --heights dem --model model.gfc --spacing {1 / 60} -o out.nc"
# A small parent, because a child's peak memory starts from that of the process that forked it.
LAUNCHER = """
import os, sys
command = [sys.executable, "-m", "telluroid", *sys.argv[1:]]
usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.executable, command), 0)
print(usage[2].ru_utime + usage[2].ru_stime, usage[2].ru_maxrss * 1024 / 1e9)
sys.exit(usage[1] != 0)
"""


@pytest.fixture
def unit(seconds):
    values = np.random.default_rng(0).random((3600, 3600))
    return seconds(lambda: fft.irfft2(fft.rfft2(values), values.shape), rounds=5)


def measured(line, folder):
    """CPU seconds, peak gigabytes and seconds on the wall."""
    start = time.perf_counter()
    said = subprocess.check_output([sys.executable, "-c", LAUNCHER, *line.split()], cwd=folder, text=True)
    return *map(float, said.splitlines()[-1].split()), time.perf_counter() - start


def test_terrain_at_stations(benchmark, report, unit, tmp_path):
    axis, heights = np.arange(1500) / 1200, COUNTRY["mountains"]((1500, 1500)).round()
    telluroid.write_grid(xr.DataArray(heights, {"lat": 35 + axis, "lon": 10 + axis}), tmp_path / "dem.tif")
    lat, lon = np.random.default_rng(0).uniform(0, axis[-1], (2, 2000))
    pd.DataFrame({"lat": 35 + lat, "lon": 10 + lon}).to_csv(tmp_path / "points.csv", index=False)
    line = "terrain dem.tif --smooth --at points.csv -o out.csv"
    cpu, peak, _ = benchmark.pedantic(lambda: min(measured(line, tmp_path) for _ in range(3)))
    report("terrain at 2,000 stations on 1500 x 1500 cells, in D", cpu / unit, at_most=10)
    report("    its peak memory, GB", peak, at_most=0.7)


@pytest.mark.parametrize(
    ("rows", "columns", "stations", "flown", "more", "memory", "speed_up"),
    [(3, 3, 20_000, 0, "", 1.5, None), (9, 12, 60_000, 280_000, "air.csv --region 12/20/37/42", 3, 1.7)],
    ids=["3 x 3 degrees", "9 x 12 degrees"],
)
def test_a_country(
    benchmark, report, unit, in_own_process, tmp_path, rows, columns, stations, flown, more, memory, speed_up
):
    in_own_process("country.py", rows, columns, stations, flown, tmp_path)
    counts = (2, 1) if len(os.sched_getaffinity(0)) > 1 else (1,)
    # In turns, so that a slow minute of the machine falls on both.
    rounds = benchmark.pedantic(
        lambda: [[measured(f"{SOLVE} {more} --threads {n}", tmp_path) for n in counts] for _ in range(3)]
    )
    (cpu, peak, wall), *alone = np.median(rounds, axis=0)
    name = f'solve, {rows} x {columns} degrees at 3", {stations:,} + {flown:,} readings'
    report(f"{name}, in D for so many cells", cpu / (unit * rows * columns / 9), at_most=100)
    report("    its peak memory, GB", peak, at_most=memory)
    if alone:
        report("    cores that two threads keep busy", cpu / wall)
        report("    two threads against one", alone[0][2] / wall, at_least=speed_up)
