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
from ..terrain._basins import Recorded
from ..terrain._dem import Dem
from ..terrain._water import DRY, NO_WATER, SEA
from ._grid_meaning import own_heights
from ._survey import Gaps, Survey
from .screening._ledger import refuse

FORMAT_VERSION = 3  # earlier ones lack fields that have a default
_STATED = "a stated sea level"
_SAME_HEIGHT = 0.01  # m
_PROBED_AT = np.linspace(0.1, 0.9, 5)  # of the way along each axis

Probes = list[tuple[float, float, float]]  # a few nodes' latitude, longitude and value in SI
_Nodes = tuple[Grid, Callable[[int, int], float]]  # and the value in SI at a row and a column


class _Record(NamedTuple):
    ground: str  # "DEM", "stations", "sea level" or `_STATED`
    gain: float  # on the terrain's masses, and 0 if they were not removed
    density: float | None
    bathymetry: bool | None
    sea: bool  # whether all low ground is sea, where no `basins` are listed
    atmosphere: bool  # whether the correction was asked for, and is still to be added
    basis: list[str]
    gravity: Probes
    heights: Probes
    densities: Sequence[tuple[float, float, float]] = ()  # if the density was a grid
    has_atmosphere: bool = False  # whether the correction has been added
    basins: Sequence[tuple[float, float, float | None]] = ()  # a place in each, and its level unless dry
    has_finer_terrain: bool = False  # whether the gravity holds that of a DEM finer than its grid
    gaps: Sequence[Any] = ()  # a coarse grid's south, west, dlat and dlon, and its rows as text of 0 and 1
    usual_error: float = 0.0  # as in `Gaps`


def with_record(gravity: xr.DataArray, survey: Survey, gain: float, gaps: Gaps) -> xr.DataArray:
    dem, options = survey.setting.dem, survey.setting.options
    ground = "DEM" if dem else "stations" if survey.surface.heights.any() else "sea level"
    ground = _STATED if options.sea_level else ground
    bathymetry, sea = (dem.bathymetry, dem.has_water) if dem else (None, False)
    heights = _probes(_of_dem(dem.around(Grid.of(gravity), 0))) if dem else []
    is_number = not is_grid(options.density)
    densities = [] if is_number else _probes(_of_grid(regular(options.rock_density, "density"), "density"))
    density = options.density if is_number else None
    listed = dem.basins if dem and dem.water not in (SEA, NO_WATER) else ()
    basins = [(lat, lon, None if level == DRY else level) for lat, lon, _, level in listed]
    lattice, rows = gaps.grid, ["".join(map(str, row)) for row in gaps.flags.astype(int)]
    record = _Record(
        ground,
        gain,
        density,
        bathymetry,
        sea,
        atmosphere=False,
        basis=_basis(dem, survey.setting.model, options),
        gravity=_probes(_of_grid(gravity, "gravity")),
        heights=heights,
        densities=densities,
        has_atmosphere=bool(options.atmosphere),
        basins=basins,
        has_finer_terrain=bool(dem and gain and dem.is_finer_than(Grid.of(gravity))),
        gaps=[lattice.south, lattice.west, lattice.dlat, lattice.dlon, rows],
        usual_error=gaps.usual_error,
    )
    facts = {"format_version": FORMAT_VERSION} | record._asdict()
    return gravity.assign_attrs({GRIDDING_ATTRIBUTE: json.dumps(facts, default=np.generic.item)})


def as_recorded(
    record: _Record | None,
    gravity: xr.DataArray,
    dem: Dem | None,
    model: GlobalModel | None,
    options: Options,
    is_own_ground: bool,
) -> tuple[Dem | None, Options, float, Recorded]:
    """The DEM and the options, with what they leave open taken from the record; its gain and its water."""
    if not record:
        return dem, options, 1.0, {}
    source = source_of(gravity, "gravity")
    if record.has_finer_terrain and is_own_ground and options.terrain is None:
        raise InputError(
            f"{source}: holds the attraction of terrain that its own heights do not resolve; give the DEM "
            f"that made it with {spelt('heights', ...)}, or do without with {spelt('terrain', False)}"
        )
    if record.has_atmosphere or (record.atmosphere and options.atmosphere is None):
        options = replace(options, atmosphere=not record.has_atmosphere)
    _check_basis(record, source, _basis(dem, model, options), options)
    if dem and not _is_same_dem(record, dem):
        if not is_own_ground and (record.gain or record.ground == _STATED):
            _check_ground(record, gravity, dem, options.insist)
        return dem, options, 1.0, {}
    water: Recorded = {}
    if dem and options.bathymetry is None:
        dem = dem.with_bathymetry(record.bathymetry)
        water = water_in(record, dem)
    if dem and record.gain and options.terrain is not False:
        if record.densities and options.density is None:
            raise InputError(
                f"{source}: was gridded with a grid of densities; give it again with {spelt('density', ...)}"
            )
        if options.cell_means:
            raise InputError(
                f"{source}: was gridded as values at its nodes, and not as {spelt('cell_means')}"
            )
        options = replace(options, terrain=True, cell_means=False)
    if options.density is None:
        return dem, replace(options, density=record.density), record.gain or 1.0, water
    return dem, options, 1.0, water


