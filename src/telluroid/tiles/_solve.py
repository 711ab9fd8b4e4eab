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
    r"""Compute height anomalies and deflections of the vertical on the Earth's surface from gravity.

    This solves Molodensky's problem by remove-compute-restore. The global model is removed first and
    restored last. Stations are screened and gridded as in `grid_stations`. Regional gravity needs a
    global model, unless `no_model` asks for its local field alone. A grid needs heights, unless
    `sea_level` is given.

    Most jobs need only the first three arguments. Options left at None are chosen from the data, and
    the attributes of the result record what was used.

    Parameters
    ----------
    {gravity}
    {heights}
    {model}
    {at}
    {on_stations}
    {on_surveys}
    {options}

    Returns
    -------
    xarray.Dataset
        The solution on ``lat`` and ``lon``, or along ``point`` if `at` is given. It always has:

        - ``zeta``: the height anomaly, in m.
        - ``xi`` and ``eta``: the north and east deflections of the vertical, in arcseconds.
        - ``gradient``: the vertical gradient of the anomaly, in Eotvos.
        - ``near_edge``: 1 where the result is not to be trusted, because too much gravity is missing
          nearby or the ground is too steep for the grid.
        - ``separation``: the geoid height N minus zeta, in m.
        - ``height``: the normal height of the ground or of the point, in m.

        Other variables depend on the input and the options. Each ``zeta_...`` is in m, and has its
        counterparts ``xi_...`` and ``eta_...`` in arcseconds.

        - ``zeta_series_error``, from the series: an estimate of what the series leaves out.
        - ``zeta_sigma``, from stations, filled holes or `noise`: the standard deviation. The attribute
          ``difference_sigma_m`` then holds the standard deviation of a difference of zeta over each
          distance in ``difference_distance_m``.
        - ``zeta_sigma_survey``, ``zeta_sigma_model`` and so on, with `error_budget`.
        - ``zeta_series_minus_sources``, with `second_opinion`.
        - ``zeta_order_0``, ``zeta_order_1`` and so on, with `terms`.
        - ``geoid``, with `geoid`: the geoid height N, in m. To write it as a grid for PROJ, give
          ``result["geoid"]`` to `write_grid`.
        - ``north_gradient_computed``, ``north_gradient_mapped``, ``north_disagreement`` and the same for
          east, with `control`: the gradient check, in Eotvos.
        - ``ring_...``, from the template method: the share of each ring, along the dimension ``ring``.
        - ``outside``, with `at`: 1 for a point outside the data, which gets no values.

    Raises
    ------
    {unusable}

    Warns
    -----
    {doubtful}

    See Also
    --------
    check : Screen the same inputs without solving.
    solve_tiled : Solve a job that does not fit in memory.
    compare : Compare the result with control points.

    Notes
    -----
    The solution is the disturbing potential :math:`T` at the surface. With normal gravity
    :math:`\gamma`, the radius :math:`r`, the latitude :math:`\varphi` and the longitude :math:`\lambda`,

    .. math::

        \zeta = \frac{T}{\gamma}, \qquad
        \xi = -\frac{1}{\gamma r} \frac{\partial T}{\partial\varphi}, \qquad
        \eta = -\frac{1}{\gamma r \cos\varphi} \frac{\partial T}{\partial\lambda}.

    The derivatives are taken at constant height. With `plumb_line_curvature`, the tilt of the normal
    plumb line is added to :math:`\xi`.

    References
    ----------
    {molodensky_book}
    {marych_paper}

    Examples
    --------
    Take a Gaussian anomaly with the peak A = 50 mGal and the radius s = 22 km. On a plane, the height
    anomaly at its centre is A s sqrt(pi)/(2 gamma), which is 1.0 m:

    >>> import numpy as np, xarray as xr, telluroid
    >>> axis = np.linspace(-1, 1, 61)
    >>> bump = 50 * np.exp(-(axis[:, None] ** 2 + axis**2) / 0.2**2)
    >>> anomaly = xr.DataArray(bump, coords={"lat": axis, "lon": axis})
    >>> result = telluroid.solve(anomaly, no_model=True, sea_level=True)
    >>> round(result["zeta"].max().item(), 1)
    1.0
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
