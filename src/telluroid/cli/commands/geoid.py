"""`telluroid geoid`"""

from pathlib import Path
from typing import Annotated

import typer

from .. import _flags as shared
from .._flags import check_result, chosen_earth, option, write_main_grid
from .._reading import Reading, reads_files


@reads_files()
def command(
    anomaly: Annotated[Path, typer.Argument(help="Surface free-air anomalies: a grid, or stations.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="A grid; for stations, a table.")],
    heights: Annotated[Path | None, option("Grid of heights, unless the stations have them.", "DEM")] = None,
    quasigeoid: Annotated[
        Path | None, option("A grid of zeta, to write the geoid as well.", "RESULT")
    ] = None,
    density: shared.Density = 2670.0,
    ellipsoid: shared.EllipsoidName = None,
    sphere: shared.SphereConstants = None,
    *,
    reading: Reading,
) -> None:
    """The separation N - zeta of the geoid from the quasigeoid, and the geoid."""
    from ... import write_points
    from ...products._geoid import geoid_separation, with_geoid

    gravity = reading.gravity(anomaly)
    at_points = "point" in gravity.dims
    check_result(output, [anomaly, heights, quasigeoid], points=at_points)
    dem = reading.grid(heights, "heights") if heights else None
    separation = geoid_separation(gravity, dem, density=density, earth=chosen_earth(ellipsoid, sphere))
    result = with_geoid(separation, reading.result(quasigeoid)) if quasigeoid else separation.to_dataset()
    if at_points:
        write_points(result.assign(id=gravity["id"]) if "id" in gravity else result, output)
    else:
        write_main_grid(result, "geoid" if quasigeoid else "separation", output)
