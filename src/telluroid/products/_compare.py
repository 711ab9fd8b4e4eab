"""A result against GNSS/levelling, observed deflections or another grid."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from .._choices import chosen
from .._docstrings import documented
from .._errors import InputError
from .._grid import Grid, regular
from .._meaning import Meaning
from .._points import PointsLike, input_name, point_name, si_column
from .._spelling import spelt
from .._units import Array, source_of
from .._vocabulary import ORTHOMETRIC
from ..reference._geometry import nodes_of
from ..reference._global_model import GlobalModel
from ._compared_places import QUANTITIES, AtNodes, AtPoints, Places, is_gridded, table_or_grids
from ._comparison import Circumstances
from ._comparison import Comparison as Comparison
from ._control_tides import tides_of_control, tides_of_result
from ._conversion import Conversion
from ._datum_fits import Figures, figures_of, fits_to
from ._model_alone import model_alone

_SURFACES = ("zeta", "geoid")
_Columns = dict[str, dict[str, Array]]  # by quantity, and then by the end of the column's name


@documented()
def compare(
    result: xr.Dataset | xr.DataArray,
    control: PointsLike | xr.DataArray,
    *,
    geoid: bool = False,
    quasigeoid: bool = False,
    result_holds: str | None = None,
    model: GlobalModel | None = None,
    skip_edge: bool = False,
    levelling_tide: str | None = None,
    gnss_tide: str | None = None,
    control_tide: str | None = None,
    result_tide: str | None = None,
    model_tide: str | None = None,
) -> Comparison:
    r"""Compare a result with GNSS/levelling, observed deflections or another grid.

    Each of ``zeta``, ``geoid``, ``xi`` and ``eta`` is compared if both sides have it. A residual is the
    control value minus the result. Heights are in m and deflections in arcseconds, unless a ``units``
    attribute says otherwise.

    The result is first converted to the control's kind of height, by its ``separation``, and to the
    control's tide system, if both systems are known.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        The result to check. Grids are interpolated by cubic splines, and a table is matched by
        position. A DataArray is taken as ``zeta``, unless it is named as another of the four quantities.
    control : table or xarray.DataArray
        Control points or a reference grid. The points are an xarray Dataset, a pandas DataFrame or a
        dict of columns, with ``lat`` and ``lon`` in degrees. Two grids are compared at the nodes of the
        coarser one, where both have values. In place of ``zeta`` or ``geoid``, points may have
        ``ellipsoidal_height`` and a levelled ``height``.
    geoid : bool, default False
        Take the control's values as geoid heights, whatever their label.
    quasigeoid : bool, default False
        Take the control's values as height anomalies, whatever their label.
    result_holds : {"zeta", "geoid"}, optional
        What a result of one surface holds. Default: what its label says, or else zeta.
    model : GlobalModel, optional
        A global model to compare by itself as well, in the datum that the result's attributes record.
        It is evaluated at the control's heights, or else at the result's, or else at height zero, and is
        converted as the result is.
    skip_edge : bool, default False
        Leave out the places that the result flags as ``near_edge``.
    levelling_tide : {"tide-free", "zero-tide", "mean-tide"}, optional
        The tide system of the levelled heights H, where the control is h - H. Default: their label.
    gnss_tide : str, optional
        The tide system of the ellipsoidal heights h. Default: their label, or else tide-free, as in the ITRF.
    control_tide : str, optional
        The tide system of a control that is itself a geoid or a quasigeoid. Default: its label.
    result_tide : str, optional
        The tide system of the result. Default: its label.
    model_tide : str, optional
        The tide system of the model's coefficients. Default: what the model states.

    Returns
    -------
    Comparison
        The residuals and their statistics. Print it to see a summary.

    Raises
    ------
    InputError
        If the two sides have no quantity or no place in common, or if one has zeta and the other N, and
        neither has their separation.

    Notes
    -----
    Three fits absorb a difference of datum: an offset (1 parameter), a tilted plane (3 parameters), and
    the following function of the latitude :math:`\varphi` and the longitude :math:`\lambda`
    (4 parameters):

    .. math:: a + b \cos\varphi \cos\lambda + c \cos\varphi \sin\lambda + d \sin\varphi.

    Examples
    --------
    Residuals of 0.1, 0.2 and 0.3 m have a mean of 0.2 m and a standard deviation of 0.1 m:

    >>> import xarray as xr, telluroid
    >>> zeta = xr.DataArray(40.0, [("lat", [0, 1, 2]), ("lon", [0, 1, 2])])
    >>> control = {"lat": [0.5, 1, 1.5], "lon": [0.5, 1.5, 1], "zeta": [40.1, 40.2, 40.3]}
    >>> statistics = telluroid.compare(zeta, control).statistics.loc["zeta", 0]
    >>> print(f"{statistics['mean']:.3f} {statistics['std']:.3f}")
    0.200 0.100
    """
    result, control = table_or_grids(result, "result"), table_or_grids(control, "control")
    source = source_of(result, "result")
    if skip_edge and "near_edge" not in result:
        raise InputError(f"{source}: has no near_edge flag, which {spelt('skip_edge', True)} needs")
    if geoid and quasigeoid:
        raise InputError(f"choose one of {spelt('geoid', True)} and {spelt('quasigeoid', True)}")
    control = _holding(_with_difference(control), "geoid" if geoid else "zeta" if quasigeoid else None)
    result = _holding(result, result_holds and chosen("result_holds", result_holds, _SURFACES))
    pairs = _pairs(result, control)
    conversions = {}
    for name in filter(pairs.__contains__, _SURFACES):
        ours = tides_of_result(result, pairs[name], result_tide)
        theirs = tides_of_control(control, name, control_tide, levelling_tide, gnss_tide)
        if ours is None and (control_tide or levelling_tide or gnss_tide):
            raise InputError(f"{source}: does not state its tide system; give {spelt('result_tide', ...)}")
        conversions[name] = Conversion(name, pairs[name], result, control, ours, theirs)
    places = _places(result, control, pairs)
    columns = _residuals(result, control, pairs, conversions, places)
    how = _circumstances(result, control, places, columns)

    near_edge = places.near_edge(result) if "near_edge" in result else None
    if near_edge is not None:
        how = replace(how, near_edge=int((near_edge & _any_residual(columns)).sum()), skip_edge=skip_edge)
        if skip_edge:
            _leave_out(near_edge, columns, source)
    used = _any_residual(columns)
    if model is not None:
        fields, use = model_alone(model, model_tide, result, control, conversions, places, used)
        how = replace(how, model=use)
        for name, own in columns.items():
            own["model"] = fields[name]
            own["model_residual"] = np.where(
                np.isfinite(own["residual"]), own["control"] - own["model"], np.nan
            )
        del fields

    points = _table(places, used, columns, near_edge)
    statistics = _fitted(points, list(pairs), "residual", keep=True)
    of_model = None if model is None else _fitted(points, list(pairs), "model_residual", keep=False)
    points = _in_order(points, list(pairs))
    if isinstance(places, AtPoints):
        points = _with_own_columns(
            points, places.table, () if places.table is control else (*pairs, "near_edge")
        )
    points.encoding = {"source": source_of(control, "control")}
    return Comparison(points, statistics, conversions, of_model, how)


def _with_difference(control: xr.Dataset) -> xr.Dataset:
    """A table that was made in Python gets h - H, as one from a reader has."""
    if is_gridded(control) or {*_SURFACES} & {*control} or not {"ellipsoidal_height", "height"} <= {*control}:
        return control
    gnss, levelled = (
        si_column(control, name, "length", source_of(control, "control"))
        for name in ("ellipsoidal_height", "height")
    )
    name = "geoid" if Meaning.of(control["height"]).height_kind == ORTHOMETRIC else "zeta"
    return control.assign({name: ("point", gnss - levelled, {"units": "m"})})


def _holding(data: xr.Dataset, name: str | None) -> xr.Dataset:
    """With its one surface under this name."""
    held = [each for each in _SURFACES if each in data]
    return data.rename({held[0]: name}) if name and len(held) == 1 and held != [name] else data


def _pairs(result: xr.Dataset, control: xr.Dataset) -> dict[str, str]:
    """For each of the control's quantities, the result's variable that answers to it."""
    pairs = {name: name for name in QUANTITIES if name in result and name in control}
    for name, other in (_SURFACES, _SURFACES[::-1]):
        if name in control and other in result and not {*_SURFACES} & {*pairs}:
            pairs = {name: other} | pairs
    if not pairs:
        source, control_source = source_of(result, "result"), source_of(control, "control")
        raise InputError(f"{source} and {control_source} have none of zeta, geoid, xi and eta in common")
    return pairs


def _places(result: xr.Dataset, control: xr.Dataset, pairs: dict[str, str]) -> Places:
    if not (is_gridded(control) and is_gridded(result)):
        return AtPoints(result if is_gridded(control) else control)
    source, control_source = source_of(result, "result"), source_of(control, "control")
    name, variable = next(iter(pairs.items()))
    ours, theirs = Grid.of(regular(result[variable], source)), Grid.of(regular(control[name], control_source))
    if (nodes := AtNodes.shared_by(ours, theirs)) is None:
        raise InputError(
            f"{source} ({ours}) and {control_source} ({theirs}) do not overlap at any node of the coarser"
        )
    return nodes


def _residuals(
    result: xr.Dataset,
    control: xr.Dataset,
    pairs: dict[str, str],
    conversions: dict[str, Conversion],
    places: Places,
) -> _Columns:
    columns = {}
    for name, variable in pairs.items():
        kind, _, factor = QUANTITIES[name]
        observed = places.values(control, name, kind) / factor
        if name in conversions:
            computed = conversions[name].at(places)
        else:
            computed = places.values(result, variable, kind) / factor
        columns[name] = {"control": observed, "computed": computed, "residual": observed - computed}
        if not np.isfinite(columns[name]["residual"]).any():
            source, control_source = source_of(result, "result"), source_of(control, "control")
            if is_gridded(control):
                raise InputError(f"{source} and {control_source} do not overlap where both have {name}")
            raise InputError(f"{source} has no {variable} at any of the points of {control_source}")
    return columns


def _circumstances(
    result: xr.Dataset, control: xr.Dataset, places: Places, columns: _Columns
) -> Circumstances:
    def lacking(absent: str, present: str) -> np.ndarray:
        return np.any([np.isnan(own[absent]) & np.isfinite(own[present]) for own in columns.values()], axis=0)

    how = Circumstances(against_grid=is_gridded(control), stated=_stated_errors(result))
    if isinstance(places, AtNodes):
        return replace(how, nodes=places.grid)
    if how.against_grid:
        return replace(how, beyond_grid=int(lacking("control", "computed").sum()))
    if (missed := lacking("computed", "control")).any():
        return replace(how, missed=int(missed.sum()), first_missed=point_name(control, int(missed.argmax())))
    return how


def _stated_errors(result: xr.Dataset) -> tuple[Array, Array] | None:
    distances, sigmas = (
        np.atleast_1d(result.attrs.get(f"difference_{name}_m", [])) for name in ("distance", "sigma")
    )
    are_numbers = distances.dtype.kind in "fiu" and sigmas.dtype.kind in "fiu"
    return (distances, sigmas) if are_numbers and 0 < distances.size == sigmas.size else None


def _any_residual(columns: _Columns) -> np.ndarray:
    return np.any([np.isfinite(own["residual"]) for own in columns.values()], axis=0)


def _leave_out(near_edge: np.ndarray, columns: _Columns, source: str) -> None:
    for name, own in columns.items():
        own["residual"][near_edge] = np.nan
        if not np.isfinite(own["residual"]).any():
            raise InputError(
                f"{source}: every place is near its edge, so {spelt('skip_edge', True)} leaves no {name}"
            )


def _table(places: Places, used: np.ndarray, columns: _Columns, near_edge: np.ndarray | None) -> xr.Dataset:
    """All the rows of a table, or the nodes that are `used`. The `columns` are used up."""
    kept = slice(None) if isinstance(places, AtPoints) or used.all() else used
    if isinstance(places, AtPoints):
        points = xr.Dataset(coords={axis: places.table[axis].variable for axis in ("lat", "lon")})
    else:
        lat, lon = (axis[kept] for axis in nodes_of(places.grid))
        points = xr.Dataset(coords={"lat": ("point", lat), "lon": ("point", lon)})
    for name, own in columns.items():
        for key in list(own):
            points[f"{name}_{key}"] = "point", own.pop(key)[kept], {"units": QUANTITIES[name][1]}
    if near_edge is not None:
        points["near_edge"] = "point", near_edge[kept].astype(np.int8)
    return points


def _with_own_columns(points: xr.Dataset, table: xr.Dataset, repeated: tuple[str, ...]) -> xr.Dataset:
    """The table's columns go first, as they are. One that has the name of one of ours is renamed."""
    taken = {
        *points,
        "blunder",
        "near_edge",
        *(f"{name}_leave_one_out{end}" for name in _SURFACES for end in ("", "_sigma")),
    }
    own = {
        input_name(str(name), table) if name in taken else name: column.variable
        for name, column in table.items()
        if column.dims == ("point",) and name not in repeated
    }
    return xr.Dataset(own | {name: points[name].variable for name in points}, points.coords)


def _fitted(points: xr.Dataset, names: list[str], column: str, *, keep: bool) -> pd.DataFrame:
    """The statistics of this `column` of each quantity. With `keep`, `points` gains what each fit leaves."""
    rows: dict[tuple[str, int], Figures] = {}
    for name in names:
        unit, residual = QUANTITIES[name][1], points[f"{name}_{column}"].values
        known = np.isfinite(residual)
        used = slice(None) if known.all() else known
        lat, lon = points["lat"].values[used], points["lon"].values[used]
        for parameters, left, leave_one_out in fits_to(lat, lon, residual[used]):
            rows[name, parameters] = figures_of(left, unit, leave_one_out)
            if keep and parameters:
                whole = np.full(residual.size, np.nan)
                whole[used] = left
                points[f"{name}_{column}_{parameters}"] = "point", whole, {"units": unit}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["quantity", "parameters"])


def _in_order(points: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Each quantity's columns together, and after them those that only some comparisons have."""

    def place(column: str) -> int:
        quantity = column.split("_")[0]
        if column == "near_edge" or "_model" in column:
            return len(names)
        return names.index(quantity)

    ordered: list[str] = sorted(map(str, points), key=place)
    return points[ordered]
