"""Every benchmark reports ratios from this one run, in a table at its end."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parent))  # for what the benchmarks share
_LINES = []


def least_time(work, rounds=3, clock=time.process_time):
    times = []
    for _ in range(rounds):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


@pytest.fixture(scope="session")
def seconds():
    """The least CPU time of some work; with ``clock=time.perf_counter``, the least time on the wall."""
    return least_time


@pytest.fixture
def report(benchmark):
    """Record a figure, and hold it to the limit that it must keep."""

    def record(name, value, *, at_most=None, at_least=None):
        benchmark.extra_info[name] = value
        limit = f"at most {at_most}" if at_most else f"at least {at_least}" if at_least else ""
        _LINES.append(f"{name:<78}{value:>10.3g}   {limit}")
        assert (at_least or -float("inf")) <= value <= (at_most or float("inf"))

    return record


@pytest.fixture(scope="session")
def in_own_process():
    """Run a script of this folder, and return the numbers on the last line that it prints."""

    def run(script, *arguments, python=sys.executable, **environment):
        command = [python, Path(__file__).with_name(script), *map(str, arguments)]
        done = subprocess.run(
            command, capture_output=True, text=True, env=os.environ | environment, check=False
        )
        assert done.returncode == 0, done.stderr
        return [float(word) for word in done.stdout.splitlines()[-1].split()]

    return run


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    for line in _LINES:
        terminalreporter.line(line)
