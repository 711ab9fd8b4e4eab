"""Whether a few sites that stand out are wrong, or show something real.

Each explanation adds its own covariance to that of their residuals and their neighbours', and is weighed
by its likelihood. A buried body reaches the neighbours too, rough geology unsettles them, and another
density follows the relief. Blunders do none of that.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._units import MGAL, Array
from ._reduced import Reduced

# The chances that a site has a blunder, begins a cluster that shares one, or lies over a small body.
_BLUNDER, _CLUSTER, _BODY = 3e-3, 1e-3, 1e-3
_CLUSTER_OF_ONE_SURVEY = 0.1  # among the sites of other surveys
_ANY_SHAPE = 1e-3  # that it begins a feature which fades towards its rim
_ROUGHNESS = np.array([1, 2.5, 6, 15, 36])  # factors on the variance
_OF_ROUGHNESS = np.array([0.85, 0.11, 0.03, 8e-3, 2e-3])
_CALM = _OF_ROUGHNESS * (_ROUGHNESS < 3) + 1e-30  # elsewhere a cluster cannot be told from geology
_OTHER_ROCK = {0.2: 0.1, 0.6: 0.01}  # the chances that the hills round a site have such a share more density
_DETAIL = {2.0: 2.0, 3.5: 0.25}  # the chances of detail so many times the usual, over the share of `tails`
_UNSETTLED, _AMID_ROUGH = 3.0, 5.0  # standard deviations of the neighbours; and times their residuals
_DEPTHS = np.array([0.25, 0.4, 0.65, 1.0, 1.6])  # of a body, in the distance to the nearest neighbours
_CENTRES = np.append(0, np.outer([0.25, 0.55], np.exp(1j * np.pi / 3 * np.arange(6))))
_STRONGEST = 45 * MGAL / 1000  # for each m to the centre of a ball of ore that reaches the surface
_MISSHAPEN = 0.25  # the share of its field by which a real body differs from a ball


@dataclass(frozen=True)
class Residuals:
    """Of some sites against their prediction from the others. The first `count` stand out."""

    count: int
    gravity: Array
    covariance: Array  # that those should have
    terrain: Array  # the same of the terrain's attraction
    tails: float  # the share of the sites thereabouts that are a little further off than chance explains

    @property
    def members(self) -> Array:
        return self.gravity * (np.arange(self.gravity.size) < self.count)

    def evidence(self, added: Array | float, chances: Array) -> float:
        """The logarithm of the likelihood, with this covariance `added` to that of each roughness."""
        return self.evidence_of(_ROUGHNESS[:, None, None] * self.covariance + added, chances)

    def evidence_of(self, covariances: Array, chances: Array | float) -> float:
        squares = np.linalg.solve(covariances, self.gravity[None, :, None])[..., 0] @ self.gravity
        return np.logaddexp.reduce(np.log(chances) - (squares + np.linalg.slogdet(covariances)[1]) / 2)


def are_blunders(data: Reduced, sites: np.ndarray, found: Residuals) -> bool:
    around, variances = found.gravity[found.count :], found.covariance.diagonal()[found.count :]
    is_unsettled = np.median(around**2 / variances) > _UNSETTLED**2
    if is_unsettled and np.abs(found.members).max() < _AMID_ROUGH * np.sqrt(np.mean(around**2)):
        return False  # the covariance does not hold here
    wrong, real = _as_wrong(data.survey[sites], found), _as_real(data, sites, found)
    return bool(np.logaddexp.reduce(list(wrong)) > np.logaddexp.reduce(list(real)))


def _as_wrong(survey: np.ndarray, found: Residuals) -> Iterator[float]:
    count, members = found.count, found.members
    yield found.evidence(np.diag(members**2), _OF_ROUGHNESS) + count * np.log(_BLUNDER)
    if count > 1:
        is_apart = np.ptp(survey[:count]) == 0 and np.mean(survey[count:] == survey[0]) < 0.25
        chances = _OF_ROUGHNESS * _CLUSTER_OF_ONE_SURVEY if is_apart else _CALM * _CLUSTER
        shared = np.median(members[:count]) * (members != 0)
        cluster, odd = np.outer(shared, shared), (members - shared) ** 2
        yield found.evidence(cluster, chances)
        yield found.evidence(cluster + np.diag(odd * (odd == odd.max())), chances * count * _BLUNDER)


def _as_real(data: Reduced, sites: np.ndarray, found: Residuals) -> Iterator[float]:
    count, members = found.count, found.members
    yield found.evidence(0.0, _OF_ROUGHNESS)
    for share, chance in _OTHER_ROCK.items():
        yield found.evidence(share**2 * np.outer(found.terrain, found.terrain), chance * _OF_ROUGHNESS)
    # What they can share, given their neighbours.
    precision, is_member = np.linalg.inv(found.covariance), 1.0 * (members != 0)
    usual = is_member * np.sqrt(count / (is_member @ precision @ is_member))
    for size, chance in _DETAIL.items() if found.tails > 0 else ():
        yield found.evidence(size**2 * np.outer(usual, usual), chance * found.tails * _CALM)

    plane = _round_their_middle(data.positions[sites], members**2)
    ring = np.sort(np.abs(plane[count:]))[:3].mean() + 1
    if len(bodies := _covariances_of_bodies(plane, ring, data.clearance[sites], found.gravity)):
        yield found.evidence_of(found.covariance + bodies, _BODY / _DEPTHS.size / _CENTRES.size)
    shares = members[:count] / (peak := members[np.abs(members).argmax()])
    fades = -0.25 < shares.min() < 0.6 and np.sum(shares > 0.2) > 2
    if fades and abs(peak) < _STRONGEST * ring / 2:
        yield found.evidence(np.diag(members**2), _ANY_SHAPE * _OF_ROUGHNESS)


def _round_their_middle(places: Array, weights: Array) -> np.ndarray:
    """In a plane, as complex numbers."""
    middle = np.average(places, axis=0, weights=weights)
    return (places - middle) @ np.linalg.svd(middle[None])[2][1:].T @ [1, 1j]


def _covariances_of_bodies(plane: np.ndarray, ring: float, clearance: Array, residual: Array) -> Array:
    """Of balls within the `ring` of neighbours, each as heavy as fits best, if any rock can be."""
    depths = ring * _DEPTHS[:, None, None]
    below = depths + clearance
    shapes = depths**2 * below / (np.abs(plane - ring * _CENTRES[:, None]) ** 2 + below**2) ** 1.5
    peaks = shapes @ residual / np.sum(shapes**2, axis=-1)
    fields = peaks[..., None] * shapes
    warp = _MISSHAPEN**2 * np.exp(-(np.abs(plane[:, None] - plane) ** 2) / (2 * depths**2))
    covariances = fields[..., None] * fields[..., None, :] * (1 + warp[:, None])
    return covariances[np.abs(peaks) < _STRONGEST * depths[..., 0]]
