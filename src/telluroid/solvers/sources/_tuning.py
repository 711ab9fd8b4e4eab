"""The sources' depth and the data's noise, by maximum likelihood in patches of the gravity."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from ..._ext._point_masses import pulls
from ..._parallel import in_threads
from ..._units import MAD_TO_SIGMA, MGAL, Array
from .._protocol import Patch, largest_at
from ._damping import LEAST_DAMPING
from ._source_layer import Layer

# In cells. Deeper sources gain nothing on exact data and lose under sharp summits, but smooth noise better.
_SHALLOWEST, _DEPTHS, DEPTH_FOR_NOISE = 1.0, (1.5, 2.0, 2.5), 3.0
_PROBE = 4.0  # cells; if even this depth is allowed, all above it are
_NOISY = 0.003  # of the gravity's own variation within a patch
_MOST_EXCESS, _MOST_WITH_NOISE = 0.5, 1.1  # noise hides the shortest waves, which need the wider margin
_SIDE = 12  # nodes in the middle of a patch, whose gravity is used
_FEWEST = 30  # of them, from which anything can be learnt
_DAMPINGS = np.geomspace(LEAST_DAMPING, 1e3, 71)
_NEGLIGIBLE = 1e-3 * MGAL  # a patch that varies less than this has no objection to any depth
_TINY = 1e-60  # a variance that keeps a patch of zeros finite


class Tuning(NamedTuple):
    depth: float  # cells
    noise: float
    most_noise: float = 0.0  # that any patch has
    too_rough_at: Sequence[float] = ()  # latitude and longitude, if even the shallowest sources are too deep
    is_too_deep: bool = False  # as only a depth that was given can be
    shallower: "Tuning | None" = None  # should the fit stall at a depth that was not given


class _Trial(NamedTuple):
    """What a depth makes of the gravity about its trend."""

    noise: float
    most_noise: float
    variance: float  # that it has
    excess: float  # the variance that the likeliest masses and noise would give it, over that


def tuned(
    patches: Sequence[Patch], cell: float, depth: float | None, noise: float | None, threads: int
) -> Tuning:
    """Those that are None follow from the patches.

    Sources below the true masses can explain the short waves only by being large and cancelling one another.
    So they go down only while their likeliest strength would give less gravity than there is.
    """
    patches = [patch for patch in patches if patch.gravity[_middle(patch)].size >= _FEWEST]
    if not patches:
        return Tuning(depth or _DEPTHS[0], noise or 0.0)

    @cache
    def tried(depth: float) -> _Trial:
        with threadpool_limits(1):
            return _pooled(in_threads(partial(_try, depth=depth, cell=cell), patches, threads), patches)

    def noise_at(depth: float) -> float:
        return tried(depth).noise if noise is None else noise

    def is_noisy(depth: float) -> bool:
        return bool(noise_at(depth) > _NOISY * np.sqrt(tried(depth).variance))

    def is_allowed(depth: float) -> bool:
        # Under steep ground, shallow sources have an excess for being too near. That one falls with depth.
        limit = _MOST_WITH_NOISE if is_noisy(depth) else _MOST_EXCESS
        return bool(tried(depth).excess <= limit or tried(_PROBE).excess <= _MOST_EXCESS)

    shallower = None
    if depth is None:
        depth = max(takewhile(is_allowed, _DEPTHS), default=_SHALLOWEST)
        if depth == _DEPTHS[-1] and is_noisy(depth) and is_allowed(DEPTH_FOR_NOISE):
            depth = DEPTH_FOR_NOISE
        if depth > _DEPTHS[0]:
            shallower = Tuning(_DEPTHS[0], noise_at(_DEPTHS[0]), tried(_DEPTHS[0]).most_noise)
    is_too_deep = depth > _DEPTHS[0] and not is_allowed(depth)
    too_rough_at = () if is_allowed(_DEPTHS[0]) else max(map(_roughest, patches))[1:]
    return Tuning(depth, noise_at(depth), tried(depth).most_noise, too_rough_at, is_too_deep, shallower)


def _pooled(trials: list[tuple[float, float, float]], patches: Sequence[Patch]) -> _Trial:
    """The roughest patches weigh most, since the depth matters there.

    The noise is what most patches have at least. Where signal passes for noise, smoothing it away elsewhere
    would do harm. A hole that has been filled has none.
    """
    noises, variances, excesses = np.transpose(trials)
    if any(observed := [not patch.is_filled for patch in patches]):
        noises = noises[observed]
    variance, log_excess = np.average([variances, np.log(excesses)], axis=1, weights=variances)
    return _Trial(float(np.quantile(noises, 0.25)), float(noises.max()), variance, np.exp(log_excess))


def _try(patch: Patch, depth: float, cell: float) -> tuple[float, float, float]:
    """The patch's noise, variance and excess, after a trend, since distant masses make the trend."""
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
    noise = min(np.sqrt(noise_variances[best]), _noise_ceiling(patch.gravity))
    return noise, squares.mean(), expected[best].mean() / (squares.mean() + _NEGLIGIBLE**2)


def _noise_ceiling(gravity: Array) -> float:
    """If all of the shortest waves were noise. A median does not take one sharp peak for noise everywhere."""
    if min(gravity.shape) < 3:
        return 0.0
    return MAD_TO_SIGMA * float(np.median(_shortest_waves(gravity)))


def _roughest(patch: Patch) -> tuple[float, float, float]:
    waves = np.zeros(patch.gravity.shape)
    waves[1:-1, 1:-1] = _shortest_waves(patch.gravity)
    return largest_at(waves, patch.surface.nodes)


def _shortest_waves(gravity: Array) -> Array:
    """Their size at the inner nodes, scaled so that white noise keeps its own."""
    return np.abs(np.diff(np.diff(gravity, 2, axis=0), 2, axis=1)) / 6


def _middle(patch: Patch) -> tuple[slice, ...]:
    margins = (max(length - _SIDE, 0) // 2 for length in patch.gravity.shape)
    return tuple(slice(margin, margin + _SIDE) for margin in margins)
