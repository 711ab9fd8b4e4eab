"""How a grid was made, kept in one of its attributes so that solving it continues the same route."""

import json
from dataclasses import replace

import xarray as xr

from .._errors import InputError, warn
from .._grid import GRIDDING_ATTRIBUTE
from .._options import Options
from .._spelling import spelt
from .._units import source_of

FORMAT_VERSION = 1


def record(ground: str, sea: bool, density: float | None, gain: float) -> dict[str, str]:
    """`ground` is the DEM, the stations' heights or sea level. A `gain` of 0 left the terrain in."""
    facts = {"format_version": FORMAT_VERSION, "ground": ground, "sea": sea, "density": density, "gain": gain}
    return {GRIDDING_ATTRIBUTE: json.dumps(facts, default=float)}


def as_recorded(gravity: xr.DataArray, options: Options, *, has_dem: bool) -> tuple[Options, float]:
    """The options, with what they leave open taken from the grid's record, and the terrain's gain."""
    if GRIDDING_ATTRIBUTE not in gravity.attrs:
        return options, 1.0
    source = source_of(gravity, "gravity")
    try:
        facts = json.loads(gravity.attrs[GRIDDING_ATTRIBUTE])
        if (version := facts["format_version"]) == FORMAT_VERSION:
            ground, sea, density, gain = facts["ground"], facts["sea"], facts["density"], float(facts["gain"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{source}: its attribute {GRIDDING_ATTRIBUTE} is damaged") from error
    if version != FORMAT_VERSION:
        raise InputError(f"{source}: its record of the gridding has version {version}, for a newer telluroid")
    if not has_dem:
        if ground != "sea level":
            wanted = "that DEM" if ground == "DEM" else "the height that was written with it"
            warn(
                f"{source}: was gridded on the ground, and is now taken to lie at sea level; "
                f"give {wanted} with {spelt('heights', ...)}"
            )
        return options, 1.0
    if sea and options.bathymetry is None:
        options = replace(options, bathymetry=True)
    if gain == 0 or options.terrain is False or options.cell_means:
        return options, 1.0
    if options.density is not None:
        return replace(options, terrain=True), 1.0
    return replace(options, terrain=True, density=density), gain
