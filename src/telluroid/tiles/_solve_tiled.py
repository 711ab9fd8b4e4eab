"""A job of any size, solved tile by tile into a file."""

import tempfile
from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from .._keywords import takes
from .._options import TileOptions
from .._points import PointsLike
from .._progress import stage
from ..io._atomic import check_output
from ..io._write import check_format, write_result
from ..io.formats._netcdf_writer import as_in_memory
from ..pipeline._intake import Gravity
from ..pipeline._plan import Plan
from ..pipeline._reports import OnTable, Reports
from ..pipeline._result import sources_of
from ..reference._global_model import GlobalModel
from ..terrain._mosaic import Heights
from ._assembly import assemble, gathered
from ._runners import Runner, runner
from ._store import TileResult, TileStore, streaming_advice
from ._tasks import points_in, solve_tile, unfinished
from ._tile_layout import Layouts, Tile


@takes(TileOptions)
def solve_tiled(
    gravity: Gravity,
    heights: Heights | None = None,
    model: GlobalModel | None = None,
    *,
    output: str | PathLike[str],
    at: PointsLike | None = None,
    on_stations: OnTable | None = None,
    on_surveys: OnTable | None = None,
    **options: Any,
) -> xr.Dataset:
    """Solve a job of any size tile by tile, and write the result to a file.

    This is `solve` for a job that need not fit in memory. Open grids with ``read_grid(path, lazy=True)``
    and DEMs with `read_heights`; then only one tile and its margin are read at a time. The tiles are
    solved in this process, unless `workers` or `scheduler` is given. `control`, `rescale` and the
    template method need the untiled `solve`.

    Finished tiles are kept until the end in a folder whose name is `output` plus ``.tiles``. So the
    same call resumes a run that was interrupted. A tile whose data or settings have changed, or that
    another release made, is solved again. A second run to the same `output` is refused while the first
    lasts.

    Parameters
    ----------
    {gravity}
    {heights}
    {model}
    output : str or os.PathLike
        The file to write. Its extension chooses the format, as for `write_grid` or `write_points`. Only
        a ``.nc`` file is written without holding the whole grid in memory. A format that holds one grid
        gets zeta, or the geoid with `geoid`.
    {at}
    {on_stations}
    {on_surveys}
    {options}

    Returns
    -------
    xarray.Dataset
        The result, with the variables that `solve` describes. A netCDF grid is opened lazily from
        `output`, so close it after use. The attributes ``tiles`` and ``tiles_resumed`` count all the
        tiles, and those taken from an earlier run.

    Raises
    ------
    {unusable}

    Warns
    -----
    {doubtful}

    Examples
    --------
    A long strip in three tiles agrees with the untiled solution to better than a millimetre:

    >>> import tempfile, numpy as np, xarray as xr, telluroid
    >>> lat, lon = 40 + 0.02 * np.arange(450), 0.02 * np.arange(10)
    >>> anomaly = xr.DataArray(np.outer(50 * np.cos(lat), np.ones(10)), {"lat": lat, "lon": lon})
    >>> options = {"cap": 0.1, "no_model": True, "sea_level": True}
    >>> whole = telluroid.solve(anomaly, **options)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     with telluroid.solve_tiled(anomaly, tile=150, output=f"{folder}/out.nc", **options) as tiled:
    ...         print(tiled.attrs["tiles"], abs(tiled["zeta"] - whole["zeta"]).max().item() < 0.001)
    3 True
    """
    tiling, reports = TileOptions(**options), Reports(on_stations, on_surveys)
    reports.warn_if_idle(gravity)
    check_format(output, points=at is not None)
    check_output(
        output, [source for data in (gravity, heights, at, tiling.density) for source in sources_of(data)]
    )
    with runner(tiling) as where:
        plan = Plan.of(
            gravity, heights, model, at, tiling, tiled=True, unless_streamed=streaming_advice(output)
        )
        return solve_in_tiles(plan, where, tiling.tile, Path(output), reports)


def solve_in_scratch_tiles(plan: Plan, reports: Reports) -> xr.Dataset:
    """For a caller who wants the result in memory, and has named no file."""
    with (
        tempfile.TemporaryDirectory() as folder,
        runner(TileOptions()) as where,
        solve_in_tiles(plan, where, None, Path(folder, "result.nc"), reports) as result,
    ):
        return result.load()


def solve_in_tiles(
    plan: Plan,
    where: Runner,
    side: int | None,
    output: Path,
    reports: Reports,
    annotate: Callable[[dict[str, Any]], dict[str, Any]] = dict,
) -> xr.Dataset:
    """`annotate` may add to the result's attributes."""
    plan.job.solver.reach()  # which refuses what cannot be cut, before any work
    with (store := TileStore(output)).locked():
        plan, tiles, attrs = _solve_tiles(plan, where, side, store, reports)
        result = _join(plan, tiles, annotate(attrs), store, output)
        store.clear()
    return result


def _solve_tiles(
    plan: Plan, where: Runner, side: int | None, store: TileStore, reports: Reports
) -> tuple[Plan, list[Tile], dict[str, Any]]:
    """Fill the store. Returns the plan as the first pass settled it, the tiles, and the attributes."""
    earlier_side = store.earlier_side()
    plan, reduction = plan.reduced(reports)
    layouts = Layouts(plan, reduction, on_cluster=where.cluster is not None)
    side = layouts.choose_side(where, side, earlier_side)
    tiles = [tile for tile in layouts.tiles(side) if not plan.wanted or points_in(tile, plan).size]
    store.begin(side)
    solved = _save_all(
        where.run(solve_tile, unfinished(tiles, plan, reduction, store, where)), store, len(tiles)
    )

    counts = {"tile": side, "tiles": len(tiles), "tiles_resumed": len(tiles) - solved}
    findings, samples = map(list, zip(*map(store.findings, tiles), strict=True))
    return plan, tiles, plan.attributes(reduction, findings, samples) | counts


def _join(plan: Plan, tiles: list[Tile], attrs: dict[str, Any], store: TileStore, output: Path) -> xr.Dataset:
    is_streamed = not (plan.wanted or streaming_advice(output))
    with stage("joining the tiles"):
        if wanted := plan.wanted:
            variables = gathered(store, tiles, [points_in(tile, plan) for tile in tiles])
            result = wanted.result(variables, {}, attrs)
        else:
            joined = output if is_streamed else store.scratch
            assemble(store, tiles, plan.observed.frame.assign_attrs(attrs), plan.observed.output, joined)
            result = as_in_memory(
                xr.open_dataset(joined, cache=False) if is_streamed else xr.load_dataset(joined)
            )
    if not is_streamed:
        options = plan.job.options
        keep_edge = isinstance(options, TileOptions) and options.keep_edge
        write_result(result, "geoid" if options.geoid else "zeta", output, keep_edge)
    return result


def _save_all(results: Iterator[tuple[Tile, TileResult]], store: TileStore, total: int) -> int:
    for solved in range(total):
        with stage(f"tile {solved + 1} of at most {total}"):
            if (finished := next(results, None)) is None:
                return solved
            store.save(*finished)
            del finished
    return total
