"""The sources' depth and the data's noise, by maximum likelihood in patches of the gravity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from ..._ext._point_masses import pulls
from ..._parallel import in_threads
from ..._units import Array
from .._protocol import Patch
from ._damping import LEAST_DAMPING
from ._layer import Layer

DEPTHS = (2.5, 2.0, 1.5)  # cells. Deeper sources gain nothing on smooth fields, and fail under sharp summits
_SIDE = 12  # nodes in the middle of a patch, whose gravity is used
_FEWEST = 30  # of them, from which anything can be learnt
_CONVINCING = 4.0  # in twice the logarithm of the likelihood, for each step up
_DAMPINGS = np.geomspace(LEAST_DAMPING, 1e3, 71)


class Tuning(NamedTuple):
    depth: float  # cells
    noise: float


class _Trial(NamedTuple):
    """What one patch says of one depth."""

    deviance: float
    noise: float
    roughness: float  # the variance of its gravity about a trend


def tuned(patches: Sequence[Patch], cell: float, depth: float | None, noise: float | None, threads: int) -> Tuning:
    """Those that are None follow from the patches.

    The roughest patches weigh most in the depth, since it matters there. The noise is what most of them have at
    least: where signal passes for noise, smoothing it away elsewhere would do harm.
    """
    depths = DEPTHS if depth is None else (depth,)
    patches = [patch for patch in patches if patch.gravity[_middle(patch)].size >= _FEWEST]
    if not patches:
        return Tuning(depths[0], noise or 0.0)
    with threadpool_limits(1):
        trials = in_threads(lambda patch: [_try(patch, each, cell) for each in depths], patches, threads)
    deviances, noises, roughness = np.transpose(trials)
    mean_deviances = np.average(deviances, axis=1, weights=roughness[0] + np.finfo(float).tiny)
    best = int(np.argmin(mean_deviances + _CONVINCING * np.arange(len(depths))))
    return Tuning(depths[best], float(np.quantile(noises[best], 0.25)) if noise is None else noise)


def _try(patch: Patch, depth: float, cell: float) -> _Trial:
    """The likelihood is restricted to what a trend leaves, since distant masses make the trend."""
    layer, middle = Layer(patch.surface, depth, cell), _middle(patch)
    sensors = layer.sensors.reshape(*patch.gravity.shape, 6)[middle].reshape(-1, 6)
    sources = np.column_stack([layer.images.places, layer.spreads(np.ones(patch.gravity.shape))])
    x, y, z = (sensors[:, :3] - sensors[:, :3].mean(axis=0)).T
    trend = np.column_stack([x**0, x, y, z, x * y, x * x - z * z, y * y - z * z])
    contrasts = linalg.qr(trend)[0][:, trend.shape[1] :].T
    matrix = pulls(sensors, sources)
    powers, modes = linalg.eigh(contrasts @ (matrix @ matrix.T) @ contrasts.T, driver="evd")
    squares = (modes.T @ (contrasts @ patch.gravity[middle].ravel())) ** 2
    shapes: Array = np.maximum(powers, 0) / _DAMPINGS[:, None] ** 2 + 1
    noise_variances = np.mean(squares / shapes, axis=1) + np.finfo(float).tiny
    deviances = np.sum(np.log(shapes * noise_variances[:, None]), axis=1)
    best = deviances.argmin()
    return _Trial(deviances[best], np.sqrt(noise_variances[best]), squares.mean())


def _middle(patch: Patch) -> tuple[slice, ...]:
    margins = (max(length - _SIDE, 0) // 2 for length in patch.gravity.shape)
    return tuple(slice(margin, margin + _SIDE) for margin in margins)
