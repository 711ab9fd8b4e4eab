"""Least-squares collocation in overlapping neighbourhoods.

The grid is cut into tiles that hold few stations. Each tile solves one dense system, with the
signal's variance adapted to the stations nearby, and the tiles' predictions are blended smoothly,
because a step between them would show in the deflections and the gradient.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from .._grid import Grid, Window, overlap, shape_of_window, within
from .._parallel import in_threads, slices
from .._units import Array
from ..reference._geometry import positions, smooth_step
from ._covariance import Covariance

_STATIONS_IN_TILE = 80
_NODES_IN_TILE = 4096
_NEIGHBOURS = 192
_OVERLAP = 0.15  # of a tile's side, beyond each edge
_STATIONS_FOR_GAIN, _STATIONS_AT_PROBE = 64, 24
_LEVEL_SHARE = 0.03
_LOG_VARIANCE_PRIOR = 2.5  # the standard deviation of ln(local variance / overall variance)

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Tile:
    """A box in fractional (row, column) numbers, and the stations in it."""

    low: Array
    high: Array
    stations: np.ndarray


@dataclass(frozen=True)
class Draws:
    """Simulated worlds, along the last axis: their signal at the stations and the nodes, and unit noise."""

    at_stations: np.ndarray
    at_nodes: np.ndarray
    noise: np.ndarray


class Probes(NamedTuple):
    """The signal's strength round nine places in a tile.

    It scales the errors only: in the prediction it would make a smooth field look rough.
    """

    places: Array
    amplitudes: Array

    def blended(self, nodes: Array) -> Array:
        apart = np.sum((self.places[4] - self.places[0]) ** 2)
        weights = (1 + 4 * cdist(nodes, self.places, "sqeuclidean") / apart) ** -3
        return weights @ self.amplitudes / weights.sum(axis=1)


class Prediction(NamedTuple):
    values: Array
    sigma: Array
    errors: np.ndarray | None  # (rows, columns, draws): what it gets wrong in each simulated world


@dataclass(frozen=True)
class Collocation:
    """`values` at stations in and around `grid`, with their own `error_variances`."""

    grid: Grid
    radius: float
    lat: Array
    lon: Array
    values: Array
    error_variances: Array
    covariance: Covariance

    def place(self, lat: Array, lon: Array) -> Array:
        """Positions in the space in which the covariance is isotropic."""
        return positions(lat, lon, self.radius) @ self.covariance.grain

    @cached_property
    def positions(self) -> Array:
        return self.place(self.lat, self.lon)

    @cached_property
    def _level_variance(self) -> float:
        """That of a constant in each tile, or quiet tiles would lose the long waves on which zeta rests."""
        return _LEVEL_SHARE * self.covariance.variance

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.positions)

    def predict(
        self, part: Window, threads: int, wanted: np.ndarray | None = None, draws: Draws | None = None
    ) -> Prediction:
        """The signal at a `part` of the nodes; where `wanted` is given, its other nodes mean nothing."""
        count, shape = 0 if draws is None else draws.noise.shape[1], shape_of_window(part)
        values, variances, weights = np.zeros((3, *shape))
        errors = np.zeros((*shape, count), np.float32)
        jobs = [
            (tile, nodes)
            for tile in self.tiles(_STATIONS_IN_TILE, _NODES_IN_TILE)
            if (nodes := overlap(self._window(tile), part))
            and (wanted is None or wanted[within(nodes, part)].any())
        ]
        probes = self._probes([tile for tile, _ in jobs], threads) if draws and jobs else []

        def weighted(job: int) -> list[np.ndarray]:
            tile, nodes = jobs[job]
            simulated = (draws, probes[job]) if draws else None
            value, variance, error = self._predict_tile(tile, nodes, part, simulated)
            weight = self._blend(tile, nodes)
            error = (weight[..., None] * error.reshape(*weight.shape, count)).astype(np.float32)
            return [weight, *(weight * each.reshape(weight.shape) for each in (value, variance)), error]

        results = in_parallel(weighted, list(range(len(jobs))), threads)
        totals: list[np.ndarray] = [weights, values, variances, errors]
        for (_, nodes), shares in zip(jobs, results, strict=True):
            for total, share in zip(totals, shares, strict=True):
                total[within(nodes, part)] += share
        weights[weights == 0] = 1
        errors /= weights[..., None]
        return Prediction(values / weights, np.sqrt(variances / weights), errors if draws else None)

    def tiles(self, most_stations: int, most_nodes: float) -> Iterator[Tile]:
        """Halve the grid and its stations again and again, across the longer side."""
        index = np.column_stack(self.grid.index_of(self.lat, self.lon))
        stretch = np.cos(np.radians((self.grid.south + self.grid.north) / 2))
        cell = np.array([self.grid.dlat, self.grid.dlon * stretch])
        low = np.minimum(index.min(axis=0), -0.5)
        high = np.maximum(index.max(axis=0), np.array(self.grid.shape) - 0.5)
        pending = [Tile(low, high, np.arange(len(index)))]
        while pending:
            tile = pending.pop()
            sides = tile.high - tile.low
            if (len(tile.stations) <= most_stations and sides.prod() <= most_nodes) or sides.max() < 1e-4:
                yield tile
                continue
            axis = int((sides * cell).argmax())
            half = sides / 2 * (np.arange(2) == axis)
            below = index[tile.stations, axis] < tile.low[axis] + half[axis]
            pending.append(Tile(tile.low, tile.high - half, tile.stations[below]))
            pending.append(Tile(tile.low + half, tile.high, tile.stations[~below]))

    def neighbours(self, tile: Tile, most: int) -> np.ndarray:
        """The tile's stations, then those nearest to probes all over it and around it.

        The stations nearest to its centre alone might all lie on one track, or on one side of a gap.
        """
        centre, half = (tile.low + tile.high) / 2, (tile.high - tile.low) * (0.5 + _OVERLAP)
        lattice = np.stack(np.meshgrid(*2 * [np.linspace(-1, 1, 5)]), axis=-1).reshape(-1, 2)
        probes = self._positions_of(centre + half * lattice)
        gap = self._tree.query(probes[12])[0] / np.linalg.norm(probes[0] - probes[12])
        if gap > 0.3:
            probes = np.concatenate([probes, self._positions_of(centre + half * lattice * (1 + 2 * gap))])
        nearest = self._tree.query(probes, min(32, len(self.values)))[1]
        ranked = np.concatenate([tile.stations, nearest.T.ravel()])
        return ranked[np.sort(np.unique(ranked, return_index=True)[1])[:most]]

    def gains(self, groups: np.ndarray) -> Array:
        """The likeliest factor on the signal's variance for each row of stations: plains are smooth."""
        places = self.positions[groups]
        signal = self.covariance(np.array([cdist(group, group) for group in places]))
        scale = self.noise(groups) ** -0.5
        strengths, modes = np.linalg.eigh(signal * scale[:, None] * scale[:, :, None])
        logs = np.linspace(-9, 7, 49)
        variances = 1 + np.exp(logs)[:, None] * np.maximum(strengths, 0)[:, None]
        powers = ((self.values[groups] * scale)[:, None] @ modes) ** 2
        misfits = (powers / variances + np.log(variances)).sum(axis=-1)
        return np.exp(logs[(misfits + (logs / _LOG_VARIANCE_PRIOR) ** 2).argmin(axis=1)])

    def noise(self, stations: np.ndarray) -> Array:
        return self.covariance.noise + self.error_variances[stations]

    def gain(self, stations: np.ndarray) -> float:
        """The factor for a neighbourhood, from its first stations, which are the nearest."""
        return float(self.gains(stations[None, :_STATIONS_FOR_GAIN])[0])

    def matrix(self, stations: np.ndarray, gain: float) -> Array:
        """The covariance of the values at these stations."""
        matrix = self._between(self.positions[stations], self.positions[stations], gain)
        matrix[np.diag_indices_from(matrix)] += self.noise(stations)
        return matrix

    def _between(self, these: Array, those: Array, gain: float) -> Array:
        covariances = self.covariance(cdist(these, those))
        covariances *= gain
        covariances += self._level_variance
        return covariances

    def _predict_tile(
        self, tile: Tile, window: Window, part: Window, simulated: tuple[Draws, Probes] | None
    ) -> tuple[Array, Array, Array]:
        stations, (rows, columns) = self.neighbours(tile, _NEIGHBOURS), window
        nodes = self.place(self.grid.lat[rows, None], self.grid.lon[columns]).reshape(-1, 3)
        gain = self.gain(stations)
        matrix, cross = self.matrix(stations, gain), self._between(nodes, self.positions[stations], gain)
        if simulated is None:
            whiten = whitener(matrix)
            cross = cross @ whiten.T
            prior = gain * self.covariance.variance + self._level_variance
            variances = np.maximum(prior - np.einsum("ij,ij->i", cross, cross), 0)
            return cross @ (whiten @ self.values[stations]), variances, np.empty(0)
        draws, probes = simulated
        noise = np.sqrt(self.noise(stations))[:, None] * draws.noise[stations]
        sides = np.column_stack([self.values[stations], draws.at_stations[stations], noise])
        predicted = cross @ np.linalg.solve(matrix, sides)  # SciPy's Cholesky would hold the GIL
        signal, noise = np.split(predicted[:, 1:], 2, axis=1)
        missed = signal - draws.at_nodes[within(window, part)].reshape(len(nodes), -1)
        errors = probes.blended(nodes)[:, None] * missed + noise
        return predicted[:, 0], np.mean(errors**2, axis=1), errors

    def _probes(self, tiles: list[Tile], threads: int) -> list[Probes]:
        """Of many tiles at once, since threads that work on small arrays mostly wait for each other."""
        lattice = np.stack(np.meshgrid(*2 * [[1 / 8, 1 / 2, 7 / 8]]), axis=-1).reshape(-1, 2)
        index = np.concatenate([tile.low + (tile.high - tile.low) * lattice for tile in tiles])
        places, count = self._positions_of(index), min(_STATIONS_AT_PROBE, len(self.values))
        batches = [places[part] for part in slices(len(places), 128)]
        gains = in_parallel(lambda some: self.gains(self._tree.query(some, count)[1]), batches, threads)
        amplitudes = np.sqrt(np.concatenate(list(gains)))
        return [Probes(places[own], amplitudes[own]) for own in slices(len(places), len(lattice))]

    def _positions_of(self, index: Array) -> Array:
        grid = self.grid
        return self.place(grid.south + grid.dlat * index[:, 0], grid.west + grid.dlon * index[:, 1])

    def _window(self, tile: Tile) -> Window:
        reach = _OVERLAP * (tile.high - tile.low)
        edges = np.ceil([tile.low - reach, tile.high + reach])
        first, stop = np.clip(edges, 0, self.grid.shape).astype(int)
        return slice(first[0], stop[0]), slice(first[1], stop[1])

    def _blend(self, tile: Tile, window: Window) -> Array:
        ramps = []
        for nodes, low, high in zip(window, tile.low, tile.high, strict=True):
            across = (np.arange(nodes.start, nodes.stop) - low) / (high - low)
            ramps.append(smooth_step(0.5 + np.minimum(across, 1 - across) / (2 * _OVERLAP)))
        return np.outer(*ramps)


def whitener(matrix: Array) -> Array:
    """The inverse of the Cholesky factor."""
    return linalg.lapack.dtrtri(np.linalg.cholesky(matrix), lower=1)[0]


def in_parallel(work: Callable[[Item], Result], tiles: list[Item], threads: int) -> Iterator[Result]:
    """Results in order, from short batches, so that few are held at once."""
    with threadpool_limits(1):
        for batch in slices(len(tiles), 32 * threads):
            yield from in_threads(work, tiles[batch], threads)
