"""A grid of any size, solved tile by tile into a netCDF file."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import or_
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._limits import thread_count
from .._poles import missing_pole_rows
from .._progress import stage
from .._units import Array, source_of
from ..io._atomic import check_output
from ..pipeline._defaults import settle
from ..pipeline._result import file_names, in_output_units, record, warn_if_terms_grow
from ..pipeline._route import Job
from ..pipeline._solve import needs_survey, sorted_options
from ..quadrature._band_limit import HALO
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ..terrain._dem import Terrain, gravity_values, largest_value, require_plausible_size
from ..terrain._surface import Relief
from ._assembly import assemble, largest_terms
from ._runners import PROCESS_MEMORY, Runner, runner
from ._store import TileResult, TileStore
from ._tile_layout import Layouts, Tile

_NODES_PER_STRIP = 500_000
_TILES_PER_SLOT = 2
_SLOW_OVERLAP = 10
_LARGEST_TILE = 4e9  # bytes; larger tiles gain little, and an interruption would lose more


def solve_tiled(
    gravity: xr.DataArray,
    heights: xr.DataArray | None = None,
    model: GlobalModel | None = None,
    *,
    output: str | PathLike[str],
    memory: float | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    tile: int | None = None,
    **options: Any,
) -> xr.Dataset:
    """`solve` for a grid that need not fit in memory. The result is written to `output` and opened lazily.

    Open the inputs with ``read_grid(path, lazy=True)``, and only one tile with its halo is read at a time.
    `memory` (bytes, or text such as "8GB") bounds the run. Tiles are solved in this process, on a local
    cluster of `workers` processes, or on the dask `scheduler` at that address. `tile` sets their side in
    nodes. The other `options` are those of `solve` for a complete grid, except `at`, `control` and `rescale`.

    Finished tiles are kept in the folder `output` + ".tiles" until the end, so the same call resumes a
    run that was interrupted. A tile whose data or settings have changed is solved again.
    """
    output, (settings, survey_options) = Path(output), sorted_options(gravity, options)
    if needs_survey(gravity, survey_options):
        raise InputError("tiles take a complete grid of anomalies or disturbances: grid the survey first")
    if output.suffix.lower() != ".nc":
        raise InputError(
            f"{output}: a tiled run writes netCDF, so name it .nc; convert makes other formats of it"
        )
    if settings.control or settings.rescale or settings.method == "template":
        raise InputError("the control, its rescaling and templates need the whole grid at once, not tiles")
    if tile is not None and tile < 8:
        raise InputError(f"a tile's side must be at least 8 nodes, not {tile}")
    check_output(output, [data.encoding.get("source") for data in (gravity, heights) if data is not None])
    gravity, store = regular(gravity, "gravity"), TileStore(output)
    grid = Grid.of(gravity)
    if any(missing_pole_rows(grid)):
        raise InputError("a grid that ends one row short of a pole is solved whole, not in tiles")
    terrain = Terrain(heights, grid, cell_means=settings.cell_means, bathymetry=settings.bathymetry)

    with runner(_bytes(memory), workers, scheduler) as where:
        with stage("checking the grids"):
            relief = _checked_relief(gravity, terrain, as_earth(settings.earth).mean_radius)
        if settings.threads is None and where.client:
            settings = replace(settings, threads=max(1, thread_count(None) // workers) if workers else 1)
        job = Job(settings, settle(settings, grid, relief, model, off_ground=False), model)
        layouts = Layouts(job.scheme)
        side = tile or _side(layouts, where, store.earlier_side(), job)
        tiles = layouts.tiles(side)
        store.begin(side)

        def unfinished() -> Iterator[tuple[tuple[Tile, str], tuple]]:
            common = _digest_of(job)
            for each in tiles:
                window = grid.window(*each.window)
                data = gravity_values(gravity[each.window]), np.ascontiguousarray(terrain.on(window))
                digest = common.copy()
                for part in (repr(each).encode(), *data):
                    digest.update(part)
                if not store.holds(each, digest.hexdigest()):
                    yield (each, digest.hexdigest()), (job, each, *data)
                del data

        solved = _save_all(where.run(_solve_tile, unfinished()), store, len(tiles))

    sizes = largest_terms(store, tiles)
    warn_if_terms_grow(sizes)
    attrs = record(settings, job.scheme, model, sizes) | {
        "tiles": len(tiles),
        "tiles_resumed": len(tiles) - solved,
    }
    attrs |= file_names(gravity=gravity, heights=heights)
    with stage("joining the tiles"):
        assemble(
            store,
            tiles,
            xr.Dataset(coords={"lat": gravity["lat"], "lon": gravity["lon"]}, attrs=attrs),
            output,
        )
    store.remove()
    return xr.open_dataset(output, cache=False)


def _solve_tile(job: Job, tile: Tile, gravity: Array, heights: Array) -> TileResult:
    core = tile.core_in_window
    solution = job.solve(gravity.copy(), heights, job.scheme.whole.window(*tile.window), core=core)
    fields = {name: solution.fields.pop(name)[core].copy() for name in list(solution.fields)}
    return TileResult(in_output_units(fields), solution.term_sizes)


def _save_all(results: Iterator[tuple[tuple[Tile, str], TileResult]], store: TileStore, total: int) -> int:
    for solved in range(total):
        with stage(f"tile {solved + 1} of at most {total}"):
            if (finished := next(results, None)) is None:
                return solved
            store.save(*finished[0], finished[1])
            del finished
    return total


def _checked_relief(gravity: xr.DataArray, terrain: Terrain, radius: float) -> Relief:
    """One pass over the data, so that bad input is refused before any work and all tiles share one series."""
    grid, reliefs, largest = Grid.of(gravity), [], 0.0
    step = max(_NODES_PER_STRIP // grid.columns, 32)
    for start in range(0, grid.rows - 1, step):
        strip = slice(start, min(start + step + 1, grid.rows)), slice(0, grid.columns)
        largest = max(largest, largest_value(gravity_values(gravity[strip])))
        # With a margin, so that a height made from its neighbours is what it would be in the whole.
        around = slice(max(start - HALO, 0), min(strip[0].stop + HALO, grid.rows))
        heights = terrain.on(grid.window(around, strip[1]))[
            start - around.start : strip[0].stop - around.start
        ]
        reliefs.append(Relief.of(heights, grid.window(*strip), radius))
    require_plausible_size(largest, source_of(gravity, "gravity"))
    relief = reduce(or_, reliefs)
    terrain.warn_of_sea_floor(relief.lowest)
    return relief


def _side(layouts: Layouts, where: Runner, earlier: int | None, job: Job) -> int:
    """The largest tiles that fit and keep every worker busy; those of an interrupted run if they fit."""
    if earlier and layouts.memory(earlier) <= where.memory:
        return earlier
    sides, allowed = layouts.sides(), where.memory
    if (least := layouts.memory(sides[-1])) > allowed:
        allowed += PROCESS_MEMORY
        if least > allowed:
            advice = (
                "allow more memory, or choose a smaller cap" if job.scheme.rule.cap else "give a cap (--cap)"
            )
            raise InputError(
                f"the smallest tile needs about {(least + PROCESS_MEMORY) / 1e9:.2f} GB, "
                f"and {allowed / 1e9:.2f} GB is allowed; {advice}"
            )
        warn(f"the memory allowed holds a tile, but the libraries take {PROCESS_MEMORY / 1e6:.0f} MB more")
    for side in sides:
        busy = where.slots == 1 or len(layouts.tiles(side)) >= _TILES_PER_SLOT * where.slots
        if busy and layouts.memory(side) <= min(allowed, max(_LARGEST_TILE, 2 * least)):
            break
    if (overlap := layouts.overlap(side)) > _SLOW_OVERLAP:
        warn(
            f"such small tiles are mostly halo, and take {overlap:.0f} times the work; more memory is faster"
        )
    return side


def _digest_of(job: Job) -> Any:
    """Of all that shapes a tile's result, by the names under which results record it."""
    used = record(job.settings, job.scheme, job.model, [])
    names = sorted(used.keys() - {"telluroid_version", "title", "threads"})
    digest = hashlib.sha256(repr([(name, str(used[name])) for name in names] + [job.scheme.whole]).encode())
    if job.model:
        for part in (job.model.cosine, job.model.sine, [job.model.gm, job.model.radius]):
            digest.update(np.ascontiguousarray(part).data)
    return digest


def _bytes(memory: float | str | None) -> float | None:
    if memory is None:
        return None
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:e\+?\d+)?)\s*(?:([kmgt])(i?))?b?\s*", str(memory).lower())
    if match and match[2] and float(match[1]) > 0:
        return float(match[1]) * (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1)
    if match and (0 < float(match[1]) <= 128 or float(match[1]) >= 1e6):  # gigabytes, or bytes
        return float(match[1]) * (1e9 if float(match[1]) <= 128 else 1)
    raise InputError(f"memory must be a size such as 8GB or 500MB, not {memory!r}")
