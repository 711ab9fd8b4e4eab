"""The validation fails on a lost quantity, a grown rms and a slowdown, and on nothing else."""

import json
from pathlib import Path

import pandas as pd
import pytest

import modelearth
from modelearth import _cases, _registry, _timing
from modelearth._timing import Timing
from modelearth.gate import _baseline

MINE = ("--method", "mine", "--workers", "1")


@pytest.fixture
def mine(run):
    """A method that errs by 1 at one node and by `elsewhere` at the rest, with bounds in own.toml."""
    state = {"quantities": ["zeta", "xi"], "elsewhere": 0.1}

    @modelearth.register_method("mine", on="masses-small")
    def method(earth):
        result = earth.truth()[state["quantities"]] + state["elsewhere"]
        for values in result.values():
            values[20, 20] += 1 - state["elsewhere"]
        return result.sel(lat=slice(state.get("north")))

    assert run("bounds", *MINE, "--bounds", "own.toml")[0] == 0
    return state


def test_a_bounded_quantity_that_is_not_returned_fails(run, mine):
    mine["quantities"] = ["zeta"]
    status, output = run("validate", *MINE, "--bounds", "own.toml", "--html", "report.html")
    assert "mine on masses-small" in status
    assert "xi has a bound and was not returned" in output
    assert run("bounds", *MINE, "--bounds", "own.toml")[0] == 0
    assert run("validate", *MINE, "--bounds", "own.toml")[0] == 0


def test_a_bounded_method_that_is_gone_fails_and_one_that_is_unlisted_runs(run, mine):
    only = ("--model", "masses-small", "--full", "--bounds", "own.toml", "--html", "report.html")
    method = _registry._methods.pop("mine")
    status, output = run("validate", *only)
    assert status == "error: over the bound: mine on masses-small"
    assert "not registered" in output
    modelearth.register_method("mine")(method.solver)
    mine["elsewhere"] = 5
    assert run("validate", *MINE, "--bounds", "own.toml")[0] == "error: over the bound: mine on masses-small"


def test_a_grid_that_has_shrunk_fails_until_the_bounds_allow_it(run, mine):
    mine["north"] = 45.0
    status, output = run("validate", *MINE, "--bounds", "own.toml")
    assert status == "error: over the bound: mine on masses-small"
    assert "% of the scored area" in output
    assert run("bounds", *MINE, "--bounds", "own.toml")[0] == 0
    assert run("validate", *MINE, "--bounds", "own.toml")[0] == 0


def test_an_rms_that_triples_under_the_same_largest_error_fails(run, mine):
    mine["elsewhere"] = 0.15
    assert run("validate", *MINE, "--bounds", "own.toml")[0] == 0
    mine["elsewhere"] = 0.33
    assert run("validate", *MINE, "--bounds", "own.toml", "--json", "rows.json")[0] != 0
    row = json.loads(Path("rows.json").read_text())["results"][0]
    assert row["max_error"] < row["bound"]
    assert row["rms_error"] > row["rms_bound"]


def test_a_baseline_shows_what_got_better_worse_new_or_gone(run, mine, monkeypatch):
    monkeypatch.setattr(_cases, "timed", lambda work: (work(), Timing(1, 1, 0.01)))
    run("validate", *MINE, "--json", "rows.json")
    assert "rows.json: no change" in run("validate", *MINE, "--baseline", "rows.json")[1]
    for elsewhere, verdict in ((0.3, "worse"), (0.01, "better")):
        mine.update(quantities=["zeta", "eta"], elsewhere=elsewhere)
        found = modelearth.validate(methods="mine", baseline="rows.json")
        assert found.passed
        assert found.changes.set_index("quantity").verdict.to_dict() == {
            "zeta": verdict,
            "xi": "gone",
            "eta": "new",
        }
    found.write_html("report.html")
    assert "Since the baseline" in Path("report.html").read_text(encoding="utf-8")


BEFORE = Timing(seconds=1.0, elapsed=1.0, calibration=0.01)


