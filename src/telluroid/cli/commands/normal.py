"""`telluroid normal`"""

from pathlib import Path
from typing import Annotated, Any

from ..._choices import APPROXIMATIONS
from ..._errors import InputError
from ...io._input import Input
from .._flags import input_option, option, output_option, with_flags

EXAMPLE = "--point 45 10 1500"

_SERIES = f"Use one of Andreev's series: {', '.join(APPROXIMATIONS['normal_series'])}."


@with_flags("earth")
def command(
    at: Annotated[Input | None, input_option("Lat, lon and height above the ellipsoid.", "POINTS")] = None,
    point: Annotated[
        tuple[float, float, float] | None, option("One point instead.", "LAT LON HEIGHT")
    ] = None,
    output: Annotated[Path | None, output_option("The table to write. Without it, CSV is printed.")] = None,
    frame: Annotated[str, option("geodetic (default), geocentric or cartesian.", "NAME")] = "geodetic",
    gravitation: Annotated[bool, option("Leave out the centrifugal part.", None, "--gravitation")] = False,
    series: Annotated[str | None, option(_SERIES, "NAME")] = None,
    **options: Any,
) -> None:
    """Compute the normal potential and gravity, in SI units."""
    import tempfile

    from ... import normal_field
    from ..._meaning import Meaning
    from ..._points import checked_points, input_name
    from ..._vocabulary import EITHER, ELLIPSOIDAL
    from ...io._write import write_table
    from .._outputs import check_outputs, print_written

    if (at is None) == (point is None):
        raise InputError("give either a table with --at POINTS, or one point with --point LAT LON HEIGHT")
    check_outputs([at], (output, "points"))

    single = dict(zip(("lat", "lon", "height"), point or (), strict=False))
    given = at.open("positions").points() if at else single
    height = "ellipsoidal_height" if "ellipsoidal_height" in given else "height"
    table = checked_points(given, "--point", (height,))
    if (kind := Meaning.of(table[height]).height_kind) not in (None, EITHER, ELLIPSOIDAL):
        raise InputError(
            f"{at and at.path}: its heights are {kind}, and the normal field needs heights above the "
            "ellipsoid; to use them as those, name the column ellipsoidal_height with --columns NAMES"
        )
    options |= {"frame": frame, "centrifugal": not gravitation, "series": series}
    field = normal_field(table["lat"], table[height], lon=table["lon"], **options)
    for name in sorted(map(str, set(table) & set(field))):
        table = table.rename({name: input_name(name, table)})
    table = table.assign(field).assign_attrs(field.attrs)
    if output:
        write_table(table, output)
        print_written(output)
        return
    with tempfile.TemporaryDirectory() as folder:
        write_table(table, printed := Path(folder, "normal.csv"))
        print(printed.read_text(encoding="utf-8"), end="")
