"""A result against GNSS/levelling or observed deflections."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._interpolation import interpolate
from .._points import PointsLike, checked_points, point_name
from .._spelling import spelt
from .._units import ARCSEC, Array, Kind, source_of, to_si
from ..reference._geometry import positions

_QUANTITIES: dict[str, tuple[Kind, str, float]] = {
    "zeta": ("length", "m", 1.0),
    "geoid": ("length", "m", 1.0),
    "xi": ("angle", "arcsec", ARCSEC),
    "eta": ("angle", "arcsec", ARCSEC),
}
_FITS = (1, 3, 4)
_SAME_PLACE = 3e-6  # radians, about 20 m


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found. A residual is the control value less the result.

    `points` has, for each quantity such as zeta: `zeta_control`, `zeta_computed`, `zeta_residual`, and
    what is left after each fit, `zeta_residual_1` and so on. `statistics` is indexed by quantity and by
    the number of parameters fitted (0 for none), and has `unit`, `count`, `mean`, `std`, `rms`, `min`,
    `max` and `leave_one_out`: the rms at points that are each left out of the fit in turn.
    """

    points: xr.Dataset
    statistics: pd.DataFrame
    _surfaces: dict[str, xr.DataArray] = field(repr=False)

    def hybrid(self, parameters: int = 4) -> xr.DataArray:
        """The result's grid plus the fit with 1, 3 or 4 parameters: the surface of the control's datum."""
        if not self._surfaces:
            raise InputError("a hybrid surface needs a result on a grid, and GNSS/levelling as the control")
        name, surface = next(iter(self._surfaces.items()))
        if parameters not in _FITS:
            raise InputError(f"a fit has 1, 3 or 4 parameters, not {parameters}")
        if (name, parameters) not in self.statistics.index:
            raise InputError(
                f"the control points are too few, or too much in line, for {parameters} parameters"
            )
        used = self.points.isel(point=np.isfinite(self.points[f"{name}_residual"].values))
        directions = positions(used["lat"].values, used["lon"].values, 1)
        design = _design(directions, directions, parameters)
        solution = np.linalg.lstsq(design, used[f"{name}_residual"].values)[0]
        nodes = positions(surface["lat"].values[:, None], surface["lon"].values, 1)
        values = to_si(surface, "length", "result") + _design(nodes, directions, parameters) @ solution
        attrs = {"units": "m", "long_name": f"{name} fitted to control points", "parameters": parameters}
        return xr.DataArray(values, {"lat": surface["lat"], "lon": surface["lon"]}, name=name, attrs=attrs)


def compare(result: xr.Dataset | xr.DataArray, control: PointsLike, *, geoid: bool = False) -> Comparison:
    """Compare `zeta`, `geoid`, `xi` and `eta`, as far as both `result` and `control` have them.

    A grid is interpolated by cubic splines; a table of points is matched by position. A lone DataArray
    is zeta unless it is named as another of the four. With `geoid`, the control's `zeta` column holds
    geoid heights. Three fits absorb a difference of datum: an offset (1 parameter), a tilted plane (3),
    and a + b cos(lat) cos(lon) + c cos(lat) sin(lon) + d sin(lat) (4). The returned object has
    `points`, `statistics` and `hybrid(parameters)`.

    >>> axis = [0.0, 1.0, 2.0]
    >>> zeta = xr.DataArray(np.full((3, 3), 40.0), coords={"lat": axis, "lon": axis})
    >>> found = compare(zeta, {"lat": [0.5, 1, 1.5], "lon": [0.5, 1.5, 1], "zeta": [40.1, 40.2, 40.3]})
    >>> found.statistics.loc[("zeta", 0), ["mean", "std"]].astype(float).round(3).tolist()
    [0.2, 0.1]
    """
    source = source_of(result, "result")
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name if result.name in _QUANTITIES else "zeta")
    control = checked_points(control, "control")
    control_source = source_of(control, "control")
    if geoid and "geoid" not in control and "zeta" in control:
        control = control.rename(zeta="geoid")
    points = control.drop_vars(set(control.data_vars) - {"id", "height"}).drop_attrs(deep=False)
    directions = positions(control["lat"].values, control["lon"].values, 1)
    surfaces: dict[str, xr.DataArray] = {}
    rows, missed = {}, np.zeros(len(directions), bool)
    for name, variable in _pairs(result, control, source, control_source).items():
        kind, unit, factor = _QUANTITIES[name]
        if result[variable].ndim > 1:
            surface = regular(result[variable], source)
            lat, lon = control["lat"].values, control["lon"].values
            computed = interpolate(to_si(surface, kind, source), Grid.of(surface), lat, lon)
            surfaces |= {name: surface} if kind == "length" else {}
        else:
            computed = _matched(checked_points(result, source), variable, kind, control)
        observed, computed = to_si(control[name], kind, control_source) / factor, computed / factor
        residual = observed - computed
        if not (used := np.isfinite(residual)).any():
            raise InputError(f"{source} has no {variable} at any of the points of {control_source}")
        missed |= np.isnan(computed) & np.isfinite(observed)
        columns = {"control": observed, "computed": computed, "residual": residual}
        rows[name, 0] = _statistics(residual[used], unit, np.nan)
        for parameters in _FITS:
            if fit := _fitted(_design(directions[used], directions[used], parameters), residual[used]):
                columns[f"residual_{parameters}"] = left = np.full(residual.size, np.nan)
                left[used], leave_one_out = fit
                rows[name, parameters] = _statistics(left[used], unit, leave_one_out)
        for key, part in columns.items():
            points[f"{name}_{key}"] = "point", part, {"units": unit}
    if missed.any():
        warn(
            f"{control_source}: {missed.sum()} of {missed.size} points have no value in {source} and are "
            f"left out, the first being {point_name(control, int(missed.argmax()))}"
        )
    statistics = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["quantity", "parameters"])
    return Comparison(points, statistics, surfaces)


