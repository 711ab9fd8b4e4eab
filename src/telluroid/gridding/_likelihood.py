"""How likely the values in some patches are under a covariance and a noise, and which way it is better."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._ext._kriging import covariances
from .._units import MGAL, Array
from ._covariance import Covariance, Noise, inverse_of
from ._reduced import Reduced

_SURVEY_OFFSET, _LINE_BIAS = 10 * MGAL, 3 * MGAL  # so wide that no patch takes them for signal
_STEP = 1e-3


class Parameters:
    """Where each unknown stands in one vector. Variances and lengths stand there as their logarithms."""

    def __init__(self, template: Covariance, kinds: int, horizontal: Array) -> None:
        self._template, self._horizontal = template, horizontal
        counts = [template.depths.size] * 2 + [kinds] * 3 + [1, 2]
        self.size = sum(counts)
        parts = np.split(np.arange(self.size), np.cumsum(counts)[:-1])
        self.weights, self.relief_weights, self.white, self.shared, self.lengths, self.level, self.grain = (
            parts
        )

    def models(self, vector: Array) -> tuple[Covariance, Noise]:
        (a, b), sizes = vector[self.grain], np.exp(vector)
        covariance = replace(
            self._template,
            weights=sizes[self.weights],
            relief_weights=sizes[self.relief_weights] * (self._template.relief_weights > 0),
            level_share=vector[self.level].item(),
            grain=self._horizontal.T @ [[a, b], [b, -a]] @ self._horizontal,
        )
        return covariance, Noise(sizes[self.white], sizes[self.shared], sizes[self.lengths])


class Score(NamedTuple):
    """-2 ln(likelihood), its gradient, and the average information, which stands in for its curvature."""

    misfit: float
    gradient: Array
    curvature: Array


@dataclass(frozen=True)
class Likelihood:
    data: Reduced
    parameters: Parameters
    leeway: Array  # of the factors on the trends
    anchor: int  # the survey that has no offset, or -1

    def of_patch(self, sites: np.ndarray, vector: Array, free: np.ndarray) -> tuple[np.ndarray, Score]:
        """The unknowns that matter to these sites, and the score in those."""
        data, unknown = self.data, self.parameters
        covariance, noise = unknown.models(vector)
        places = self._places(covariance, sites)
        relief, scales = places[:, 4], np.empty((covariance.depths.size, len(sites), len(sites)))
        for scale, depth in zip(scales, covariance.depths, strict=True):
            scale[...] = covariances(places, places, [[depth], [1], [0]], covariance.grain)
        flat, reliefs = scales.reshape(len(scales), -1), np.outer(relief, relief)
        signal = (covariance.weights @ flat).reshape(reliefs.shape)
        if has_relief := covariance.relief_weights.any():
            signal += reliefs * (covariance.relief_weights @ flat).reshape(reliefs.shape)

        inverse, determinant = inverse_of(noise.add_to(signal + self._of_nuisances(sites), data, sites))
        values = data.values[sites] - data.trends[sites, 0]
        solved = inverse @ values
        excess = inverse - np.outer(solved, solved)

        # For each unknown, with dC the matrix's derivative: the trace of excess dC, and dC solved.
        gradient, changes = np.zeros(unknown.size), np.zeros((unknown.size, len(sites)))
        gradient[unknown.weights] = covariance.weights * (flat @ excess.ravel())
        changes[unknown.weights] = covariance.weights[:, None] * (scales @ solved)
        if has_relief:
            index, weights = unknown.relief_weights, covariance.relief_weights
            gradient[index] = weights * (flat @ (excess * reliefs).ravel())
            changes[index] = np.outer(weights, relief) * (scales @ (relief * solved))
        derivatives = self._of_shape(signal, sites, vector, free)
        for kind in np.unique(data.kind[sites]):
            white = noise.white[kind] * (data.kind[sites] == kind)
            gradient[unknown.white[kind]], changes[unknown.white[kind]] = (
                white @ excess.diagonal(),
                white * solved,
            )
            if free[unknown.shared[kind]]:
                derivatives |= self._of_shared_noise(noise, kind, sites)
        for which, derivative in derivatives.items():
            gradient[which], changes[which] = np.vdot(excess, derivative), derivative @ solved
        present = np.flatnonzero(changes.any(axis=1))
        changes = changes[present]
        return present, Score(values @ solved + determinant, gradient[present], changes @ inverse @ changes.T)

    def _places(self, covariance: Covariance, sites: np.ndarray) -> Array:
        return covariance.places(
            self.data.positions[sites], self.data.ground[sites], self.data.clearance[sites]
        )

    def _of_nuisances(self, sites: np.ndarray) -> Array:
        """The covariance of the trends, the offsets and the biases."""
        data, columns = self.data, [self.data.trends[sites] * self.leeway]
        for labels, without, size in (
            (data.survey, self.anchor, _SURVEY_OFFSET),
            (data.line, -1, _LINE_BIAS),
        ):
            own = labels[sites]
            columns.append(size * (own[:, None] == np.unique(own[own != without])))
        design = np.hstack(columns)
        return design @ design.T

    def _of_shape(
        self, signal: Array, sites: np.ndarray, vector: Array, free: np.ndarray
    ) -> dict[int, Array]:
        derivatives, unknown = {}, self.parameters
        for index in filter(free.__getitem__, [*unknown.level, *unknown.grain]):
            moved = unknown.models(vector + _STEP * (np.arange(unknown.size) == index))[0]
            places = self._places(moved, sites)
            derivatives[index] = (moved.between(places, places) - signal) / _STEP
        return derivatives

    def _of_shared_noise(self, noise: Noise, kind: int, sites: np.ndarray) -> dict[int, Array]:
        alone = replace(noise, shared=noise.shared * (np.arange(noise.shared.size) == kind))
        now, longer = (
            each.add_shared_to(np.zeros((len(sites), len(sites))), self.data, sites)
            for each in (alone, replace(alone, lengths=noise.lengths * np.exp(_STEP)))
        )
        return {self.parameters.shared[kind]: now, self.parameters.lengths[kind]: (longer - now) / _STEP}
