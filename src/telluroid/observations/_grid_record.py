"""How a grid was made, kept in one of its attributes so that solving it continues the same route."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import GRIDDING_ATTRIBUTE, Grid, regular
from .._options import Options, is_grid
from .._spelling import spelt
from .._units import Kind, source_of, to_si
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ..terrain._dem import Dem
from ._survey import Survey

FORMAT_VERSION = 3  # earlier ones lack fields that have a default
_PROBED_AT = np.linspace(0.1, 0.9, 5)  # of the way along each axis

Probes = list[tuple[float, float, float]]  # a few nodes' latitude, longitude and value in SI
_Nodes = tuple[Grid, Callable[[int, int], float]]  # and the value in SI at a row and a column


class _Record(NamedTuple):
    ground: str  # "DEM", "stations" or "sea level"
    gain: float  # on the terrain's masses, and 0 if they were not removed
    density: float | None
    bathymetry: bool | None
    sea: bool
    atmosphere: bool  # whether the correction was asked for, and is still to be added
    basis: list[str]
    gravity: Probes
    heights: Probes
    densities: Sequence[tuple[float, float, float]] = ()  # if the density was a grid
    has_atmosphere: bool = False  # whether the correction has been added


def with_record(gravity: xr.DataArray, survey: Survey, gain: float) -> xr.DataArray:
    dem, options = survey.setting.dem, survey.setting.options
    ground = "DEM" if dem else "stations" if survey.surface.heights.any() else "sea level"
    bathymetry, sea = (dem.bathymetry, dem.sea) if dem else (None, False)
    heights = _probes(_of_dem(dem.around(Grid.of(gravity), 0))) if dem else []
    marks = _basis(dem, survey.setting.model, options), _probes(_of_grid(gravity, "gravity")), heights
    is_number = not is_grid(options.density)
    densities = [] if is_number else _probes(_of_grid(regular(options.rock_density, "density"), "density"))
    density = options.density if is_number else None
    record = _Record(
        ground, gain, density, bathymetry, sea, False, *marks, densities, bool(options.atmosphere)
    )
    facts = {"format_version": FORMAT_VERSION} | record._asdict()
    return gravity.assign_attrs({GRIDDING_ATTRIBUTE: json.dumps(facts, default=np.generic.item)})


def as_recorded(
    gravity: xr.DataArray, dem: Dem | None, model: GlobalModel | None, options: Options
) -> tuple[Dem | None, Options, float]:
    """The DEM and the options, with what they leave open taken from the record, and the terrain's gain."""
    if not (record := _read(gravity, source := source_of(gravity, "gravity"))):
        return dem, options, 1.0
    _warn_of_differences(record, source, dem, _basis(dem, model, options), options.density)
    if record.has_atmosphere or (record.atmosphere and options.atmosphere is None):
        options = replace(options, atmosphere=not record.has_atmosphere)
    if dem and options.bathymetry is None:
        dem = dem.with_word(record.bathymetry, record.sea)
        options = replace(options, bathymetry=record.sea)
    terrain = bool(dem and record.gain and options.terrain is not False)
    if terrain and record.densities and options.density is None:
        raise InputError(
            f"{source}: was gridded with a grid of densities; give it again with {spelt('density', ...)}"
        )
    if terrain and options.cell_means:
        lack = "which cell means cannot do"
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
        record = (
            _Record(**facts) if (version := facts.pop("format_version")) in (1, 2, FORMAT_VERSION) else None
        )
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{source}: its attribute {GRIDDING_ATTRIBUTE} is damaged") from error
    if record is None:
        raise InputError(f"{source}: its record of the gridding has version {version}, for a newer telluroid")
    if _agrees(_of_grid(gravity, "gravity"), record.gravity):
        return record
    # Arithmetic keeps attributes, and the difference of two surveys has no terrain to remove.
    remedy = f"; {spelt('terrain', True)} removes the terrain all the same" if record.gain else ""
    warn(f"{source}: has changed since it was gridded, and is solved as a plain grid{remedy}")
    return None


def _warn_of_differences(
    record: _Record, source: str, dem: Dem | None, basis: list[str], density: Any
) -> None:
    pairs = zip(record.basis, basis, strict=False)
    changes = [f"{then} and is solved with {now}" for then, now in pairs if then != now]
    if dem and record.heights and not _agrees(_of_dem(dem), record.heights):
        changes.append(f"other heights than those of {dem.source}")
    if (
        record.densities
        and is_grid(density)
        and not _agrees(_of_grid(regular(density, "density"), "density"), [*record.densities])
    ):
        changes.append(f"other densities than those of {source_of(density, 'density')}")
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


def _of_grid(data: xr.DataArray, kind: Kind) -> _Nodes:
    return Grid.of(data), lambda row, column: float(to_si(data[row, column], kind, kind))


def _of_dem(dem: Dem) -> _Nodes:
    return dem.grid, lambda row, column: dem.read(slice(row, row + 1), slice(column, column + 1)).item()


def _probes(nodes: _Nodes) -> Probes:
    grid, value_at = nodes
    rows, columns = ((_PROBED_AT * size).astype(int) for size in grid.shape)
    probes = [
        (float(grid.lat[row]), float(grid.lon[column]), value_at(row, column))
        for row in rows
        for column in columns
    ]
    return [probe for probe in probes if np.isfinite(probe[2])]


def _agrees(nodes: _Nodes, probes: Probes) -> bool:
    """Parts may have been cut off or blanked. Nodes are read singly, since the grid may not fit in memory."""
    (grid, value_at), (lat, lon, then) = nodes, np.transpose(probes)
    nearest = np.transpose(grid.index_of(lat, lon)).round().astype(int).clip(0, np.subtract(grid.shape, 1))
    now = np.array([value_at(row, column) for row, column in nearest])
    left = grid.covers(lat, lon) & np.isfinite(now)
    return bool(left.any() and np.allclose(now[left], then[left], rtol=1e-5))
