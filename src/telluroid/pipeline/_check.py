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
    """Screen the inputs of `solve` just as it does, with the same warnings and errors, and solve nothing.

    Parameters
    ----------
    on_surveys : is called with a table of each survey's and each line's noise and offset.
    {options}

    Returns
    -------
    A row for each station, with the user's own columns and with `suspect`, `reason`, `action`, `survey`,
    `dem_height` and the cross-validation. The attributes hold the counts and the fitted covariance. A grid
    is checked as a whole, and gives no rows.

    Examples
    --------
    >>> import numpy as np, warnings
    >>> lat, lon = np.random.default_rng(0).uniform(0, 1, (2, 100))
    >>> anomaly = np.where(np.arange(100) < 5, 999.99, 20 * np.cos(3 * lat))
    >>> with warnings.catch_warnings(action="ignore"):
    ...     stations = check({"lat": lat, "lon": lon, "anomaly": anomaly})
    >>> stations["reason"].values[3:7].tolist()
    ['marker', 'marker', '', '']
    """
    reports = Reports(on_surveys=on_surveys)
    reports.warn_if_idle(gravity)
    reduction, attrs = checked(
        Plan.of(gravity, heights, model, None, Options(**options), tiled=True), reports
    )
    return (reduction.report or xr.Dataset()).assign_attrs(attrs)


def checked(plan: Plan, reports: Reports) -> tuple[Reduction, dict[str, Any]]:
    """With the attributes of what was found. A grid's holes and terrain tell nothing more about it."""
    observed = plan.observed
    reduction = reduction_of(observed) if observed.stations else Reduction()
    reports.send(reduction)
    found = reduction.attrs | observed.attrs | {"nodes": observed.setting.nodes.dimensions}
    return reduction, plan.job.attributes(found | {"dem_error_m": observed.dem_error}) | plan.files
