"""The fit that a hybrid surface adds to the result: which points it takes, and how many parameters."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._errors import InputError
from .._grid import regular
from .._units import Array, source_of
from ..reference._geometry import positions
from ._compared_places import is_gridded
from ._control_blunders import blunders_among
from ._control_collocation import Collocation, require_suitable_count
from ._datum_fits import FITS, Trend

_MOST_PLACES = 200_000  # a sample of a grid's millions fixes four parameters just as well
_PROBES = 50  # nodes along each axis


@dataclass(frozen=True, eq=False)
class PlainFit:
    """A trend alone, by least squares."""

    parameters: int
    leave_one_out: Array  # for every compared point, and NaN for those not used
    suspects: dict[int, float]  # the rows of clear blunders among the points used, and their sizes
    _trend: Trend
    _shift: Array

    @classmethod
    def of(cls, points: xr.Dataset, name: str, used: np.ndarray, parameters: int, screen: bool) -> "PlainFit":
        residual = points[f"{name}_residual"].values[used]
        trend, basis, triangle = _factorised(points, used, parameters)
        left, redundancy = residual - basis @ (basis.T @ residual), 1 - np.vecdot(basis, basis)
        unseen = np.full(points.sizes["point"], np.nan)
        unseen[used] = left / redundancy

        def row_of(index: int) -> Array:
            return (np.arange(used.size) == index) - basis @ basis[index]

        found = blunders_among(left, left, redundancy, row_of, parameters) if screen else {}
        suspects = {int(used[row]): size for row, size in found.items()}
        return cls(parameters, unseen, suspects, trend, np.linalg.solve(triangle, basis.T @ residual))

    @property
    def figures(self) -> dict[str, float]:
        return {"leave_one_out_m": float(np.sqrt(np.nanmean(self.leave_one_out**2)))}

    def at(self, directions: Array) -> Array:
        return self._trend.design(directions, self.parameters) @ self._shift


class HybridFit(NamedTuple):
    """With the rows that it leaves out."""

    fit: PlainFit | Collocation
    blunders: dict[int, float]  # and how far each lies from what the others predict, in m
    edge_points: np.ndarray


def fit_for_hybrid(
    points: xr.Dataset, name: str, result: xr.Dataset, parameters: int | None, collocation: bool, screen: bool
) -> HybridFit:
    """Without `parameters`, the fit that is expected to err least. With `screen`, blunders are left out."""
    if parameters not in (None, *FITS):
        raise InputError(f"a fit has 1, 3 or 4 parameters, not {parameters}")
    near_edge = points["near_edge"].values > 0 if "near_edge" in points else np.False_
    is_known = np.isfinite(points[f"{name}_control"].values - points[f"{name}_computed"].values)
    used, edge_points = np.flatnonzero(is_known & ~near_edge), np.flatnonzero(is_known & near_edge)
    if collocation:
        require_suitable_count(used.size)
    if used.size > _MOST_PLACES:
        used = np.random.default_rng(0).choice(used, _MOST_PLACES, replace=False)
    counts = [n for n in ((parameters,) if parameters else FITS) if _is_overdetermined(points, used, n)]
    if not counts:
        besides = f"; {edge_points.size} more lie near the result's edge" * bool(edge_points.size)
        wanted = f"{parameters} parameters" if (parameters or 1) > 1 else "a fit"
        raise InputError(f"the control points are too few, or too much in line, for {wanted}{besides}")

    def without_blunders(count: int) -> HybridFit:
        rows = used
        blunders: dict[int, float] = {}
        while True:
            fit = (
                Collocation.of(points, name, rows, count)
                if collocation
                else PlainFit.of(points, name, rows, count, screen)
            )
            # A gross blunder distorts the fitted covariance, so smaller suspects are tested again without it.
            largest = max(map(abs, fit.suspects.values()), default=0.0)
            gross = {row: size for row, size in fit.suspects.items() if abs(size) >= largest / 2}
            rest = rows[~np.isin(rows, [*gross])]
            if not (screen and gross and _is_overdetermined(points, rest, count)):
                return HybridFit(fit, blunders, edge_points)
            rows, blunders = rest, blunders | gross

    fits = [without_blunders(count) for count in counts]
    common = np.setdiff1d(used, [row for each in fits for row in each.blunders])
    nodes = _trusted_nodes(result)
    return min(fits, key=lambda each: _expected_error(each.fit, points, common, nodes))


def _expected_error(fit: PlainFit | Collocation, points: xr.Dataset, rows: np.ndarray, nodes: Array) -> float:
    """The mean square of the leave-one-out errors in these rows, carried from the points to the nodes.

    A prediction's variance goes as one plus its leverage, which grows fast outside the network.
    """
    used = np.flatnonzero(np.isfinite(fit.leave_one_out))
    trend, _, triangle = _factorised(points, used, fit.parameters)
    spread = np.linalg.solve(triangle.T, trend.design(nodes, fit.parameters).T)
    growth = (1 + np.sum(spread**2) / max(len(nodes), 1)) / (1 + fit.parameters / used.size)
    return float(np.mean(fit.leave_one_out[rows] ** 2)) * max(float(growth), 1.0)


def _trusted_nodes(result: xr.Dataset) -> Array:
    """The directions of a sample of the nodes at which the hybrid surface has values."""
    if not is_gridded(result):
        return np.empty((0, 3))
    name = next(each for each in ("near_edge", "zeta", "geoid") if each in result)
    grid = regular(result[name], source_of(result, "result"))
    sample = grid[:: 1 + grid.shape[0] // _PROBES, :: 1 + grid.shape[1] // _PROBES]
    is_trusted = sample.values == 0 if name == "near_edge" else np.isfinite(sample.values)
    return positions(sample["lat"].values[:, None], sample["lon"].values, 1).reshape(-1, 3)[
        is_trusted.ravel()
    ]


def _factorised(points: xr.Dataset, rows: np.ndarray, parameters: int) -> tuple[Trend, Array, Array]:
    """The trend over these rows, and the Q and R of its design matrix."""
    lat, lon = points["lat"].values[rows], points["lon"].values[rows]
    trend = Trend.over(lat, lon)
    basis, triangle = np.linalg.qr(trend.design(positions(lat, lon, 1), parameters))
    return trend, basis, triangle


def _is_overdetermined(points: xr.Dataset, rows: np.ndarray, parameters: int) -> bool:
    """Whether these rows fix the parameters, even with any one of them left out."""
    if rows.size <= parameters:
        return False
    _, basis, triangle = _factorised(points, rows, parameters)
    has_rank = np.linalg.matrix_rank(triangle, rtol=1e-11) == parameters
    return bool(has_rank and np.vecdot(basis, basis).max() < 1 - 1e-9)
