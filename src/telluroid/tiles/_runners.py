"""Where tiles are solved: in this process, or on dask.distributed.

Only this process touches files. Workers get arrays and return arrays, so they need no shared disk.
"""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from .._errors import InputError
from .._limits import available_memory
from .._options import TileOptions, in_bytes
from .._spelling import spelt

Label = TypeVar("Label")

PROCESS_MEMORY = 300e6  # Python with the libraries loaded
_RETRIES = 3


@dataclass(frozen=True)
class Runner:
    slots: int  # tiles that can be solved at once
    memory: float  # bytes for each of those
    client: Any = None

    def run(
        self, work: Callable[..., Any], tasks: Iterable[tuple[Label, tuple]]
    ) -> Iterator[tuple[Label, Any]]:
        """Each task's label and result, as they finish. Tasks are drawn only as slots come free."""
        if self.client is None:
            for label, arguments in tasks:
                yield label, work(*arguments)
                del arguments
            return
        from distributed import KilledWorker, wait

        running: dict[Any, Label] = {}

        def finished() -> Iterator[tuple[Label, Any]]:
            for future in wait(list(running), return_when="FIRST_COMPLETED").done:
                try:
                    yield running.pop(future), future.result()
                except KilledWorker as error:
                    raise InputError(
                        "a tile killed every worker that tried it, probably for lack of memory; "
                        f"finished tiles are kept, so run again with a smaller {spelt('memory')}"
                    ) from error

        for label, arguments in tasks:
            # The data travel inside the task, so the scheduler can send them again if a worker dies.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                running[self.client.submit(partial(work, *arguments), pure=False, retries=_RETRIES)] = label
            if len(running) > self.slots:
                yield from finished()
        while running:
            yield from finished()


@contextmanager
def runner(tiling: TileOptions) -> Iterator[Runner]:
    """`memory` is for this machine as a whole, or with a `scheduler` for each of its workers."""
    memory, workers, scheduler = in_bytes(tiling.memory or 0), tiling.workers, tiling.scheduler
    if workers is not None and scheduler is not None:
        raise InputError(f"choose one of {spelt('workers')} and {spelt('scheduler')}")
    if workers is None and scheduler is None:
        yield Runner(1, min(memory or float("inf"), 0.8 * available_memory()) - PROCESS_MEMORY)
        return
    try:
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise InputError("a cluster needs dask: pip install 'telluroid[dask]'") from error

    with ExitStack() as stack:
        if workers:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                memory_limit=0,
                silence_logs=logging.ERROR,
            )
            client = stack.enter_context(Client(stack.enter_context(cluster)))
            # The tiles on their way to and from the workers take about as much as one more worker.
            share = (memory or 0.8 * available_memory()) / (workers + 1)
            yield Runner(workers, share - PROCESS_MEMORY, client)
            return
        try:
            client = stack.enter_context(Client(scheduler, timeout=10))
            client.wait_for_workers(1, timeout=60)
        except (OSError, ValueError, TimeoutError) as error:
            raise InputError(f"no scheduler with a worker answers at {scheduler}: {error}") from error
        known = client.scheduler_info(n_workers=-1)["workers"].values()
        share = min(
            ((memory or 0.7 * (each["memory_limit"] or 4e9)) - PROCESS_MEMORY) / each["nthreads"]
            for each in known
        )
        yield Runner(sum(each["nthreads"] for each in known), share, client)
