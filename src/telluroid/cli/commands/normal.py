from pathlib import Path
from typing import Annotated

import typer

from ..._choices import APPROXIMATIONS
from .._reading import Reading, reads_files


@reads_files()
def command(
    ellipsoid: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="GRS80, WGS84, Krasovsky, Hayford, PZ-90, GSK-2011, or constants such as "
            "a=6378137,rf=298.25,gm=3.986e14.",
        ),
    ] = "GRS80",
    at: Annotated[
        Path | None,
        typer.Option(metavar="POINTS", help="A table of lat, lon and height above the ellipsoid."),
    ] = None,
    point: Annotated[
        tuple[float, float, float] | None, typer.Option(metavar="LAT LON HEIGHT", help="One point instead.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The table to write. Without it, CSV is printed.")
    ] = None,
    frame: Annotated[
        str, typer.Option(help="geodetic or geocentric (north, up), or cartesian (x, y, z).")
    ] = "geodetic",
    gravitation: Annotated[
        bool, typer.Option("--gravitation", help="Leave out the centrifugal part.")
    ] = False,
    series: Annotated[
        str | None,
        typer.Option(help=f"Use one of Andreev's series: {', '.join(APPROXIMATIONS['normal_series'])}."),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """The potential and gravity vector of a level ellipsoid, in SI units."""
    import tempfile

    from ... import normal_field, write_points
    from ..._errors import InputError, warn
    from ..._points import checked_points
    from ...io._atomic import check_output
    from ...io._write import check_format

    if (at is None) == (point is None):
        raise InputError("give either a table with --at POINTS, or one point with --point LAT LON HEIGHT")
    if output:
        check_output(output, (at,))
        check_format(output, points=True)

    given = (
        reading.points(at, ellipsoidal=True)
        if at
        else dict(zip(("lat", "lon", "height"), point or (), strict=True))
    )
    height = "ellipsoidal_height" if "ellipsoidal_height" in given else "height"
    table = checked_points(given, "--point", (height,))
    field = normal_field(
        table["lat"],
        table[height],
        lon=table["lon"],
        ellipsoid=ellipsoid,
        frame=frame,
        centrifugal=not gravitation,
        series=series,
    )
    for name in sorted(map(str, set(table) & set(field))):
        kept = f"input_{name}"
        while kept in table:
            kept = f"input_{kept}"
        warn(f"{at}: its column {name} is kept as {kept}")
        table = table.rename({name: kept})
    table = table.assign(field).assign_attrs(field.attrs)
    if output:
        write_points(table, output)
        return
    with tempfile.TemporaryDirectory() as folder:
        write_points(table, printed := Path(folder, "normal.csv"))
        print(printed.read_text(encoding="utf-8"), end="")
