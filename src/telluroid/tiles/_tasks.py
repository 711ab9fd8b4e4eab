"""What each tile is given to solve, and the digest by which a finished one is recognised."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._grid import Window
from .._options import Options, names_in
from .._parallel import thread_count
from .._points import Points
from ..gridding._reduction import Reduction
from ..observations._survey import Survey
from ..pipeline._job import Job
from ..pipeline._plan import Plan
from ..pipeline._result import in_output_units
from ..pipeline._route import follow_route
from ._code_digest import code_digest
from ._runners import Runner
from ._store import TileResult, TileStore
from ._tile_layout import Tile


def points_in(tile: Tile, plan: Plan) -> np.ndarray:
    """The numbers of the wanted points whose nearest node is one of the tile's own."""
    assert plan.wanted
    index, inside = plan.observed.setting.nodes.index_of(*plan.wanted.points[:2]), True
    for place, core, whole in zip(index, tile.core, plan.observed.output, strict=True):
        node = place.round().clip(whole.start, whole.stop - 1)
        inside &= (node >= core.start) & (node < core.stop)
    return np.flatnonzero(inside)


def unfinished(
    tiles: list[Tile], plan: Plan, reduction: Reduction, store: TileStore, where: Runner
) -> Iterator[tuple[Tile, tuple]]:
    """Each tile and the arguments of `solve_tile`, unless the store holds it."""
    common = _digest_of(plan, reduction)
    for tile in tiles:
        survey, digest = plan.observed.window(*tile.window), common.copy()
        wanted: Points | Window = tile.core_in_window
        if plan.wanted:
            wanted = Points(*(axis[points_in(tile, plan)] for axis in plan.wanted.points))
        digest.update(repr(tile).encode())
        for values in (survey.gravity, survey.surface.heights, *(wanted if plan.wanted else ())):
            digest.update(b"" if values is None else np.ascontiguousarray(values).data)
        store.expect(tile, digest.hexdigest())
        if not store.holds(tile):
            arguments = plan.job, reduction, survey, wanted
            yield tile, _for_worker(*arguments, where.threads) if where.cluster else arguments
            del arguments
        del survey, values


def solve_tile(job: Job, reduction: Reduction, survey: Survey, wanted: Points | Window) -> TileResult:
    solution = follow_route(job, reduction, survey, wanted)
    return TileResult(in_output_units(solution.fields), solution.findings, solution.samples)


def _for_worker(
    job: Job, reduction: Reduction, survey: Survey, wanted: Points | Window, threads: int | None
) -> tuple:
    """Without files, and with the worker's own number of threads. The setting has a grid's densities."""
    surface = replace(survey.surface, threads=thread_count(threads))
    if survey.gravity is not None:
        places = surface.nodes
    else:
        places = wanted if isinstance(wanted, Points) else surface.nodes_in(wanted)
    options = replace(job.options, threads=threads, density=None)
    job = replace(job, options=options).with_rule(replace(job.task.rule, threads=threads))
    survey = replace(survey, setting=replace(survey.setting, dem=None, options=options), surface=surface)
    return job, reduction.sent_for(places), survey, wanted


def _digest_of(plan: Plan, reduction: Reduction) -> Any:
    """Of all that shapes every tile: the code, the options as given and as settled, and the shared data."""
    job, density = plan.job, plan.observed.setting.density
    given = {name: getattr(job.options, name) for name in names_in(Options) if name != "density"}
    used = job.attributes(job.solver.settings) | {"dem_error": job.budget and job.budget.dem_error}
    settings = [(name, str(value)) for name, value in (*given.items(), *used.items()) if name != "threads"]
    digest = hashlib.sha256(repr([code_digest(), *settings, job.task.whole]).encode())
    if job.model:
        for part in (job.model.cosine, job.model.sine, [job.model.gm, job.model.radius]):
            digest.update(np.ascontiguousarray(part).data)
    digest.update(reduction.fingerprint() + density.fingerprint() + job.edge.fingerprint())
    return digest
