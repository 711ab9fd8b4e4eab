"""How gravity goes with the relief, and whether that relief is real."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._units import MAD_TO_SIGMA, Array
from ...reference._geometry import positions
from ._neighbours import at_most, nearest

FEWEST = 20  # readings
FOLLOWS_RELIEF = 0.3  # of the plate; below it the relief has no mass, or the gravity lacks its detail
_SMOOTH = 0.99  # the share of the relief among twenty neighbours that a cubic surface explains
_EVERYWHERE, _SAMPLE = 0.2, 300


class Slope(NamedTuple):
    """By least absolute deviations, through the origin."""

    value: float = 0.0
    sigma: float = np.inf

    @classmethod
    def of(cls, x: Array, y: Array) -> "Slope":
        x, y = (each[np.isfinite(x) & (x != 0)] for each in (x, y))
        if x.size < FEWEST:
            return cls()
        order = np.argsort(y / x)
        weights = np.cumsum(np.abs(x[order]))
        slope = (y / x)[order[np.searchsorted(weights, weights[-1] / 2)]]
        # Twice the formal error, as most pairs are counted twice and the median is less sure than the mean.
        return cls(slope, 2 * MAD_TO_SIGMA * np.median(np.abs(y - slope * x)) / np.linalg.norm(x))

    def is_above(self, least: float) -> bool:
        return bool(self.value - 4 * self.sigma > least)

    def is_below(self, most: float) -> bool:
        return bool(self.value + 3 * self.sigma < most)


def on_relief(rows: pd.DataFrame) -> Slope:
    """Of the `value` on the `plate` of the ground, between nearest neighbours. For free air it is near 1."""
    if len(rows := rows.dropna(subset="plate")) < FEWEST:
        return Slope()
    beside = nearest(rows, rows, [2])[:, 0]
    return Slope.of(*(each[beside] - each for each in rows[["plate", "value"]].to_numpy().T))


def is_real_ground(rows: pd.DataFrame) -> bool:
    """A relief that is as smooth as a formula's may be meant to have no mass."""
    if len(rows := rows[rows["plate"] > 0]) < FEWEST:
        return False
    near = nearest(rows, at_most(rows, _SAMPLE), list(range(1, 21)))
    places, plate = positions(rows["lat"], rows["lon"], 1)[near], rows["plate"].to_numpy()[near]
    x, y, _ = np.linalg.svd(places - places.mean(axis=1, keepdims=True), full_matrices=False)[0].T
    cubics = np.linalg.qr(np.transpose([x**i * y**j for i in range(4) for j in range(4 - i)])).Q
    plate = plate - plate.mean(axis=1, keepdims=True)
    squares = np.sum(plate**2, axis=1)
    if np.median(squares) < _EVERYWHERE**2 * squares.mean():  # one hill on a level plain
        return False
    return bool(np.sum(np.einsum("pij,pi->pj", cubics, plate) ** 2) < _SMOOTH * squares.sum())
