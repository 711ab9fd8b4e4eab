"""Work in slices of a fixed size, so that results do not depend on the number of threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

import numpy as np

from ._options import checked

Item = TypeVar("Item")
Result = TypeVar("Result")

_NODES_IN_BLOCK = 100_000


def thread_count(threads: int | None) -> int:
    """`threads`, or by default every core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return checked("threads", threads) or cores


def slices(length: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def row_blocks(shape: tuple[int, ...]) -> list[slice]:
    """Slices of the first axis, small enough for the cache and large enough that threads seldom wait."""
    return slices(shape[0], max(1, _NODES_IN_BLOCK // (shape[1] if len(shape) > 1 else 1)))


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """The results in order. The caller is one of the threads, so that none wakes just to collect them."""
    if threads == 1:
        return list(map(work, items))
    waiting = deque(enumerate(items))
    results: dict[int, Result] = {}

    def drain() -> None:
        try:
            while True:
                try:
                    index, item = waiting.popleft()
                except IndexError:
                    return
                results[index] = work(item)
        finally:
            waiting.clear()  # after an error or Ctrl-C, the others stop too

    with ThreadPoolExecutor(threads) as pool:
        helpers = [pool.submit(copy_context().run, drain) for _ in range(min(threads, len(waiting)) - 1)]
        drain()
        for helper in helpers:
            helper.result()
    return [results[index] for index in range(len(results))]


def by_rows(formula: Callable[..., Any], *arrays: Any, threads: int, out: Any = None) -> np.ndarray:
    """`formula(*arrays)`, a block of rows at a time. Arrays of fewer dimensions broadcast.

    A formula may work in place on the array that is also `out`.
    """
    result = np.empty(np.broadcast_shapes(*map(np.shape, arrays))) if out is None else out

    def fill(rows: slice) -> None:
        result[rows] = formula(*(each[rows] if np.ndim(each) == result.ndim else each for each in arrays))

    in_threads(fill, row_blocks(result.shape), threads)
    return result
