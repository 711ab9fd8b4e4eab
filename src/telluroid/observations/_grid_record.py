"""How a grid was made, kept in one of its attributes so that solving it continues the same route."""

import json
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import GRIDDING_ATTRIBUTE, Grid
from .._options import Options, TileOptions
from .._spelling import spelt
from .._units import Kind, source_of, to_si
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ..terrain._dem import Dem
from ._survey import Survey

FORMAT_VERSION = 1
_PROBED_AT = np.linspace(0.1, 0.9, 5)  # of the way along each axis

Probes = list[tuple[float, float, float]]  # a few nodes' latitude, longitude and value in SI


class _Record(NamedTuple):
    ground: str  # "DEM", "stations" or "sea level"
    gain: float  # on the terrain's masses, and 0 if they were not removed
    density: float | None
    bathymetry: bool | None
    sea: bool
    atmosphere: bool
    basis: list[str]
    gravity: Probes
    heights: Probes


def with_record(gravity: xr.DataArray, survey: Survey, gain: float) -> xr.DataArray:
    dem, options = survey.dem, survey.options
    ground = "DEM" if dem else "stations" if survey.surface.heights.any() else "sea level"
    bathymetry, sea = (dem.bathymetry, dem.sea) if dem else (None, False)
    heights = _probes(dem.around(survey.surface.grid).data, "length") if dem else []
    marks = _basis(dem, survey.model, options), _probes(gravity, "gravity"), heights
    record = _Record(ground, gain, options.density, bathymetry, sea, options.atmosphere, *marks)
    facts = {"format_version": FORMAT_VERSION} | record._asdict()
    return gravity.assign_attrs({GRIDDING_ATTRIBUTE: json.dumps(facts, default=np.generic.item)})


def as_recorded(
    gravity: xr.DataArray, dem: Dem | None, model: GlobalModel | None, options: Options
) -> tuple[Dem | None, Options, float]:
    """The DEM and the options, with what they leave open taken from the record, and the terrain's gain."""
    if not (record := _read(gravity, source := source_of(gravity, "gravity"))):
        return dem, options, 1.0
    _warn_of_differences(record, source, dem, _basis(dem, model, options))
    options = replace(options, atmosphere=options.atmosphere or record.atmosphere)
    if dem and options.bathymetry is None:
        dem = replace(dem, bathymetry=record.bathymetry, sea=record.sea)
        options = replace(options, bathymetry=record.sea)
    terrain = bool(dem and record.gain and options.terrain is not False)
    if terrain and (options.cell_means or isinstance(options, TileOptions)):
        lack = f"which {'cell means' if options.cell_means else 'tiles'} cannot do"
        warn(f"{source}: was gridded with the terrain removed, {lack}; the result lacks the DEM's detail")
    elif terrain:
        options = replace(options, terrain=True)
    if options.density is None and (options.terrain or options.geoid):
        return dem, replace(options, density=record.density), record.gain or 1.0
    return dem, options, 1.0


def _read(gravity: xr.DataArray, source: str) -> _Record | None:
    if GRIDDING_ATTRIBUTE not in gravity.attrs:
        return None
    try:
        facts = json.loads(gravity.attrs[GRIDDING_ATTRIBUTE])
        record = _Record(**facts) if (version := facts.pop("format_version")) == FORMAT_VERSION else None
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{source}: its attribute {GRIDDING_ATTRIBUTE} is damaged") from error
    if record is None:
        raise InputError(f"{source}: its record of the gridding has version {version}, for a newer telluroid")
    if _agrees(gravity, "gravity", record.gravity):
        return record
    # Arithmetic keeps attributes, and the difference of two surveys has no terrain to remove.
    remedy = f"; {spelt('terrain', True)} removes the terrain all the same" if record.gain else ""
    warn(f"{source}: has changed since it was gridded, and is solved as a plain grid{remedy}")
    return None


def _warn_of_differences(record: _Record, source: str, dem: Dem | None, basis: list[str]) -> None:
    pairs = zip(record.basis, basis, strict=False)
    changes = [f"{then} and is solved with {now}" for then, now in pairs if then != now]
    if dem and record.heights and not _agrees(dem.data, "length", record.heights):
        changes.append(f"other heights than those of {dem.source}")
    for change in changes:
        warn(f"{source}: was gridded with {change}, so the result differs from that of its stations")
    if dem is None and record.ground != "sea level":
        wanted = "that DEM" if record.ground == "DEM" else "the height that was written with it"
        remedy = f"give {wanted} with {spelt('heights', ...)}"
        warn(f"{source}: was gridded on the ground, and is now taken to lie at sea level; {remedy}")


def _basis(dem: Dem | None, model: GlobalModel | None, options: Options) -> list[str]:
    """What both steps must share, in words. The DEM comes last, as either step may lack one."""
    field = model and f"{model.name} to degree {options.model_degree or model.max_degree}"
    cells = [f'a DEM of {dem.grid.dlat * 3600:.3g}" by {dem.grid.dlon * 3600:.3g}"'] if dem else []
    return [as_earth(options.earth).name, field or "no global model", *cells]


def _probes(data: xr.DataArray, kind: Kind) -> Probes:
    rows, columns = ((_PROBED_AT * size).astype(int) for size in data.shape)
    nodes = (data[row, column] for row in rows for column in columns)
    probes = [(float(node["lat"]), float(node["lon"]), float(to_si(node, kind, kind))) for node in nodes]
    return [probe for probe in probes if np.isfinite(probe[2])]


def _agrees(data: xr.DataArray, kind: Kind, probes: Probes) -> bool:
    """Parts may have been cut off or blanked. Nodes are read singly, since the grid may not fit in memory."""
    grid, (lat, lon, then) = Grid.of(data), np.transpose(probes)
    nearest = np.transpose(grid.index_of(lat, lon)).round().astype(int).clip(0, np.subtract(grid.shape, 1))
    now = np.array([to_si(data[row, column], kind, kind) for row, column in nearest])
    left = grid.covers(lat, lon) & np.isfinite(now)
    return bool(left.any() and np.allclose(now[left], then[left], rtol=1e-5))
