"""Collocation at the nodes, tile by tile.

Each tile holds few sites and solves one dense system. The tiles' predictions are blended smoothly,
because a step between them would show in the deflections and the gradient.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._ext._kriging import solve_factor
from .._grid import Grid, Window, overlap, shape_of_window, within
from .._units import Array
from ..observations._survey import Survey
from ..reference._geometry import positions, smooth_step
from ._collocation import Collocation
from ._covariance import cholesky
from ._neighbourhoods import Patch, in_parallel
from ._reduced import Reduced
from ._simulation import Draws
from ._uncertainty import WORLDS, Errors

_SITES_IN_TILE, _NODES_IN_TILE, _NEIGHBOURS = 80, 2048, 256
_OVERLAP = 0.15  # of a tile's side, beyond each edge


class Prediction(NamedTuple):
    values: Array
    sigma: Array
    errors: Errors | None


class _Tile(NamedTuple):
    """A box in fractional (row, column) numbers, and the sites in it."""

    low: Array
    high: Array
    sites: np.ndarray

    def window(self, grid: Grid) -> Window:
        reach = _OVERLAP * (self.high - self.low)
        first, stop = np.clip(np.ceil([self.low - reach, self.high + reach]), 0, grid.shape).astype(int)
        return slice(first[0], stop[0]), slice(first[1], stop[1])

    def blend(self, window: Window) -> Array:
        ramps = []
        for nodes, low, high in zip(window, self.low, self.high, strict=True):
            across = (np.arange(nodes.start, nodes.stop) - low) / (high - low)
            ramps.append(smooth_step(0.5 + np.minimum(across, 1 - across) / (2 * _OVERLAP)))
        return np.outer(*ramps)


def predict(
    collocation: Collocation,
    survey: Survey,
    offset_errors: Array,
    draws: Draws | None,
    wanted: np.ndarray | None,
) -> Prediction:
    """With `draws`, also what the same weights get wrong in each simulated world."""
    setting, part = survey.setting, survey.window
    grid, radius = setting.nodes, setting.earth.mean_radius
    jobs = [
        (tile, nodes)
        for tile in _tiles(grid, collocation.data)
        if (nodes := overlap(tile.window(grid), part))
        and (wanted is None or wanted[within(nodes, part)].any())
    ]
    probes = _probes([tile for tile, _ in jobs], grid, radius)
    patches = [Patch(tile.sites, places) for (tile, _), places in zip(jobs, probes, strict=True)]
    neighbours = collocation.near.around(patches, _NEIGHBOURS, setting.threads)
    covariances = collocation.covariances_round(probes)
    count = offset_errors.shape[1]
    given = [collocation.values[:, None], offset_errors, *([draws.at_sites] if draws else [])]

    def weighted(job: int) -> list[np.ndarray]:
        """The tile's weights; and times those, its values, their variances and their errors."""
        (tile, (rows, columns)), sites, covariance = jobs[job], neighbours[job], covariances[job]
        own, weight = within((rows, columns), part), tile.blend((rows, columns))
        nodes = positions(grid.lat[rows, None], grid.lon[columns], radius).reshape(-1, 3)
        nodes = covariance.places(nodes, survey.surface.heights[own].ravel())
        factor = cholesky(collocation.matrix(sites, covariance))
        sides = np.ascontiguousarray(np.vstack([each[sites].T for each in given]))
        for transposed in (False, True):
            solve_factor(factor, sides, transposed)
        cross = covariance.between(nodes, collocation.places[sites])
        values, errors, worlds = np.split(
            (cross @ sides.T).reshape(*weight.shape, -1), [1, 1 + count], axis=2
        )
        variance: Array = np.zeros(len(nodes))
        if draws:
            errors = np.dstack([errors, draws.errors(worlds, own)])
        else:
            solve_factor(factor, cross, False)
            variance = covariance.variances(nodes).sum(axis=1) - np.einsum("ij,ij->i", cross, cross)
        variance = np.maximum(variance, 0).reshape(weight.shape)
        return [
            weight,
            weight * values[..., 0],
            weight * variance,
            (weight[..., None] * errors).astype(np.float32),
        ]

    weights, values, variances = np.zeros((3, *shape_of_window(part)))
    errors = np.zeros((*weights.shape, count + WORLDS * bool(draws)), np.float32)
    totals: list[np.ndarray] = [weights, values, variances, errors]
    for (_, nodes), shares in zip(
        jobs, in_parallel(weighted, range(len(jobs)), setting.threads), strict=True
    ):
        for total, share in zip(totals, shares, strict=True):
            total[within(nodes, part)] += share
    weights[weights == 0] = 1
    errors /= weights[..., None]
    sigma = np.sqrt(variances / weights + np.einsum("ijk,ijk->ij", errors, errors))
    return Prediction(
        values / weights, sigma, Errors(errors[..., count:], errors[..., :count]) if draws else None
    )


def _tiles(grid: Grid, data: Reduced) -> Iterator[_Tile]:
    """Halve the grid and its sites again and again, across the longer side."""
    index = np.column_stack(grid.index_of(data.lat, data.lon))
    cell = np.array([grid.dlat, grid.dlon * np.cos(np.radians((grid.south + grid.north) / 2))])
    low, high = np.minimum(index.min(axis=0), -0.5), np.maximum(index.max(axis=0), np.array(grid.shape) - 0.5)
    pending = [_Tile(low, high, np.arange(len(index)))]
    while pending:
        tile = pending.pop()
        sides = tile.high - tile.low
        if (len(tile.sites) <= _SITES_IN_TILE and sides.prod() <= _NODES_IN_TILE) or sides.max() < 1e-4:
            yield tile
            continue
        axis = int((sides * cell).argmax())
        half = sides / 2 * (np.arange(2) == axis)
        below = index[tile.sites, axis] < tile.low[axis] + half[axis]
        pending.append(_Tile(tile.low, tile.high - half, tile.sites[below]))
        pending.append(_Tile(tile.low + half, tile.high, tile.sites[~below]))


def _probes(tiles: list[_Tile], grid: Grid, radius: float) -> Array:
    """Each tile's corners, the middles of its edges, and its centre."""
    lattice = np.stack(np.meshgrid(*2 * [[0, 0.5, 1]]), axis=-1).reshape(-1, 2)
    index = np.array([tile.low + (tile.high - tile.low) * lattice for tile in tiles])
    return positions(grid.south + grid.dlat * index[..., 0], grid.west + grid.dlon * index[..., 1], radius)
