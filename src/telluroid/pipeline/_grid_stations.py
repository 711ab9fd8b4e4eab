"""The first half of the route alone: gravity on a grid, with model and terrain restored."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._docstrings import documented
from .._grid import Grid
from .._keywords import takes
from .._limits import require_memory
from .._options import ModelOptions, Options, SurveyOptions
from .._spelling import spelt
from .._units import MGAL, Array
from ..gridding._residual import gridded_residual, reduction_of
from ..gridding._spectra import degree_variances
from ..gridding._uncertainty import gridding_memory
from ..observations._grid_record import with_record
from ..observations._survey import BYTES_PER_NODE
from ..products._summary import gridding_summary
from ..reference._global_model import GlobalModel
from ..terrain._mosaic import Heights
from ._defaults import check_model_degree, quadrature_for
from ._edge import Edge
from ._intake import Gravity, grid_in, take_in
from ._reports import OnTable, Reports

_NEIGHBOURING_NODES = 12
_EXAMPLE = """
Grid 150 stations of a smooth field whose crest is 20 mGal, at latitude 0.5:

>>> import numpy as np, telluroid
>>> lat, lon = np.random.default_rng(0).uniform(0, 1, (2, 150))
>>> survey = {"lat": lat, "lon": lon, "anomaly": 20 * np.cos(3 * lat - 1.5)}
>>> gridding = telluroid.grid_stations(survey, spacing=0.1)
"""


@documented(survey=_EXAMPLE)
class Gridding(NamedTuple):
    """The result of `grid_stations`: gravity on a grid, and the report on the stations.

    This is a named tuple, so it can be unpacked as ``grid, stations``. Printing it gives a summary.

    Attributes
    ----------
    grid : xarray.Dataset
        The gravity on the ground, as ``anomaly`` or ``disturbance``, and its standard deviation
        ``sigma``, both in mGal. If the ground has heights, they are in ``height``, in m. The attributes
        hold the covariance function, the density and the rms of the cross-validation.
    stations : xarray.Dataset or None
        A row for each station, with the columns that `check` describes. It is None if the input was one
        grid.

    Examples
    --------
    {survey}
    >>> print(gridding)  # doctest: +ELLIPSIS
    Gridding of the gravity anomaly on ... nodes
      latitudes ..., spacing 0.1 x 0.1 degrees
      150 stations, 0 merged as duplicates, 0 suspected blunders; cross-validation ... mGal rms
      ...
    >>> grid, stations = gridding
    >>> stations.sizes["point"]
    150
    """

    grid: xr.Dataset
    stations: xr.Dataset | None

    def __repr__(self) -> str:
        grid = self.grid
        quantity = "".join(f" {name}" for name in ("anomaly", "disturbance") if name in grid)
        lines = [f"Gridding of the gravity{quantity}"]
        if min(grid.sizes.get(axis, 0) for axis in ("lat", "lon")) > 1:  # unless the user has cut it down
            nodes = Grid.of(grid)
            lines = [f"{lines[0]} on {nodes.dimensions}", nodes.in_words]
        return "\n  ".join([*lines, *gridding_summary(grid.attrs), f"variables: {', '.join(map(str, grid))}"])


Gridding.grid.__doc__ = "The gridded gravity, with its standard deviation and the heights of the ground."
Gridding.stations.__doc__ = "The report on each station, or None if the input was one grid."


@takes(SurveyOptions, ModelOptions, terrain=True)
@documented(survey=_EXAMPLE)
def grid_stations(
    stations: Gravity,
    heights: Heights | None = None,
    model: GlobalModel | None = None,
    *,
    on_surveys: OnTable | None = None,
    **options: Any,
) -> Gridding:
    r"""Grid gravity from land, airborne and marine surveys by least-squares collocation.

    The global model and the residual terrain are removed at the stations. What is left is smooth, and
    is predicted at the nodes. The model and the terrain are then restored at the nodes, which lie on
    the ground. Each survey's noise and offset, and each line's bias, are estimated on the way.

    Parameters
    ----------
    stations : table, xarray.DataArray or list
        A table of stations, a list of tables and grids, or one grid whose holes are to be filled. A
        table is an xarray Dataset, a pandas DataFrame or a dict of columns:

        - ``lat`` and ``lon``, in degrees.
        - One of ``anomaly``, ``disturbance`` and observed ``gravity``, in mGal.
        - Optionally the normal ``height`` or the ``ellipsoidal_height``, in m.
        - Optionally the standard deviation ``sigma``, in mGal.
        - Optionally the labels ``id``, ``survey``, ``line`` and ``platform``.
    {heights}
    {model}
    {on_surveys}
    terrain : bool, default True
        Remove and restore the residual terrain (RTM), if there is a DEM.
    {options}

    Returns
    -------
    Gridding
        The named tuple ``(grid, stations)``. The grid records how it was made, so `solve` treats it as
        it would treat the stations.

    Raises
    ------
    {unusable}

    Warns
    -----
    {doubtful}

    Notes
    -----
    Let :math:`\ell` be the reduced gravity at the stations. Its prediction at the nodes is

    .. math:: \hat s = C_{ns} (C_{ss} + D)^{-1} \ell,

    where :math:`C_{ss}` is the covariance of the signal among the stations, :math:`C_{ns}` is its
    covariance between the nodes and the stations, and :math:`D` is the covariance of the noise. The
    covariance function is harmonic, and is fitted to the data.

    References
    ----------
    {moritz_collocation}
    {forsberg}

    Examples
    --------
    {survey}
    >>> round(gridding.grid["anomaly"].sel(lat=0.5, lon=0.5, method="nearest").item(), 1)
    20.0
    """
    # Here the terrain is used where there is any, and a grid's holes are what is to be filled.
    holes = (given := grid_in(stations)) is not None and not np.isfinite(given).all()
    options |= {"terrain": None if options["terrain"] else False, "fill_holes": holes}
    observed = take_in(stations, heights, model, Options(**options, uncertainty=False), _reach, "gravity")
    if observed.stations and observed.stations.clearance.any():
        observed.require_ground()
    setting, nodes, core = observed.setting, observed.setting.nodes, observed.output
    check_model_degree(setting)
    needed = BYTES_PER_NODE * nodes.size + gridding_memory(nodes.size, uncertainty=False)
    require_memory(
        needed, f"gridding onto {nodes.dimensions}", f"use a wider {spelt('spacing')} or a {spelt('region')}"
    )
    observed.whole()
    observed.scan()
    survey = observed.whole()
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
    rule, spectra = quadrature_for(setting.options, nodes, model), degree_variances(setting, reduction)
    gaps = Edge.of(nodes, rule).for_data(observed, reduction, spectra, rule).gaps_over(Grid.of(gravity))
    grids = {setting.quantity: with_record(gravity, survey, reduction.gain, gaps)}
    grids["sigma"] = on_nodes(np.full(nodes.shape, residual.sigma / MGAL)[core], "mGal")
    if setting.dem or survey.surface.heights.any():
        grids["height"] = on_nodes(survey.surface.heights[core], "m")
    return Gridding(xr.Dataset(grids, attrs=reduction.attrs | observed.attrs), reduction.report)


def _reach(extent: Grid) -> float:
    """Collocation draws on the nearest few dozen stations, or on the nodes round a hole."""
    return _NEIGHBOURING_NODES * extent.dlat
