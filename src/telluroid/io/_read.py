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
    r"""Read one grid from a file.

    The formats include netCDF, GeoTIFF and other rasters, GTX, ISG, GRAVSOFT, ICGEM grids and text
    lists. The manual's page on formats has them all.

    Parameters
    ----------
    {path}
    role : {"gravity", "heights", "density"}, optional
        What the grid is for. The role picks among several variables; without it, ``zeta`` is preferred.
        With ``"heights"``, depths that are positive downwards become heights.
    lazy : bool, default False
        Leave a large netCDF grid or raster in its file until a part of it is used.
    {options}

    Returns
    -------
    xarray.DataArray
        The grid on ascending ``lat`` and ``lon`` in degrees, with NaN in its holes. The values keep the
        file's unit, which is in the attribute ``units`` if it is known.

    Raises
    ------
    {unreadable}

    See Also
    --------
    describe : Say what is understood of a file.

    Examples
    --------
    >>> import pathlib, tempfile, telluroid
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "grid.xyz")
    ...     _ = path.write_text("46 3 30\n46 4 40\n45 3 10\n45 4 20\n")
    ...     grid = telluroid.read_grid(path, lat_first=True)
    >>> grid.values.tolist()
    [[10.0, 20.0], [30.0, 40.0]]
    """
    if role is not None:
        chosen("role", role, ("gravity", "heights", "density"))
    return Contents(path, Hints(role=role, **options)).grid(lazy=lazy)


@takes(FileOptions)
def read_heights(*paths: PathLike | Iterable[PathLike], **options: Any) -> list[xr.DataArray]:
    """Open a DEM that comes as several files.

    The heights stay in the files until they are needed. Where files overlap, the finest is used, and
    its voids are filled from the others.

    Parameters
    ----------
    *paths : str, os.PathLike or iterable of these
        Grid files, folders of grid files, or GDAL ``.vrt`` mosaics.
    {options}

    Returns
    -------
    list of xarray.DataArray
        The grids of heights. Pass the whole list as ``heights`` to `solve`, `grid_stations` or
        `terrain_effects`.

    Raises
    ------
    {unreadable}

    Examples
    --------
    >>> import tempfile, xarray as xr, telluroid
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for west in (3, 4):
    ...         tile = xr.DataArray(100.0, [("lat", [45, 46]), ("lon", [west, west + 1])], name="height")
    ...         telluroid.write_grid(tile, f"{folder}/{west}.tif")
    ...     print([tile["lon"].values.tolist() for tile in telluroid.read_heights(folder)])
    [[3.0, 4.0], [4.0, 5.0]]
    """
    named = (path for each in paths for path in ([each] if isinstance(each, (str, os.PathLike)) else each))
    return read_dem([Input(Path(path), options) for path in named])


@takes(FileOptions)
def read_points(
    path: PathLike, *, role: Literal["positions", "gravity", "control"] = "positions", **options: Any
) -> xr.Dataset:
    r"""Read a table of points from a file.

    Columns that are recognised get standard names and are converted to standard units. Other columns
    keep their own names.

    Parameters
    ----------
    {path}
    role : {"positions", "gravity", "control"}, default "positions"
        What the points are for. In a table with no header, the role says which columns follow
        ``[id] lat lon``: ``[height]`` for positions, ``[height] value`` for gravity, and
        ``[height] zeta`` or ``height xi eta`` for control points.
    {options}

    Returns
    -------
    xarray.Dataset
        The rows along the dimension ``point``, in the file's order. The standard columns are:

        - ``id``: the name of the point, as text.
        - ``lat`` and ``lon``, in degrees.
        - ``height``, ``ellipsoidal_height``, ``zeta`` and ``geoid``, in m.
        - ``anomaly``, ``disturbance`` and observed ``gravity``, in mGal.
        - ``xi`` and ``eta``, in arcseconds.
        - ``sigma``: the standard deviation, in the unit of the value that it belongs to.

    Raises
    ------
    {unreadable}

    Examples
    --------
    This table has semicolons, decimal commas and heights in feet:

    >>> import pathlib, tempfile, telluroid
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "stations.csv")
    ...     _ = path.write_text("Name;B;L;Elevation (ft)\n007;45,5;3,25;1000\n")
    ...     points = telluroid.read_points(path)
    >>> points["id"].item(), points["lat"].item(), points["height"].item()
    ('007', 45.5, 304.8)
    """
    chosen("role", role, ("positions", "gravity", "control"))
    return Contents(path, Hints(role=role, **options)).points()


@takes(ModelFileOptions)
def read_model(path: PathLike, **options: Any) -> GlobalModel:
    r"""Read a global geopotential model from a file.

    The file may be an ICGEM ``.gfc`` file, or a bare list of degree, order, C and S. A bare list needs
    `gm` and `radius`.

    Parameters
    ----------
    {path}
    {options}

    Returns
    -------
    GlobalModel
        The fully normalised coefficients, with the model's constants.

    Raises
    ------
    {unreadable}

    Examples
    --------
    >>> import pathlib, tempfile, telluroid
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "coefficients")
    ...     _ = path.write_text("2 0 -0.484D-03 0.0\n2 1 0.0 0.0\n2 2 2.4D-06 -1.4D-06\n")
    ...     model = telluroid.read_model(path, gm=3.986004415e14, radius=6378136.3)
    >>> model.max_degree, model.cosine[2, 0].item()
    (2, -0.000484)
    """
    return Contents(path, Hints(**options)).model()


@takes(FileOptions, ModelFileOptions)
def describe(path: PathLike, **options: Any) -> dict[str, Any]:
    r"""Say what is understood of a file.

    The result is what ``telluroid info --json`` prints. Use it to see how a file will be read.

    Parameters
    ----------
    {path}
    {options}

    Returns
    -------
    dict
        Every file has ``file``, ``format`` and ``content``, which is ``"grid"``, ``"points"`` or
        ``"model"``. The other keys depend on the content:

        - Grids and points have the ranges ``latitudes`` and ``longitudes`` in degrees, and
          ``variables``, which gives each numeric variable's ``units``, ``range`` and count of ``holes``.
          ``meanings`` holds what the file says of each variable. ``assumed`` and ``not_understood`` are
          lists of sentences.
        - Grids also have ``shape``, ``spacing`` in degrees and ``registration``.
        - Points also have their count, ``points``.
        - A global model has ``name``, ``max_degree``, ``gm`` in m^3/s^2, ``radius`` in m,
          ``tide_system`` and ``c20``.

    Raises
    ------
    {unreadable}

    Examples
    --------
    >>> import pathlib, tempfile, telluroid
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "grid")
    ...     _ = path.write_text("45 46 3 4 1 1\n30 9999\n10 20\n")
    ...     facts = telluroid.describe(path)
    >>> facts["format"], facts["variables"]["value"]["holes"]
    ('GRAVSOFT grid', 1)
    """
    return description(Contents(path, Hints(**options)))
