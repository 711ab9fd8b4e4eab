"""`telluroid solve`"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..._choices import APPROXIMATIONS
from ..._errors import InputError
from .. import _flags as shared
from .._console import showing_progress
from .._flags import check_result, chosen_earth, flag, option, write_main_grid
from .._reading import Reading, reads_files


def _choice(name: str, text: str) -> Any:
    return option(f"{text}: {', '.join(APPROXIMATIONS[name])}.", "NAME")


@reads_files(model=True)
def command(
    gravity: Annotated[Path, typer.Argument(help="Surface free-air anomalies: a grid, or stations.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="OUT.nc; with --at, OUT.csv.")],
    heights: Annotated[Path | None, option("Grid of normal heights. Default: sea level.", "DEM")] = None,
    model: shared.ModelFile = None,
    at: Annotated[Path | None, option("Solve at these points: lat, lon and maybe height.", "POINTS")] = None,
    plot: Annotated[Path | None, option("Draw maps of the result.", "FILE")] = None,
    order: Annotated[int | None, option("Order of the series. Default: from the slopes.", "N")] = None,
    method: Annotated[str, _choice("method", "Form of the solution (default series)")] = "series",
    damping: Annotated[str, option("auto (default), none, or the wavelength in metres.", "HOW")] = "auto",
    level: Annotated[float | None, option("Reference level H0. Default: mid-height.", "METRES")] = None,
    terms: Annotated[bool, flag("--terms", "Write each order's contribution too.")] = False,
    control: Annotated[bool, flag("--control", "Check computed against mapped gradients.")] = False,
    rescale: Annotated[bool, flag("--rescale", "Rescale the first correction by M/M_B.")] = False,
    rings: Annotated[
        Path | None, option("Where templates list their rings. Default: OUT-rings.csv.", "FILE")
    ] = None,
    kernel: Annotated[str | None, _choice("kernel", "Kernel (default from the data)")] = None,
    degree: Annotated[int | None, option("Degree of the kernel's modification.", "N")] = None,
    cap: Annotated[float | None, option("Radius of the integration cap.", "DEG")] = None,
    inner_zone: Annotated[str, _choice("inner_zone", "Rule near the point")] = "band-limited",
    engine: Annotated[str | None, _choice("engine", "How to sum")] = None,
    quantity: shared.Quantity = None,
    cell_means: Annotated[bool, flag("--cell-means", "The grid holds means over cells.")] = False,
    bathymetry: shared.Bathymetry = None,
    spacing: shared.Spacing = None,
    noise: shared.Noise = None,
    keep_blunders: shared.KeepBlunders = False,
    station_report: shared.StationReport = None,
    fill_holes: Annotated[bool, flag("--fill-holes", "Fill a grid's holes by collocation.")] = False,
    terrain: Annotated[bool | None, option("Remove and restore the terrain. Default: for stations.")] = None,
    density: shared.FittedDensity = None,
    uncertainty: Annotated[bool, option("Standard deviations, for stations or holes (default).")] = True,
    geoid: Annotated[bool, flag("--geoid", "Write the geoid too; in a one-grid format, instead.")] = False,
    ellipsoid: shared.EllipsoidName = None,
    sphere: shared.SphereConstants = None,
    plumb_line_curvature: Annotated[bool, option("Refer xi to the ellipsoid normal (default).")] = True,
    model_degree: shared.ModelDegree = None,
    zero_degree: Annotated[bool, option("Include the zero-degree term (default).")] = True,
    w0: Annotated[float | None, option("Potential of the datum. Default: the ellipsoid's.", "M2/S2")] = None,
    tide_system: Annotated[
        str | None, option("tide-free, zero-tide or mean-tide. Default: the model's.", "NAME")
    ] = None,
    atmosphere: Annotated[bool, flag("--atmosphere", "Add the atmospheric correction to gravity.")] = False,
    threads: shared.Threads = None,
    memory: Annotated[str | None, option("Solve in tiles within this much, such as 8GB.", "SIZE")] = None,
    workers: Annotated[int | None, option("Solve in tiles on a local dask cluster.", "N")] = None,
    scheduler: Annotated[str | None, option("Solve in tiles on this dask scheduler.", "ADDRESS")] = None,
    tile: Annotated[int | None, option("Side of the tiles. Default: the largest that fit.", "NODES")] = None,
    *,
    reading: Reading,
) -> None:
    """Height anomalies and deflections of the vertical from gravity."""
    given = dict(locals())
    from ...io._write import write_points
    from ...pipeline._solve import OPTION_NAMES, solve
    from ...products._summary import ring_table, summary

    given |= {"earth": chosen_earth(ellipsoid, sphere), "damping": _number_or_name(damping)}
    options = {name: given[name] for name in OPTION_NAMES}
    tiling = {
        name: given[name] for name in ("memory", "workers", "scheduler", "tile") if given[name] is not None
    }
    inputs = [gravity, heights, model, at]
    check_result(output, inputs, points=at is not None)
    check_result(station_report, [*inputs, output], points=True)
    if method == "template":
        rings = rings or output.with_name(f"{output.stem}-rings.csv")
        check_result(rings, [*inputs, output, station_report], points=True)
    if plot:
        from ...products._maps import check_plot, plot_result

        check_plot(plot, [*inputs, output])

    with showing_progress():
        observed: Any = reading.gravity(gravity, lazy=True)
        if station_report and "point" not in observed.dims:
            raise InputError(f"{gravity}: is a grid, and --station-report is for stations")
        dem = reading.grid(heights, "heights", lazy=bool(tiling)) if heights else None
        field = reading.model(model) if model else None
        if tiling:
            if at:
                raise InputError("tiles are for whole grids: leave out --at, or the options for tiles")
            from ...tiles._solve_tiled import solve_tiled

            result = solve_tiled(observed, dem, field, output=output, **tiling, **options)
        else:
            report = partial(write_points, path=station_report) if station_report else None
            result = solve(
                observed, dem, field, at=reading.points(at) if at else None, on_stations=report, **options
            )
    if rings and "ring" in result.dims:
        write_points(ring_table(result), rings)
    if at:
        write_points(result.drop_dims("ring", errors="ignore"), output)
    elif not tiling:
        write_main_grid(result, "geoid" if geoid else "zeta", output)
    if plot:
        plot_result(result, plot)
    print(summary(result))


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
