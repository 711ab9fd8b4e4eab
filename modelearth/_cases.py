"""A case is one method run on one model Earth."""

import multiprocessing
import os
import signal
import sys
import time
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import xarray as xr
from threadpoolctl import threadpool_limits

import telluroid
from telluroid import InputError, TelluroidWarning

from ._registry import Method, Model, methods, models, named
from ._scoring import RESULTS, compared, core_of, statistics
from .earths._earth import ModelEarth


@dataclass(frozen=True)
class Outcome:
    """What a case gave: its errors and the truth, both cut to the scored core, or else its `failure`."""

    model: str
    method: str
    errors: xr.Dataset = field(default_factory=xr.Dataset)
    truth: xr.Dataset | None = None
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()
    failure: str | None = None

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"model": self.model, "method": self.method, **row, "seconds": self.seconds}
            for row in statistics(self.errors, self.truth)
        ]


def run_case(model: str, earth: ModelEarth, method: Method, **changes: Any) -> Outcome:
    options = {**method.options, **changes}
    _load_libraries()
    earth.observations()  # made once and kept, so that the clock sees the method alone
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TelluroidWarning)
        start = _processor_time()
        estimates = method.solver(earth, **options)
        seconds = _processor_time() - start
    if not isinstance(estimates, xr.Dataset):
        raise InputError(f"the method {method.name} must return a Dataset, not a {type(estimates).__name__}")
    truth = method.truth(earth, **options) if method.truth else None
    if method.misfits:
        errors = core_of(earth, estimates[list(method.quantities or estimates.data_vars)])
    else:
        default = truth.data_vars if truth is not None else [name for name in RESULTS if name in estimates]
        errors, truth = compared(earth, estimates, method.quantities or map(str, default), truth)
    if not errors.data_vars:
        raise InputError(f"the method {method.name} returned none of {', '.join(RESULTS)}")
    messages = tuple(dict.fromkeys(str(each.message) for each in caught if each.category is TelluroidWarning))
    return Outcome(model, method.name, errors, truth, seconds, messages)


def suited(
    model_names: Iterable[str] = (), method_names: Iterable[str] = (), *, full: bool = False
) -> list[tuple[Model, list[Method]]]:
    """Each chosen model with the chosen methods that suit it. Choosing none chooses all."""
    chosen_models = [named(models(), "model", name) for name in dict.fromkeys(model_names)]
    chosen_methods = [named(methods(), "method", name) for name in dict.fromkeys(method_names)]
    if chosen_models and chosen_methods:  # whoever names both knows better than the catalogue
        return [(model, chosen_methods) for model in chosen_models]
    pairs = [
        (model, [method for method in chosen_methods or methods().values() if method.suits(model, full=full)])
        for model in chosen_models or models().values()
    ]
    if not any(its_methods for _, its_methods in pairs):
        raise InputError("no method suits a model in this choice; try the full validation, or name both")
    return [(model, its_methods) for model, its_methods in pairs if its_methods]


def run_models(cases: list[tuple[Model, list[Method]]], workers: int) -> Iterator[list[Outcome]]:
    """Each model's outcomes in turn. Forked workers inherit whatever the user has registered."""
    tasks = [(model.name, [method.name for method in its_methods]) for model, its_methods in cases]
    if min(workers, len(tasks)) < 2 or sys.platform != "linux":
        yield from map(_run_model, tasks)
        return
    _load_libraries()  # once, for all the workers
    with ProcessPoolExecutor(
        min(workers, len(tasks)), multiprocessing.get_context("fork"), _start_worker
    ) as pool:
        yield from pool.map(_run_model, tasks)


def _load_libraries() -> None:
    """Both of these import much on first use, which no method should be charged for."""
    xr.DataArray(0)
    _ = telluroid.solve, telluroid.Integrals


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, with no traceback
    threadpool_limits(1)


def _run_model(task: tuple[str, list[str]]) -> list[Outcome]:
    model, method_names = task
    earth, outcomes = models()[model].build(), []
    for name in method_names:
        try:
            outcomes.append(run_case(model, earth, methods()[name]))
        except Exception as error:  # one broken method must not hide the others' results
            outcomes.append(Outcome(model, name, failure=f"{type(error).__name__}: {error}"))
    return outcomes


def _processor_time() -> float:
    """Seconds used by all threads and by programs that were run. Other work on the machine does not count."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
