"""The error of a height difference against the length of the baseline, from pairs of residuals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .._units import Array
from ..reference._geometry import ROUGH_RADIUS, positions

# Places nearer than the first edge, 20 m, are one place.
_EDGES = np.outer(10.0 ** np.arange(1, 8), [2, 5, 10]).ravel()[:-1]
_FIRST_SAMPLE, _LARGEST_SAMPLE = 2000, 512_000  # places
_ENOUGH_PAIRS, _MANY_PAIRS = 20_000, 400_000  # in one bin, and in it and all shorter ones


def baseline_errors(
    lat: Array, lon: Array, residual: Array, of_model: Array | None, stated: tuple[Array, Array] | None
) -> pd.DataFrame:
    """A row for each bin that has pairs. `stated` is the result's own distances and standard deviations."""
    residuals = {"": residual} | ({} if of_model is None else {"model_": of_model})
    rows = []
    for first, second, lengths in _binned_pairs(lat, lon, np.flatnonzero(np.isfinite(residual))):
        row = [distance := lengths.mean(), lengths.size]
        for values in residuals.values():
            rms = np.sqrt(np.mean((values[first] - values[second]) ** 2))
            row += [rms, 1e6 * rms / distance]
        rows.append(row)
    columns = ["distance_m", "pairs", *(whose + name for whose in residuals for name in ("rms_m", "ppm"))]
    table = pd.DataFrame(rows[::-1], columns=columns, dtype=float).astype({"pairs": int})
    if stated is not None:
        # Between its distances such an error goes as a power; beyond them nothing was stated.
        distances, sigmas = np.log(np.maximum(stated, 1e-300))
        table["stated_m"] = np.exp(np.interp(np.log(table["distance_m"]), distances, sigmas, np.nan, np.nan))
    return table


def _binned_pairs(lat: Array, lon: Array, places: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Both ends and the lengths of the pairs in each bin, from the longest bin to the shortest.

    A bin has all the pairs of a random sample of the places, so none of its pairs is likelier than another.
    Short pairs are rare, and the sample grows for them.
    """
    if places.size < 2:
        return
    order = np.random.default_rng(0).choice(places, min(places.size, _LARGEST_SAMPLE), replace=False)
    size = order.size if order.size <= _FIRST_SAMPLE else _FIRST_SAMPLE // 2
    first, second, lengths = _pairs_within(np.inf, lat, lon, order[:size])
    for shortest, longest in zip(_EDGES[-2::-1], _EDGES[:0:-1], strict=True):
        while size < order.size and lengths.size < _MANY_PAIRS:
            if np.count_nonzero(lengths >= shortest) >= _ENOUGH_PAIRS:
                break
            size *= 2
            first, second, lengths = _pairs_within(longest, lat, lon, order[:size])
        if (inside := lengths >= shortest).any():
            yield first[inside], second[inside], lengths[inside]
            first, second, lengths = first[~inside], second[~inside], lengths[~inside]


def _pairs_within(reach: float, lat: Array, lon: Array, sample: np.ndarray) -> tuple[np.ndarray, ...]:
    directions = positions(lat[sample], lon[sample], 1)
    chord = 2 * np.sin(reach / ROUGH_RADIUS / 2) if reach < np.pi * ROUGH_RADIUS else np.inf
    first, second = KDTree(directions, balanced_tree=False).query_pairs(chord, output_type="ndarray").T
    chords = np.sqrt(sum((axis[first] - axis[second]) ** 2 for axis in directions.T))
    return sample[first], sample[second], 2 * ROUGH_RADIUS * np.arcsin(np.minimum(chords / 2, 1))
