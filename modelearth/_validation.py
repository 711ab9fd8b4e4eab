"""Every method on every model that suits it, held against the bounds."""

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

import telluroid

from . import _registry
from ._bounds import BUILT_IN, Bounds, bound_for, read_bounds, write_bounds
from ._cases import Outcome, run_models, suited
from ._files import PathLike, write_whole

FORMAT_VERSION = 1

_UNSCORED = dict.fromkeys(("max_error", "rms_error", "mean_error", "signal"), math.nan)


@dataclass(frozen=True)
class Validation:
    """What `validate` found."""

    _outcomes: tuple[Outcome, ...] = field(repr=False)
    _bounds: Bounds = field(repr=False)

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each model, method and quantity: the columns of `score`, `seconds`, `bound`, `passed`.

        A row passes if no value is missing and `max_error` is within its bound, or it has no bound yet.
        """
        return pd.DataFrame([row for outcome in self._outcomes for row in _judged(outcome, self._bounds)])

    @property
    def passed(self) -> bool:
        return bool(self.results["passed"].all())

    def write_json(self, path: PathLike) -> None:
        """Write the rows as the list `results`. A number that does not exist is null."""
        write_results(path, self.results, passed=self.passed)

    def write_html(self, path: PathLike) -> None:
        """Write the report, as one page that needs no other file."""
        from .report._page import page

        write_whole(path, page(self._outcomes, self.results))

    def write_bounds(self, path: PathLike) -> None:
        """Set these rows' bounds in the file `path` to twice their errors, and keep its other rows."""
        rows = self.results
        if len(broken := rows[rows["missing"] > 0]):
            model, method = broken.iloc[0][["model", "method"]]
            raise telluroid.InputError(
                f"{method} gave no complete result on {model}, so no bound was changed"
            )
        measured = set(zip(rows["model"], rows["method"], strict=True))
        earlier = read_bounds(path) if Path(path).exists() else {}
        bounds = {key: bound for key, bound in earlier.items() if key[:2] not in measured}
        for row in rows.itertuples():
            floor = _registry.methods()[row.method].floor
            bounds[row.model, row.method, row.quantity] = bound_for(
                row.max_error, row.signal, row.unit, floor
            )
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
    workers: int = 1,
    progress: Callable[[pd.DataFrame], object] | None = None,
) -> Validation:
    """Run every method on every model that suits it, or only the `models` and `methods` named.

    If both are named, every pair runs. `full` adds the slow cases. `bounds` is a file of your own, read on
    top of the built-in one. On Linux the models are shared among `workers` forked processes; ask for several
    only in a process that has not yet run threads. `progress` is called with each model's rows as they come.
    A method that raises gives a failed row.

    >>> validate(models=["masses-sphere"], methods=["integrals"]).passed
    True
    """
    limits = read_bounds(BUILT_IN) | (read_bounds(bounds) if bounds else {})
    outcomes: list[Outcome] = []
    cases = suited(_registry.names(models), _registry.names(methods), full=full)
    for its_outcomes in run_models(cases, workers):
        outcomes += its_outcomes
        if progress:
            progress(Validation(tuple(its_outcomes), limits).results)
    return Validation(tuple(outcomes), limits)


def write_results(path: PathLike, rows: pd.DataFrame, **summary: Any) -> None:
    results = rows.astype(object).where(rows.notna(), None).to_dict("records")
    document = {
        "format_version": FORMAT_VERSION,
        "telluroid": telluroid.__version__,
        **summary,
        "results": results,
    }
    write_whole(path, json.dumps(document, indent=1) + "\n")


def _judged(outcome: Outcome, bounds: Bounds) -> list[dict[str, Any]]:
    case = {"model": outcome.model, "method": outcome.method}
    absent = {**case, "quantity": "all", "unit": "", **_UNSCORED, "points": 0, "missing": 1, "seconds": 0.0}
    rows = outcome.rows() or [absent]
    for row in rows:
        row["bound"] = bounds.get((outcome.model, outcome.method, row["quantity"]), math.nan)
        row["passed"] = not (row["missing"] or row["max_error"] > row["bound"])
        row["note"] = outcome.failure or " ".join(outcome.warnings)
    return rows
