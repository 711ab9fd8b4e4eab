"""Gridding that respects the terrain."""

from typing import NamedTuple

import xarray as xr

from .._limits import thread_count
from .._points import PointsLike
from .._units import MGAL
from ..gridding._hole_filling import completed_grid
from ..gridding._station_gridding import gridded_stations
from ..observations._background import Background
from ..reference._earth import Earth, as_earth
from ..reference._global_model import GlobalModel
from ._survey_options import SurveyOptions


class Gridding(NamedTuple):
    grid: xr.Dataset
    stations: xr.Dataset | None


def grid_stations(
    stations: PointsLike | xr.DataArray,
    heights: xr.DataArray | None = None,
    model: GlobalModel | None = None,
    *,
    quantity: str | None = None,
    spacing: float | None = None,
    noise: float | None = None,
    keep_blunders: bool = False,
    terrain: bool = True,
    density: float | None = None,
    bathymetry: bool | None = None,
    model_degree: int | None = None,
    earth: Earth | str = "GRS80",
    threads: int | None = None,
) -> Gridding:
    """Gravity on the DEM's surface from scattered stations, or from a grid with holes.

    The global `model` and the residual terrain are removed at the stations. What is left, l, is smooth,
    and is predicted at the nodes as C_ns (C_ss + D)^-1 l with a covariance fitted to it. Model and terrain
    are then restored at the nodes. Stations within 5 m of each other are merged, and those that
    cross-validation finds suspect are named in a warning.

    Parameters
    ----------
    stations : points with a column `anomaly`, `disturbance` or observed `gravity` (mGal), and optionally
        `height` (normal, m), `sigma` (mGal) and `id`. Or a grid, whose holes are then filled.
    heights : the DEM, in m.
    quantity : which of the three kinds of gravity to take, if the column's name does not tell.
    spacing : of the nodes, in degrees. By default the DEM's, thinned where it is needlessly fine.
    noise : the standard deviation of stations that have no `sigma`, in mGal. More is added if the data
        call for it.
    keep_blunders : leave suspects their full weight. By default their error is set to their residual.
    terrain, density : whether to reduce by the terrain, and its density in kg/m^3. By default that is
        fitted along with the covariance.
    bathymetry : whether heights below zero are the sea floor, as in `terrain_effects`. By default they
        are, unless stations stand on them; under a grid they are not.
    model_degree : where to cut the model off.

    Returns
    -------
    grid : `anomaly` or `disturbance` and its `sigma` (mGal), and `height` (m). The attributes hold the
        covariance, the density and the rms of the cross-validation.
    stations : each station's `reduced` value, its `residual` against its neighbours' prediction and
        `residual_sigma` (mGal), the number of `repeats` there, and the flag `suspect`. None for a grid.

    Examples
    --------
    >>> import numpy as np
    >>> lat, lon = np.random.default_rng(0).uniform(0, 1, (2, 150))
    >>> grid, _ = grid_stations({"lat": lat, "lon": lon, "anomaly": 20 * np.cos(3 * lat - 1.5)}, spacing=0.1)
    >>> round(grid["anomaly"].sel(lat=0.5, lon=0.5, method="nearest").item(), 1)
    20.0
    """
    options = SurveyOptions(
        quantity=quantity,
        spacing=spacing,
        noise=noise,
        keep_blunders=keep_blunders,
        terrain=None if terrain else False,
        density=density,
        bathymetry=bathymetry,
        fill_holes=True,
    )
    background = Background(as_earth(earth), model, thread_count(threads), {"degree": model_degree})
    if isinstance(stations, xr.DataArray):
        gridded = completed_grid(stations, heights, background, options)
    else:
        gridded = gridded_stations(stations, heights, background, options)
    values = gridded.values + gridded.terrain_gravity(background.threads)
    grid = xr.Dataset(
        {
            gridded.quantity: gridded.labelled(values / MGAL, "mGal"),
            "sigma": gridded.labelled(gridded.sigma / MGAL, "mGal"),
        },
        attrs=gridded.attrs,
    )
    if gridded.heights is not None:
        grid["height"] = gridded.labelled(gridded.heights, "m")
    return Gridding(grid, gridded.report)
