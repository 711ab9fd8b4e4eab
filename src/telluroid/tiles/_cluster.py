"""Work on a dask.distributed cluster, whose faults each end soon in one line.

A task travels as plain bytes for `pickle.loads`. So the scheduler needs no telluroid, and on a worker that
cannot import it the task fails like any other, instead of staying unanswered for ever.
"""

import importlib
import logging
import pickle
import signal
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from distributed import Client, KilledWorker, LocalCluster, wait

from .._errors import InputError
from .._spelling import spelt
from ._code_digest import code_digest

Label = TypeVar("Label")

_RETRIES = 3
_PATIENCE = 15.0  # seconds for an answer, and for lost workers to be started again
_FIRST_PATIENCE = 60.0  # for the first worker, for its imports, and for one that has gone silent
_KEPT = "finished tiles are kept, so the same run goes on from there"
_LOGGERS = ("distributed", "tornado", "asyncio")


class _Call:
    """Whoever unpickles this makes the call."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._parts = function, arguments

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return self._parts


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._address = client, client.scheduler.address
        self._heartbeat = 0.0  # the latest of any worker, by the scheduler's clock
        self._last_heard = time.monotonic()
        self._unfit_since: float | None = None

    def workers(self) -> list[dict[str, Any]]:
        return list(self._ask(lambda: self._client.scheduler.identity(n_workers=-1))["workers"].values())

    def await_a_worker(self) -> None:
        """Dask's own wait would take a worker that has paused for none at all."""
        deadline = time.monotonic() + _FIRST_PATIENCE
        while not self.workers():
            if time.monotonic() > deadline:
                raise TimeoutError(f"no worker joined it in {_FIRST_PATIENCE:g} s")
            time.sleep(0.1)

    def require_same_telluroid(self) -> None:
        ours = _version()
        version = _Call(getattr, _Call(importlib.import_module, "telluroid"), "__version__")
        for worker, theirs in self._on_each_worker(version).items():
            if isinstance(theirs, Exception):
                raise InputError(
                    f"the worker at {worker} cannot import telluroid ({theirs}); install {ours} there"
                )
            if theirs != ours:
                raise InputError(
                    f"the worker at {worker} has telluroid {theirs}, and this is {ours}; install the same"
                )
        for worker, theirs in self._on_each_worker(_Call(code_digest)).items():
            if theirs != code_digest():
                cause = f" ({theirs})" if isinstance(theirs, Exception) else ""
                raise InputError(
                    f"the worker at {worker} has another version of the code of telluroid {ours}{cause}; "
                    "install it there from the same source"
                )

    def run(
        self, work: Callable[..., Any], tasks: Iterable[tuple[Label, tuple]], slots: int
    ) -> Iterator[tuple[Label, Any]]:
        running: dict[Any, Label] = {}
        for label, arguments in tasks:
            # The data travel inside the task, so the scheduler can send them again if a worker dies.
            task = pickle.dumps(
                _Call(_run_if_same, _version(), code_digest(), pickle.dumps((work, arguments)))
            )
            del arguments
            with warnings.catch_warnings(), self._scheduler_needed():
                warnings.filterwarnings("ignore", "Sending large graph")
                running[self._client.submit(pickle.loads, task, pure=False, retries=_RETRIES)] = label
            if len(running) > slots:
                yield from self._finished(running)
        while running:
            yield from self._finished(running)

    def _finished(self, running: dict[Any, Label]) -> Iterator[tuple[Label, Any]]:
        while not (done := [future for future in running if future.done()]):
            with suppress(TimeoutError, CancelledError):
                wait(list(running), timeout=1, return_when="FIRST_COMPLETED")
            self._require_workers()
        for future in sorted(done, key=lambda future: future.status != "finished"):
            try:
                result = future.result(timeout=_FIRST_PATIENCE)
            except Exception as error:
                if future.status == "error":
                    raise self._explained(error) from error
                self._require_workers()
                if future.status == "cancelled":
                    raise InputError(
                        f"the scheduler at {self._address} has dropped a tile; {_KEPT}"
                    ) from error
                continue  # the result was lost with its worker, and is being made again
            yield running.pop(future), result

    def _require_workers(self) -> None:
        """Give up once none has been fit to work, or none has been heard from, for too long."""
        workers, now = self.workers(), time.monotonic()
        if not all(map(_is_stalled, workers)):
            self._unfit_since = None
        elif now - (since := self._unfit_since or now) <= _PATIENCE:
            self._unfit_since = since
        elif workers:
            raise InputError(f"the workers have stopped at their memory limit; raise it; {_KEPT}")
        else:
            raise InputError(f"the scheduler at {self._address} has lost all its workers; {_KEPT}")
        if (heartbeat := max((each["last_seen"] for each in workers), default=0)) != self._heartbeat:
            self._heartbeat, self._last_heard = heartbeat, now
        elif now - self._last_heard > _FIRST_PATIENCE:
            raise self._silence()

    def _silence(self) -> InputError:
        return InputError(f"a worker of the scheduler at {self._address} does not answer; {_KEPT}")

    def _explained(self, error: Exception) -> InputError:
        if isinstance(error, InputError):
            return error
        if isinstance(error, (KilledWorker, MemoryError)):
            return InputError(
                "a tile killed every worker that tried it, probably for lack of memory; "
                f"finished tiles are kept, so run again with a smaller {spelt('memory')} or {spelt('tile')}"
            )
        self.require_same_telluroid()
        return InputError(f"a tile failed on a worker with {type(error).__name__}: {error}; {_KEPT}")

    def _on_each_worker(self, call: _Call) -> dict[str, Any]:
        with self._scheduler_needed(), suppress(TimeoutError):
            return self._client.run(
                pickle.loads, pickle.dumps(call), on_error="return", callback_timeout=_FIRST_PATIENCE
            )
        self.workers()  # unless it is the scheduler that is silent
        raise self._silence()

    def _ask(self, question: Callable[[], Any]) -> Any:
        with self._scheduler_needed():
            return self._client.sync(question, callback_timeout=_PATIENCE)

    @contextmanager
    def _scheduler_needed(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, (OSError, CancelledError)):
                raise
            raise InputError(f"the scheduler at {self._address} no longer answers; {_KEPT}") from error


