"""The factors on the terrain, each survey's offset, each line's bias, and what holds their datum.

The data fix the differences between surveys. Their common level is the global model's if the area is wide
enough to show it and the surveys clearly miss it. Otherwise one survey is taken to have no offset.
"""

from dataclasses import dataclass, replace
from pathlib import PurePath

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
_DECISIVE = 2.0  # in ln(likelihood), for a later survey to take the datum from an earlier one
_FEWEST_FOR_OFFSET = 5  # sites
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
    names, sizes = [campaign.name for campaign in data.campaigns], np.bincount(data.survey)
    eligible = sizes >= min(_FEWEST_FOR_OFFSET, sizes.max())
    if asked is not None:
        # It may be named by its file, and have been split by platform.
        eligible = np.array(
            [bool({asked, PurePath(asked).stem} & {name, name.rsplit(" (", 1)[0]}) for name in names]
        )
        if not eligible.any():
            raise InputError(
                f"{spelt('datum_survey')}: {asked} is none of the surveys {', '.join(names[:12])}"
            )
    doubt = _by_platform(_USUAL_DATUM, data)
    eligible &= doubt == doubt[eligible].min()
    weights = np.where(eligible, np.bincount(data.survey, 1 / (variances + MGAL**2)), 0)
    return np.flatnonzero(weights >= weights.max() / 4)


def estimate_offsets(
    collocation: Collocation, leeway: Array, candidates: np.ndarray, model_may_hold: bool, threads: int
) -> Offsets:
    """`leeway` is that of the two factors, and `candidates` are the likely anchors."""
    data = collocation.data
    equations = NormalEquations.of(replace(collocation, values=data.values), _DRAWS, threads)
    surveys, lines = _unknowns_of(data)
    of_surveys = np.where(_is_tiny(data), _by_platform(_USUAL_OFFSET, data), _ANY_OFFSET)
    wide = np.concatenate([leeway / [1, MGAL], of_surveys, np.full(lines.size, _ANY_BIAS)])
    free = Adjustment(equations, np.eye(1, wide.size)[0], wide)

    anchor, disagreement = _likeliest_anchor(_holding(free, surveys[candidates[0]]), candidates, data)
    level, doubt = free.estimates[surveys[anchor]], free.sigmas(surveys[[anchor]]).item()
    is_held = model_may_hold and abs(level) > 3 * doubt
    loose = _with_trends_settled(free if is_held else _holding(free, surveys[anchor]))
    # What counts is the offset together with the mean bias of the survey's lines.
    is_determined = (_holding(loose, lines).sigmas(surveys) < UNDETERMINED) & ~_is_tiny(data)
    final = _with_usual_sizes(loose, data, anchor)
    factors = final.estimates[:TRENDS] * [1, MGAL]
    if is_held:
        return Offsets(factors, final, None, 0.0, is_determined)
    datum_sigma = np.hypot(_by_platform(_USUAL_DATUM, data)[anchor], disagreement)
    return Offsets(
        factors, final, anchor, min(datum_sigma, doubt) if model_may_hold else datum_sigma, is_determined
    )


def _unknowns_of(data: Reduced) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the surveys' offsets, and of the lines' biases."""
    first_line = TRENDS + len(data.campaigns)
    return np.arange(TRENDS, first_line), first_line + np.arange(data.line.max() + 1)


def _by_platform(sizes: dict[int, float], data: Reduced) -> Array:
    return np.array([sizes[campaign.platform] for campaign in data.campaigns])


def _is_tiny(data: Reduced) -> np.ndarray:
    """A free offset would hide the blunders of such surveys."""
    return np.bincount(data.survey) < _FEWEST_FOR_OFFSET


def _holding(adjustment: Adjustment, unknown: int | np.ndarray, value: float = 0.0) -> Adjustment:
    means, leeway = adjustment.means.copy(), adjustment.leeway.copy()
    means[unknown], leeway[unknown] = value, 0
    return replace(adjustment, means=means, leeway=leeway)


def _likeliest_anchor(relative: Adjustment, candidates: np.ndarray, data: Reduced) -> tuple[int, float]:
    """The candidate against which the others' offsets look most usual, and by how much it may be wrong."""
    if candidates.size == 1:
        return int(candidates[0]), 0.0
    surveys = _unknowns_of(data)[0]
    offsets, sigmas = relative.estimates[surveys], relative.sigmas(surveys)
    apart = (offsets - offsets[candidates, None]) / np.hypot(_by_platform(_USUAL_OFFSET, data), sigmas)
    surprise = np.log1p(apart[:, ~_is_tiny(data)] ** 2).sum(axis=1)  # by Cauchy's distribution
    surprise[sigmas[candidates] > UNDETERMINED] = np.inf
    anchor = candidates[np.argmax(surprise < surprise.min() + _DECISIVE)]
    squares = np.maximum((offsets[candidates] - offsets[anchor]) ** 2 - sigmas[candidates] ** 2, 0)
    return int(anchor), float(np.sqrt(np.average(squares, weights=np.exp(surprise.min() - surprise))))


def _with_trends_settled(adjustment: Adjustment) -> Adjustment:
    """A factor that is implausible or not significant is fixed."""
    (gain, ruggedness), sigma = adjustment.estimates[:TRENDS], adjustment.sigmas(np.arange(TRENDS))[1]
    if gain < _GAINS[0] or ruggedness <= 3 * sigma:
        adjustment = _holding(adjustment, 1)
    if adjustment.estimates[0] < _GAINS[0]:
        return _holding(adjustment, np.arange(TRENDS))
    return _holding(adjustment, 0, _GAINS[1]) if adjustment.estimates[0] > _GAINS[1] else adjustment


def _with_usual_sizes(adjustment: Adjustment, data: Reduced, anchor: int) -> Adjustment:
    """Most offsets are small against the anchor's, and a few are large: each gets the leeway that it needs.

    The lines of a survey have much the same leeway.
    """
    (surveys, lines), usual = _unknowns_of(data), _by_platform(_USUAL_OFFSET, data)
    owner, on_line = np.zeros(lines.size, int), data.line >= 0
    owner[data.line[on_line]] = data.survey[on_line]
    counts, precision = (
        np.bincount(owner, minlength=surveys.size),
        adjustment.equations.matrix.diagonal()[lines],
    )
    means, is_adapted = adjustment.means.copy(), ~_is_tiny(data) & (np.arange(surveys.size) != anchor)
    means[surveys] = adjustment.estimates[surveys[anchor]]
    adapted = surveys[is_adapted]
    for _ in range(_ROUNDS):
        squares, leeway = (adjustment.estimates - means) ** 2, adjustment.leeway.copy()
        leeway[adapted] = np.sqrt(
            (usual[is_adapted] ** 2 + squares[adapted] + adjustment.sigmas(adapted) ** 2) / 2
        )
        of_lines = squares[lines] + 1 / (precision + leeway[lines] ** -2)
        typical = (np.bincount(owner, of_lines, surveys.size) + usual**2) / (counts + 1)
        leeway[lines] = np.sqrt((4 * typical[owner] + of_lines) / 5)
        adjustment = replace(adjustment, means=means, leeway=leeway)
    return adjustment
