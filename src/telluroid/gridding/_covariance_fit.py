"""The covariance and each survey's noise, by maximum likelihood on patches of sites.

The depths of the scales are fixed, and a prior ties each weight to its neighbours'. So a small change in
the data makes a small change in the fit, and what the data cannot show follows the usual spectrum.
"""

from dataclasses import dataclass

import numpy as np

from .._units import MGAL, Array
from ._covariance import Covariance, Noise
from ._likelihood import Likelihood, Parameters, Score
from ._neighbourhoods import Neighbourhoods, in_parallel
from ._reduced import Reduced

_OWN, _PATCH, _PATCHES = 72, 128, 28
_SITES_OF_A_KIND = 300  # that the patches should hold, if there are so many
_MOST_PATCHES, _PATCHES_FOR_KIND = 200, 8
_MOST_SCALES, _LOCAL_SCALES = 11, 10.0  # and the depth up to which they are local, in the sites' spacing
_LEVEL_GROUND = 30.0  # m rms of relief
_WIDEST_GRAIN, _STRONGEST_GRAIN = 2e6, 0.9  # m of extent, and the largest eigenvalue
_EVIDENCE_FOR_GRAIN = (
    25.0  # in -2 ln(likelihood); twice what chance gives once in a thousand, as patches overlap
)
_MOST_STEPS, _LONGEST_STEP, _SETTLED = 30, 3.0, 1.0


@dataclass(frozen=True)
class Fitted:
    covariance: Covariance
    noise: Noise
    noise_spread: Array  # the relative standard deviation of each kind's noise
    vector: Array


def fit_covariance(
    data: Reduced,
    near: Neighbourhoods,
    leeway: Array,
    anchor: int,
    longest: float,
    threads: int,
    start: Fitted | None = None,
) -> Fitted:
    """No scale is much deeper than `longest`. The other arguments are those of `Likelihood`."""
    template = _template(data, longest)
    horizontal = np.linalg.svd(data.positions.mean(axis=0)[None])[2][1:]
    unknown = Parameters(template, data.kind.max() + 1, horizontal)
    prior, patches = _Prior(data, template, unknown), _patches(data, near, threads)
    likelihood = Likelihood(data, unknown, leeway, anchor)

    def score(vector: Array, free: np.ndarray) -> Score:
        misfit, gradient, curvature = prior.score(vector)
        for own, part in in_parallel(
            lambda sites: likelihood.of_patch(sites, vector, free), patches, threads
        ):
            misfit += part.misfit
            gradient[own] += part.gradient
            curvature[np.ix_(own, own)] += part.curvature
        return Score(misfit, gradient, curvature)

    def climb(vector: Array, free: np.ndarray, least_promise: float = _SETTLED) -> tuple[Array, Score]:
        """Newton's steps, for as long as they promise a gain."""
        best, damping = score(vector, free), 0.0
        for _ in range(_MOST_STEPS):
            step = _step(best, damping, free & ~prior.held(vector, best.gradient))
            if -step @ best.gradient / 2 < least_promise:
                break
            trial = score(moved := prior.bounded(vector + step), free)
            if trial.misfit < best.misfit:
                vector, best, damping, least_promise = moved, trial, damping / 4, _SETTLED
            else:
                damping, least_promise = max(6 * damping, 0.03), _SETTLED
        return vector, best

    vector = prior.start if start is None else start.vector * ~np.isin(range(unknown.size), unknown.grain)
    vector, best = climb(vector, prior.free)
    if data.sides[0] < _WIDEST_GRAIN:
        free = prior.free | np.isin(range(unknown.size), unknown.grain)
        grained, with_grain = climb(vector, free, _EVIDENCE_FOR_GRAIN / 2)
        if best.misfit - with_grain.misfit > _EVIDENCE_FOR_GRAIN:
            vector, best = grained, with_grain
    return Fitted(*unknown.models(vector), _noise_spread(vector, best, prior.free, unknown), vector)


def _step(score: Score, damping: float, free: np.ndarray) -> Array:
    curvature, step = score.curvature[np.ix_(free, free)], np.zeros(free.size)
    # An unknown that would run far is held back, and the others allow for that.
    brake = damping * curvature.diagonal() + np.abs(score.gradient[free]) / _LONGEST_STEP
    step[free] = -np.linalg.solve(curvature + np.diag(brake), score.gradient[free])
    return step.clip(-_LONGEST_STEP, _LONGEST_STEP)


def _noise_spread(vector: Array, score: Score, free: np.ndarray, unknown: Parameters) -> Array:
    spread = np.zeros(score.curvature.shape)
    spread[np.ix_(free, free)] = 2 * np.linalg.inv(score.curvature[np.ix_(free, free)])
    index = np.column_stack([unknown.white, unknown.shared])
    shares = np.exp(vector[index]) * free[index]
    shares /= shares.sum(axis=1, keepdims=True)
    return np.sqrt(np.einsum("ki,kij,kj->k", shares, spread[index[:, :, None], index[:, None]], shares)) / 2


