"""Work in slices of a fixed size, so that results do not depend on the number of threads."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")

_NODES_IN_CACHE = 32_768


def slices(length: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def row_blocks(shape: tuple[int, ...]) -> list[slice]:
    """Slices of the first axis, small enough for a formula's temporaries to stay in the cache."""
    return slices(shape[0], max(1, _NODES_IN_CACHE // (shape[1] if len(shape) > 1 else 1)))


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    if threads == 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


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
