"""The first half of the route alone: gravity on a grid, with model and terrain restored."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._keywords import takes
from .._options import ModelOptions, Options, SurveyOptions
from .._points import PointsLike
from .._units import MGAL, Array
from ..gridding._residual import gridded_residual
from ..observations._grid_record import with_record
from ..reference._global_model import GlobalModel
from ._intake import grid_in, take_in


class Gridding(NamedTuple):
    grid: xr.Dataset
    stations: xr.Dataset | None


@takes(SurveyOptions, ModelOptions, terrain=True)
def grid_stations(
    stations: PointsLike | xr.DataArray,
    heights: xr.DataArray | None = None,
    model: GlobalModel | None = None,
    **options: Any,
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
    {options}

    Returns
    -------
    grid : `anomaly` or `disturbance` and its `sigma` (mGal), and `height` (m). The attributes hold the
        covariance, the density and the rms of the cross-validation. The gravity records how it was made,
        so that `solve` gives from it what it gives from the stations.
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
    # Here the terrain is used where there is any, and a grid's holes are what is to be filled.
    holes = (given := grid_in(stations)) is not None and not np.isfinite(given).all()
    options |= {"terrain": None if options["terrain"] else False, "fill_holes": holes}
    survey = take_in(stations, heights, model, Options(**options, uncertainty=False), for_points=False)
    if model is None:
        survey.options.warn_if_given("model_degree zero_degree w0 tide_system", "there is no global model")
    residual = gridded_residual(survey)
    gravity = residual.values + residual.removed(survey, None, gradient=False).get("gravity", 0.0)

    def on_nodes(values: Array, units: str) -> xr.DataArray:
        return xr.DataArray(values[survey.rows], survey.frame.coords, ("lat", "lon"), attrs={"units": units})

    gain = residual.terrain.gain if residual.terrain else 0.0
    grids = {survey.quantity: with_record(on_nodes(gravity / MGAL, "mGal"), survey, gain)}
    grids["sigma"] = on_nodes(np.full(gravity.shape, residual.sigma / MGAL), "mGal")
    if survey.dem or survey.surface.heights.any():
        grids["height"] = on_nodes(survey.surface.heights, "m")
    return Gridding(xr.Dataset(grids, attrs=residual.attrs), residual.report)
