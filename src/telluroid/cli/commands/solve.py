"""`telluroid solve`"""

from pathlib import Path
from typing import Annotated, Any

from ..._options import ModelFileOptions, TileOptions
from ...io._input import Input
from .._flags import (
    Heights,
    Model,
    Plot,
    StationReport,
    input_argument,
    input_option,
    option,
    output_option,
    with_flags,
)


@with_flags(TileOptions, "sphere", ModelFileOptions)
def command(
    gravity: Annotated[Input, input_argument("Surface free-air anomalies: a grid, or stations.", "GRAVITY")],
    output: Annotated[Path, output_option("OUT.nc; with --at, OUT.csv.")],
    heights: Heights = None,
    model: Model = None,
    at: Annotated[Input | None, input_option("Solve at points: lat, lon and maybe height.", "POINTS")] = None,
    plot: Plot = None,
    station_report: StationReport = None,
    rings: Annotated[Path | None, option("Templates' rings. Default: OUT-rings.csv.", "FILE")] = None,
    save_run: Annotated[Path | None, option("Write a run file for `telluroid run`.", "FILE.toml")] = None,
    **settings: Any,
) -> None:
    """Height anomalies and deflections of the vertical from gravity."""
    from ...pipeline._run import Run
    from .._execution import execute

    density = settings.pop("density") if isinstance(settings.get("density"), Input) else None
    execute(
        Run(gravity, heights, model, at, density, output, plot, station_report, rings, settings), save_run
    )
