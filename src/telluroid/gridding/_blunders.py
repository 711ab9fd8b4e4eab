"""Leave-one-out cross-validation of the stations, and the blunders that it points to."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from .._progress import stage
from .._units import MGAL, Array
from ._collocation import Collocation, Tile, in_parallel, whitener

_STATIONS_IN_TILE, _NEIGHBOURS = 144, 192
_THRESHOLD, _LOCAL_THRESHOLD = 5.0, 3.0  # standard deviations
_SMALLEST_BLUNDER = 2 * MGAL
_WITNESSES = 10
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class CrossValidation:
    """Each station's value less its prediction from the unsuspected others, and how large that should be."""

    residual: Array
    sigma: Array
    suspect: np.ndarray

    @staticmethod
    def stands_out(residual: Array, sigma: Array) -> np.ndarray:
        return np.abs(residual) > np.maximum(_THRESHOLD * sigma, _SMALLEST_BLUNDER)


def cross_validate(collocation: Collocation, threads: int) -> CrossValidation:
    tiles = [tile for tile in collocation.tiles(_STATIONS_IN_TILE, np.inf) if len(tile.stations)]
    columns = np.zeros((3, len(collocation.values)))
    with stage("cross-validation"):
        results = in_parallel(lambda tile: _validate_tile(collocation, tile), tiles, threads)
        for tile, result in zip(tiles, results, strict=True):
            columns[:, tile.stations] = result[:, : len(tile.stations)]
    return CrossValidation(columns[0], columns[1], columns[2] > 0)


def _validate_tile(collocation: Collocation, tile: Tile) -> Array:
    """Take out the worst station while it stands out, since it also spoils its neighbours' predictions."""
    stations = collocation.neighbours(tile, max(_NEIGHBOURS, len(tile.stations)))
    values, places = collocation.values[stations], collocation.positions[stations]
    matrix = collocation.matrix(stations, collocation.gain(stations))
    whiten = whitener(matrix)
    inverse = whiten.T @ whiten
    suspect, tried = np.zeros((2, len(stations)), bool)
    residual, sigma = _left_out(inverse, values)
    while not tried.all() and suspect.sum() < len(stations) // 10:
        scores = np.abs(residual / sigma)
        worst = int(np.where(tried | (np.abs(residual) < _SMALLEST_BLUNDER), 0, scores).argmax())
        if tried[worst] or abs(residual[worst]) < _SMALLEST_BLUNDER:
            break
        if scores[worst] < _THRESHOLD * _MAD_TO_SIGMA * np.median(scores[~suspect]):
            break
        tried[worst] = True
        without = inverse - np.outer(inverse[worst], inverse[worst] / inverse[worst, worst])
        others = np.flatnonzero(~suspect & (np.arange(len(stations)) != worst))
        new_residual, new_sigma = _left_out(without[np.ix_(others, others)], values[others])
        # A real feature, however sharp, leaves several of the nearest stations hard to predict too.
        nearest = np.linalg.norm(places[others] - places[worst], axis=1).argsort()[:_WITNESSES]
        squares = (new_residual / new_sigma)[nearest] ** 2
        calmest = squares.argsort()[:-1]  # the least calm may be a second blunder
        if scores[worst] > _THRESHOLD * np.sqrt(squares[calmest].mean()) and _stands_out_among(
            collocation, stations[worst], stations[others[nearest[calmest]]]
        ):
            suspect[worst], inverse = True, without
            residual[others], sigma[others] = new_residual, new_sigma
    # A blunder found early was measured against neighbours that still held the others.
    if suspect.any():
        sound = ~suspect
        predicted = matrix[np.ix_(suspect, sound)] @ (inverse[np.ix_(sound, sound)] @ values[sound])
        residual[suspect] = values[suspect] - predicted
        # Two next to each other that stand out the same way bear each other out.
        side = np.sign(residual) * suspect
        closest = cdist(places[suspect], places).argsort()[:, 1:4]
        suspect[suspect.copy()] = ~(side[closest] == side[suspect, None]).any(axis=1)
    # Blunders inflate the fitted variances, so the scores' own spread sets the scale.
    spread = _MAD_TO_SIGMA * np.median(np.abs(residual / sigma))
    return np.array([residual, sigma * spread, suspect])


def _stands_out_among(collocation: Collocation, station: int, witnesses: np.ndarray) -> bool:
    """Whether a signal as strong as the witnesses' own fails to explain it, as it would explain a summit."""
    group = np.append(station, witnesses)
    matrix = collocation.matrix(group, collocation.gain(witnesses))
    residual, sigma = _left_out(np.linalg.inv(matrix), collocation.values[group])
    return bool(abs(residual[0]) > _LOCAL_THRESHOLD * sigma[0])


def _left_out(inverse: np.ndarray, values: Array) -> tuple[Array, Array]:
    """Every leave-one-out residual and its standard deviation, from one inverse covariance matrix."""
    precision = np.diag(inverse)
    return inverse @ values / precision, precision**-0.5
