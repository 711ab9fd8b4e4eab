"""Every method on every model that suits it, held against the bounds."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

import telluroid

from .. import _registry
from .._cases import Outcome, run_case, run_models, suited
from .._files import PathLike, write_whole
from .._timing import Timing
from ._baseline import changes
from ._bounds import BUILT_IN, LEFT_OUT, MEASURES, Bounds, bound_for, read_bounds, write_bounds
from ._results import read_validation, write_results

_UNSCORED = {"unit": "", **dict.fromkeys(("max_error", "rms_error", "mean_error", "signal"), math.nan)}


@dataclass(frozen=True)
class Validation:
    """What `validate` found.

    With a baseline, `changes` has a row for each error or time that has changed: its `model`, `method`,
    `quantity` and `measure`, the values `before` and `now`, their `ratio`, and a `verdict`.
    """

    _outcomes: tuple[Outcome, ...] = field(repr=False)
    _bounds: Bounds = field(repr=False)
    changes: pd.DataFrame | None = field(default=None, repr=False, compare=False)

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each model, method and quantity: the columns of `score`, its times, bounds and `passed`.

        A row passes if no value is missing, `max_error` is within `bound` and `rms_error` within `rms_bound`.
        One that has no bound yet passes, and one that has a bound and was not returned fails.
        """
        return pd.DataFrame([row for outcome in self._outcomes for row in _judged(outcome, self._bounds)])

    @property
    def passed(self) -> bool:
        """Whether every row passed, and no method is slower than in the baseline."""
        slower = self.changes is not None and (self.changes["verdict"] == "slower").any()
        return bool(self.results["passed"].all() and not slower)

    def write_json(self, path: PathLike) -> None:
        """Write the rows as the list `results`. A number that does not exist is null."""
        write_results(path, self.results, passed=self.passed)

    def write_html(self, path: PathLike) -> None:
        """Write the report, as one page that needs no other file."""
        from ..report._page import page

        write_whole(path, page(self._outcomes, self.results, self.changes))

    def write_bounds(self, path: PathLike) -> None:
        """Set these rows' bounds in the file `path` to twice their errors, and keep its other rows."""
        rows = Validation(
            tuple(each for each in self._outcomes if _is_known(each.model, each.method)), {}
        ).results
        if rows.empty or len(broken := rows[rows["missing"] > 0]):
            model, method = (self.results if rows.empty else broken).iloc[0][["model", "method"]]
            raise telluroid.InputError(
                f"{method} gave no complete result on {model}, so no bound was changed"
            )
        measured = set(zip(rows["model"], rows["method"], strict=True))
        earlier = read_bounds(path) if Path(path).exists() else {}
        bounds = {key: bound for key, bound in earlier.items() if key[:2] not in measured}
        left_out = {(each.model, each.method): each.left_out for each in self._outcomes}
        for row in rows.to_dict("records"):
            its_bounds = bounds[row["model"], row["method"], row["quantity"]] = {
                measure: bound_for(row["method"], row[measure], row["signal"], row["unit"])
                for measure in MEASURES
            }
            if share := left_out[row["model"], row["method"]]:
                its_bounds[LEFT_OUT] = math.ceil(100 * share) / 100
        if Path(path) == BUILT_IN:  # it follows the catalogue, where cases come and go
            cases = {(model.name, method.name) for model, methods in suited(full=True) for method in methods}
            bounds = {key: bound for key, bound in bounds.items() if key[:2] in cases}
        write_bounds(path, bounds)


def validate(
    *,
    models: Iterable[str] = (),
    methods: Iterable[str] = (),
    full: bool = False,
    bounds: PathLike | None = None,
    baseline: PathLike | None = None,
    workers: int = 1,
    progress: Callable[[pd.DataFrame], object] | None = None,
) -> Validation:
    """Run every method on every model that suits it, or only the `models` and `methods` named.

    If both are named, every pair runs. `full` adds the slow cases. `bounds` is a file of your own, read on
    top of the built-in one. `baseline` is the JSON of an earlier run, to be compared with. On Linux the
    models are shared among `workers` forked processes; ask for several only in a process that has not yet
    run threads. `progress` is called with each model's rows as they come. A method that raises gives a
    failed row.

    >>> validate(models=["masses-sphere"], methods=["integrals"]).passed
    True
    """
    limits = read_bounds(BUILT_IN) | (read_bounds(bounds) if bounds else {})
    earlier = read_validation(baseline) if baseline else None
    models, methods = _registry.names(models), _registry.names(methods)
    cases = suited(models, methods, full=full, bounded={key[:2] for key in limits})
    ran = {(model.name, method.name) for model, its_methods in cases for method in its_methods}
    if earlier is not None and ran.isdisjoint(zip(earlier["model"], earlier["method"], strict=True)):
        raise telluroid.InputError(f"{baseline}: has none of the models and methods that are to be run")
    outcomes: list[Outcome] = []
    for its_outcomes in _with_lost(run_models(cases, workers), limits, models, methods):
        outcomes += its_outcomes
        if progress:
            progress(Validation(tuple(its_outcomes), limits).results)
    found = Validation(tuple(outcomes), limits)
    if earlier is None:
        return found
    earth = lru_cache(1)(_registry.model)

    def retime(model: str, method: str) -> Timing:
        return run_case(model, earth(model), _registry.methods()[method]).timing

    return Validation(found._outcomes, limits, changes(earlier, found.results, retime))


def _with_lost(
    outcomes: Iterable[list[Outcome]], bounds: Bounds, models: tuple[str, ...], methods: tuple[str, ...]
) -> Iterable[list[Outcome]]:
    """The outcomes, and then a failure for each chosen case that has bounds and can no longer be run."""
    yield from outcomes
    for model, method in dict.fromkeys(key[:2] for key in bounds):
        if model in (models or [model]) and method in (methods or [method]) and not _is_known(model, method):
            yield [
                Outcome(model, method, failure="it has bounds, and the model or the method is not registered")
            ]


def _is_known(model: str, method: str) -> bool:
    return model in _registry.models() and method in _registry.methods()


def _judged(outcome: Outcome, bounds: Bounds) -> list[dict[str, Any]]:
    case = {"model": outcome.model, "method": outcome.method}
    rows = outcome.rows()
    returned = {row["quantity"] for row in rows}
    bounded = [key[2] for key in bounds if key[:2] == (outcome.model, outcome.method)]
    absent = [quantity for quantity in bounded if quantity not in returned] if rows else ["all"]
    rows += [
        {**case, "quantity": name, **_UNSCORED, "points": 0, "missing": 1, **outcome.timing._asdict()}
        for name in absent
    ]
    for row in rows:
        limits = bounds.get((outcome.model, outcome.method, row["quantity"]), {})
        row |= {column: limits.get(measure, math.nan) for measure, column in MEASURES.items()}
        lost = f"{row['quantity']} has a bound and was not returned" if row["quantity"] in absent else ""
        if "rms_error" in limits and outcome.left_out > limits.get(LEFT_OUT, 0):  # format 1 did not ask
            lost = lost or f"the grid leaves out {100 * outcome.left_out:.2g}% of the scored area"
        over = any(row[measure] > row[column] for measure, column in MEASURES.items())
        row["passed"] = not (row["missing"] or lost or over)
        row["note"] = outcome.failure or lost or " ".join(outcome.warnings)
    return rows
