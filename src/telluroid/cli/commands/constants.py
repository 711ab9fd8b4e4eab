"""`telluroid constants`"""

import json
from typing import Annotated, Any

from ...io._input import Input
from .._flags import Json, input_argument, option, with_flags

EXAMPLE = "anomaly.nc geoid.nc"

_LINES = {
    "delta_gm": ("z.6e", "m^3/s^2"),
    "delta_w": ("z.4f", "m^2/s^2"),
    "gm": (".11e", "m^3/s^2"),
    "w0": (".4f", "m^2/s^2"),
    "mean_anomaly": ("z.6f", "mGal"),
    "mean_geoid": ("z.5f", "m"),
    "zero_degree_height": ("z.5f", "m"),
}


@with_flags("earth", "cell_means", "atmosphere")
def command(
    anomaly: Annotated[Input, input_argument("A global grid of gravity anomalies.", "ANOMALY")],
    geoid: Annotated[Input, input_argument("A global grid of geoid heights.", "GEOID")],
    weighting: Annotated[str, option("geocentric (default), geodetic or area.", "NAME")] = "geocentric",
    as_json: Json = False,
    **options: Any,
) -> None:
    """Find the Earth's GM and W0 from global grids (Monin)."""
    from ... import constants

    grids = anomaly.open("gravity").grid(), geoid.open("control").grid()
    result = constants(*grids, weighting=weighting, **options)
    values = {name: result[name].item() for name in _LINES}
    if as_json:
        print(json.dumps({"format_version": 1, **result.attrs, **values}, indent=2))
        return
    print(f"The Earth against {result.attrs['ellipsoid']}")
    for name, (layout, unit) in _LINES.items():
        print(f"  {name:<19}{format(values[name], layout):>18} {unit}")