@contextmanager
def local_cluster(workers: int) -> Iterator[Cluster]:
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
    with (
        _quietly(),
        LocalCluster(n_workers=workers, silence_logs=logging.CRITICAL, **settings) as cluster,
        Client(cluster) as client,
    ):
        client.run(_ignore_interrupts)
        yield Cluster(client)


@contextmanager
def remote_cluster(scheduler: str) -> Iterator[Cluster]:
    with _quietly(), ExitStack() as stack:
        try:
            stack.callback(_close, client := Client(scheduler, timeout=10))
            (cluster := Cluster(client)).await_a_worker()
        except (OSError, ValueError) as error:
            raise InputError(f"no scheduler with a worker answers at {scheduler}: {error}") from error
        cluster.require_same_telluroid()
        yield cluster


def _ignore_interrupts() -> None:
    """Ctrl-C reaches local workers too, and it is for the command to close them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _is_stalled(worker: dict[str, Any]) -> bool:
    """Dask pauses a worker that is short of memory, and one that is idle will not free any."""
    return worker.get("status") == "paused" and not worker["metrics"].get("task_counts", {}).get("executing")


def _close(client: Any) -> None:
    with suppress(OSError, CancelledError):
        client.close(timeout=2)


@contextmanager
def _quietly() -> Iterator[None]:
    """Dask logs pages of tracebacks about faults that we put in a line."""
    loggers = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)


def _run_if_same(version: str, sources: str, task: bytes) -> Any:
    """A worker may join after the others were checked."""
    if (version, sources) != (_version(), code_digest()):
        raise ImportError("another version of telluroid")
    work, arguments = pickle.loads(task)
    return work(*arguments)


def _version() -> str:
    return importlib.import_module("telluroid").__version__
