"""The global model by itself at the compared places, in the datum of the result."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError
from .._options import ROCK_DENSITY
from .._spelling import spelt
from .._units import MGAL, Array, source_of
from ..observations._anomalies import bouguer_anomaly, separation
from ..reference._earth import Earth, as_earth
from ..reference._global_model import GlobalModel
from ..reference._sphere import Sphere
from ..reference._synthesis import synthesize
from ._compared_places import AtNodes, Places, normal_heights
from ._control_tides import Tides, tidal_change
from ._conversion import Conversion

_BAND = 1_000_000  # nodes at a time, since the synthesis holds seven quantities
_SPHERE = re.compile(r"sphere of radius (\S+) m and gravity (\S+) m/s\^2")


@dataclass(frozen=True)
class ModelUse:
    """Which model was compared, to what degree, and at whose heights: control, result or zero."""

    name: str
    degree: int
    heights: tuple[str, ...]


def model_alone(
    model: GlobalModel,
    model_tide: str | None,
    result: xr.Dataset,
    control: xr.Dataset,
    conversions: dict[str, Conversion],
    places: Places,
    used: np.ndarray,
) -> tuple[dict[str, Array], ModelUse]:
    """The model's zeta, geoid (m), xi and eta (arcsec) at those of the places that are `used`."""
    if not isinstance(model, GlobalModel):
        raise InputError(f"{spelt('model')} must be a GlobalModel, as read_model gives, not {model!r:.60}")
    if stated := Tides.of_geoid(model_tide, "model_tide"):
        model = replace(model, tide_system=stated.levelling)
    conversion = next(iter(conversions.values()), None)
    wanted = (conversion.control_tides or conversion.result_tides) if conversion else None
    if conversion and conversion.result_tides and model.tide_system is None:
        raise InputError(
            f"{model.name} does not state its tide system, so it cannot be converted to {wanted}; "
            f"give it with {spelt('model_tide', ...)}"
        )
    datum = _recorded_datum(result, model)
    heights, whose = _heights(result, control, places, used)
    fields = {name: np.full(used.size, np.nan) for name in ("zeta", "xi", "eta", "anomaly")}

    def fill(part: Any, where: Any) -> None:
        field = synthesize(model, where, **datum)
        for name, values in fields.items():
            values[part] = field[name].values.ravel()

    if not isinstance(places, AtNodes):
        lat, lon = (places.table[axis].values[used] for axis in ("lat", "lon"))
        fill(used, {"lat": lat, "lon": lon, "height": heights[used]})
    elif min((grid := places.grid).shape) < 2:
        fill(slice(None), {"lat": grid.lat, "lon": grid.lon, "height": heights})
    else:
        for rows in np.array_split(np.arange(grid.rows), min(1 + grid.size // _BAND, grid.rows // 2)):
            part = slice(rows[0] * grid.columns, (rows[-1] + 1) * grid.columns)
            axes = {"lat": grid.lat[rows], "lon": grid.lon}
            fill(part, xr.DataArray(heights[part].reshape(rows.size, -1), axes))
    own = Tides.of_geoid(datum["tide_system"] or model.tide_system)
    fields["zeta"] += tidal_change(own, wanted, places.lat)
    if conversion := conversions.get("geoid"):
        if conversion.has_separation:
            difference = conversion.separation_at(places)
        elif "zero" in whose:
            raise InputError(
                f"{source_of(control, 'control')}: the geoid of {model.name} needs heights; "
                "give them in a column height, or compare the netCDF file of a new solution"
            )
        else:
            bouguer = bouguer_anomaly(fields["anomaly"] * MGAL, heights, ROCK_DENSITY)
            difference = separation(bouguer, places.lat, heights, datum["earth"])
        fields["geoid"] = fields["zeta"] + difference
    return fields, ModelUse(model.name, datum["degree"], whose)


def _heights(
    result: xr.Dataset, control: xr.Dataset, places: Places, used: np.ndarray
) -> tuple[Array, tuple[str, ...]]:
    """For each place the first height that is known, and whose heights came to be used."""
    heights, blank, whose = np.zeros(used.size), used.copy(), []
    for owner, data in (("control", control), ("result", result)):
        if blank.any() and (known := normal_heights(data, places)) is not None:
            taken = blank & np.isfinite(known)
            heights[taken], blank = known[taken], blank & ~taken
            whose += [owner] * bool(taken.any())
    return heights, (*whose, *["zero"] * bool(blank.any()))


def _recorded_datum(result: xr.Dataset, model: GlobalModel) -> dict[str, Any]:
    """The keywords of `synthesize` that the result's attributes settle."""
    source = source_of(result, "result")
    recorded = {name: value for name, value in result.attrs.items() if str(value) not in ("none", "unknown")}

    def number(name: str, default: float) -> float:
        try:
            return float(recorded.get(name, default))
        except (TypeError, ValueError):
            raise InputError(f"{source}: its attribute {name} is {recorded[name]!r}, not a number") from None

    earth = _earth_named(str(recorded.get("earth", "GRS80")), source)
    zero_degree, tide_system = bool(number("zero_degree", 1)), recorded.get("tide_system")
    # A result records W0 even where it had no use for it.
    has_w0 = "w0" in recorded and zero_degree and not isinstance(earth, Sphere)
    degree = model.max_degree
    # A model without a name may be another than the result's.
    if recorded.get("model") == model.name != GlobalModel.name:
        degree = min(degree, int(number("model_degree", degree)))
    return {
        "earth": earth,
        "degree": degree,
        "zero_degree": zero_degree,
        "w0": number("w0", np.nan) if has_w0 else None,
        "tide_system": tide_system if model.tide_system else None,
        "plumb_line_curvature": bool(number("plumb_line_curvature", 1)),
    }


def _earth_named(name: str, source: str) -> Earth:
    if sphere := _SPHERE.fullmatch(name):
        return Sphere(float(sphere[1]), float(sphere[2]))
    try:
        return as_earth(name)
    except InputError:
        raise InputError(
            f"{source}: the model cannot be referred to its ellipsoid {name!r}; set its attribute earth "
            "to the constants, as in a=6378137,rf=298.25,gm=3.986e14"
        ) from None
