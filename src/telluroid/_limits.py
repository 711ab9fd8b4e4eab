"""The largest jobs accepted, and the machine's memory."""

import os
from pathlib import Path

from ._errors import InputError

MAX_NODES = 4_000_000_000
MAX_ORDER = 30
MAX_DEGREE = 10_800
MAX_THREADS = 1024

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    import psutil

    limits = [psutil.virtual_memory().available]
    for path in map(Path, _CONTAINER_LIMITS):
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)


def require_memory(needed: float, job: str, advice: str = "") -> None:
    """Refuse `job` before it allocates, if `needed` bytes are not there."""
    if needed > (available := available_memory()):
        sizes = f"needs about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is available"
        raise InputError(f"{job} {sizes}" + (f"; {advice}" if advice else ""))
