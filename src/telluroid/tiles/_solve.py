"""The whole way from gravity to a solution in memory: at once, or in tiles if that is more than fits."""

from typing import Any

import xarray as xr

from .._keywords import takes
from .._options import Options
from .._points import PointsLike
from ..pipeline._intake import Gravity
from ..pipeline._plan import Plan, solve_whole
from ..pipeline._reports import OnTable, Reports
from ..reference._global_model import GlobalModel
from ..terrain._mosaic import Heights


@takes(Options)
def solve(
    gravity: Gravity,
    heights: Heights | None = None,
    model: GlobalModel | None = None,
    *,
    at: PointsLike | None = None,
    on_stations: OnTable | None = None,
    on_surveys: OnTable | None = None,
    **options: Any,
) -> xr.Dataset:
    """Height anomalies and deflections of the vertical on the Earth's surface, from gravity on it.

    Molodensky's problem is solved for the disturbing potential T, which gives zeta = T / gamma,
    xi = -dT/dnorth / gamma and eta = -dT/deast / gamma. A global `model` is removed first and restored
    last; without one the gravity is taken to be zero outside the data.

    Parameters
    ----------
    gravity : a grid in mGal; or stations, or a list of surveys and grids, as `grid_stations` takes them.
    heights : a DEM of normal heights in m, of any spacing, or a list of DEMs as `read_heights` gives it.
        By default the ground is at sea level.
    at : points with `lat`, `lon` and optionally `height`, at which to solve instead of at the nodes.
    on_stations : is called with the stations' cross-validation, the table that `grid_stations` returns.
    on_surveys : is called with a table of each survey's and each line's noise and offset.
    {options}

    `earth`, also called `ellipsoid`, may be an `Ellipsoid` or a `Sphere` too. Options left at None follow
    from the data, and the result's attributes record what was used.

    Returns
    -------
    On a grid, or along `point` with `at`: `zeta` (m), `xi` and `eta` (arcsec), the anomaly's vertical
    `gradient` (Eotvos), the flag `near_edge`, and from the series `zeta_series_error`, `xi_series_error`
    and `eta_series_error`. As the options ask: `zeta_sigma`, `xi_sigma` and `eta_sigma`, and their parts;
    `geoid` and `separation` (m); `zeta_series_minus_sources` and its like for xi and eta. With the sigmas,
    the attribute `difference_sigma_m` holds the standard deviation of a difference of zeta over each
    `difference_distance_m`.

    Examples
    --------
    >>> import numpy as np
    >>> axis = np.linspace(-1, 1, 61)
    >>> bump = 50 * np.exp(-(axis[:, None] ** 2 + axis**2) / 0.2**2)
    >>> result = solve(xr.DataArray(bump, coords={"lat": axis, "lon": axis}))
    >>> round(result["zeta"].max().item(), 2)
    1.02
    """
    reports = Reports(on_stations, on_surveys)
    reports.warn_if_idle(gravity)
    plan = Plan.of(
        gravity, heights, model, at, Options(**options), unless_streamed="solve_tiled writes it to a file"
    )
    if plan.fits:
        return solve_whole(plan, reports)
    # Imported here, so that most jobs do not wait for the libraries that store tiles.
    from ._solve_tiled import solve_in_scratch_tiles

    return solve_in_scratch_tiles(plan, reports)
