"""Errors of estimates against the truth."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from telluroid import InputError

from ._files import PathLike
from ._frames import Scores
from ._units import ARCSEC, MGAL, QUANTITIES
from .earths._earth import ModelEarth
from .earths._region import Region
from .exports._export import CONTROL_POINTS
from .exports._manifest import exported_earth
from .rock._rock_earth import RockEarth

RESULTS = ("zeta", "xi", "eta", "gradient")
SCORED = (*RESULTS, "geoid", "ellipsoidal_height", "potential", "anomaly", "disturbance")

_SAME_PLACE = 1e-4  # degrees, as other programs round them

# For each unit of the truth, the other units that an estimate may come in.
_CONVERSIONS: dict[str, dict[str, float]] = {
    "m": {"meter": 1, "metre": 1, "cm": 1e-2, "mm": 1e-3},
    "arcsec": {"arcsecond": 1, "arc_second": 1, '"': 1, "rad": 1 / ARCSEC, "radian": 1 / ARCSEC},
    "Eotvos": {"e": 1, "eötvö": 1, "1e-9 s-2": 1, "s-2": 1e9, "1/s2": 1e9, "mgal/m": 1e4, "mgal/km": 10},
    "mGal": {"milligal": 1, "m s-2": 1 / MGAL, "m/s2": 1 / MGAL},
    "m2 s-2": {"m2/s2": 1},
}


def score(
    earth: ModelEarth | PathLike,
    estimates: xr.Dataset | xr.DataArray,
    *,
    whole: bool = False,
    detrend: bool = False,
) -> pd.DataFrame:
    """Compare the output of any program with the exact field of a synthetic Earth.

    An error is the estimate minus the true value. The true values are computed at the positions of the
    estimates, so nothing is interpolated.

    Parameters
    ----------
    earth : ModelEarth or path
        The synthetic Earth, or the folder into which `export` wrote it.
    estimates : xarray.Dataset or xarray.DataArray
        A grid or a table of points, with the coordinates ``lat`` and ``lon`` in degrees. The variables
        that are scored are ``zeta`` (m), ``xi`` and ``eta`` (arcseconds), ``gradient`` (Eotvos),
        ``potential`` (m²/s²), ``anomaly`` and ``disturbance`` (mGal). An Earth of rock also scores
        ``geoid`` (m), and a `RotatingEarth` scores a grid of ``ellipsoidal_height`` (m). A ``units``
        attribute may name another unit. Points lie on the ground, unless they have a ``height`` or an
        ``ellipsoidal_height``.
    whole : bool, default False
        Whether to score up to the edge of the data. By default only the core of the `Region` is scored.
    detrend : bool, default False
        Whether to subtract the best-fitting plane from the errors in metres, and the mean from the others.

    Returns
    -------
    pandas.DataFrame
        One row for each ``quantity``. The columns ``max_error`` (the largest absolute error),
        ``rms_error``, ``mean_error`` and ``signal`` (the largest absolute true value) are in the row's
        ``unit``. ``points`` counts the values that were scored, and ``missing`` those that were not
        finite. The table prints with three significant digits, and holds the full values.

    Examples
    --------
    Height anomalies that are all 1 cm too large:

    >>> import modelearth
    >>> earth = modelearth.model("cone-30")
    >>> table = modelearth.score(earth, earth.truth().zeta + 0.01)
    >>> table
    Errors (computed minus true), in the unit of each row
    quantity  unit  max_error  rms_error  mean_error  signal  points  missing
    zeta      m          0.01       0.01        0.01   0.697    2209        0
    >>> round(float(table.rms_error[0]), 6)
    0.01
    """
    if not isinstance(estimates, xr.Dataset | xr.DataArray):
        raise InputError(
            f"estimates: expected an xarray Dataset or DataArray, not a {type(estimates).__name__}"
        )
    estimates = estimates.to_dataset() if isinstance(estimates, xr.DataArray) else estimates
    earth = earth if isinstance(earth, ModelEarth) else exported_earth(earth)
    quantities = [name for name in scored_on(earth) if name in estimates]
    if _is_placed_by_gnss(estimates) and (
        others := [each for each in quantities if each != "ellipsoidal_height"]
    ):
        quantities, estimates = others, _with_normal_heights(earth, estimates)
    if not quantities:
        found = ", ".join(map(str, estimates.data_vars)) or "nothing"
        raise InputError(
            f"nothing to score: expected one of {', '.join(scored_on(earth))}, and found {found}"
        )
    errors, truth = compared(earth, estimates, quantities, whole=whole)
    return Scores(statistics(detrended(errors) if detrend else errors, truth))


def _is_placed_by_gnss(estimates: xr.Dataset) -> bool:
    return "ellipsoidal_height" in estimates and estimates["ellipsoidal_height"].ndim == 1


def _with_normal_heights(earth: ModelEarth, points: xr.Dataset) -> xr.Dataset:
    if "height" in points:
        return points
    points = points.assign(height=points["ellipsoidal_height"])
    for _ in range(2):
        points = points.assign(height=points["ellipsoidal_height"] - earth.truth(points)["zeta"].values)
    return points


def scored_on(earth: ModelEarth) -> list[str]:
    truth = earth.truth({"lat": earth.region.lat, "lon": earth.region.lon})
    return [name for name in SCORED if name in truth]


def detrended(errors: xr.Dataset) -> xr.Dataset:
    """Errors in metres minus their best plane, and others minus their mean."""
    lat, lon = (axis.values.ravel() for axis in xr.broadcast(errors["lat"], errors["lon"]))
    plane, result = (
        np.column_stack([np.ones(lat.size), lat - lat[0], (lon - lon[0] + 180) % 360 - 180]),
        errors.copy(),
    )
    for name, error in errors.items():
        terms, values = plane[:, : 3 if error.attrs.get("units") == "m" else 1], error.values.ravel()
        if 0 < (known := np.isfinite(values)).sum() <= terms.shape[1]:
            raise InputError(f"{known.sum()} values of {name} are too few to take a trend out of")
        trend = terms @ np.linalg.lstsq(terms[known], values[known])[0]
        result[name] = error.copy(data=(values - trend).reshape(error.shape))
    return result


def uncovered_share(earth: ModelEarth, estimates: xr.Dataset, *, whole: bool = False) -> float:
    """The share of the scored nodes that lie beyond a grid of estimates. Points need cover nothing."""
    if estimates["lat"].dims == estimates["lon"].dims:
        return 0.0
    nodes = xr.Dataset(coords=dict(zip(("lat", "lon"), earth.region.axes(), strict=True)))
    nodes, share = nodes if whole else core_of(earth, nodes), 1.0
    for axis in ("lat", "lon"):
        given = np.sort(estimates[axis].values)
        step = np.diff(given).max(initial=0) + 1e-6
        share *= np.mean((nodes[axis].values - given[0] + step) % 360 <= np.ptp(given) + 2 * step)
    return float(1 - share)


def lost_control_points(earth: ModelEarth, estimates: xr.Dataset, area: Region) -> int:
    """How many of an export's control points in `area` are absent from a table of such points alone."""
    if estimates["lat"].dims != estimates["lon"].dims or estimates["lat"].size > CONTROL_POINTS:
        return 0
    control = earth.control_points(CONTROL_POINTS)
    north, east = (np.subtract.outer(estimates[axis].values, control[axis].values) for axis in ("lat", "lon"))
    same = np.hypot(north, (east + 180) % 360 - 180) < _SAME_PLACE
    wanted = area.in_core(control["lat"].values, control["lon"].values)
    return int((wanted & ~same.any(axis=0)).sum()) if same.any(axis=-1).all() else 0


