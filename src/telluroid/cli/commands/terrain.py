"""`telluroid terrain`"""

from pathlib import Path
from typing import Annotated

import typer

from ..._errors import InputError
from .. import _flags as shared
from .._console import showing_progress
from .._flags import check_result, chosen_earth, flag, option, write_main_grid
from .._reading import Reading, reads_files

_TITLES = {
    "terrain_correction": "Terrain correction",
    "anomaly": "Effect on the anomaly",
    "zeta": "Effect on \u03b6",
    "xi": "Effect on \u03be",
}


@reads_files()
def command(
    heights: Annotated[Path, typer.Argument(metavar="DEM", help="Grid of heights.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="OUT.nc; with --at, OUT.csv.")],
    at: Annotated[Path | None, option("At these points: lat, lon and maybe height.", "POINTS")] = None,
    on: Annotated[Path | None, option("At the nodes of this grid. Default: the DEM's.", "GRID")] = None,
    degree: Annotated[
        int | None, option("Count the terrain from the DEM smoothed to this degree.", "N")
    ] = None,
    reference: Annotated[
        Path | None, option("Count it from this surface. Default: height zero.", "GRID")
    ] = None,
    density: shared.Density = 2670.0,
    bathymetry: shared.Bathymetry = None,
    smooth: Annotated[bool, flag("--smooth", "Spline ground that meets the points, not prisms.")] = False,
    plot: Annotated[Path | None, option("Draw maps of the result.", "FILE")] = None,
    ellipsoid: shared.EllipsoidName = None,
    sphere: shared.SphereConstants = None,
    threads: shared.Threads = None,
    *,
    reading: Reading,
) -> None:
    """Terrain corrections, and the terrain's effects on gravity, zeta, xi and eta."""
    from ... import terrain_effects, write_points

    if at and on:
        raise InputError("choose one of --at and --on")
    inputs = [heights, at, on, reference]
    check_result(output, inputs, points=at is not None)
    if plot:
        from ...products._maps import check_plot, plot_maps

        check_plot(plot, [*inputs, output])

    with showing_progress():
        result = terrain_effects(
            reading.grid(heights, "heights"),
            reading.points(at) if at else reading.grid(on) if on else None,
            reference=reading.grid(reference, "heights") if reference else None,
            degree=degree,
            density=density,
            bathymetry=bathymetry,
            smooth=smooth,
            earth=chosen_earth(ellipsoid, sphere),
            threads=threads,
        )
    if at:
        write_points(result, output)
    else:
        write_main_grid(result, "terrain_correction", output)
    if plot:
        plot_maps(result, _TITLES, plot)
