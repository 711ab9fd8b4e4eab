"""Cross-validation of the sites, one by one and line by line, and the blunders that it points to."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from .._progress import stage
from .._units import MAD_TO_SIGMA, MGAL, Array
from ._collocation import Collocation
from ._covariance import Covariance, inverse_of
from ._neighbourhoods import in_parallel

_OWN, _NEIGHBOURS = 128, 240
_THRESHOLD, _LOCAL_THRESHOLD = 5.0, 3.0  # standard deviations
_SMALLEST_BLUNDER = 2 * MGAL
_WITNESSES = 10


@dataclass(frozen=True)
class CrossValidation:
    """Each site's value less its prediction from the unsuspected others, and how large that should be.

    A site on a line is predicted without that line, unless it is a suspect.
    """

    residual: Array
    sigma: Array
    suspect: np.ndarray


def stands_out(residual: Array, sigma: Array) -> np.ndarray:
    return np.abs(residual) > np.maximum(_THRESHOLD * sigma, _SMALLEST_BLUNDER)


def cross_validate(collocation: Collocation, threads: int) -> CrossValidation:
    columns = np.zeros((3, len(collocation.values)))
    with stage("cross-validation"):
        patches = collocation.near.patches(_OWN)
        neighbours = collocation.near.around(patches, _NEIGHBOURS, threads)
        covariances = collocation.covariances_round(np.array([patch.probes for patch in patches]))
        jobs = list(zip(patches, neighbours, covariances, strict=True))
        results = in_parallel(lambda job: _validate(collocation, job[0].own.size, *job[1:]), jobs, threads)
        for patch, result in zip(patches, results, strict=True):
            columns[:, patch.own] = result[:, : patch.own.size]
    return CrossValidation(columns[0], columns[1], columns[2] > 0)


def _validate(collocation: Collocation, own: int, sites: np.ndarray, covariance: Covariance) -> Array:
    values, places = collocation.values[sites], collocation.places[sites, :4]
    matrix = collocation.matrix(sites, covariance)
    suspect, inverse, residual, sigma = _search(collocation, sites, inverse_of(matrix)[0])
    # A blunder found early was measured against neighbours that still held the others.
    if suspect.any():
        sound = ~suspect
        predicted = matrix[np.ix_(suspect, sound)] @ (inverse[np.ix_(sound, sound)] @ values[sound])
        residual[suspect] = values[suspect] - predicted
    # Blunders inflate the fitted variances, so the scores' own spread sets the scale.
    sigma *= MAD_TO_SIGMA * np.median(np.abs(residual / sigma))
    line, solved = np.where(suspect, -1, collocation.data.line[sites]), inverse @ (values * ~suspect)
    for number in set(line[:own]) - {-1}:
        members = np.flatnonzero(line == number)
        spread = inverse_of(inverse[np.ix_(members, members)])[0]
        residual[members], sigma[members] = spread @ solved[members], np.sqrt(spread.diagonal())
    if suspect.any():
        # Two next to each other that stand out the same way bear each other out.
        side = np.sign(residual) * suspect
        closest = cdist(places[suspect], places).argsort()[:, 1:4]
        suspect[suspect.copy()] = ~(side[closest] == side[suspect, None]).any(axis=1)
    return np.array([residual, sigma, suspect])


def _search(
    collocation: Collocation, sites: np.ndarray, inverse: Array
) -> tuple[np.ndarray, Array, Array, Array]:
    """Take out the worst site while it stands out, since it also spoils its neighbours' predictions.

    Gives the suspects, the inverse without them, and the residuals with their standard deviations.
    """
    values, places = collocation.values[sites], collocation.places[sites, :4]
    suspect, tried = np.zeros((2, len(sites)), bool)
    residual, sigma = _left_out(inverse, values)
    while suspect.sum() < len(sites) // 10:
        scores = np.abs(residual / sigma)
        untried = np.where(tried | (np.abs(residual) < _SMALLEST_BLUNDER), 0, scores)
        if untried[worst := int(untried.argmax())] <= _THRESHOLD * MAD_TO_SIGMA * np.median(scores[~suspect]):
            break
        tried[worst] = True
        without = inverse - np.outer(inverse[worst], inverse[worst] / inverse[worst, worst])
        others = np.flatnonzero(~suspect & (np.arange(len(sites)) != worst))
        new_residual, new_sigma = _left_out(without[np.ix_(others, others)], values[others])
        # A real feature, however sharp, leaves several of the nearest sites hard to predict too.
        nearest = np.linalg.norm(places[others] - places[worst], axis=1).argsort()[:_WITNESSES]
        squares = (new_residual / new_sigma)[nearest] ** 2
        calmest = squares.argsort()[:-1]  # the least calm may be a second blunder
        if scores[worst] > _THRESHOLD * np.sqrt(squares[calmest].mean()) and _stands_out_among(
            collocation, sites[worst], sites[others[nearest[calmest]]]
        ):
            suspect[worst], inverse = True, without
            residual[others], sigma[others] = new_residual, new_sigma
    return suspect, inverse, residual, sigma


def _stands_out_among(collocation: Collocation, site: int, witnesses: np.ndarray) -> bool:
    """Whether a signal as strong as the witnesses' own fails to explain it, as it would explain a summit."""
    group = np.append(site, witnesses)
    matrix = collocation.matrix(group, collocation.covariance.scaled(collocation.likeliest_gain(witnesses)))
    residual, sigma = _left_out(np.linalg.inv(matrix), collocation.values[group])
    return bool(abs(residual[0]) > _LOCAL_THRESHOLD * sigma[0])


def _left_out(inverse: np.ndarray, values: Array) -> tuple[Array, Array]:
    """Every leave-one-out residual and its standard deviation, from one inverse covariance matrix."""
    precision = np.diag(inverse)
    return inverse @ values / precision, precision**-0.5
