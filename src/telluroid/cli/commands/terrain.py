"""`telluroid terrain`"""

from pathlib import Path
from typing import Annotated, Any

from ..._errors import InputError
from ...io._input import Input, read_dem, with_density_read
from .._console import showing_progress
from .._flags import Plot, dem_input, input_argument, input_option, option, output_option, with_flags

EXAMPLE = "srtm/ --at stations.csv -o corrections.csv"


@with_flags("density", "bathymetry", "water_level", "region", "spacing", "earth", "sphere", "threads")
def command(
    heights: Annotated[
        list[Input], input_argument("Heights: one or more grids, or a folder of them.", "DEM...", dem_input)
    ],
    output: Annotated[Path, output_option("The result: OUT.nc, or OUT.csv with --at.")],
    at: Annotated[Input | None, input_option("Compute at these points, not on a grid.", "POINTS")] = None,
    on: Annotated[
        Input | None, input_option("Compute at this grid's nodes. Default: the DEM's.", "GRID")
    ] = None,
    degree: Annotated[int | None, option("Count the terrain from the DEM cut to this degree.", "N")] = None,
    reference: Annotated[
        Input | None, input_option("Count the terrain from this surface. Default: zero.", "GRID")
    ] = None,
    smooth: Annotated[
        bool, option("Take the ground as a spline that meets the points, not as prisms.", None, "--smooth")
    ] = False,
    model: Annotated[
        Input | None, input_option("The global model that converts ellipsoidal heights.", "FILE.gfc")
    ] = None,
    plot: Plot = None,
    **options: Any,
) -> None:
    """Compute terrain corrections and RTM effects from a DEM.

    The effects are those on gravity, zeta, xi and eta.
    """
    from ... import terrain_effects
    from ...io._write import write_result
    from .._outputs import check_outputs, draw, print_written

    if at and on:
        raise InputError("choose one of --at and --on")
    check_outputs(
        [heights, at, on, reference, model, options.get("density")],
        (output, "points" if at else "grid"),
        (plot, "plot"),
    )
    with showing_progress():
        dem = read_dem(heights)
        places = at.open("positions").points() if at else on.open().grid(lazy=True) if on else None
        base = reference.open("heights").grid() if reference else None
        options = with_density_read(options) | {"model": model.open().model() if model else None}
        result = terrain_effects(dem, places, reference=base, degree=degree, smooth=smooth, **options)
    write_result(result, "terrain_correction", output)
    draw(result, plot)
    if "basins" in result.attrs:
        print(result.attrs["basins"])
    print_written(output, plot, result=result, main="terrain_correction")
