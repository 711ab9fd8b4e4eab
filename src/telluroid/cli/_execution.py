"""A run from its files to its files, whether flags or a run file describe it."""

from pathlib import Path
from typing import Any

import xarray as xr

from .._errors import InputError, warn
from .._grid import RUN_ATTRIBUTE
from .._options import TileOptions
from .._spelling import spelt
from ..gridding._reduction import Reduction
from ..io._atomic import atomic_output
from ..io._height_grids import GEOID_FORMATS, no_geoid
from ..io._input import read_dem, read_gravity, with_density_read
from ..io._write import holds_only_grids, write_points, write_result, write_table
from ..pipeline._check import checked
from ..pipeline._intake import Gravity
from ..pipeline._job import Job
from ..pipeline._plan import Plan, solve_whole
from ..pipeline._reports import Reports
from ..pipeline._run import INPUTS, Run
from ..pipeline._run_file import run_text
from ..products._summary import check_summary, difference_table, summary
from ..products.report._facts import Dossier
from ..reference._global_model import GlobalModel
from ..solvers.series._series_report import ring_table
from ..terrain._mosaic import Heights
from ..tiles._runners import runner
from ..tiles._store import streaming_advice
from ._console import showing_progress
from ._outputs import check_outputs, draw, print_written, require_stations, write_plot, writer_to
from ._reporting import reporting


def execute(run: Run, save_as: Path | None = None) -> None:
    output = run.output
    assert output
    inputs, kind = run.given(INPUTS).values(), "points" if run.at else "grid"
    outputs = (output, kind), *_reports_of(run), (run.difference_errors, "points")
    outputs += (run.plot, "plot"), (save_as, "any")
    check_outputs(inputs, *outputs, (run.rings, "points"))
    options, rings, differences = TileOptions(**run.settings), None, None
    main = "geoid" if options.geoid else "zeta"

    with reporting(run := run.with_checksums(), "solve") as dossier:
        _warn_of_lost_grids(options, output)
        control = run.control_points.open("control").reference() if run.control_points else None
        with showing_progress():
            result, is_written, job = _solve(run, output, dossier)
        if "ring" in result.dims:
            rings = run.rings or output.with_name(f"{output.stem}-rings.csv")
            check_outputs(inputs, *outputs, (rings, "points"))
            write_points(ring_table(result), rings)
        elif run.rings:
            warn(f"{spelt('rings')} has no effect: only templates have rings")
        if not is_written:
            write_result(result.drop_dims("ring", errors="ignore"), main, output, options.keep_edge)
        if run.difference_errors and "difference_sigma_m" in result.attrs:
            write_table(difference_table(result.attrs), differences := run.difference_errors)
        elif run.difference_errors:
            warn(f"{spelt('difference_errors')} has no effect: the result has no standard deviations")
        if save_as:
            with atomic_output(save_as) as temporary:
                temporary.write_text(run_text(run, result.attrs, save_as), encoding="utf-8")
        draw(result, run.plot, dossier.stations)
        dossier.result, dossier.used = result, result.attrs
        dossier.summary = summary(result.attrs, job.solver.describe(result))
        print(dossier.summary)
        if control is not None:
            _compare(result, control, job.model, dossier)
    others = run.plot, run.report, run.station_report, run.survey_report, differences, rings, save_as
    print_written(output, *others, result=result, main=main, keep_edge=options.keep_edge)


def execute_check(run: Run) -> None:
    check_outputs(run.given(INPUTS).values(), *_reports_of(run), (run.plot, "plot"))
    with reporting(run.with_checksums() if run.report else run, "check") as dossier:
        options = _options_of(run)
        with showing_progress():
            plan = Plan.of(*_read(run), options, tiled=True, only_checked=True)
            dossier.used = checked(plan, _reports(run, plan, dossier))[1]
        plot = _draw_stations(dossier.stations, run.plot) if run.plot else None
        dossier.summary = check_summary(dossier.used, len(set(dossier.warnings)))
        print(dossier.summary)
    print_written(plot, run.report, run.station_report, run.survey_report)


def _draw_stations(stations: xr.Dataset | None, path: Path) -> Path | None:
    """The file, if it was written."""
    from ..products.plots._station_plot import plot_stations

    if stations is None:
        warn(f"{spelt('plot')} has no effect: the gravity is a grid, and a check maps stations")
        return None
    write_plot(plot_stations(stations), path)
    return path


def _warn_of_lost_grids(options: TileOptions, output: Path) -> None:
    asked = [
        name for name in ("terms", "control", "error_budget", "second_opinion") if getattr(options, name)
    ]
    if not holds_only_grids(output):
        options.warn_if_given("keep_edge", f"{output} keeps every value, with its flag")
    for name in asked if holds_only_grids(output) else ():
        warn(f"{output}: holds one grid, so not those of {spelt(name, True)}; a .nc file would hold them")


def _reports_of(run: Run) -> tuple[tuple[Path | None, str], ...]:
    return (run.station_report, "points"), (run.survey_report, "points"), (run.report, "page")


def _options_of(run: Run) -> TileOptions:
    return TileOptions(**with_density_read(run.settings | run.given(("density",))))


def _read(run: Run) -> tuple[Gravity, Heights | None, GlobalModel | None, xr.Dataset | None]:
    require_stations(gravity := read_gravity(run.gravity, lazy=True), run.station_report, run.survey_report)
    dem = read_dem(run.heights) if run.heights else None
    model = run.model.open().model() if run.model else None
    return gravity, dem, model, run.at.open("positions").points() if run.at else None


def _reports(run: Run, plan: Plan, dossier: Dossier) -> Reports:
    def keep(reduction: Reduction) -> None:
        if run.report:
            from ..pipeline._dossier import file_reduction

            file_reduction(dossier, plan.observed, reduction)
        elif run.plot:
            dossier.stations = reduction.report

    return Reports(writer_to(run.station_report), writer_to(run.survey_report), keep)


def _solve(run: Run, output: Path, dossier: Dossier) -> tuple[xr.Dataset, bool, Job]:
    """The result; whether it has been written, as tiles do for themselves; and its job."""

    def with_run_file(attrs: dict[Any, Any]) -> dict[Any, Any]:
        return attrs | {RUN_ATTRIBUTE: run_text(run, attrs, output)}

    options, inputs = _options_of(run), _read(run)
    with runner(options) as where:
        plan = Plan.of(*inputs, options, tiled=options.tiled, unless_streamed=streaming_advice(output))
        if plan.job.is_local_field and (suffix := output.suffix.lower()) in GEOID_FORMATS:
            raise no_geoid("the local field", suffix)
        reports = _reports(run, plan, dossier)
        if options.tiled or not plan.fits:
            from ..tiles._solve_tiled import solve_in_tiles

            return (
                solve_in_tiles(plan, where, options.tile, output, reports, with_run_file),
                True,
                plan.job,
            )
    result = solve_whole(plan, reports)
    return result.assign_attrs(with_run_file(result.attrs)), False, plan.job


def _compare(result: xr.Dataset, control: xr.Dataset, model: GlobalModel | None, dossier: Dossier) -> None:
    """A reference grid is compared away from the edge, where the result is meant to hold."""
    from ..products._compare import compare
    from ..products._comparison_summary import comparison_summary

    skip_edge = "point" not in control.dims and not result["near_edge"].all()
    try:
        dossier.control = compare(result, control, model=model, skip_edge=skip_edge)
    except InputError as error:
        warn(f"the result is written, but could not be compared: {error}")
    else:
        print(comparison_summary(dossier.control))