def _pairs(result: xr.Dataset, control: xr.Dataset, source: str, control_source: str) -> dict[str, str]:
    """For each of the control's quantities, the result's variable that answers to it."""
    pairs = {name: name for name in _QUANTITIES if name in result and name in control}
    for name, other in (("zeta", "geoid"), ("geoid", "zeta")):
        if name in control and other in result and not {"zeta", "geoid"} & set(pairs):
            warn(
                f"{control_source} has {name} and {source} has {other}; they differ by decimetres in "
                f"mountains, and {spelt('geoid', True)} settles which is meant"
            )
            pairs = {name: other} | pairs
    if not pairs:
        raise InputError(f"{source} and {control_source} have none of zeta, geoid, xi and eta in common")
    return pairs


def _matched(table: xr.Dataset, variable: str, kind: Kind, control: xr.Dataset) -> Array:
    """The table's values at the control's points; heights tell apart points above one another."""

    def places(points: xr.Dataset) -> Array:
        directions = positions(points["lat"].values, points["lon"].values, 1)
        if "height" not in table or "height" not in control:
            return directions
        return directions * (1 + 1e-10 * np.nan_to_num(to_si(points["height"], "length", "height")))[:, None]

    distance, nearest = KDTree(places(table)).query(places(control))
    return np.where(distance < _SAME_PLACE, to_si(table[variable], kind, "result")[nearest], np.nan)


def _design(directions: Array, network: Array, parameters: int) -> Array:
    """The datum shift's terms, turned to the network's own axes so that the first three make a plane."""
    up, first, second = np.moveaxis(directions @ np.linalg.svd(network.mean(axis=0)[None])[2].T, -1, 0)
    return np.stack([np.ones_like(up), first, second, up][:parameters], axis=-1)


def _fitted(design: Array, residual: Array) -> tuple[Array, float] | None:
    """What a fit leaves, and its leave-one-out rms. None unless the points overdetermine it."""
    if len(design) <= design.shape[1] or np.linalg.matrix_rank(design, rtol=1e-11) < design.shape[1]:
        return None
    basis = np.linalg.qr(design)[0]
    left, redundancy = residual - basis @ (basis.T @ residual), 1 - (basis**2).sum(axis=1)
    return left, float(np.sqrt(np.mean((left / redundancy) ** 2))) if redundancy.min() > 1e-9 else np.nan


def _statistics(residual: Array, unit: str, leave_one_out: float) -> dict[str, float | str]:
    return {
        "unit": unit,
        "count": residual.size,
        "mean": residual.mean(),
        "std": residual.std(ddof=1) if residual.size > 1 else np.nan,
        "rms": np.sqrt(np.mean(residual**2)),
        "min": residual.min(),
        "max": residual.max(),
        "leave_one_out": leave_one_out,
    }
