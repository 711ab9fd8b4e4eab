"""`telluroid solve`"""

from pathlib import Path
from typing import Annotated, Any

from ..._options import ModelFileOptions, TileOptions
from ...io._input import Input
from .._flags import (
    Gravity,
    Heights,
    Model,
    Plot,
    Report,
    StationReport,
    SurveyReport,
    input_option,
    option,
    output_option,
    with_flags,
)


@with_flags(TileOptions, "sphere", ModelFileOptions)
def command(
    gravity: Gravity,
    output: Annotated[Path, output_option("OUT.nc; with --at, OUT.csv.")],
    heights: Heights = None,
    model: Model = None,
    at: Annotated[Input | None, input_option("Solve at points: lat, lon and maybe height.", "POINTS")] = None,
    control_points: Annotated[
        Input | None, input_option("Compare the result with these, as `compare` does.", "CONTROL")
    ] = None,
    plot: Plot = None,
    report: Report = None,
    station_report: StationReport = None,
    survey_report: SurveyReport = None,
    difference_errors: Annotated[
        Path | None, option("Write the error of a height difference against distance.", "FILE")
    ] = None,
    rings: Annotated[Path | None, option("Templates' rings. Default: OUT-rings.csv.", "FILE")] = None,
    save_run: Annotated[Path | None, option("Write a run file for `telluroid run`.", "FILE.toml")] = None,
    **settings: Any,
) -> None:
    """Height anomalies and deflections of the vertical from gravity."""
    from ...pipeline._run import Run
    from .._execution import execute

    density = settings.pop("density") if isinstance(settings.get("density"), Input) else None
    outputs = output, plot, station_report, survey_report, difference_errors, rings, report
    execute(Run(gravity, heights, model, at, density, control_points, *outputs, settings), save_run)
