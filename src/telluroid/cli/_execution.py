"""A run from its files to its files, whether flags or a run file describe it."""

import sys
from pathlib import Path
from typing import Any

import xarray as xr

from .._errors import warn
from .._grid import RUN_ATTRIBUTE
from .._options import TileOptions
from .._spelling import spelt
from ..io._atomic import atomic_output
from ..io._input import read_dem, read_gravity, with_density_read
from ..io._write import write_points, write_result, write_table
from ..pipeline._plan import Plan, solve_whole
from ..pipeline._reports import Reports
from ..pipeline._run import INPUTS, Run
from ..pipeline._run_file import run_text
from ..products._summary import difference_table, summary
from ..solvers._methods import SOLVERS
from ..solvers.series._series_report import ring_table
from ..tiles._runners import runner
from ..tiles._store import streaming_advice
from ._console import showing_progress
from ._outputs import check_outputs, draw, require_stations, writer_to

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
    tables = ((path, "points") for path in (run.station_report, run.survey_report, run.difference_errors))
    outputs = (run.output, kind), *tables, (run.plot, "plot"), (save_as, "any")
    check_outputs(inputs, *outputs, (run.rings, "points"))
    options = TileOptions(**run.settings)

    with showing_progress():
        result, is_written = _solve(run := run.with_checksums())
    if "ring" in result.dims:
        rings = run.rings or run.output.with_name(f"{run.output.stem}-rings.csv")
        check_outputs(inputs, *outputs, (rings, "points"))
        write_points(ring_table(result), rings)
    elif run.rings:
        warn(f"{spelt('rings')} has no effect: only templates have rings")
    if not is_written:
        main = "geoid" if options.geoid else "zeta"
        write_result(result.drop_dims("ring", errors="ignore"), main, run.output)
    if run.difference_errors and "difference_sigma_m" in result.attrs:
        write_table(difference_table(result.attrs), run.difference_errors)
    elif run.difference_errors:
        warn(f"{spelt('difference_errors')} has no effect: the result has no standard deviations")
    if save_as:
        with atomic_output(save_as) as temporary:
            temporary.write_text(run_text(run, result.attrs, save_as), encoding="utf-8")
    draw(result, _TITLES, run.plot)
    print(summary(result.attrs, SOLVERS[options.method].describe(result)))


def _solve(run: Run) -> tuple[xr.Dataset, bool]:
    """The result, and whether it has been written, as tiles do for themselves."""

    def with_run_file(attrs: dict[Any, Any]) -> dict[Any, Any]:
        return attrs | {RUN_ATTRIBUTE: run_text(run, attrs, run.output)}

    options = TileOptions(**with_density_read(run.settings | run.given(("density",))))
    require_stations(gravity := read_gravity(run.gravity, lazy=True), run.station_report, run.survey_report)
    dem = read_dem(run.heights) if run.heights else None
    model = run.model.open().model() if run.model else None
    points = run.at.open("positions").points() if run.at else None
    reports = Reports(writer_to(run.station_report), writer_to(run.survey_report))
    if (options.workers or options.scheduler) and sys.modules.get("dask", ...) is None:
        del sys.modules["dask"]  # which `main` has hidden from xarray
    with runner(options) as where:
        plan = Plan.of(
            gravity,
            dem,
            model,
            points,
            options,
            tiled=options.tiled,
            unless_streamed=streaming_advice(run.output),
        )
        if options.tiled or not plan.fits:
            from ..tiles._solve_tiled import solve_in_tiles

            return solve_in_tiles(plan, where, options.tile, run.output, reports, with_run_file), True
    result = solve_whole(plan, reports)
    return result.assign_attrs(with_run_file(result.attrs)), False
