import sys
import warnings

import pytest

import modelearth.cli
from modelearth import _registry


@pytest.fixture
def own_registry(monkeypatch):
    """Whatever the test registers is forgotten after it."""
    monkeypatch.setattr(_registry, "_models", dict(modelearth.models()))
    monkeypatch.setattr(_registry, "_methods", dict(modelearth.methods()))


@pytest.fixture
def run(monkeypatch, capsys, tmp_path, own_registry):
    """Run the command inside the test's folder, and give its exit status (0 or a message) and its output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("warnings.formatwarning", warnings.formatwarning)

    def run(*arguments, main=modelearth.cli.main):
        monkeypatch.setattr(sys, "argv", ["modelearth", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, capsys.readouterr().out

    return run


@pytest.fixture(scope="session")
def small():
    """Parameters that make any Earth of rock quick to build and to export."""
    return {"half_width": 24_000.0, "detail": 1000.0, "spacing": 4000.0, "model_degree": 40, "stations": 300}
