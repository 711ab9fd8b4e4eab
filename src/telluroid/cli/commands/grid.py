"""`telluroid grid`"""

from pathlib import Path
from typing import Annotated

import typer

from .. import _flags as shared
from .._console import showing_progress
from .._flags import check_result, chosen_earth, option, write_main_grid
from .._reading import Reading, reads_files

_TITLES = {"anomaly": "Gravity anomaly", "disturbance": "Gravity disturbance", "sigma": "Standard deviation"}


@reads_files(model=True)
def command(
    stations: Annotated[Path, typer.Argument(help="Gravity stations, or a grid whose holes to fill.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="OUT.nc, or another grid format.")],
    heights: Annotated[Path | None, option("Grid of normal heights.", "DEM")] = None,
    model: shared.ModelFile = None,
    plot: Annotated[Path | None, option("Draw maps of the grid and its errors.", "FILE")] = None,
    station_report: shared.StationReport = None,
    quantity: shared.Quantity = None,
    spacing: shared.Spacing = None,
    noise: shared.Noise = None,
    keep_blunders: shared.KeepBlunders = False,
    terrain: Annotated[bool, option("Reduce by the residual terrain (default).")] = True,
    density: shared.FittedDensity = None,
    bathymetry: shared.Bathymetry = None,
    model_degree: shared.ModelDegree = None,
    ellipsoid: shared.EllipsoidName = None,
    sphere: shared.SphereConstants = None,
    threads: shared.Threads = None,
    *,
    reading: Reading,
) -> None:
    """Grid gravity stations, or fill a grid's holes, by collocation."""
    from ... import grid_stations, write_points
    from ..._errors import InputError
    from ...products._summary import gridding_summary

    inputs = [stations, heights, model]
    check_result(output, inputs, points=False)
    check_result(station_report, [*inputs, output], points=True)
    if plot:
        from ...products._maps import check_plot, plot_maps

        check_plot(plot, [*inputs, output, station_report])

    with showing_progress():
        gravity = reading.gravity(stations)
        if station_report and "point" not in gravity.dims:
            raise InputError(f"{stations}: is a grid, and --station-report is for stations")
        grid, report = grid_stations(
            gravity,
            reading.grid(heights, "heights") if heights else None,
            reading.model(model) if model else None,
            quantity=quantity,
            spacing=spacing,
            noise=noise,
            keep_blunders=keep_blunders,
            terrain=terrain,
            density=density,
            bathymetry=bathymetry,
            model_degree=model_degree,
            earth=chosen_earth(ellipsoid, sphere),
            threads=threads,
        )
    write_main_grid(grid, next(iter(grid)), output)
    if station_report and report:
        write_points(report, station_report)
    if plot:
        plot_maps(grid, _TITLES, plot)
    print("\n".join([*gridding_summary(grid.attrs), f"{grid.sizes['lat']} x {grid.sizes['lon']} nodes"]))
