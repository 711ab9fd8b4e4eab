"""The largest jobs accepted, and the machine's threads and memory."""

import os
from pathlib import Path

import psutil

from ._errors import InputError

MAX_NODES = 4_000_000_000
MAX_ORDER = 30
MAX_DEGREE = 10_800
MAX_THREADS = 1024

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def thread_count(threads: int | None) -> int:
    """`threads`, or by default every core that this process may use."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not 1 <= threads <= MAX_THREADS:
        raise InputError(f"threads must be from 1 to {MAX_THREADS}, not {threads}")
    return threads


def available_memory() -> int:
    limits = [psutil.virtual_memory().available]
    for path in map(Path, _CONTAINER_LIMITS):
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)


def require_memory(needed: float, job: str, advice: str = "") -> None:
    """Refuse `job` before it allocates, if `needed` bytes are not there."""
    if needed > (available := available_memory()):
        raise InputError(
            f"{job} needs about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is available"
            + (f"; {advice}" if advice else "")
        )
