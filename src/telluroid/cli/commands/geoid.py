"""`telluroid geoid`"""

from pathlib import Path
from typing import Annotated, Any

from ...io._input import Input, read_dem, with_density_read
from .._flags import Heights, input_argument, input_option, output_option, with_flags

EXAMPLE = "anomaly.nc --heights srtm/ --quasigeoid quasigeoid.nc -o geoid.gtx"


@with_flags("density", "bathymetry", "water_level", "atmosphere", "earth", "sphere", "keep_edge")
def command(
    anomaly: Annotated[Input, input_argument("Gravity on the ground: a grid, or stations.", "ANOMALY")],
    output: Annotated[Path, output_option("A grid; for stations, a table.")],
    heights: Heights = None,
    quasigeoid: Annotated[
        Input | None, input_option("A grid of zeta, to write the geoid too. Disturbances need it.", "RESULT")
    ] = None,
    **options: Any,
) -> None:
    """Compute the geoid, and its separation from the quasigeoid."""
    from ...io._write import write_result
    from ...products._geoid import separation_given, with_geoid
    from .._outputs import check_outputs, print_written

    gravity = anomaly.open("gravity").grid_or_points()
    at_points = "point" in gravity.dims
    check_outputs(
        [anomaly, heights, quasigeoid, options.get("density")], (output, "points" if at_points else "grid")
    )
    dem, zeta = (
        read_dem(heights) if heights else None,
        quasigeoid.open("control").result() if quasigeoid else None,
    )
    keep_edge = options.pop("keep_edge", False)
    separated = separation_given(zeta, gravity, dem, **with_density_read(options))
    result = separated[["separation"]] if zeta is None else with_geoid(separated, zeta)
    named = result.assign(id=gravity["id"]) if at_points and "id" in gravity else result
    write_result(named, main := "geoid" if quasigeoid else "separation", output, keep_edge)
    if "basins" in separated.attrs:
        print(separated.attrs["basins"])
    print_written(output, result=named, main=main, keep_edge=keep_edge)
