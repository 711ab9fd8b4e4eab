"""`telluroid convert`: a grid or a table of points from one format to another."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..._options import OutputOptions
from ...io._input import Input
from .._flags import input_argument, with_flags

EXAMPLE = "quasigeoid.nc quasigeoid.gtx"

_FORMATS = "Grids: .nc, .tif, .gtx, .gri (GRAVSOFT), .isg, .csv, .xyz. Points: .csv, .txt, .xlsx, .nc."


@with_flags(OutputOptions)
def command(
    file: Annotated[Input, input_argument("A grid or a table of points.", "IN")],
    output: Annotated[Path, typer.Argument(metavar="OUT", help=_FORMATS)],
    **options: Any,
) -> None:
    """Write a grid or a table of points in another format.

    OUT's extension picks the format. Of a result, zeta is taken unless --variable names another. PROJ applies
    a geoid or a quasigeoid in .tif or .gtx as it is.
    """
    import xarray as xr

    from ..._units import in_customary_unit
    from ...io._atomic import check_output
    from ...io._write import NETCDF, holds_only_grids, write_grid, write_points
    from .._outputs import print_written

    check_output(output, [file.path])
    if not holds_only_grids(output):
        OutputOptions(**options).warn_if_given("keep_edge", f"{output} keeps every value, with its flag")
    contents = file.open()
    data = contents.grid() if holds_only_grids(output) else contents.grid_or_points()
    if isinstance(data, xr.Dataset):
        write_points(data, output)
        print_written(output)
    else:
        write_grid(data.to_dataset().assign_attrs(contents.layers.attrs), output, **options)
        stored = data if output.suffix.lower() in NETCDF else in_customary_unit(data)
        print_written(output, result=stored.to_dataset(), main=str(data.name), **options)
