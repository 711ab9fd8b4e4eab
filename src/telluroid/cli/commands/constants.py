from pathlib import Path
from typing import Annotated

import typer

from .._reading import Reading, reads_files

_LINES = {
    "delta_gm": ("z.6e", "m^3/s^2"),
    "delta_w": ("z.4f", "m^2/s^2"),
    "gm": (".11e", "m^3/s^2"),
    "w0": (".4f", "m^2/s^2"),
    "mean_anomaly": ("z.6f", "mGal"),
    "mean_geoid": ("z.5f", "m"),
    "zero_degree_height": ("z.5f", "m"),
}


@reads_files()
def command(
    anomaly: Annotated[Path, typer.Argument(help="A global grid of gravity anomalies.")],
    geoid: Annotated[Path, typer.Argument(help="A global grid of geoid heights.")],
    ellipsoid: Annotated[
        str, typer.Option(metavar="NAME", help="What both grids refer to; see `normal --help`.")
    ] = "GRS80",
    weighting: Annotated[
        str, typer.Option(help="Of the means: geocentric, geodetic or area.")
    ] = "geocentric",
    cell_means: Annotated[
        bool, typer.Option("--cell-means", help="The grids hold means over cells.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, at full precision.")] = False,
    *,
    reading: Reading,
) -> None:
    """The Earth's GM and W0 from global anomalies and geoid heights (Monin)."""
    import json

    from ... import constants

    grids = reading.grid(anomaly, "gravity"), reading.grid(geoid, "control")
    result = constants(*grids, ellipsoid=ellipsoid, weighting=weighting, cell_means=cell_means)
    values = {name: result[name].item() for name in _LINES}
    if as_json:
        print(json.dumps({"format_version": 1, **result.attrs, **values}, indent=2))
        return
    print(f"The Earth against {result.attrs['ellipsoid']}")
    for name, (layout, unit) in _LINES.items():
        print(f"  {name:<19}{format(values[name], layout):>18} {unit}")
