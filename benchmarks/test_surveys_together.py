"""Land, air and sea surveys on the Earths of rock, with default settings, as means over ten seeds.

Zeta is scored after a plane and the deflections after their mean, unless a figure is called plain.
"""

import numpy as np
import pytest
from rock_trial import Trial, means

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")


def on_mountains(seed):
    trial, two = Trial("rock-mountains", seed), Trial("rock-mountains", seed, surveys=2, survey_offset=3.0)
    quick = {"uncertainty": False}
    cases = {
        "ground": trial.solved("ground").figures() | trial.coverage(),
        "ground and air": trial.solved("ground", "air").figures() | trial.coverage(),
        "least-squares kernel": trial.solved("ground", "air", kernel="least-squares", **quick).figures(),
        "one survey off": two.solved("ground", "air", **quick).figures(),
        "a noisy survey more": trial.solved("ground", "air", trial.spoilt(8, 0), **quick).figures(),
        "a biased survey more": trial.solved("ground", "air", trial.spoilt(1, 10), **quick).figures(),
    }
    misses = (two.offsets - two.true_offsets).dropna()
    cases["one survey off"]["error of the offset, mGal"] = np.ptp(misses)
    return cases


def on_coast(seed):
    trial, inputs = Trial("rock-coast", seed), ("ground", "sea", "altimetry")
    return {
        "all": trial.solved(*inputs).figures() | trial.coverage(),
        "within 20 km of the shore": trial.figures(abs(trial.east) < 20),
        "inland": trial.figures(trial.east > 20),
        "least-squares kernel": trial.solved(*inputs, kernel="least-squares", uncertainty=False).figures(),
    }


def test_on_mountains(benchmark, report):
    figures = means(benchmark, report, on_mountains)
    both, main = figures["ground and air"], ["zeta, cm", "deflections"]
    report("ground and air: zeta, cm", both["zeta, cm"], at_most=1.5)
    report("ground and air: deflections", both["deflections"], at_most=0.42)
    report("error of the offset, mGal", figures["one survey off", "error of the offset, mGal"], at_most=0.3)
    for case in ("one survey off", "a noisy survey more", "a biased survey more"):
        report(f"{case}, against ground and air", (figures[case] / both)[main].max(), at_most=1.1)
    shares = both.filter(like="within one sigma")
    report("ground and air: least share within one sigma, %", shares.min(), at_least=58)
    report("ground and air: greatest share within one sigma, %", shares.max(), at_most=78)


def test_on_the_coast(benchmark, report):
    figures = means(benchmark, report, on_coast)
    ratios = figures["within 20 km of the shore"] / figures["inland"]
    report(
        "errors near the shore, against those inland", ratios[["zeta, cm", "deflections"]].max(), at_most=1.5
    )
