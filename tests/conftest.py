import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from telluroid.cli import app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left to `make test-slow`")


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party data, which is not part of the project."""
    folder = Path(os.environ.get("TELLUROID_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the third-party data are absent; set TELLUROID_DATA to their folder")
    return folder


@pytest.fixture
def run_telluroid(tmp_path):
    """Run the command in a process of its own, inside the test's folder."""

    def run(*arguments):
        command = [sys.executable, "-m", "telluroid", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run a command line in this process and in the test's folder. Errors and warnings are raised."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return run
