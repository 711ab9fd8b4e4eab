"""The equivalent sources against the series at its default order: whole commands, on one thread."""

import numpy as np
import pytest

import modelearth
import telluroid

SIDE = 500


@pytest.fixture(scope="module")
def solve(tmp_path_factory, in_own_process):
    """The least CPU time, wall time and peak memory on rough mountains at 30"."""
    folders = {}

    def run(method, side=SIDE, rounds=3):
        if (folder := folders.get(side)) is None:
            folder = folders[side] = tmp_path_factory.mktemp("earth")
            in_own_process("rough_earth.py", side, 30, folder)
        files = [folder / "gravity.nc", "--heights", folder / "heights.nc", "-o", folder / "out.nc"]
        command = ["solve", *files, "--no-model", "--method", method, "--threads", 1]
        return np.min([in_own_process("measured_command.py", *command) for _ in range(rounds)], axis=0)

    return run


def test_rough_mountains(benchmark, report, solve):
    small, series = benchmark.pedantic(solve, ("sources",)), solve("series")
    large = solve("sources", round(SIDE * 10**0.5), rounds=1)
    report("sources on rough mountains, time against the series", small[0] / series[0], at_most=20)
    report("sources on ten times the nodes, time against the smaller grid", large[0] / small[0], at_most=15)
    report("sources, peak bytes for each further node", (large[2] - small[2]) / (9 * SIDE**2), at_most=2300)


@pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")
@pytest.mark.parametrize(
    ("name", "size"),
    [("cone-45", {"margin": 121_000}), ("cone-30", {"margin": 118_000}), ("cone-5", {"margin": 79_000})],
)
def test_cones(benchmark, report, seconds, name, size):
    earth = modelearth.model(name, **size)
    seen = earth.observations()
    assert abs(seen.sizes["lat"] - SIDE) <= 3

    def timed(method):
        given = seen["anomaly"], seen["height"]
        return seconds(lambda: telluroid.solve(*given, earth=earth.earth, method=method, threads=1))

    ratio = benchmark.pedantic(timed, ("sources",)) / timed("series")
    report(f"sources on {name}, time against the series", ratio, at_most=20)
