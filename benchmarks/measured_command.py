"""Run `telluroid ARGUMENTS` after its imports. Prints CPU seconds, wall seconds and peak bytes."""

import re
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    import netCDF4  # noqa: F401

    import telluroid
    from telluroid.cli import app

    for name in ("solve", "read_grid", "write_grid"):
        getattr(telluroid, name)
    cpu, wall = time.process_time(), time.perf_counter()
    app(sys.argv[1:], standalone_mode=False)
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    # Unlike getrusage, this leaves out what the parent process held when it forked.
    print(cpu, wall, 1024 * int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]))
