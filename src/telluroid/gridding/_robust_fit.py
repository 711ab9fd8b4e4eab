"""A fit in which no doubtful site has a say, and the cross-validation that goes with it."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .._units import MAD_TO_SIGMA, MGAL, Array
from ..observations._survey import Setting
from ._blunders import CrossValidation, Footholds, cross_validate
from ._fit import Fit
from ._reduced import Reduced

_NEIGHBOURS = 14
_GROSS, _LEAST_GROSS = 7.0, 15 * MGAL  # times the usual difference from their median
_SILENCE = 150 * MGAL  # a silenced site's sigma; if it followed the site's error, that would sway the fit


def fit_robustly(data: Reduced, footholds: Footholds, setting: Setting) -> tuple[Fit, CrossValidation]:
    """Medians find the gross errors, a fit without those finds the rest, and a second is made without all."""
    excess, is_gross = _off_the_median(data, setting.threads)
    silenced = is_gross | footholds.are_doubtful
    fit = _fit_without(data, silenced, excess, setting)
    check = cross_validate(fit.collocation, footholds, setting.threads)
    if np.array_equal(silenced, doubted := check.suspect | footholds.are_doubtful):
        return fit, check
    fit = _fit_without(data, doubted, check.residual, setting, fit)
    return fit, cross_validate(fit.collocation, footholds, setting.threads)


def _off_the_median(data: Reduced, threads: int) -> tuple[Array, np.ndarray]:
    """Each site against its neighbours, and whether that is a gross error. Offsets and biases are none."""
    ranks = range(2, min(_NEIGHBOURS, len(data) - 1) + 2)
    others = KDTree(data.positions).query(data.positions, ranks, workers=threads)[1]
    # The terrain may not help.
    excesses = [
        each - np.median(each[others], axis=1) for each in (data.values - data.trends[:, 0], data.values)
    ]
    excess = pd.Series(min(excesses, key=lambda each: np.median(np.abs(each))))
    kin = excess.groupby([data.survey, data.line])
    excess -= kin.transform("median") * (kin.transform("size") >= _NEIGHBOURS / 2)
    sizes = np.abs(excess.to_numpy())
    usual = np.maximum(
        np.median(sizes[others], axis=1), excess.abs().groupby(data.survey).transform("median")
    )
    return excess.to_numpy(), sizes > np.maximum(_GROSS * MAD_TO_SIGMA * np.asarray(usual), _LEAST_GROSS)


def _fit_without(
    data: Reduced, silenced: np.ndarray, excess: Array, setting: Setting, earlier: Fit | None = None
) -> Fit:
    """The `silenced` sites lose their `excess` and their weight, and get both back after the fit."""
    excess = excess * silenced
    doubt = silenced * _SILENCE**2
    fit = Fit.of(replace(data, values=data.values - excess).doubting(doubt), setting, earlier)
    return replace(
        fit, collocation=replace(fit.collocation, data=data, values=fit.collocation.values + excess)
    )
