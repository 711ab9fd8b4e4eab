"""The compiled loops: against NumPy, against their own portable build, and in the disassembly."""

import os
import platform
import re
import subprocess
from pathlib import Path

import pytest

import telluroid._ext

HOT_LOOPS = {
    "_sums": ["evaluate_row", "sum_at_point"],
    "_stencils": ["differentiate_row", "blend_row"],
    "_legendre": ["sum_lanes", "project_lanes"],
    "_blocks": ["block_of_cells", "block_of_blocks", "prefilter_line"],
    "_bodies": ["add_blocks", "add_columns", "lay_out_cells", "lay_out_core"],
    "_harmonics": ["analyse_lanes", "synthesise_lanes"],
    "_point_masses": ["near_kernel", "add_kernel", "add_field", "pull_row"],
    "_meshes": ["spread_places", "gather_places", "convolve_column"],
    "_whitening": ["whiten_and_back"],
}


@pytest.mark.parametrize("cap", [(), (1,)], ids=["whole grid", "cap"])
def test_direct_sum_against_numpy(benchmark, report, in_own_process, cap):
    (ours,) = benchmark.pedantic(in_own_process, ("direct_sum.py", "compiled", *cap))
    (theirs,) = in_own_process("direct_sum.py", "numpy", *cap, OPENBLAS_NUM_THREADS="1")
    name = "direct sum" + (" within a cap of 1 degree" if cap else "")
    report(f"{name}, times faster than NumPy", theirs / ours, at_least=None if cap else 8)


@pytest.mark.skipif("BASELINE_BUILD" not in os.environ, reason="`make bench` makes the portable build")
def test_dispatched_against_baseline(benchmark, report, in_own_process):
    (dispatched,) = benchmark.pedantic(in_own_process, ("direct_sum.py", "compiled"))
    (baseline,) = in_own_process("direct_sum.py", "compiled", PYTHONPATH=os.environ["BASELINE_BUILD"])
    report("direct sum, dispatched build against the baseline", baseline / dispatched)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 instructions")
@pytest.mark.parametrize("module", HOT_LOOPS)
def test_hot_loops_use_vector_instructions(benchmark, report, module):
    (library,) = Path(telluroid._ext.__file__).parent.glob(f"{module}.*.so")
    listing = benchmark.pedantic(subprocess.check_output, (["objdump", "-d", library],), {"text": True})
    for loop in HOT_LOOPS[module]:
        body = "".join(re.findall(rf"{loop}[\w.]*x86_64_v4[\w.]*>:\n(.*?)\n\n", listing, re.DOTALL))
        report(
            f"packed multiply-adds in {loop}", len(re.findall(r"vfn?m\w+p[ds] .*[yz]mm", body)), at_least=1
        )
