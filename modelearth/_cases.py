"""A case is one method run on one model Earth."""

import multiprocessing
import signal
import sys
import warnings
from collections.abc import Container, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import xarray as xr
from threadpoolctl import ThreadpoolController, threadpool_limits

import telluroid
from telluroid import InputError, TelluroidWarning

from ._registry import Method, Model, methods, models, named
from ._scoring import RESULTS, compared, core_of, statistics, uncovered_share
from ._timing import Timing, timed
from .earths._earth import ModelEarth


@dataclass(frozen=True)
class Outcome:
    """What a case gave: its errors and the truth, both cut to the scored core, or else its `failure`."""

    model: str
    method: str
    errors: xr.Dataset = field(default_factory=xr.Dataset)
    truth: xr.Dataset | None = None
    timing: Timing = Timing()  # noqa: RUF009 (it is a tuple)
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    left_out: float = 0.0  # the share of the core that lies beyond the method's grid

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"model": self.model, "method": self.method, **row, **self.timing._asdict()}
            for row in statistics(self.errors, self.truth)
        ]


def run_case(model: str, earth: ModelEarth, method: Method, **changes: Any) -> Outcome:
    options = {**method.options, **changes}
    _load_libraries()
    earth.surveys()  # made once and kept, so that the clock sees the method alone
    if earth.model_degree:
        earth.global_model()
    # Idle threads spin, and would be charged to the method.
    with warnings.catch_warnings(record=True) as caught, _thread_pools().limit(limits=1):
        warnings.simplefilter("always", TelluroidWarning)
        estimates, timing = timed(lambda: method.solver(earth, **options))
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
    left_out = uncovered_share(earth, estimates) if {"lat", "lon"} <= estimates.coords.keys() else 0.0
    return Outcome(model, method.name, errors, truth, timing, messages, left_out=left_out)


def suited(
    model_names: Iterable[str] = (),
    method_names: Iterable[str] = (),
    *,
    full: bool = False,
    bounded: Container[tuple[str, str]] = (),
) -> list[tuple[Model, list[Method]]]:
    """Each chosen model with the chosen methods that suit it. Choosing none chooses all.

    A pair that is `bounded` runs although the catalogue does not list it, so that its bounds are not idle.
    """

    def runs(model: Model, method: Method) -> bool:
        unlisted = (model.name, method.name) in bounded and not method.suits(model, full=True)
        return unlisted or method.suits(model, full=full)

    chosen_models = [named(models(), "model", name) for name in dict.fromkeys(model_names)]
    chosen_methods = [named(methods(), "method", name) for name in dict.fromkeys(method_names)]
    if chosen_models and chosen_methods:  # whoever names both knows better than the catalogue
        return [(model, chosen_methods) for model in chosen_models]
    pairs = [
        (model, [method for method in chosen_methods or methods().values() if runs(model, method)])
        for model in chosen_models or models().values()
    ]
    if not any(its_methods for _, its_methods in pairs):
        raise InputError("no method suits a model in this choice; try the full validation, or name both")
    # The Earths of rock matter most, and take longest.
    return sorted((pair for pair in pairs if pair[1]), key=lambda pair: not pair[0].name.startswith("rock-"))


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


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, with no traceback
    threadpool_limits(1)


def _run_model(task: tuple[str, list[str]]) -> list[Outcome]:
    model, method_names = task
    earth, outcomes = cache(models()[model].build), []
    for name in method_names:
        try:
            outcomes.append(run_case(model, earth(), methods()[name]))
        except Exception as error:  # one broken method must not hide the others' results
            outcomes.append(Outcome(model, name, failure=f"{type(error).__name__}: {error}"))
    return outcomes
