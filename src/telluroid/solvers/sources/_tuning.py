"""The sources' depth and the data's noise, by maximum likelihood in patches of the gravity."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from ..._ext._point_masses import pulls
from ..._parallel import in_threads
from .._protocol import Patch
from ._damping import LEAST_DAMPING
from ._layer import Layer

# In cells. Deeper sources gain nothing on exact data and lose under sharp summits, but they smooth noise better.
_DEPTHS, _DEPTH_FOR_NOISE = (1.5, 2.0, 2.5), 3.0
_NOISY = 0.003  # of the gravity's own variation within a patch
_MOST_EXCESS = 1.1
_SIDE = 12  # nodes in the middle of a patch, whose gravity is used
_FEWEST = 30  # of them, from which anything can be learnt
_DAMPINGS = np.geomspace(LEAST_DAMPING, 1e3, 71)
_TINY = 1e-60  # a variance that keeps a patch of zeros finite


class Tuning(NamedTuple):
    depth: float  # cells
    noise: float


class _Trial(NamedTuple):
    """What a depth makes of the gravity about its trend."""

    noise: float
    variance: float  # that it has
    excess: float  # the variance that the likeliest masses and noise would give it, over that


def tuned(
    patches: Sequence[Patch], cell: float, depth: float | None, noise: float | None, threads: int
) -> Tuning:
    """Those that are None follow from the patches.

    Sources below the true masses can explain the short waves only by being large and cancelling one another.
    So they go down for as long as their likeliest strength would give no more gravity than there is.
    """
    patches = [patch for patch in patches if patch.gravity[_middle(patch)].size >= _FEWEST]
    if not patches:
        return Tuning(depth or _DEPTHS[0], noise or 0.0)
    found = None
    for each in [depth] if depth else [*_DEPTHS, _DEPTH_FOR_NOISE]:
        with threadpool_limits(1):
            trial = _pooled(in_threads(partial(_try, depth=each, cell=cell), patches, threads))
        if found and trial.excess > _MOST_EXCESS:
            break
        found = Tuning(each, trial.noise if noise is None else noise)
        if each == _DEPTHS[-1] and found.noise <= _NOISY * np.sqrt(trial.variance):
            break
    assert found
    return found


def _pooled(trials: list[_Trial]) -> _Trial:
    """The roughest patches weigh most, since the depth matters there.

    The noise is what most patches have at least. Where signal passes for noise, smoothing it away elsewhere
    would do harm.
    """
    noises, variances, excesses = np.transpose(trials)
    variance, log_excess = np.average([variances, np.log(excesses)], axis=1, weights=variances)
    return _Trial(float(np.quantile(noises, 0.25)), variance, np.exp(log_excess))


def _try(patch: Patch, depth: float, cell: float) -> _Trial:
    """The likelihood is restricted to what a trend leaves, since distant masses make the trend."""
    layer, middle = Layer(patch.surface, depth, cell), _middle(patch)
    sensors = layer.sensors.reshape(*patch.gravity.shape, 6)[middle].reshape(-1, 6)
    sources = np.column_stack([layer.images.places, layer.spreads(np.ones(patch.gravity.shape))])
    x, y = (sensors[:, :2] - sensors[:, :2].mean(axis=0)).T
    trend = np.column_stack([x**0, x, y, x * x, x * y, y * y])
    contrasts = linalg.qr(trend)[0][:, trend.shape[1] :].T
    matrix = pulls(sensors, sources)
    powers, modes = linalg.eigh(contrasts @ (matrix @ matrix.T) @ contrasts.T, driver="evd")
    squares = (modes.T @ (contrasts @ patch.gravity[middle].ravel())) ** 2 + _TINY
    expected = np.maximum(powers, 0) / _DAMPINGS[:, None] ** 2 + 1
    noise_variances = np.mean(squares / expected, axis=1)
    expected *= noise_variances[:, None]
    best = np.log(expected).sum(axis=1).argmin()
    return _Trial(np.sqrt(noise_variances[best]), squares.mean(), expected[best].mean() / squares.mean())


def _middle(patch: Patch) -> tuple[slice, ...]:
    margins = (max(length - _SIDE, 0) // 2 for length in patch.gravity.shape)
    return tuple(slice(margin, margin + _SIDE) for margin in margins)
