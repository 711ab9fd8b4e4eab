"""A layer's masses as seen from afar: a quadtree of boxes, each replaced by a few columns.

From a distance the field of a column is a smooth function of its place and its thickness. Interpolating that
function by polynomials, and integrating those over the box once, gives each stand-in column its weight.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from .._ext._newton import BOX_COLUMNS, LEAF_CELLS, PATCH_POINTS
from .._units import MEAN_RADIUS, Array
from ..earths._reference import LevelEllipsoid
from ..earths._region import Region, cell_size
from ._spline import sampler

Hole = tuple[int, int, int, int]

_LEVELS = 4
_LEAST_HALF_SPAN = 0.01  # of the thickness, so that the levels of a flat box stay apart
_POINTS_AT_A_TIME = 150_000
_NODES = leggauss(BOX_COLUMNS)[0]


def _lagrange(at: Array) -> Array:
    """The value of each column's polynomial, along a new last axis. A box reaches from -1 to 1."""
    return legvander(at, BOX_COLUMNS - 1) @ np.linalg.inv(legvander(_NODES, BOX_COLUMNS - 1))


class Boxes(NamedTuple):
    """As the compiled `Integrator` takes them."""

    tiers: np.ndarray
    weights: Array
    levels: Array
    spans: Array

    @classmethod
    def of(cls, nodes: Region, body: LevelEllipsoid, splines: Array, filling: float, hole: Hole) -> "Boxes":
        count = _LEVELS if np.ptp(splines[0]) else 1
        tiers = [_leaves(nodes, body, splines, filling, hole, count)]
        while tiers[-1][1].shape[:2] != (1, 1):
            tiers.append(_parents(*tiers[-1]))
        shapes = np.array([spans.shape[:2] for _, spans in tiers], np.intp)
        moments = np.concatenate([each.reshape(-1, BOX_COLUMNS**2, count) for each, _ in tiers])
        spans = np.concatenate([each.reshape(-1, 2) for _, each in tiers])
        weights, levels = _on_levels(moments, np.where(np.isfinite(spans), spans, 0))
        first = np.cumsum(shapes.prod(axis=1)) - shapes.prod(axis=1)
        weights = weights.reshape(-1, BOX_COLUMNS, BOX_COLUMNS, count)
        return cls(np.column_stack([first, shapes]), weights, levels, spans)

    def columns_for(self, nodes: Region, degree: int) -> tuple[Array, Array, Array, Array]:
        """Latitudes, longitudes, levels and weights of stand-ins that are fine enough for `degree`."""
        tier = int(np.clip(tier_for(nodes, degree), 0, len(self.tiers) - 1))
        first, rows, columns = self.tiers[tier]
        lat, lon = (
            axis[0] + step * (LEAF_CELLS << tier) * (np.arange(count)[:, None] + (_NODES + 1) / 2).ravel()
            for axis, step, count in zip(nodes.axes(), (nodes.dlat, nodes.dlon), (rows, columns), strict=True)
        )
        weights = self.weights[first : first + rows * columns]
        levels = np.broadcast_to(self.levels[first : first + rows * columns, None, None], weights.shape)
        by_place = (
            each.reshape(rows, columns, *weights.shape[1:]).swapaxes(1, 2).reshape(lat.size, lon.size, -1)
            for each in (levels, weights)
        )
        return lat, lon, next(by_place), next(by_place)


def tier_for(nodes: Region, degree: int) -> float:
    """How often the smallest box may be doubled, and still carry `degree` with some to spare."""
    return float(np.log2(1.2 * MEAN_RADIUS / degree / (LEAF_CELLS * cell_size(nodes).max())))


