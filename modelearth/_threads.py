"""Compiled loops over points, shared among the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

_POINTS_PER_TASK = 256  # few enough that Ctrl-C is soon heard


def over_points(work: Callable[[slice], object], count: int) -> None:
    tasks = [slice(start, start + _POINTS_PER_TASK) for start in range(0, count, _POINTS_PER_TASK)]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ThreadPoolExecutor(cores) as pool:
        for _ in pool.map(work, tasks):
            pass