@pytest.mark.parametrize(
    ("first", "again", "crowding", "slower"),
    [
        pytest.param(Timing(3, 3, 0.01), None, 1, True, id="threefold"),
        pytest.param(Timing(1, 1, 0.0033), None, 1, True, id="threefold on a faster machine"),
        pytest.param(Timing(3, 9, 0.01), None, 3, True, id="threefold on a busy machine"),
        pytest.param(Timing(1, 3, 0.01), None, 1, True, id="waits for two seconds"),
        pytest.param(Timing(1.3, 1.3, 0.01), None, 1, False, id="within the noise"),
        pytest.param(Timing(4, 4, 0.04), None, 1, False, id="on a slower machine"),
        pytest.param(Timing(1.2, 6, 0.012), None, 5, False, id="on a busy machine"),
        pytest.param(Timing(3, 5, 0.01), BEFORE, 1, False, id="one unlucky run"),
        pytest.param(Timing(5.94, 5.94, 0.01), BEFORE, 1, True, id="slow, and then cached"),
    ],
)
def test_only_a_real_slowdown_fails(run, mine, monkeypatch, first, again, crowding, slower):
    timings = iter([BEFORE, first])
    monkeypatch.setattr(_cases, "timed", lambda work: (work(), next(timings, again or first)))
    monkeypatch.setattr(_baseline, "crowding", lambda _: crowding)
    run("validate", *MINE, "--json", "before.json")
    status, _ = run("validate", *MINE, "--baseline", "before.json", "--json", "now.json")
    assert status == ("error: slower than the baseline: mine on masses-small (3.0 times)" if slower else 0)
    assert json.loads(Path("now.json").read_text())["passed"] is not slower


def test_without_a_calibration_a_case_is_held_against_the_others():
    rows = pd.DataFrame(
        {"model": list("abcdef"), "method": "m", "quantity": "xi", "points": 1, "signal": 1.0}
    )
    rows = rows.assign(max_error=1.0, rms_error=1.0)
    before = rows.assign(seconds=1.0, elapsed=float("nan"), calibration=float("nan"))
    now = rows.assign(seconds=[4, 4, 4, 4, 4, 104.0], elapsed=104.0, calibration=0.01)
    with pytest.warns(match="no calibration"):
        found = _baseline.changes(before, now, lambda *_: Timing(104, 104, 0.01))
    assert found[["model", "ratio", "verdict"]].values.tolist() == [["f", pytest.approx(26), "slower"]]


def test_a_brief_method_is_timed_by_its_best_run(monkeypatch):
    clock = iter([0, 0.009, 1, 1.002, *range(2, 100)])
    monkeypatch.setattr(_timing, "calibration", lambda: 0.01)
    monkeypatch.setattr(_timing, "_processor_time", lambda: next(clock))
    monkeypatch.setattr(_timing, "_BRIEF", 1e9)
    assert _timing.timed(lambda: "result")[1].seconds == pytest.approx(0.002)


def test_the_harnesss_own_work_is_not_timed(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(_timing, "_processor_time", lambda: now[0])

    def work():
        now[0] += 2
        with _timing.off_the_clock():
            now[0] += 5
            with _timing.off_the_clock():
                now[0] += 7

    assert _timing.timed(work)[1].seconds == pytest.approx(2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("not json", "not the JSON of a validation"),
        ('{"format_version": 1, "results": [{"stage": "x"}]}', "not the JSON of a validation"),
        ('{"format_version": 9, "results": []}', "format_version is 9"),
    ],
)
def test_a_bad_baseline_is_refused_before_the_work(run, content, message):
    Path("rows.json").write_text(content)
    status, output = run("validate", "--baseline", "rows.json")
    assert (message in status, output) == (True, "")


def test_a_baseline_of_other_cases_is_refused(run, mine):
    run("validate", *MINE, "--json", "rows.json")
    assert "has none of the models" in run("validate", "--model", "monin", "--baseline", "rows.json")[0]