def holds_own_ground(names: Container[Any]) -> bool:
    """A solution's grid gives the ground as its DEM had it, and is scored on the true one."""
    return "height" in names and "separation" in names


def compared(
    earth: ModelEarth,
    estimates: xr.Dataset,
    quantities: Iterable[str],
    truth: xr.Dataset | None = None,
    *,
    whole: bool = False,
) -> tuple[xr.Dataset, xr.Dataset]:
    """The errors where they are scored, and the truth there. By default the truth is the Earth's own."""
    if truth is None:
        if "lat" not in estimates or "lon" not in estimates:
            raise InputError("the estimates need the coordinates lat and lon")
        if holds_own_ground(estimates) and estimates["height"].ndim == 2:
            estimates = estimates.drop_vars("height")
        if _on_nodes(earth, estimates) and not isinstance(earth, RockEarth):
            truth = earth.truth()  # which is kept for the next method
        else:
            estimates = estimates if whole else core_of(earth, estimates.set_coords(["lat", "lon"]))
            truth = earth.truth(estimates)
            if "geoid" in estimates and "geoid" in truth and truth["geoid"].isnull().any():
                truth["geoid"] = earth.truth(estimates.drop_vars("height"))["geoid"]  # from the ground
    errors = truth[list(quantities)]
    for name, exact in errors.items():
        if name not in estimates or dict(estimates[name].sizes) != dict(exact.sizes):
            raise InputError(f"the estimates hold no {name} of shape {dict(exact.sizes)}")
        values = estimates[name].transpose(*exact.dims).values * _factor(estimates[name], exact)
        errors[name] = exact.copy(data=values - exact.values)
    return (errors, truth) if whole else (core_of(earth, errors), core_of(earth, truth))


