"""The public readers. Formats are recognised by content; docs/formats.md lists them."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from .._choices import chosen
from .._keywords import takes
from .._options import FileOptions, ModelFileOptions
from ..reference._global_model import GlobalModel
from ._contents import Contents
from ._describe import description
from ._hints import Hints, PathLike
from ._input import Input, read_dem


@takes(FileOptions)
def read_grid(
    path: PathLike,
    *,
    role: Literal["gravity", "heights", "density"] | None = None,
    lazy: bool = False,
    **options: Any,
) -> xr.DataArray:
    """Read one grid, on ascending ``lat`` and ``lon`` in degrees, with NaN for holes.

    The values keep the file's unit, which is in the attribute ``units`` if it is known.

    Parameters
    ----------
    role : What the grid is for, which picks among several variables. Without it, zeta is preferred.
        As "heights", depths that are positive down become heights.
    {options}
    lazy : Leave a large netCDF grid or raster in its file until a part of it is used.

    Examples
    --------
    >>> import pathlib, tempfile, telluroid
    >>> path = pathlib.Path(tempfile.mkdtemp(), "grid.xyz")
    >>> _ = path.write_text("46 3 30\\n46 4 40\\n45 3 10\\n45 4 20\\n")
    >>> telluroid.read_grid(path, lat_first=True).values.tolist()
    [[10.0, 20.0], [30.0, 40.0]]
    """
    if role is not None:
        chosen("role", role, ("gravity", "heights", "density"))
    return Contents(path, Hints(role=role, **options)).grid(lazy=lazy)


@takes(FileOptions)
def read_heights(*paths: PathLike | Iterable[PathLike], **options: Any) -> list[xr.DataArray]:
    """Open a DEM that comes as several files, as folders of them or as a .vrt, for use as `heights`.

    The heights stay in the files until they are needed. Where files overlap the finest wins, and a file's
    voids are filled from the others. The options are those of `read_grid`.

    Examples
    --------
    >>> import tempfile, telluroid, xarray as xr
    >>> folder = tempfile.mkdtemp()
    >>> for west in (3, 4):
    ...     tile = xr.DataArray([[10.0, 20.0], [30.0, 40.0]], {"lat": [45, 46], "lon": [west, west + 1]})
    ...     telluroid.write_grid(tile.rename("height"), f"{folder}/{west}.tif")
    >>> len(telluroid.read_heights(folder))
    2
    """
    named = (path for each in paths for path in ([each] if isinstance(each, (str, os.PathLike)) else each))
    return read_dem([Input(Path(path), options) for path in named])


@takes(FileOptions)
def read_points(
    path: PathLike, *, role: Literal["positions", "gravity", "control"] = "positions", **options: Any
) -> xr.Dataset:
    """Read a table of points along the dimension ``point``, in the file's order.

    Columns get the standard names ``id`` (text), ``lat``, ``lon`` (degrees), ``height``, ``zeta``,
    ``geoid`` (m), ``anomaly``, ``disturbance``, ``gravity`` (mGal), ``sigma``, ``xi`` and ``eta``
    (arcsec). Others keep their own. The options are those of `read_grid`.

    `role` says what follows ``[id] lat lon`` in a table with no header: ``height`` for positions;
    ``[height] value`` for gravity; ``[height] zeta`` or ``height xi eta`` for control.

    Examples
    --------
    >>> import pathlib, tempfile, telluroid
    >>> path = pathlib.Path(tempfile.mkdtemp(), "stations.csv")
    >>> _ = path.write_text("Name;B;L;Elevation (ft)\\n007;45,5;3,25;1000\\n")
    >>> points = telluroid.read_points(path)
    >>> points.id.item(), points.lat.item(), points.height.item()
    ('007', 45.5, 304.8)
    """
    chosen("role", role, ("positions", "gravity", "control"))
    return Contents(path, Hints(role=role, **options)).points()


@takes(ModelFileOptions)
def read_model(path: PathLike, **options: Any) -> GlobalModel:
    """Read a global model from an ICGEM .gfc file or a bare list of degree, order, C and S.

    A time-variable model is evaluated at `epoch`, such as ``"2010-07-01"`` or ``2010.5``. A bare list
    needs `gm` (m^3/s^2) and `radius` (m).

    Examples
    --------
    >>> import pathlib, tempfile, telluroid
    >>> path = pathlib.Path(tempfile.mkdtemp(), "coefficients")
    >>> _ = path.write_text("2 0 -0.484D-03 0.0\\n2 1 0.0 0.0\\n2 2 2.4D-06 -1.4D-06\\n")
    >>> telluroid.read_model(path, gm=3.986004415e14, radius=6378136.3).max_degree
    2
    """
    return Contents(path, Hints(**options)).model()


@takes(FileOptions, ModelFileOptions)
def describe(path: PathLike, **options: Any) -> dict[str, Any]:
    """Say what is understood of a file, as ``telluroid info --json`` does. The options are the readers'.

    The result has ``format`` and ``content`` ("grid", "points" or "model"). Grids and points have
    ``latitudes``, ``longitudes`` and ``variables``, each with its ``units``, ``range`` and ``holes``;
    grids also have ``shape``, ``spacing`` and ``registration``. ``meanings`` has what the file says of each
    variable, and ``assumed`` and ``not_understood`` are lists of sentences.

    Examples
    --------
    >>> import pathlib, tempfile, telluroid
    >>> path = pathlib.Path(tempfile.mkdtemp(), "grid")
    >>> _ = path.write_text("45 46 3 4 1 1\\n30 9999\\n10 20\\n")
    >>> facts = telluroid.describe(path)
    >>> facts["format"], facts["variables"]["value"]["holes"]
    ('GRAVSOFT grid', 1)
    """
    return description(Contents(path, Hints(**options)))
