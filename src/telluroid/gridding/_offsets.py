"""The factors on the terrain, each survey's offset, each line's bias, and what holds their datum.

The data fix the differences between surveys. Their common level is the global model's if the area is wide
enough to show it and the surveys clearly miss it. Otherwise one survey is taken to have no offset.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._errors import InputError
from .._spelling import spelt
from .._units import MGAL, Array
from ..observations._platforms import AIR, ALTIMETRY, GROUND, SEA
from ._adjustment import TRENDS, Adjustment, NormalEquations, design_of
from ._collocation import Collocation
from ._reduced import Reduced

# Offsets are in mGal throughout.
UNDETERMINED = 2.0  # a standard deviation from the data alone

_GAINS = (0.3, 1.5)  # the range of the factor on the terrain. Less than ice is chance, or a buried mass.
_ANY_OFFSET, _ANY_BIAS = 30.0, 3.0
_USUAL_OFFSET = {GROUND: 0.5, AIR: 2.0, SEA: 2.0, ALTIMETRY: 1.0}
_USUAL_DATUM = _USUAL_OFFSET | {GROUND: 0.05}  # a network that is tied to absolute gravity
_AGREEING, _FEWEST_FOR_DATUM = 1.0, 20
_ROUNDS, _DRAWS = 6, 12


@dataclass(frozen=True)
class Offsets:
    factors: Array  # on the terrain's gravity, and on its ruggedness
    adjustment: Adjustment
    anchor: int | None  # the survey that has no offset; None where the model holds the datum
    datum_sigma: float  # of the anchor's true offset
    is_determined: np.ndarray  # for each survey

    def at_sites(self, data: Reduced) -> Array:
        """All that they add to the values, in SI."""
        return design_of(data) @ self.adjustment.estimates

    def errors_at_sites(self, data: Reduced) -> Array:
        """Independent columns, whose squares add up to the variance of what is left of offsets and biases.

        The first is the datum's.
        """
        datum = np.full((len(data), 1), self.datum_sigma * MGAL)
        if not self.adjustment.leeway[TRENDS:].any():
            return datum
        drawn = design_of(data)[:, TRENDS:] @ self.adjustment.draws()[TRENDS:]
        return np.hstack([datum, drawn / np.sqrt(_DRAWS)])


def likely_anchors(data: Reduced, asked: str | None, variances: Array) -> np.ndarray:
    """The surveys that may hold the datum, in the order given: the weightier ones of the steadiest platform.

    `variances` are those of each site's noise.
    """
    names = [campaign.name for campaign in data.campaigns]
    if asked is not None:
        if asked not in names:
            known = ", ".join(names[:12])
            raise InputError(f"{spelt('datum_survey')}: {asked} is none of the surveys {known}")
        return np.array([names.index(asked)])
    doubt, sizes = (
        np.array([_USUAL_DATUM[each.platform] for each in data.campaigns]),
        np.bincount(data.survey),
    )
    counts = sizes >= min(_FEWEST_FOR_DATUM, sizes.max())
    weights = np.bincount(data.survey, 1 / (variances + MGAL**2)) * counts * (doubt <= doubt[counts].min())
    return np.flatnonzero(weights >= weights.max() / 4)


def estimate_offsets(
    collocation: Collocation, leeway: Array, candidates: np.ndarray, model_may_hold: bool, threads: int
) -> Offsets:
    """`leeway` is that of the two factors, and `candidates` are the likely anchors."""
    data = collocation.data
    equations = NormalEquations.of(replace(collocation, values=data.values), _DRAWS, threads)
    surveys, size = TRENDS + np.arange(len(data.campaigns)), equations.side.size
    wide = np.concatenate([leeway / [1, MGAL], np.full(surveys.size, _ANY_OFFSET)])
    free = Adjustment(equations, np.eye(1, size)[0], np.append(wide, np.full(size - wide.size, _ANY_BIAS)))

    relative = _holding(free, surveys[candidates[0]])
    anchor = _most_agreed_with(relative, surveys, candidates, data)
    chosen = surveys[[anchor]]
    level, doubt = free.estimates[chosen].item(), free.sigmas(chosen).item()
    is_held = model_may_hold and abs(level) > 3 * doubt
    loose = _with_trends_settled(free if is_held else _holding(free, chosen.item()))
    is_determined = loose.sigmas(surveys) < UNDETERMINED
    final = _with_usual_sizes(loose, surveys, data, loose.estimates[chosen].item())

    usual = _USUAL_DATUM[data.campaigns[chosen.item() - TRENDS].platform]
    # Where surveys of equal standing disagree, the one that was chosen may be the one that is off.
    disagreement = np.linalg.norm(final.estimates[surveys[candidates]]) / candidates.size
    datum_sigma = min(np.hypot(usual, disagreement), doubt if model_may_hold else np.inf) * (not is_held)
    return Offsets(
        final.estimates[:TRENDS] * [1, MGAL], final, None if is_held else anchor, datum_sigma, is_determined
    )


def _holding(adjustment: Adjustment, unknown: int, value: float = 0.0) -> Adjustment:
    means, leeway = adjustment.means.copy(), adjustment.leeway.copy()
    means[unknown], leeway[unknown] = value, 0
    return replace(adjustment, means=means, leeway=leeway)


def _most_agreed_with(
    relative: Adjustment, surveys: np.ndarray, candidates: np.ndarray, data: Reduced
) -> int:
    """The first of the candidates with which the most surveys of its platform agree."""
    peers = np.array([each.platform == data.campaigns[candidates[0]].platform for each in data.campaigns])
    offsets, is_known = relative.estimates[surveys], relative.sigmas(surveys) < _AGREEING
    agree = np.abs(offsets[candidates, None] - offsets) < _AGREEING
    return int(candidates[((agree & peers & is_known).sum(axis=1) * is_known[candidates]).argmax()])


def _with_trends_settled(adjustment: Adjustment) -> Adjustment:
    """A factor that is implausible or not significant is fixed."""
    (gain, ruggedness), sigma = adjustment.estimates[:TRENDS], adjustment.sigmas(np.arange(TRENDS))[1]
    if gain < _GAINS[0] or ruggedness <= 3 * sigma:
        adjustment = _holding(adjustment, 1)
    if not _GAINS[0] <= (gain := adjustment.estimates[0]) <= _GAINS[1]:
        return (
            _holding(_holding(adjustment, 0, 0), 1)
            if gain < _GAINS[0]
            else _holding(adjustment, 0, _GAINS[1])
        )
    return adjustment


def _with_usual_sizes(adjustment: Adjustment, surveys: np.ndarray, data: Reduced, level: float) -> Adjustment:
    """Most offsets are small and a few are large: each gets the leeway that it shows a need for.

    Their common `level` is the anchor's. The lines of a survey share one leeway.
    """
    usual = np.array([_USUAL_OFFSET[each.platform] for each in data.campaigns])
    lines, owner = np.arange(surveys[-1] + 1, adjustment.leeway.size), np.zeros(data.line.max() + 1, int)
    owner[data.line[data.line >= 0]] = data.survey[data.line >= 0]
    for _ in range(_ROUNDS * (surveys.size + lines.size > 1)):
        estimates, leeway, means = adjustment.estimates, adjustment.leeway.copy(), adjustment.means.copy()
        means[surveys] = level
        squares = (estimates[surveys] - level) ** 2 + adjustment.sigmas(surveys) ** 2
        is_usual = (leeway[surveys] > 0) & ((estimates[surveys] != level) | (level == 0))
        leeway[surveys] = np.where(is_usual, np.sqrt((usual**2 + squares) / 2), leeway[surveys])
        squares = estimates[lines] ** 2 + 1 / (
            adjustment.equations.matrix.diagonal()[lines] + leeway[lines] ** -2
        )
        typical = (np.bincount(owner, squares, surveys.size) + usual**2) / (
            np.bincount(owner, None, surveys.size) + 1
        )
        leeway[lines] = np.sqrt((4 * typical[owner] + squares) / 5)
        adjustment = replace(adjustment, means=means, leeway=leeway)
    return adjustment