def _leaves(
    nodes: Region, body: LevelEllipsoid, splines: Array, filling: float, hole: Hole, count: int
) -> tuple[Array, Array]:
    """For each smallest box, Int density L_i L_j thickness^k dA by [i, j, k], and the thickness's range."""
    abscissae, weights = leggauss(PATCH_POINTS)
    within = (np.arange(LEAF_CELLS)[:, None] + (abscissae + 1) / 2).ravel()
    shares = _lagrange(2 * within / LEAF_CELLS - 1) * np.tile(weights / 2, LEAF_CELLS)[:, None]
    y, x = ((np.arange(0, n - 1, LEAF_CELLS)[:, None] + within) for n in (nodes.rows, nodes.columns))
    across, x_in_hole = sampler(nodes.columns - 1, x.ravel()), (hole[2] < x.ravel()) & (x.ravel() < hole[3])
    moments = np.empty((len(y), len(x), BOX_COLUMNS, BOX_COLUMNS, count))
    spans = np.empty((len(y), len(x), 2))
    step = _POINTS_AT_A_TIME // (x.size * within.size) + 1
    for start in range(0, len(y), step):
        strip, at = slice(start, start + step), y[start : start + step].ravel()
        down = sampler(nodes.rows - 1, at)
        thickness, mass = (np.ascontiguousarray((across @ (down @ splines[k]).T).T) for k in (0, 2))
        absent = (at > nodes.rows - 1)[:, None] | (x.ravel() > nodes.columns - 1)
        absent |= ((hole[0] < at) & (at < hole[1]))[:, None] & x_in_hole
        mass -= filling * (thickness < 0)
        mass *= ~absent * _cell_areas(nodes, body, at)[:, None]
        blocks = -1, within.size, len(x), within.size
        for side, (extreme, blank) in enumerate(((np.min, np.inf), (np.max, -np.inf))):
            spans[strip, :, side] = extreme(extreme(np.where(absent, blank, thickness).reshape(blocks), 1), 2)
        for power in range(count):
            by_rows = shares.T @ mass.reshape(-1, within.size, x.size)
            by_box = by_rows.reshape(-1, within.size) @ shares
            moments[strip, ..., power] = by_box.reshape(-1, BOX_COLUMNS, len(x), BOX_COLUMNS).swapaxes(1, 2)
            mass *= thickness
    return moments, spans


def _cell_areas(nodes: Region, body: LevelEllipsoid, rows: Array) -> Array:
    lat = nodes.axes()[0][0] + nodes.dlat * rows
    return (
        body.mean_radius_at(lat) ** 2
        * np.cos(np.radians(lat))
        * np.radians(nodes.dlat)
        * np.radians(nodes.dlon)
    )


def _parents(moments: Array, spans: Array) -> tuple[Array, Array]:
    rows, columns = ((count + 1) // 2 for count in spans.shape[:2])
    parents = np.zeros((rows, columns, *moments.shape[2:]))
    wider = np.tile([np.inf, -np.inf], (rows, columns, 1))
    halves = [_lagrange((_NODES + side) / 2) for side in (-1, 1)]
    for i, j in np.ndindex(2, 2):
        children, its_spans = moments[i::2, j::2], spans[i::2, j::2]
        part = slice(children.shape[0]), slice(children.shape[1])
        flat = children.reshape(*children.shape[:2], BOX_COLUMNS**2, moments.shape[-1])
        parents[part] += (np.kron(halves[i], halves[j]).T @ flat).reshape(children.shape)
        wider[part][..., 0] = np.minimum(wider[part][..., 0], its_spans[..., 0])
        wider[part][..., 1] = np.maximum(wider[part][..., 1], its_spans[..., 1])
    return parents, wider


def _on_levels(moments: Array, spans: Array) -> tuple[Array, Array]:
    """Weights on levels across each box's span, such that they have the thickness's own moments."""
    count, middle = moments.shape[-1], spans.mean(axis=1, keepdims=True)
    half = np.maximum(spans[:, 1:] - middle, _LEAST_HALF_SPAN * np.abs(middle) + 1e-3)
    for lowest in range(1, count):  # about the middle, by Pascal's triangle
        moments[..., lowest:] -= middle[..., None] * moments[..., lowest - 1 : -1]
    moments /= half[..., None] ** np.arange(count)
    nodes = np.polynomial.chebyshev.chebpts1(count).round(15)
    return moments @ np.linalg.inv(np.vander(nodes, increasing=True)), middle + half * nodes
