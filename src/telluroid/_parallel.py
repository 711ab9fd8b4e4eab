"""Work in slices of a fixed size, so that results do not depend on the number of threads."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")

_NODES_IN_BLOCK = 100_000


def slices(length: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def row_blocks(shape: tuple[int, ...]) -> list[slice]:
    """Slices of the first axis, small enough for the cache and large enough that threads seldom wait."""
    return slices(shape[0], max(1, _NODES_IN_BLOCK // (shape[1] if len(shape) > 1 else 1)))


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """The results in order. The caller is one of the threads, so that none wakes just to collect them."""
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
        helpers = [pool.submit(drain) for _ in range(min(threads, len(waiting)) - 1)]
        drain()
        for helper in helpers:
            helper.result()
    return [results[index] for index in range(len(results))]


def rowwise(formula: Callable[..., np.ndarray], *arrays: np.ndarray | float, threads: int) -> np.ndarray:
    """`formula(*arrays)`, a block of rows at a time. Arrays of fewer dimensions broadcast."""
    result = np.empty(np.broadcast_shapes(*map(np.shape, arrays)))

    def fill(rows: slice) -> None:
        result[rows] = formula(
            *(a[rows] if isinstance(a, np.ndarray) and a.ndim == result.ndim else a for a in arrays)
        )

    in_threads(fill, row_blocks(result.shape), threads)
    return result


def by_rows(formula: Callable[..., object], *arrays: np.ndarray, threads: int) -> None:
    """Run a `formula` that works in place on matching blocks of rows of the `arrays`."""
    in_threads(lambda rows: formula(*(array[rows] for array in arrays)), row_blocks(arrays[0].shape), threads)
