"""The first half of the route alone: gravity on a grid, with model and terrain restored."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._grid import Grid
from .._keywords import takes
from .._limits import require_memory
from .._options import ModelOptions, Options, SurveyOptions
from .._spelling import spelt
from .._units import MGAL, Array
from ..gridding._residual import gridded_residual, reduction_of
from ..gridding._uncertainty import gridding_memory
from ..observations._grid_record import with_record
from ..observations._survey import BYTES_PER_NODE
from ..reference._global_model import GlobalModel
from ..terrain._mosaic import Heights
from ._defaults import check_model_degree
from ._intake import Gravity, grid_in, take_in
from ._reports import OnTable, Reports

_NEIGHBOURING_NODES = 12


class Gridding(NamedTuple):
    grid: xr.Dataset
    stations: xr.Dataset | None


@takes(SurveyOptions, ModelOptions, terrain=True)
def grid_stations(
    stations: Gravity,
    heights: Heights | None = None,
    model: GlobalModel | None = None,
    *,
    on_surveys: OnTable | None = None,
    **options: Any,
) -> Gridding:
    """Gravity on the DEM's surface from surveys on land, in the air and at sea, or from a grid with holes.

    The global `model` and the residual terrain are removed at the stations. What is left, l, is smooth,
    and is predicted at the nodes as C_ns (C_ss + D)^-1 l with a harmonic covariance fitted to it, together
    with each survey's noise and offset and each line's bias. Model and terrain are then restored at
    the nodes. Stations that cross-validation finds suspect are named in a warning.

    Parameters
    ----------
    stations : points with a column `anomaly`, `disturbance` or observed `gravity` (mGal), and optionally
        `height` (normal, m) or `ellipsoidal_height`, `sigma` (mGal), `id`, `survey`, `line` and `platform`.
        Or a list of such tables and of grids. Or one grid, whose holes are then filled.
    heights : the DEM in m, or a list of DEMs as `read_heights` gives it.
    on_surveys : is called with a table of each survey's and each line's noise and offset.
    {options}

    Returns
    -------
    grid : `anomaly` or `disturbance` and its `sigma` (mGal), and `height` (m). The attributes hold the
        covariance, the density and the rms of the cross-validation. The gravity records how it was made,
        so that `solve` gives from it what it gives from the stations.
    stations : each station's `reduced` value, its `residual` against its neighbours' prediction and
        `residual_sigma` (mGal), the flag `suspect` and its `reason`, as `check` gives them. None for a grid.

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
    observed = take_in(stations, heights, model, Options(**options, uncertainty=False), _reach, "gravity")
    setting, nodes, core = observed.setting, observed.setting.nodes, observed.output
    check_model_degree(setting)
    needed = BYTES_PER_NODE * nodes.size + gridding_memory(nodes.size, uncertainty=False)
    require_memory(
        needed, f"gridding onto {nodes.dimensions}", f"use a wider {spelt('spacing')} or a {spelt('region')}"
    )
    survey = observed.whole()
    observed.scan()
    if model is None:
        setting.options.warn_if_given("model_degree zero_degree w0 tide_system", "there is no global model")
    reduction, reports = reduction_of(observed), Reports(on_surveys=on_surveys)
    reports.warn_if_idle(stations)
    reports.send(reduction)
    residual = gridded_residual(survey, reduction, gradient=False)
    if residual.removed is None:
        restored = reduction.removed(setting, survey.surface.nodes_in(core), gradient=False).get(
            "gravity", 0.0
        )
    else:
        restored = residual.removed["gravity"][core] if residual.removed else 0.0

    def on_nodes(values: Array, units: str) -> xr.DataArray:
        return xr.DataArray(values, observed.frame.coords, ("lat", "lon"), attrs={"units": units})

    gravity = on_nodes((residual.values[core] + restored) / MGAL, "mGal")
    grids = {setting.quantity: with_record(gravity, survey, reduction.gain)}
    grids["sigma"] = on_nodes(np.full(nodes.shape, residual.sigma / MGAL)[core], "mGal")
    if setting.dem or survey.surface.heights.any():
        grids["height"] = on_nodes(survey.surface.heights[core], "m")
    return Gridding(xr.Dataset(grids, attrs=reduction.attrs | observed.attrs), reduction.report)


def _reach(extent: Grid) -> float:
    """Collocation draws on the nearest few dozen stations, or on the nodes round a hole."""
    return _NEIGHBOURING_NODES * extent.dlat
