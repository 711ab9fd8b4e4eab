"""How a grid was made, kept in one of its attributes so that solving it continues the same route."""

import json
from dataclasses import replace
from operator import itemgetter

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import GRIDDING_ATTRIBUTE
from .._options import Options
from .._spelling import spelt
from .._units import source_of
from ..terrain._dem import Dem
from ._survey import Survey

FORMAT_VERSION = 1
_FACTS = ("ground", "gain", "density", "bathymetry", "sea")


def record(survey: Survey, gain: float) -> dict[str, str]:
    """A `gain` of 0 says that the terrain was not removed."""
    dem, ground = survey.dem, "stations" if survey.surface.heights.any() else "sea level"
    facts = {"format_version": FORMAT_VERSION, "ground": "DEM" if dem else ground, "gain": gain}
    facts |= {"density": survey.options.density, "bathymetry": dem and dem.bathymetry, "sea": dem and dem.sea}
    return {GRIDDING_ATTRIBUTE: json.dumps(facts, default=np.generic.item)}


def as_recorded(
    gravity: xr.DataArray, dem: Dem | None, options: Options
) -> tuple[Dem | None, Options, float]:
    """The DEM and the options, with what they leave open taken from the record, and the terrain's gain."""
    if GRIDDING_ATTRIBUTE not in gravity.attrs:
        return dem, options, 1.0
    source = source_of(gravity, "gravity")
    try:
        facts = json.loads(gravity.attrs[GRIDDING_ATTRIBUTE])
        if (version := facts["format_version"]) == FORMAT_VERSION:
            ground, gain, density, bathymetry, sea = itemgetter(*_FACTS)(facts)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{source}: its attribute {GRIDDING_ATTRIBUTE} is damaged") from error
    if version != FORMAT_VERSION:
        raise InputError(f"{source}: its record of the gridding has version {version}, for a newer telluroid")
    if dem is None and ground != "sea level":
        wanted = "that DEM" if ground == "DEM" else "the height that was written with it"
        remedy = f"give {wanted} with {spelt('heights', ...)}"
        warn(f"{source}: was gridded on the ground, and is now taken to lie at sea level; {remedy}")
    if dem and options.bathymetry is None:
        dem, options = replace(dem, bathymetry=bathymetry, sea=bool(sea)), replace(options, bathymetry=sea)
    if dem is None or gain == 0 or options.terrain is False or options.cell_means:
        return dem, options, 1.0
    if options.density is not None:
        return dem, replace(options, terrain=True), 1.0
    return dem, replace(options, terrain=True, density=density), gain
