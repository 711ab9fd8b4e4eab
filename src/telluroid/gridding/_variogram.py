"""The fitted covariance beside what the data show of it."""

import numpy as np
import pandas as pd

from .._units import MGAL
from ._collocation import Collocation

_SITES, _NEAREST, _ANYWHERE, _BINS, _FEWEST_PAIRS = 1500, 60, 40, 16, 30


def variogram(collocation: Collocation) -> pd.DataFrame:
    """By `distance` (m): the rms difference of two sites in mGal, as `observed` and as `fitted`.

    It is of the pairs that are on the ground or at sea, if enough are, and have weight.
    """
    data, random, noise = collocation.data, np.random.default_rng(0), collocation.noise
    own = noise.own(data, slice(None))
    usable = own <= 4 * np.quantile(own, 0.9)
    usable &= (data.clearance == 0) | (np.mean(data.clearance == 0) < 0.1)
    firsts, pairs = random.permutation(np.flatnonzero(usable))[:_SITES], []
    near = collocation.near.nearest(data.positions[firsts], _NEAREST)[:, 1:]
    others = np.hstack([near, random.integers(len(data), size=(firsts.size, _ANYWHERE))])
    for first, partners, gain in zip(
        firsts, others, collocation.gains_at(data.positions[firsts]), strict=True
    ):
        sites = np.append(first, partners[usable[partners] & (partners != first)])
        covariance, places = collocation.covariance.scaled(gain), collocation.places[sites]
        matrix = noise.add_to(covariance.between(places, places), data, sites)
        distances = np.linalg.norm(places[1:, :3] - places[0, :3], axis=1)
        squares = (collocation.values[sites[1:]] - collocation.values[first]) ** 2
        pairs.append([distances, squares, matrix[0, 0] + matrix.diagonal()[1:] - 2 * matrix[0, 1:]])
    table = pd.DataFrame(np.hstack(pairs).T, columns=["distance", "observed", "fitted"]).query("distance > 1")
    bins = table.groupby(pd.cut(np.log(table["distance"]), _BINS), observed=True)
    means = bins.mean()[bins.size() >= _FEWEST_PAIRS].reset_index(drop=True)
    return means.assign(**{name: np.sqrt(means[name]) / MGAL for name in ("observed", "fitted")})
