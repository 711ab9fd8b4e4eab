"""The public writers. The extension picks the format, and the file appears whole or not at all."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from .._docstrings import documented
from .._edge_flag import NEAR_EDGE, flag_for, refuse_lost_flag
from .._errors import InputError, warn
from .._grid import GRIDDING_ATTRIBUTE, regular
from .._local_field import with_flag_for_label
from .._meaning import HEIGHTS, OBSERVATION_HEIGHT, REDUCED, Meaning
from .._points import PointsLike, checked_points
from .._progress import stage
from .._spelling import spelt
from .._units import in_customary_unit
from .._vocabulary import EITHER, ELLIPSOIDAL, ORTHOMETRIC
from ._atomic import atomic_output
from ._height_grids import GEOID_FORMATS, labels_within, require_geoid
from ._hints import PathLike
from ._source import naming
from .formats import _csv, _geotiff, _gravsoft, _gtx, _isg, _netcdf_writer, _xlsx

NETCDF = (".nc", ".nc4", ".grd")
_GEOTIFF = (".tif", ".tiff")
_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " ", ".xyz": " ", ".dat": " "}
_SINGLE_GRID = {".tif": _geotiff, ".tiff": _geotiff, ".gtx": _gtx, ".gri": _gravsoft, ".isg": _isg}
_LEADING = ("lat", "lon", "height", "zeta", "xi", "eta")


def holds_only_grids(path: PathLike) -> bool:
    return Path(path).suffix.lower() in _SINGLE_GRID


def check_format(path: PathLike, *, points: bool) -> str:
    """The extension of `path`, refused if no format for grids, or for points, goes with it."""
    suffix = Path(path).suffix.lower()
    known = [*_DELIMITERS, ".xlsx", ".nc"] if points else [*NETCDF, *_SINGLE_GRID, *_DELIMITERS]
    if suffix not in known:
        what = "points" if points else "a grid"
        raise InputError(f"{path}: the extension must name a format for {what}: {', '.join(known)}")
    return suffix


@documented()
def write_grid(grid: xr.DataArray | xr.Dataset, path: PathLike, *, keep_edge: bool = False) -> None:
    r"""Write a grid, or a Dataset of grids, to a file.

    The file appears complete or not at all. Formats other than netCDF get their values in mGal, m and
    arcseconds. PROJ can apply a geoid or a quasigeoid in GeoTIFF or GTX as it is.

    A grid that is taken from a result, or read from its file, brings the flag ``near_edge`` along, also
    through ``sel`` and ``isel``. Arithmetic keeps the flag only if it is a coordinate, as in
    ``result.set_coords("near_edge")["zeta"] + 0.1``. The formats of one grid refuse a :math:`\zeta` or
    a geoid that has lost its flag.

    Parameters
    ----------
    grid : xarray.DataArray or xarray.Dataset
        One grid or several, on ``lat`` and ``lon`` in degrees.
    path : str or os.PathLike
        The file to write. Its extension chooses the format:

        - netCDF (``.nc``, ``.nc4``, ``.grd``) keeps every variable and the attributes.
        - Text (``.csv``, ``.tsv``, ``.txt``, ``.xyz``, ``.dat``) keeps every variable.
        - GeoTIFF (``.tif``, ``.tiff``), GTX (``.gtx``), GRAVSOFT (``.gri``) and ISG 2.0 (``.isg``) hold
          one grid. From a Dataset of several grids they take ``zeta``.
    {keep_edge}

    Raises
    ------
    InputError
        If the extension names no format, if the format cannot hold the grid, or if every node would be
        no-data. GTX and ISG refuse a grid that would be mistaken for a geoid, such as its sigma.

    Warns
    -----
    TelluroidWarning
        If the format loses variables, or cannot record what the values mean.

    Examples
    --------
    >>> import tempfile, xarray as xr, telluroid
    >>> zeta = xr.DataArray([[48.5, 49.0], [47.0, 47.5]], {"lat": [45, 46], "lon": [3, 4]}, name="zeta")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     telluroid.write_grid(zeta, f"{folder}/zeta.gtx")
    ...     print(telluroid.read_grid(f"{folder}/zeta.gtx").sel(lat=46, lon=3).item())
    47.0
    """
    suffix = check_format(path, points=False)
    with naming(path), stage("write"), atomic_output(path) as temporary:
        data = (
            grid
            if isinstance(grid, xr.Dataset)
            else xr.Dataset({grid.name or "value": regular(grid, "grid")})
        )
        has_record = any(GRIDDING_ATTRIBUTE in each.attrs for each in data.values())
        if has_record and suffix not in (*NETCDF, *_GEOTIFF):
            warn(f"{path}: only netCDF and GeoTIFF keep the record of the gridding, which `solve` follows")
        if suffix in NETCDF:
            _netcdf_writer.write(_with_flag(_with_regular_grids(data)), temporary)
        elif suffix in _DELIMITERS:
            _csv.write(
                with_flag_for_label(_as_table(data, path), _is_local(data)), temporary, _DELIMITERS[suffix]
            )
        else:
            _SINGLE_GRID[suffix].write(_single_grid(data, path, suffix, keep_edge), temporary)


@documented()
def write_points(points: PointsLike, path: PathLike) -> None:
    """Write a table of points to a file.

    Rows keep their order, and numbers keep their full precision. The columns ``lat``, ``lon``,
    ``height``, ``zeta``, ``xi`` and ``eta`` come first, and ``id`` comes last. In text, an id that a
    spreadsheet would alter or run, such as 007, 1E5 or =A1, gets a leading apostrophe. `read_points`
    removes the apostrophe again. Outside netCDF, a column's name says what its attributes say of
    orthometric heights and of tides, as in ``orthometric_height_zero_tide``.

    Parameters
    ----------
    points : xarray.Dataset, pandas.DataFrame or dict
        The table, with ``lat`` and ``lon`` in degrees and any other columns.
    path : str or os.PathLike
        The file to write. Its extension chooses the format: text (``.csv``, ``.tsv``, ``.txt``,
        ``.xyz``, ``.dat``), a workbook (``.xlsx``) or netCDF (``.nc``).

    Raises
    ------
    InputError
        If the extension names no format for points, or if the table has no valid positions.

    Examples
    --------
    >>> import pathlib, tempfile, telluroid
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "out.csv")
    ...     telluroid.write_points({"id": ["A1", "007"], "lat": [45.5, 46.0], "lon": [3.0, 3.25]}, path)
    ...     print(path.read_text(), end="")
    lat,lon,id
    45.5,3.0,A1
    46.0,3.25,'007
    """
    check_format(path, points=True)
    table = checked_points(points, "points")
    write_table(table, path, _telling_names(table))


def write_table(table: xr.Dataset, path: PathLike, headings: dict[str, str] | None = None) -> None:
    """Rows along `point`, which need have no positions. Formats without attributes get the `headings`."""
    suffix = check_format(path, points=True)
    with naming(path), stage("write"), atomic_output(path) as temporary:
        if suffix in NETCDF:
            _netcdf_writer.write(table, temporary)
            return
        table = with_flag_for_label(table, _is_local(table)).reset_coords()
        table = table[_in_order(name for name in table if table[name].dims == ("point",))].rename(headings)
        if suffix in _DELIMITERS:
            _csv.write(table, temporary, _DELIMITERS[suffix])
        else:
            _xlsx.write(table, temporary)


def _is_local(data: xr.Dataset) -> bool:
    """Points may bring the columns of another result along, under other names."""
    names = {"zeta", "geoid", "xi", "eta"} & {*data} if "point" in data.dims else _grid_names(data)
    labelled = (data[name].assign_attrs(labels_within(data.attrs, data[name])) for name in names)
    return any(Meaning.of(each).is_local for each in labelled)


def _single_grid(data: xr.Dataset, path: PathLike, suffix: str, keep_edge: bool) -> xr.DataArray:
    """As a format of one grid gets it, with no-data for the flag that it cannot carry."""
    name = _only_grid(data)
    grid = _plain(data[name])
    grid.attrs = labels_within(data.attrs, grid)
    if suffix in GEOID_FORMATS:
        require_geoid(grid, suffix)
    flag = None if keep_edge else _flag_of(data, name)
    if flag is None and not keep_edge:
        refuse_lost_flag(grid)
    if flag is not None and flag.any():
        grid = grid.copy(data=np.where(flag.values, np.nan, grid.values))
        if grid.isnull().all():
            raise InputError(
                f"all nodes are flagged {NEAR_EDGE}, and the format would have only no-data for them; "
                f"{spelt('keep_edge', True)} writes them, and a .nc file keeps them with their flag"
            )
    if {*_grid_names(data)} - {name, NEAR_EDGE}:
        warn(f"{path}: the format holds one grid, so only zeta is written")
    if suffix not in _GEOTIFF:
        _warn_of_lost_meaning(grid, "", path)
    if OBSERVATION_HEIGHT in grid.coords:
        warn(f"{path}: the format cannot hold the heights at which {name} is given; netCDF and text can")
    grid.attrs = data.attrs | grid.attrs
    return grid


def _flag_of(data: xr.Dataset, name: str) -> xr.DataArray | None:
    return None if name in (NEAR_EDGE, "height") else flag_for(regular(data[name], name), data)


def blanked_nodes(result: xr.Dataset, main: str) -> int:
    """How many nodes of `main` become no-data in a format of one grid."""
    flag = _flag_of(result, main)
    return 0 if flag is None else int((flag.values & regular(result[main], main).notnull().values).sum())


def _with_flag(data: xr.Dataset) -> xr.Dataset:
    """A flag that the regular grids have brought becomes their coordinate, so that one grid stays one."""
    carriers = [name for name in data if NEAR_EDGE in data[name].encoding and data[name].ndim == 2]
    if NEAR_EDGE in data or not carriers:
        return data
    return data.assign_coords({NEAR_EDGE: flag_for(data[carriers[0]])})


def _notable(meaning: Meaning) -> list[object]:
    is_plain = meaning.quantity not in ("disturbance", "depth", *REDUCED)
    return [None if is_plain else meaning.quantity, meaning.is_ellipsoidal, meaning.altitude or None]


def _warn_of_lost_meaning(grid: xr.DataArray, heading: str, path: PathLike) -> None:
    """Where values that have only this `heading` would be read back as something else."""
    if _notable(meaning := Meaning.of(grid)) != _notable(Meaning.described(heading, {})):
        words = ", ".join(meaning.in_words())
        warn(f"{path}: the format cannot say what {grid.name} is ({words}); netCDF and GeoTIFF can")


def _telling_names(table: xr.Dataset, among: tuple[str, ...] = (*HEIGHTS, "zeta", "geoid")) -> dict[str, str]:
    """For the columns whose standard name would lose their kind of height or their tide system."""
    names = {}
    for name in filter(table.__contains__, among):
        meaning = Meaning.of(table[name])
        of_kinds = {ORTHOMETRIC: "orthometric_height", EITHER: "h"} if name == "height" else {}
        words = [of_kinds.get(meaning.height_kind or "", name), *(meaning.tide_system or "").split("-")]
        if (heading := "_".join(filter(None, words))) not in table:
            names[name] = heading
    return names


def _in_order(names: Iterable[object]) -> list[str]:
    place = {name: index for index, name in enumerate(_LEADING)} | {"id": len(_LEADING) + 1}
    return sorted(map(str, names), key=lambda name: place.get(name, len(_LEADING)))


def _grid_names(data: xr.Dataset) -> list[str]:
    if not (names := [str(name) for name in data if data[name].ndim == 2]):
        raise InputError("there is no grid on lat and lon to write")
    return names


def _with_regular_grids(data: xr.Dataset) -> xr.Dataset:
    if {"lat", "lon"} <= set(data.dims) and all((np.diff(data[axis]) > 0).all() for axis in ("lat", "lon")):
        return data.transpose(..., "lat", "lon")
    grids = {name: regular(data[name], name) for name in _grid_names(data)}
    return xr.Dataset({name: grids.get(str(name), data[name]) for name in data}, attrs=data.attrs)


def _plain(grid: xr.DataArray) -> xr.DataArray:
    return in_customary_unit(regular(grid, str(grid.name)).astype(np.float64))


def _only_grid(data: xr.Dataset) -> str:
    names = _grid_names(data)
    names = [name for name in names if name != NEAR_EDGE] or names
    if len(names) > 1 and "zeta" not in names:
        raise InputError(f"the format holds one grid; pick one of {', '.join(names)}")
    return names[0] if len(names) == 1 else "zeta"


def _as_table(data: xr.Dataset, path: PathLike) -> xr.Dataset:
    """What a grid's attributes say goes into the name of its column, and into a column of heights."""
    grids = {name: _plain(data[name]) for name in _in_order(_grid_names(data))}
    first = next(iter(grids.values()))
    lat, lon = np.meshgrid(first["lat"], first["lon"], indexing="ij")
    columns = {"lat": lat, "lon": lon}
    for name, grid in grids.items():
        heading = _heading_of(grid)
        columns[heading := name if heading in (*columns, *grids) else heading] = grid.values
        _warn_of_lost_meaning(grid.assign_attrs(altitude=0), heading, path)
    if (flag := flag_for(regular(data[first.name], "grid"), data)) is not None:
        columns.setdefault(NEAR_EDGE, flag.values)
    meaning = Meaning.of(first)
    if OBSERVATION_HEIGHT in first.coords:
        heights = in_customary_unit(first[OBSERVATION_HEIGHT])
        name = "ellipsoidal_height" if Meaning.of(heights).is_ellipsoidal else "height"
        columns.setdefault(name, heights.values)
    elif meaning.altitude:
        name = "ellipsoidal_height" if meaning.altitude_kind == ELLIPSOIDAL else "height"
        columns.setdefault(name, np.full(lat.shape, meaning.altitude))
    return xr.Dataset({name: ("point", values.ravel()) for name, values in columns.items()})


def _heading_of(grid: xr.DataArray) -> str:
    """Its own name, unless that would be read as something else and a standard one would not."""
    name, meaning = str(grid.name), Meaning.of(grid)
    if meaning.is_local_surface:
        return str(meaning.quantity)
    standard = "ellipsoidal_height" if meaning.is_ellipsoidal else str(meaning.quantity).replace(" ", "_")
    said = _notable(meaning)[:2]
    return next(
        (each for each in (name, standard) if _notable(Meaning.described(each, {}))[:2] == said), name
    )


def write_result(result: xr.Dataset, main: str, path: Path, keep_edge: bool = False) -> None:
    """Write the points or all the grids, or the `main` grid where the format holds no more."""
    if "point" in result.dims:
        write_table(table := checked_points(result, "points"), path, _telling_names(table, HEIGHTS))
    elif holds_only_grids(path):
        write_grid(result[list({main, NEAR_EDGE} & {*result})], path, keep_edge=keep_edge)
    else:
        write_grid(result, path)