def _template(data: Reduced, longest: float) -> Covariance:
    """Depths that double, from the sites' spacing or a little less. Only their ratio gives way."""
    first = 750 * 2 ** np.floor(np.log2(data.spacing / 1000))
    longest = max(min(longest, 2 * data.sides[0]), 16 * data.spacing)
    count = 1 + round(np.log2(longest / first))
    depths = np.geomspace(first, first * 2 ** (count - 1), min(count, _MOST_SCALES))
    is_local, base = depths <= _LOCAL_SCALES * data.spacing, float(data.ground.min())
    has_relief = data.ground.std() > _LEVEL_GROUND
    return Covariance(depths, np.ones(depths.size), 1.0 * is_local * has_relief, is_local, base)


def _patches(data: Reduced, near: Neighbourhoods, threads: int) -> list[np.ndarray]:
    """Some from all over the area, and more for the kinds of site that those hold too few of."""
    every = near.patches(_OWN if len(data) > _PATCH else _PATCH)
    chosen = np.zeros(len(every), bool)
    chosen[np.linspace(0, len(every) - 1, _PATCHES).round().astype(int)] = True
    patch_of = np.empty(len(data), int)
    for number, patch in enumerate(every):
        patch_of[patch.own] = number
    wanted = min(_SITES_OF_A_KIND, _OWN * _MOST_PATCHES / (data.kind.max() + 1))
    for kind in range(data.kind.max() + 1):
        counts = np.bincount(patch_of[data.kind == kind], minlength=len(every))
        held, others = counts[chosen].sum(), np.flatnonzero((counts > 0) & ~chosen)
        for number in others[np.argsort(-counts[others], kind="stable")][:_PATCHES_FOR_KIND]:
            if held < wanted:
                chosen[number], held = True, held + counts[number]
    return near.around([every[number] for number in np.flatnonzero(chosen)], _PATCH, threads)


class _Prior:
    """What is expected before the data, as rows of equations in the unknowns; and which of those are free."""

    def __init__(self, data: Reduced, template: Covariance, unknown: Parameters) -> None:
        self._unknown, identity, kinds = unknown, np.eye(unknown.size), data.kind.max() + 1
        residual = data.values - data.trends[:, 0]
        power = np.log(max(np.median(np.abs(residual)) ** 2, 0.01 * np.mean(residual**2), (1e-6 * MGAL) ** 2))
        growth = 1.5 * np.diff(np.log(template.depths)) * template.is_local[1:]  # as in Kaula's rule
        on_relief = -1 - np.log(np.mean((data.ground - template.base) ** 2) + 1)
        noise = min(power - np.log(100), np.log(MGAL**2))

        self.start = np.zeros(unknown.size)
        self.start[unknown.weights] = power - 1 + np.append(0, np.cumsum(growth)) - growth.sum()
        self.start[unknown.relief_weights] = self.start[unknown.weights] + on_relief
        self.start[[*unknown.white, *unknown.shared]], self.start[unknown.lengths] = noise, np.log(6000)
        equations = [
            np.diff(identity[unknown.weights], axis=0) / 1.5,
            identity[unknown.weights] / 20,
            (identity[unknown.relief_weights] - identity[unknown.weights]) / 2.5,
            identity[[*unknown.white, *unknown.shared]] / 3,
            identity[unknown.lengths] / 0.7,
            identity[[*unknown.level, *unknown.grain]],
        ]
        self._normal = np.vstack(equations).T @ np.vstack(equations)

        self.free = np.isin(range(unknown.size), [*unknown.weights, *unknown.white])
        self.free[unknown.relief_weights] = template.relief_weights > 0
        self.free[unknown.level] = template.relief_weights.any()
        self.free[unknown.shared] = self.free[unknown.lengths] = (
            np.bincount(data.kind, data.group >= 0, kinds) > 0
        )
        self._low, self._high = self.start - 30, self.start + 30
        self._low[unknown.level], self._high[unknown.level] = 0, 1
        self._low[unknown.lengths], self._high[unknown.lengths] = np.log([1000, 50_000])

    def score(self, vector: Array) -> Score:
        pull = self._normal @ (vector - self.start)
        return Score(float(pull @ (vector - self.start)), 2 * pull, 2 * self._normal)

    def bounded(self, vector: Array) -> Array:
        vector, grain = vector.clip(self._low, self._high), self._unknown.grain
        vector[grain] /= max(np.hypot(*vector[grain]) / _STRONGEST_GRAIN, 1)
        return vector

    def held(self, vector: Array, gradient: Array) -> np.ndarray:
        """The unknowns that press against a bound."""
        return ((vector <= self._low) & (gradient > 0)) | ((vector >= self._high) & (gradient < 0))