def water_in(record: _Record | None, dem: Dem) -> Recorded:
    """The levels that the gridding settled, if it had this DEM."""
    if not (record and _is_same_dem(record, dem)):
        return {}
    water: Recorded = {(lat, lon): DRY if level is None else level for lat, lon, level in record.basins}
    return water or {None: 0 if record.sea else DRY}


def gaps_in(record: _Record | None) -> Gaps | None:
    if not (record and record.gaps):
        return None
    south, west, dlat, dlon, rows = record.gaps
    flags = np.array([list(row) for row in rows]) == "1"
    return Gaps(Grid(south, west, dlat, dlon, *flags.shape), flags, float(record.usual_error))


def record_of(gravity: xr.DataArray) -> _Record | None:
    source = source_of(gravity, "gravity")
    if GRIDDING_ATTRIBUTE not in gravity.attrs:
        return None
    try:
        facts = json.loads(gravity.attrs[GRIDDING_ATTRIBUTE])
        record = (
            _Record(**facts) if (version := facts.pop("format_version")) in (1, 2, FORMAT_VERSION) else None
        )
        gaps_in(record)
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


def _check_basis(record: _Record, source: str, basis: list[str], options: Options) -> None:
    """Another model or density serves as well, since both were restored. Another normal gravity does not."""
    (earth, model, *_), density = record.basis, options.density
    if earth != basis[0]:
        fault = f"{source}: holds anomalies on {earth}, and is solved on {basis[0]}"
        refuse(f"{fault}; give the former with {spelt('earth', ...)}", options.insist)
    changes = [f"{model} and is solved with {basis[1]}"] * (model != basis[1])
    if record.densities and isinstance(density, xr.DataArray):
        is_same = _agrees(_of_grid(regular(density, "density"), "density"), [*record.densities])
        changes += [f"other densities than those of {source_of(density, 'density')}"] * (not is_same)
    for change in changes:
        warn(f"{source}: was gridded with {change}, so the result differs from that of its stations")


def _is_same_dem(record: _Record, dem: Dem) -> bool:
    return record.basis[2:] == [_cells_of(dem)] and _agrees(_of_dem(dem), record.heights)


def _check_ground(record: _Record, gravity: xr.DataArray, dem: Dem, insist: bool) -> None:
    """Gravity changes by 0.11 mGal with each metre of ground, so it belongs to the heights that made it."""
    own, nodes = own_heights(gravity), Grid.of(gravity)
    if own and dem.grid.holds(nodes) and np.allclose(own.values, dem.solid_on(nodes), 0, _SAME_HEIGHT):
        return
    ground = "sea level" if record.ground == _STATED else "another DEM"
    refuse(
        f"{source_of(gravity, 'gravity')}: was gridded on {ground}, and does not lie on {dem.source}; grid "
        f"the stations again with that DEM, or use the grid's own heights, with {spelt('terrain', False)} "
        f"and no {spelt('heights')}",
        insist,
    )


def _cells_of(dem: Dem) -> str:
    return f'a DEM of {dem.grid.dlat * 3600:.3g}" by {dem.grid.dlon * 3600:.3g}"'


def _basis(dem: Dem | None, model: GlobalModel | None, options: Options) -> list[str]:
    """What both steps must share, in words. The DEM comes last, as either step may lack one."""
    field = model and f"{model.name} to degree {options.model_degree or model.max_degree}"
    cells = [_cells_of(dem)] if dem else []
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
