"""What `compare` returns, and the hybrid surfaces that follow from it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from .._docstrings import documented
from .._edge_flag import refuse_lost_flag
from .._errors import InputError, warn
from .._grid import Grid, regular
from .._parallel import row_blocks
from .._points import point_name
from .._spelling import spelt
from .._units import Array, source_of
from ..reference._geometry import positions
from ._baseline_errors import baseline_errors
from ._compared_places import is_gridded, is_local
from ._conversion import Conversion
from ._hybrid_fit import HybridFit, fit_for_hybrid
from ._model_alone import ModelUse

_EXAMPLE = """
Three control points lie 0.1, 0.2 and 0.3 m above a flat quasigeoid of 40 m:

>>> import xarray as xr, telluroid
>>> zeta = xr.DataArray(40.0, [("lat", [0, 1, 2]), ("lon", [0, 1, 2])])
>>> control = {"lat": [0.5, 1, 1.5], "lon": [0.5, 1.5, 1], "zeta": [40.1, 40.2, 40.3]}
>>> comparison = telluroid.compare(zeta, control)
"""


@dataclass(frozen=True)
class Circumstances:
    """How a comparison was made, for its summary and its files."""

    against_grid: bool = False
    nodes: Grid | None = None  # if the places are some of these
    near_edge: int | None = None  # places where both have values and the result has that flag set
    skip_edge: bool = False
    beyond_grid: int = 0  # points of a table of results where the reference has no value
    missed: int = 0  # control points where the result has no value
    first_missed: str = ""
    model: ModelUse | None = None
    stated: tuple[Array, Array] | None = None  # distances, and the result's sigma of a difference over each


@documented(example=_EXAMPLE)
@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`: residuals, their statistics, and hybrid surfaces.

    A residual is the control value minus the result. Heights are in m, and deflections in arcseconds.
    Printing a comparison gives its statistics. Only `compare` should make one.

    Attributes
    ----------
    points : xarray.Dataset
        A row for each control point, or for each node at which two grids were compared. Each quantity
        has columns named like those of zeta:

        - ``zeta_control``, ``zeta_computed`` and ``zeta_residual``.
        - ``zeta_residual_1``, ``zeta_residual_3`` and ``zeta_residual_4``: what each fit leaves.
        - ``zeta_model`` and ``zeta_model_residual``, if a global model was given.

        The result's flag ``near_edge`` is a column too, if it has one. The control's own columns are kept.
    statistics : pandas.DataFrame
        A row for each quantity and each number of fitted parameters, where 0 means no fit. The columns
        are ``unit``, ``count``, ``mean``, ``std``, ``rms``, ``min``, ``max`` and ``leave_one_out``. The
        last is the rms residual when each point is left out of the fit in turn.
    model_statistics : pandas.DataFrame or None
        The same statistics for the global model alone, at the same places. It is None if no model was
        given.

    Examples
    --------
    {example}
    >>> comparison
    zeta: control minus result at 3 points, in m
      fit               mean      std      rms      min      max  leave-one-out rms
      none            0.2000   0.1000   0.2160   0.1000   0.3000        -
      1 parameter     0.0000   0.1000   0.0816  -0.1000   0.1000   0.1225
    """

    points: xr.Dataset
    statistics: pd.DataFrame
    _conversions: dict[str, Conversion]
    model_statistics: pd.DataFrame | None = None
    _how: Circumstances = field(default_factory=Circumstances)
    _fits: dict[tuple[int | None, bool, bool], HybridFit] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        from ._comparison_summary import comparison_summary  # which imports this module

        return comparison_summary(self, baselines=False)

    @cached_property
    def baselines(self) -> pd.DataFrame:
        """The error of a height difference against the length of the baseline, as a pandas DataFrame.

        Pairs of places are sorted into bins of distance, with edges at 1, 2, 5, 10 km and so on. Each bin
        is a row. There are no rows if no heights were compared. The table is computed on first use, and
        has these columns:

        - ``distance_m``: the mean length of the bin's pairs, in m.
        - ``pairs``: the number of pairs.
        - ``rms_m``: the rms difference between the two residuals of a pair before any fit, in m.
        - ``ppm``: that rms over the mean length, in parts per million.
        - ``model_rms_m`` and ``model_ppm``: the same for the global model alone, if one was given.
        - ``stated_m``: the standard deviation that the result states for this length, in m, if any.
        """
        if (name := height_quantity(self)) is None:
            return baseline_errors(np.empty(0), np.empty(0), np.empty(0), None, None)
        lat, lon, residual = (self.points[column].values for column in ("lat", "lon", f"{name}_residual"))
        of_model = None if self.model_statistics is None else self.points[f"{name}_model_residual"].values
        return baseline_errors(lat, lon, residual, of_model, self._how.stated)

    def hybrid(
        self,
        parameters: int | None = None,
        *,
        collocation: bool = False,
        keep_blunders: bool = False,
        keep_edge: bool = False,
    ) -> xr.DataArray:
        r"""Fit the result to the control points, which gives a hybrid surface in their datum.

        The surface is the result's grid plus the fit to the residuals, in the control's kind of height and
        its tide system. Blunders, and points that are flagged ``near_edge``, are left out of the fit.

        Parameters
        ----------
        parameters : {1, 3, 4}, optional
            The number of parameters of the fit: an offset, a tilted plane, or the four-parameter datum
            shift that `compare` describes. Default: the fit with the least leave-one-out error, allowing
            for how far it must extrapolate.
        collocation : bool, default False
            Also model what the fit leaves as a correlated signal, by least-squares collocation. This
            takes from 12 to 5,000 control points.
        keep_blunders : bool, default False
            Keep suspected blunders in the fit.
        keep_edge : bool, default False
            Give values at the nodes that are flagged ``near_edge`` too. Without this they are NaN.

        Returns
        -------
        xarray.DataArray
            The hybrid surface in m, on the nodes of the result. Its attributes hold the number of
            ``parameters`` and the rms ``leave_one_out_m``, and name any ``blunders`` and ``edge_points``.
            With `collocation` they also hold the fitted ``signal_m``, ``length_m`` and ``noise_m``.

        Raises
        ------
        InputError
            If the result is not a grid or is a local field, if no heights were compared, or if the control
            points cannot determine the fit.

        Warns
        -----
        TelluroidWarning
            If blunders are left out.

        Notes
        -----
        The signal has a second-order Markov covariance function. Its standard deviation :math:`\sigma`
        and its length :math:`L` are fitted by restricted maximum likelihood. At the distance :math:`d`,

        .. math:: C(d) = \sigma^2 \left(1 + \frac{d}{L}\right) e^{-d/L}.

        Examples
        --------
        {example}
        >>> round(comparison.hybrid(1).sel(lat=1, lon=1).item(), 3)
        40.2
        """
        name = height_quantity(self)
        if name is None or not is_gridded(result := self._conversions[name].result):
            raise InputError("a hybrid surface needs a result on a grid, and GNSS/levelling as the control")
        source = source_of(result, "result")
        if is_local(result):
            raise InputError(
                f"{source}: is a local field, whose missing long waves no fit replaces; solve with "
                f"{spelt('model', ...)} for a hybrid surface"
            )
        if is_local((conversion := self._conversions[name]).control):
            raise InputError("the control is a local field, and a hybrid surface needs GNSS/levelling")
        chosen = fitted(self, parameters, collocation, keep_blunders)
        surface = conversion.on_nodes()
        values, lat, lon = surface.values, surface["lat"].values, surface["lon"].values
        for rows in row_blocks(values.shape):
            values[rows] += chosen.fit.at(positions(lat[rows, None], lon, 1).reshape(-1, 3)).reshape(
                -1, lon.size
            )
        if "near_edge" in result and not keep_edge:
            values[regular(result["near_edge"], source).values > 0] = np.nan
        elif not keep_edge:
            for given in {"zeta", "geoid"} & {*result}:
                refuse_lost_flag(result[given])

        attrs = {
            "units": "m",
            "long_name": f"{name} fitted to control points",
            "parameters": chosen.fit.parameters,
        }
        attrs |= chosen.fit.figures | (conversion.control_tides.attrs if conversion.control_tides else {})
        for key, left_out in (("blunders", [*chosen.blunders]), ("edge_points", chosen.edge_points.tolist())):
            if left_out and not self._how.against_grid:
                attrs[key] = ", ".join(point_name(self.points, row) for row in left_out)
        return surface.assign_attrs(attrs)


