"""A program that follows a release's manual keeps working, but for the upgrade steps in CHANGELOG.md.

What the manual does not show may change freely, and so may the numbers that the defaults give.
"""

import inspect
import json
import pkgutil
import re
import runpy
from pathlib import Path

import pytest

import modelearth

HERE = Path(__file__).parent
RECORDER = runpy.run_path(str(HERE / "record_release.py"))
# Names, keywords, flags and choices that were withdrawn, as the faults below spell them.
WITHDRAWN = set()


@pytest.fixture(params=sorted(HERE.glob("*/documented.json")), ids=lambda path: path.parent.name)
def documented(request):
    return json.loads(request.param.read_text())


def broken_parameters(call, function):
    """Those with which a call as documented fails now."""
    now = inspect.signature(function).parameters
    named = {name: each for name, each in now.items() if name != "self" and "VAR" not in each.kind.name}
    in_order = [name for name, each in named.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    yield from (name for place, name in enumerate(call["positional"]) if in_order[place:][:1] != [name])
    yield from (name for name in call["keywords"] if name not in named)
    yield from (
        name for name, each in named.items() if each.default is each.empty and name not in call["required"]
    )


@pytest.mark.parametrize(
    ("function", "broken"),
    [
        (lambda a, b=5, new=0, *, c=6: None, []),
        (lambda a, new=0, b=1, *, c=2: None, ["b"]),
        (lambda a, b=1: None, ["c"]),
        (lambda a, b=1, *, c: None, ["c"]),
    ],
)
def test_only_a_change_that_breaks_a_call_is_noticed(function, broken):
    call = {"positional": ["a", "b"], "keywords": ["c"], "required": ["a"]}
    assert list(broken_parameters(call, function)) == broken


def test_names_and_keywords(documented):
    faults = set()
    for path, call in documented["python"].items():
        owner_path, _, name = path.rpartition(".")
        owner = pkgutil.resolve_name(owner_path)
        if not (hasattr(owner, name) or name in RECORDER["members_of"](owner)):
            faults.add(path)
        elif call:
            faults |= {f"{path} {each}" for each in broken_parameters(call, getattr(owner, name))}
    assert faults <= WITHDRAWN


def test_commands_and_flags(documented):
    faults, now = set(), RECORDER["commands"]()
    for name, command in documented["commands"].items():
        if name not in now or now[name]["required"] > command["required"]:
            faults.add(name)
        else:
            flags = command["flags"].items()
            faults |= {f"{name} {flag}" for flag, values in flags if now[name]["flags"].get(flag) != values}
    assert faults <= WITHDRAWN


def test_choices(documented):
    now = RECORDER["choices"]()
    chosen = [(kind, name) for kind, names in documented["choices"].items() for name in names]
    assert {f"{kind} {name}" for kind, name in chosen if name not in now.get(kind, ())} <= WITHDRAWN


def test_the_changelog_names_what_was_withdrawn():
    for fault in WITHDRAWN:
        assert re.split(r"[ .]", fault)[-1] in (HERE.parents[1] / "CHANGELOG.md").read_text("utf-8")


def test_a_users_model_keeps_parameters_whose_names_a_survey_has_since_gained(monkeypatch):
    monkeypatch.setattr("modelearth._registry._models", dict(modelearth.models()))
    given, plain = [], modelearth.model("masses-small")
    modelearth.register_model("named")(lambda depths=9000.0, atmosphere=False: given.append(depths) or plain)
    modelearth.register_model("open", valleys=3)(lambda **others: given.append(others) or plain)
    assert modelearth.model("named", depths=5000.0, atmosphere=True).sampling == plain.sampling
    assert modelearth.model("open", noise=1.0).sampling == modelearth.Sampling(noise=1.0, stations=0.0)
    assert given == [5000.0, {"valleys": 3}]