def statistics(errors: xr.Dataset, truth: xr.Dataset | None) -> list[dict[str, Any]]:
    rows = []
    for name, error in errors.items():
        finite = error.values[np.isfinite(error.values)]
        scored = finite if finite.size else np.array(math.nan)
        rows.append(
            {
                "quantity": str(name),
                "unit": str(error.attrs.get("units", "")),
                "max_error": float(np.abs(scored).max()),
                "rms_error": float(np.sqrt(np.mean(scored**2))),
                "mean_error": float(np.mean(scored)),
                "signal": math.nan if truth is None else float(np.abs(truth[name]).max()),
                "points": finite.size,
                "missing": error.size - finite.size,
            }
        )
    return rows


def core_of(earth: ModelEarth, data: xr.Dataset) -> xr.Dataset:
    """The part of a grid or a table of points that is scored. Data without positions are scored whole."""
    if "lat" not in data.coords or "lon" not in data.coords or earth.region.is_global:
        return data
    lat, lon = xr.broadcast(data["lat"], data["lon"])
    inside = xr.DataArray(earth.region.in_core(lat.values, lon.values), dims=lat.dims)
    if not inside.any():
        raise InputError(
            f"no value lies in the scored part of the model, round latitude {earth.region.lat:g}, "
            f"longitude {earth.region.lon:g}; is it the right model, and are the axes in order?"
        )
    return data.isel({dim: inside.any(set(inside.dims) - {dim}).values for dim in inside.dims})


def _on_nodes(earth: ModelEarth, estimates: xr.Dataset) -> bool:
    nodes = zip((estimates["lat"], estimates["lon"]), earth.region.axes(), strict=True)
    is_grid = estimates["lat"].dims != estimates["lon"].dims and "height" not in estimates
    return is_grid and all(
        given.shape == own.shape and np.abs(given.values - own).max() < 1e-9 for given, own in nodes
    )


def _factor(estimate: xr.DataArray, exact: xr.DataArray) -> float:
    wanted = str(exact.attrs.get("units", ""))
    given = str(estimate.attrs.get("units") or wanted)
    if given.lower() == wanted.lower() or exact.name not in QUANTITIES:
        return 1.0
    if (factor := _CONVERSIONS.get(wanted, {}).get(given.lower().removesuffix("s"))) is None:
        raise InputError(f"{exact.name} is given in {given!r}, which cannot be converted to {wanted}")
    return factor
