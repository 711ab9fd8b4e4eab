"""`telluroid model`"""

from pathlib import Path
from typing import Annotated, Any

from ..._errors import InputError, warn
from ..._options import ModelFileOptions, checked
from ...io._input import Input, read_dem
from .._console import showing_progress
from .._flags import Heights, Plot, input_argument, input_option, option, output_option, with_flags

EXAMPLE = "EGM2008.gfc --region 5/11/44/48 --spacing 0.05 -o model.nc"

_DATUM = ("model_degree", "zero_degree", "w0", "tide_system", "plumb_line_curvature", "earth", "sphere")
_REGION = "The bounds of the grid, in degrees. Default: the DEM's."
_SEA = "The DEM's heights below zero are the sea floor, so take the field at sea level; or else they are dry "
_SEA += "land. Default: each basin is judged by its form."


@with_flags(*_DATUM, "sea_level", "water_level", "insist", "threads", ModelFileOptions)
def command(
    model: Annotated[Input, input_argument("A global model.", "FILE.gfc")],
    output: Annotated[
        Path,
        output_option(
            "The result: OUT.nc, or OUT.csv with --at. A format for one grid gets zeta on the ground."
        ),
    ],
    at: Annotated[Input | None, input_option("Compute at these points, not on a grid.", "POINTS")] = None,
    heights: Heights = None,
    region: Annotated[str | None, option(_REGION, "W/E/S/N")] = None,
    spacing: Annotated[
        float | None, option("The grid's spacing, in degrees. Default: the DEM's.", "DEG")
    ] = None,
    bathymetry: Annotated[bool | None, option(_SEA, None, "--bathymetry/--no-bathymetry")] = None,
    plot: Plot = None,
    **options: Any,
) -> None:
    """Evaluate a global model on a grid or at points.

    The result holds its height anomalies, gravity anomalies and deflections.
    """
    from ...io._write import holds_only_grids, write_result
    from ...products._model_on_ground import model_at_points, model_on_grid
    from ...reference._sphere import Sphere
    from .._outputs import check_outputs, draw, print_written

    region, spacing = checked("region", region), checked("spacing", spacing)
    if at and (region or spacing):
        raise InputError(f"--{'region' if region else 'spacing'} lays out nodes, and --at gives the places")
    if not (at or heights or (region and spacing)):
        raise InputError("say where: with --at POINTS, with --heights DEM, or with --region and --spacing")
    if bathymetry is not None and not heights:
        warn(f"--{'' if bathymetry else 'no-'}bathymetry has no effect: there is no DEM")
    check_outputs([model, at, heights], (output, "points" if at else "grid"), (plot, "plot"))
    sea_level = options.pop("sea_level", False)
    level = checked("water_level", options.pop("water_level", None))
    if level is not None and not heights:
        warn("--water-level has no effect: there is no DEM")
    if sea_level and heights:
        raise InputError("choose one of --heights and --sea-level")
    is_level = sea_level or isinstance(options.get("earth"), Sphere)
    if holds_only_grids(output) and not (heights or is_level):
        raise InputError(
            f"{output}: a quasigeoid is zeta on the ground, and in mountains zeta at height zero is "
            "decimetres off; give a DEM with --heights, or --sea-level if the region is all sea"
        )
    options["degree"] = checked("model_degree", options.pop("model_degree", None))
    with showing_progress():
        points = at.open("positions").points() if at else None
        dem, coefficients = read_dem(heights) if heights else None, model.open().model()
        if points is None:
            field = model_on_grid(coefficients, dem, region, spacing, bathymetry, level, is_level, **options)
        else:
            field = model_at_points(coefficients, points, dem, bathymetry, level, **options)
    write_result(field, "zeta", output)
    draw(field, plot)
    if "basins" in field.attrs:
        print(field.attrs["basins"])
    print_written(output, plot, result=field)
