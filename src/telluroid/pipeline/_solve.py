"""The whole way from gravity to a solution."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from .._errors import warn
from .._keywords import takes
from .._limits import require_memory
from .._options import Options
from .._points import PointsLike
from ..observations._gravity_grid import tile_advice
from ..reference._global_model import GlobalModel
from ._at_points import WantedPoints
from ._intake import grid_in, take_in
from ._job import Job
from ._result import at_points, file_names, on_grid
from ._route import follow_route


@takes(Options)
def solve(
    gravity: xr.DataArray | PointsLike,
    heights: xr.DataArray | None = None,
    model: GlobalModel | None = None,
    *,
    at: PointsLike | None = None,
    on_stations: Callable[[xr.Dataset], object] | None = None,
    **options: Any,
) -> xr.Dataset:
    """Height anomalies and deflections of the vertical on the Earth's surface, from gravity on it.

    Molodensky's problem is solved for the disturbing potential T, which gives zeta = T / gamma,
    xi = -dT/dnorth / gamma and eta = -dT/deast / gamma. A global `model` is removed first and restored
    last; without one the gravity is taken to be zero outside the data.

    Parameters
    ----------
    gravity : a grid in mGal, stations as `grid_stations` takes them, or the grid that it made of them.
    heights : a DEM of normal heights in m, of any spacing. By default the ground is at sea level.
    at : points with `lat`, `lon` and optionally `height`, at which to solve instead of at the nodes.
    on_stations : is called with the stations' cross-validation, the table that `grid_stations` returns.
    {options}

    `earth`, also called `ellipsoid`, may be an `Ellipsoid` or a `Sphere` too. Options left at None follow
    from the data, and the result's attributes record what was used.

    Returns
    -------
    On a grid, or along `point` with `at`: `zeta` (m), `xi` and `eta` (arcsec), the anomaly's vertical
    `gradient` (Eotvos), the flag `near_edge`, and `zeta_series_error`, `xi_series_error` and
    `eta_series_error`. As the options ask: `zeta_sigma`, `xi_sigma` and `eta_sigma`; `geoid` and
    `separation` (m).

    Examples
    --------
    >>> import numpy as np
    >>> axis = np.linspace(-1, 1, 61)
    >>> bump = 50 * np.exp(-(axis[:, None] ** 2 + axis**2) / 0.2**2)
    >>> result = solve(xr.DataArray(bump, coords={"lat": axis, "lon": axis}))
    >>> round(result["zeta"].max().item(), 2)
    1.02
    """
    if on_stations and grid_in(gravity) is not None:
        warn("on_stations has no effect: the gravity is a grid")
    survey = take_in(gravity, heights, model, Options(**options), for_points=at is not None)
    wanted, nodes = None if at is None else WantedPoints.of(at, survey), survey.surface.grid
    job = Job.of(survey, nodes, survey.surface.relief, wanted.above_ground if wanted else None)
    require_memory(job.solver.memory(nodes), f"{survey.source}: solving on {nodes.dimensions}", tile_advice())
    if wanted:
        for which, trouble in job.solver.doubts():
            wanted.warn_of(which, trouble)

    solution = follow_route(job, survey, wanted.points if wanted else None, on_stations=on_stations)

    attrs = job.attributes(solution.attrs | job.solver.conclude([solution.findings]))
    attrs |= file_names(gravity=gravity, heights=heights, points=at)
    if wanted:
        return at_points(solution, wanted.table, wanted.inside, attrs)
    return on_grid(solution, survey.frame, survey.rows, attrs)
