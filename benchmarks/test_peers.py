"""Stokes' integral beside geoidlab and GMT: 4 x 4 degrees of GRS80 over buried masses, with a 1 degree cap.

Errors are taken in a central block, whose caps hold the whole field. geoidlab is timed on that block alone
and scaled to the grid. GMT has no cap, and its time includes starting and reading its file.
"""

import os
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import modelearth
import telluroid

SIDES = (60, 120, 240, 480)
PLOT = Path(__file__).parents[1] / "build" / "peers.png"


class Case:
    def __init__(self, side, folder):
        self.side, self.folder = side, folder
        axis = (np.arange(side) - side // 2) * 4 / side
        masses = modelearth.PointMasses.buried(45.01, 9.99, 12_000, peak=100, compensation=6)
        earth = modelearth.ModelEarth(
            masses,
            modelearth.Region.around(45, 10, half_width=1e5, spacing=1e4),
            reference=modelearth.LevelEllipsoid(),
        )
        self.truth = earth.truth(xr.Dataset(coords={"lat": 45 + axis, "lon": 10 + axis}))
        self.block = slice(side // 2 - side // 60, side // 2 + side // 60)

    def rms_mm(self, zeta):
        zeta = zeta[self.block, self.block] if len(zeta) == self.side else zeta
        return 1e3 * float(np.sqrt(np.mean((zeta - self.truth["zeta"].values[self.block, self.block]) ** 2)))


def with_telluroid(case, seconds, inner_zone="band-limited"):
    anomaly = case.truth["anomaly"]

    def stokes():
        return telluroid.Integrals(anomaly, cap=1, inner_zone=inner_zone, threads=1).zeta(anomaly).values

    return seconds(stokes, rounds=10), case.rms_mm(stokes())


def with_geoidlab(case, in_own_process):
    data, result = case.folder / "in.npz", case.folder / "out.npy"
    np.savez(
        data,
        block=[case.block.start, case.block.stop],
        **{name: case.truth[name] for name in ("anomaly", "lat", "lon")},
    )
    (per_node,) = in_own_process("geoidlab_block.py", data, result, python=os.environ["GEOIDLAB_PYTHON"])
    return per_node * case.side**2, case.rms_mm(np.load(result))


def with_gmt(case, seconds):
    telluroid.write_grid(case.truth["anomaly"], case.folder / "in.nc")
    command = ["gmt", "grdfft", "in.nc", "-Ig", "-fg", "-N+l", "-Gout.nc"]
    taken = seconds(lambda: subprocess.run(command, cwd=case.folder, check=True), 5, time.perf_counter)
    return taken, case.rms_mm(xr.load_dataarray(case.folder / "out.nc").values)


def draw(results):
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for name, points in results.items():
        axes.loglog(*np.transpose(points), "o-", label=name)
        for side, point in zip(SIDES, points, strict=True):
            axes.annotate(f"{240 / side:g}'", point, (5, 4), textcoords="offset points", fontsize=8)
    axes.set(xlabel="seconds for the whole grid, one thread", ylabel="rms error of the height anomaly, mm")
    axes.set_title("Stokes' integral over 4 x 4 degrees, by grid spacing")
    axes.grid(alpha=0.3)
    axes.legend()
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=110)


def test_peers(benchmark, report, seconds, in_own_process, tmp_path):
    programs = {
        "telluroid": lambda case: with_telluroid(case, seconds),
        "telluroid, textbook disc": lambda case: with_telluroid(case, seconds, "disc"),
    }
    if "GEOIDLAB_PYTHON" in os.environ:
        programs["geoidlab (a block, scaled)"] = lambda case: with_geoidlab(case, in_own_process)
    if shutil.which("gmt"):
        programs["GMT grdfft"] = lambda case: with_gmt(case, seconds)
    cases = [Case(side, tmp_path) for side in SIDES]
    results = benchmark.pedantic(lambda: {name: list(map(run, cases)) for name, run in programs.items()})
    draw(results)
    for name, points in results.items():
        taken, error = points[SIDES.index(240)]
        own = name == "telluroid"
        report(f"{name}, 240 x 240 nodes: seconds", taken, at_most=0.074 if own else None)
        report(f"{name}, 240 x 240 nodes: rms error, mm", error, at_most=0.01 if own else None)
