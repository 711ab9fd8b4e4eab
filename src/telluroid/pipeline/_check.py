"""The start of the route alone: whether the inputs are fit to be solved."""

from typing import Any

import xarray as xr

from .._keywords import takes
from .._options import Options
from ..gridding._reduction import Reduction
from ..gridding._residual import reduction_of
from ..reference._global_model import GlobalModel
from ..terrain._mosaic import Heights
from ._intake import Gravity
from ._plan import Plan
from ._reports import OnTable, Reports


@takes(Options)
def check(
    gravity: Gravity,
    heights: Heights | None = None,
    model: GlobalModel | None = None,
    *,
    on_surveys: OnTable | None = None,
    **options: Any,
) -> xr.Dataset:
    """Screen the inputs of `solve` without solving.

    This gives the same errors and warnings about the data as `solve` does. It takes the arguments of
    `solve`, except for ``at`` and ``on_stations``.

    Parameters
    ----------
    {gravity}
    {heights}
    {model}
    {on_surveys}
    {options}

    Returns
    -------
    xarray.Dataset
        A row for each station along the dimension ``point``. A gravity grid is checked as a whole, and
        gives no rows. The attributes hold the counts and the fitted covariance. Beside the input's own
        columns, the table has these among others:

        - ``suspect``: 1 if something is wrong with the station.
        - ``reason`` and ``action``: what was found, and what was done about it.
        - ``survey``: the name of the station's survey.
        - ``dem_height``: the DEM's height at the station, in m.
        - ``reduced``: the gravity minus the global model and the residual terrain, in mGal.
        - ``residual`` and ``residual_sigma``: the station's value minus its prediction from its
          neighbours, and the standard deviation expected of that difference, in mGal.

    Raises
    ------
    {unusable}

    Warns
    -----
    {doubtful}

    Examples
    --------
    The first five of these stations have 999.99, a common marker of a missing value:

    >>> import warnings, numpy as np, telluroid
    >>> lat, lon = np.random.default_rng(0).uniform(0, 1, (2, 100))
    >>> anomaly = np.where(np.arange(100) < 5, 999.99, 20 * np.cos(3 * lat))
    >>> with warnings.catch_warnings(action="ignore"):
    ...     stations = telluroid.check({"lat": lat, "lon": lon, "anomaly": anomaly})
    >>> stations["reason"].values[3:7].tolist()
    ['marker', 'marker', '', '']
    """
    reports = Reports(on_surveys=on_surveys)
    reports.warn_if_idle(gravity)
    reduction, attrs = checked(
        Plan.of(gravity, heights, model, None, Options(**options), tiled=True, only_checked=True), reports
    )
    return (reduction.report or xr.Dataset()).assign_attrs(attrs)


def checked(plan: Plan, reports: Reports) -> tuple[Reduction, dict[str, Any]]:
    """With the attributes of what was found. A grid's holes and terrain tell nothing more about it."""
    observed = plan.observed
    reduction = reduction_of(observed) if observed.stations else Reduction()
    reports.send(reduction)
    found = reduction.attrs | observed.attrs | {"nodes": observed.setting.nodes.dimensions}
    return reduction, plan.job.attributes(found | {"dem_error_m": observed.dem_error}) | plan.files
