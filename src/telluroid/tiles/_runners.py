"""Where tiles are solved: in this process, or on dask.distributed.

Only this process touches files. Workers get arrays and return arrays, so they need no shared disk.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from .._errors import InputError
from .._limits import available_memory
from .._options import TileOptions, in_bytes
from .._parallel import thread_count
from .._spelling import spelt

if TYPE_CHECKING:
    from ._cluster import Cluster

Label = TypeVar("Label")

PROCESS_MEMORY = 300e6  # Python with the libraries loaded


@dataclass(frozen=True)
class Runner:
    slots: int  # tiles that can be solved at once
    memory: float  # bytes for each of those
    threads: int | None  # for each of those
    cluster: "Cluster | None" = None

    def run(
        self, work: Callable[..., Any], tasks: Iterable[tuple[Label, tuple]]
    ) -> Iterator[tuple[Label, Any]]:
        """Each task's label and result, as they finish. Tasks are drawn only as slots come free."""
        if self.cluster:
            yield from self.cluster.run(work, tasks, self.slots)
            return
        for label, arguments in tasks:
            yield label, work(*arguments)
            del arguments


@contextmanager
def runner(tiling: TileOptions) -> Iterator[Runner]:
    """`memory` is for this machine as a whole, or with a `scheduler` for each of its workers."""
    memory, workers, scheduler = in_bytes(tiling.memory or 0), tiling.workers, tiling.scheduler
    if workers is not None and scheduler is not None:
        raise InputError(f"choose one of {spelt('workers')} and {spelt('scheduler')}")
    if workers is None and scheduler is None:
        yield Runner(
            1, min(memory or float("inf"), 0.8 * available_memory()) - PROCESS_MEMORY, tiling.threads
        )
        return
    try:
        from ._cluster import local_cluster, remote_cluster
    except ImportError as error:
        raise InputError("a cluster needs dask: pip install 'telluroid[dask]'") from error

    if workers:
        with local_cluster(workers) as cluster:
            # The tiles on their way to and from the workers take about as much as one more worker.
            share = (memory or 0.8 * available_memory()) / (workers + 1)
            threads = tiling.threads or max(1, thread_count(None) // workers)
            yield Runner(workers, share - PROCESS_MEMORY, threads, cluster)
        return
    with remote_cluster(str(scheduler)) as cluster:
        if not (known := cluster.workers()):
            raise InputError(f"the scheduler at {scheduler} has lost all its workers")
        share = min(
            ((memory or 0.7 * (each["memory_limit"] or 4e9)) - PROCESS_MEMORY) / each["nthreads"]
            for each in known
        )
        yield Runner(sum(each["nthreads"] for each in known), share, tiling.threads or 1, cluster)