def height_quantity(found: Comparison) -> str | None:
    """The quantity that baselines and hybrid surfaces are of."""
    return next((name for name in ("zeta", "geoid") if (name, 0) in found.statistics.index), None)


def fitted(
    found: Comparison, parameters: int | None, collocation: bool, keep_blunders: bool = False
) -> HybridFit:
    """Fitted once, so that it warns once."""
    if (key := (parameters, collocation, keep_blunders)) in found._fits:
        return found._fits[key]
    if (name := height_quantity(found)) is None:
        raise InputError(f"{spelt('collocation', True)} needs heights, and only deflections were compared")
    # A reference grid's nodes are no observations, and its largest differences no blunders.
    screen = not (keep_blunders or found._how.against_grid)
    chosen = fit_for_hybrid(
        found.points, name, found._conversions[name].result, parameters, collocation, screen
    )
    found._fits[key] = found._fits[chosen.fit.parameters, collocation, keep_blunders] = chosen
    if sizes := chosen.blunders:
        named = ", ".join(f"{point_name(found.points, row)} by {sizes[row]:+.3f} m" for row in [*sizes][:5])
        warn(
            f"{source_of(found.points, 'control')}: blunders differ from what the other points predict: "
            f"{named}{f' and {len(sizes) - 5} more' * (len(sizes) > 5)}; they are left out of the fit"
        )
    return chosen


def on_nodes(found: Comparison, table: xr.Dataset) -> xr.Dataset:
    """Columns of the comparison's points as grids, if it is one of two grids."""
    if (nodes := found._how.nodes) is None or min(nodes.shape) < 2:
        return table
    lat, lon = table["lat"].values, table["lon"].values
    rows, columns = (
        np.rint(index).astype(int)
        for index in ((lat - nodes.south) / nodes.dlat, (lon - nodes.west) / nodes.dlon)
    )
    grids = xr.Dataset(coords={"lat": nodes.lat, "lon": nodes.lon})
    for name, column in table.items():
        if lat.size == nodes.size:
            values = column.values.reshape(nodes.shape)
        else:
            values = np.full(nodes.shape, np.nan)
            values[rows, columns] = column.values
        grids[name] = ("lat", "lon"), values, column.attrs
    return grids
