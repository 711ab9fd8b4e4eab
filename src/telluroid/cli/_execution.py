"""A run from its files to its files, whether flags or a run file describe it."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from .._errors import InputError, warn
from .._grid import RUN_ATTRIBUTE
from .._options import TileOptions
from .._spelling import spelt
from ..io._atomic import atomic_output
from ..io._write import write_points
from ..pipeline._run import INPUTS, Run
from ..pipeline._run_file import run_text
from ..pipeline._solve import solve
from ..products._summary import summary
from ..solvers._methods import SOLVERS
from ..solvers.series._series_report import ring_table
from ._console import showing_progress
from ._outputs import check_outputs, draw, require_stations, write_result

_TITLES = {
    "zeta": "Height anomaly \u03b6",
    "gradient": "Vertical gradient of the anomaly",
    "xi": "Deflection \u03be, north",
    "eta": "Deflection \u03b7, east",
    "north_disagreement": "Gradient control: disagreement, north",
    "east_disagreement": "Gradient control: disagreement, east",
    "zeta_sigma": "Standard deviation of \u03b6",
    "xi_sigma": "Standard deviation of \u03be",
}


def execute(run: Run, save_as: Path | None = None) -> None:
    inputs, kind = run.given(INPUTS).values(), "points" if run.at else "grid"
    outputs = (run.output, kind), (run.station_report, "points"), (run.plot, "plot"), (save_as, "any")
    check_outputs(inputs, *outputs, (run.rings, "points"))
    options = TileOptions(**run.settings)

    with showing_progress():
        result = _solve(run := run.with_checksums(), options)
    if "ring" in result.dims:
        rings = run.rings or run.output.with_name(f"{run.output.stem}-rings.csv")
        check_outputs(inputs, *outputs, (rings, "points"))
        write_points(ring_table(result), rings)
    elif run.rings:
        warn(f"{spelt('rings')} has no effect: only templates have rings")
    if not options.tiled:
        main = "geoid" if options.geoid else "zeta"
        write_result(result.drop_dims("ring", errors="ignore"), main, run.output)
    if save_as:
        with atomic_output(save_as) as temporary:
            temporary.write_text(run_text(run, result.attrs, save_as), encoding="utf-8")
    draw(result, _TITLES, run.plot)
    print(summary(result.attrs, SOLVERS[options.method].describe(result)))


def _solve(run: Run, options: TileOptions) -> xr.Dataset:
    def with_run_file(attrs: dict[Any, Any]) -> dict[Any, Any]:
        return attrs | {RUN_ATTRIBUTE: run_text(run, attrs, run.output)}

    if options.tiled and run.at:
        raise InputError(f"tiles are for whole grids: leave out {spelt('at')}, or the options for tiles")
    gravity: Any = run.gravity.open("gravity").grid_or_points(lazy=True)
    require_stations(gravity, run.station_report)
    dem = run.heights.open("heights").grid(lazy=options.tiled) if run.heights else None
    model = run.model.open().model() if run.model else None
    if options.tiled:
        from ..tiles._solve_tiled import solve_in_tiles

        if (options.workers or options.scheduler) and sys.modules.get("dask", ...) is None:
            del sys.modules["dask"]  # which `main` has hidden from xarray
        return solve_in_tiles(gravity, dem, model, run.output, options, with_run_file)
    points = run.at.open("positions").points() if run.at else None
    on_stations = partial(write_points, path=run.station_report) if run.station_report else None
    result = solve(gravity, dem, model, at=points, on_stations=on_stations, **run.settings)
    return result.assign_attrs(with_run_file(result.attrs))
