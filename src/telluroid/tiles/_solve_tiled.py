"""A grid of any size, solved tile by tile into a netCDF file."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError
from .._keywords import takes
from .._options import TileOptions
from .._parallel import thread_count
from .._progress import stage
from .._spelling import spelt
from ..io._atomic import check_output
from ..observations._gravity_grid import GravityGrid
from ..observations._survey import Survey
from ..pipeline._intake import grid_in
from ..pipeline._job import Job
from ..pipeline._result import file_names, in_output_units
from ..pipeline._route import follow_route
from ..reference._global_model import GlobalModel
from ._assembly import assemble
from ._runners import runner
from ._store import TileResult, TileStore
from ._tile_layout import Layouts, Tile

_EMPTY_ENTRIES: dict[str, Any] = {"largest_zeta_by_order": [], "largest_deflection_by_order": []}


@takes(TileOptions)
def solve_tiled(
    gravity: xr.DataArray,
    heights: xr.DataArray | None = None,
    model: GlobalModel | None = None,
    *,
    output: str | PathLike[str],
    **options: Any,
) -> xr.Dataset:
    """`solve` for a grid that need not fit in memory. The result is written to `output` and opened lazily.

    Open the inputs with ``read_grid(path, lazy=True)``, and only one tile with its halo is read at a time.
    Tiles are solved in this process, unless there are `workers` or a `scheduler`. The grid must be complete,
    and `terrain`, `noise`, `control` and `rescale` need the untiled `solve`.

    Finished tiles are kept in the folder `output` + ".tiles" until the end, so the same call resumes a
    run that was interrupted. A tile whose data or settings have changed is solved again.

    Parameters
    ----------
    {options}
    """
    return solve_in_tiles(gravity, heights, model, Path(output), TileOptions(**options))


def solve_in_tiles(
    gravity: xr.DataArray,
    heights: xr.DataArray | None,
    model: GlobalModel | None,
    output: Path,
    options: TileOptions,
    annotate: Callable[[dict[str, Any]], dict[str, Any]] = dict,
) -> xr.Dataset:
    """`annotate` may add to the result's attributes."""
    if output.suffix.lower() != ".nc":
        raise InputError(f"{output}: a tiled run writes netCDF, so name it .nc; convert makes other formats")
    grid, store = _complete_grid(gravity, heights, model, options), TileStore(output)
    check_output(output, [data.encoding.get("source") for data in (gravity, heights) if data is not None])

    with runner(options) as where:
        with stage("checking the data"):
            job = Job.of(grid, grid.nodes, grid.scan(), None)
        layouts = Layouts(job, grid.rows)
        side = layouts.choose_side(where, options.tile, store.earlier_side())
        tiles = layouts.tiles(side)
        store.begin(side)
        solved = _save_all(where.run(_solve_tile, _unfinished(tiles, grid, job, store)), store, len(tiles))

    found = job.solver.settings | job.solver.conclude([store.findings(tile) for tile in tiles])
    attrs = job.attributes(found | {"tile": side, "tiles": len(tiles), "tiles_resumed": len(tiles) - solved})
    frame = grid.frame.assign_attrs(annotate(attrs | file_names(gravity=gravity, heights=heights)))
    with stage("joining the tiles"):
        assemble(store, tiles, frame, grid.rows.start, output)
    store.remove()
    return xr.open_dataset(output, cache=False)


def _complete_grid(
    gravity: xr.DataArray, heights: xr.DataArray | None, model: GlobalModel | None, options: TileOptions
) -> GravityGrid:
    if (data := grid_in(gravity)) is None:
        raise InputError("tiles take a complete grid, not stations: grid the survey first")
    for name in ("fill_holes", "terrain", "noise"):
        if getattr(options, name):
            raise InputError(f"tiles take a complete grid as it is, and {spelt(name)} needs an untiled run")
    cores_each = max(1, thread_count(None) // options.workers) if options.workers else None
    threads = options.threads or (1 if options.scheduler else cores_each)
    return GravityGrid(data, heights, model, replace(options, threads=threads))


def _unfinished(
    tiles: list[Tile], grid: GravityGrid, job: Job, store: TileStore
) -> Iterator[tuple[tuple[Tile, str], tuple]]:
    """Each tile with its digest, and the arguments that solve it, unless the store holds it."""
    common = _digest_of(job)
    for tile in tiles:
        survey, digest = replace(grid.window(*tile.window), dem=None), common.copy()
        digest.update(repr(tile).encode())
        for values in (survey.gravity, survey.surface.heights):
            digest.update(np.ascontiguousarray(values).data)
        if not store.holds(tile, digest.hexdigest()):
            yield (tile, digest.hexdigest()), (job, tile, survey)
        del survey, values


def _solve_tile(job: Job, tile: Tile, survey: Survey) -> TileResult:
    solution = follow_route(job, survey, core=tile.core_in_window)
    return TileResult(in_output_units(solution.fields, tile.core_in_window), solution.findings)


def _save_all(results: Iterator[tuple[tuple[Tile, str], TileResult]], store: TileStore, total: int) -> int:
    for solved in range(total):
        with stage(f"tile {solved + 1} of at most {total}"):
            if (finished := next(results, None)) is None:
                return solved
            store.save(*finished[0], finished[1])
            del finished
    return total


def _digest_of(job: Job) -> Any:
    """Of all that shapes a tile's result. The text that is digested is part of the stored format."""
    used = job.attributes(job.solver.settings) | _EMPTY_ENTRIES
    names = sorted(used.keys() - {"telluroid_version", "title", "threads"})
    digest = hashlib.sha256(repr([(name, str(used[name])) for name in names] + [job.task.whole]).encode())
    if job.model:
        for part in (job.model.cosine, job.model.sine, [job.model.gm, job.model.radius]):
            digest.update(np.ascontiguousarray(part).data)
    return digest
