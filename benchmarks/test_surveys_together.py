"""Land, air and sea surveys on the Earths of rock, with default settings, as means over ten seeds.

Zeta is scored after a plane and the deflections after their mean, unless a figure is called plain.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import modelearth
import telluroid

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")

SEEDS, ACROSS, GAP, NAMES = range(10), 25, 6.0, ("zeta", "xi", "eta")  # a gap is so many km from a station


class Trial:
    def __init__(self, name, seed, **changes):
        earth = modelearth.model(name, seed=seed, **changes)
        region, surveys = earth.region, earth.surveys()
        half = (
            0.495
            * region.core
            * np.array([region.dlat * (region.rows - 1), region.dlon * (region.columns - 1)])
        )
        self.across = np.stack(np.meshgrid(*2 * [np.linspace(-1, 1, ACROSS)]), axis=-1).reshape(-1, 2)
        lat, lon = (self.across * half + [region.lat, region.lon]).T
        self.truth, self.earth = earth.truth({"lat": lat, "lon": lon}), earth
        self.dem, self.model = earth.heights(), earth.global_model()
        self.inputs = {"ground": surveys["ground"][["height", "anomaly", "survey"]]}
        if "air" in surveys:
            self.inputs["air"] = surveys["air"][["ellipsoidal_height", "gravity", "line"]]
        if "ship" in surveys:
            self.inputs["sea"] = surveys["ship"][["height", "anomaly", "line"]]
            self.inputs["altimetry"] = surveys["altimetry"]["anomaly"]
        self.true_offsets = surveys["ground"].to_dataframe().groupby("survey")["offset"].first()
        scale = 111.2 * np.array([1, np.cos(np.radians(region.lat))])
        stations = np.column_stack([surveys["ground"]["lat"], surveys["ground"]["lon"]]) * scale
        self.in_gap = KDTree(stations).query(np.column_stack([lat, lon]) * scale)[0] > GAP
        self.east = (lon - region.lon) * scale[1]

    def solved(self, *inputs, **options):
        reports = []
        gravity = [self.inputs[each] if isinstance(each, str) else each for each in inputs]
        at = self.truth[["height"]]
        self.result = telluroid.solve(
            gravity, self.dem, self.model, at=at, on_surveys=reports.append, **options
        )
        self.offsets = reports[0].to_dataframe().query("line == ''").set_index("survey")["offset"]
        self.errors = {name: self.result[name].values - self.truth[name].values for name in NAMES}
        return self

    def figures(self, where=slice(None)):
        zeta, plane = 100 * self.errors["zeta"], np.column_stack([self.across, np.ones(ACROSS**2)])
        deflections = np.array([self.errors["xi"], self.errors["eta"]])
        errors = {
            "zeta, cm": zeta - plane @ np.linalg.lstsq(plane, zeta)[0],
            "deflections": deflections - deflections.mean(axis=1, keepdims=True),
            "plain zeta, cm": zeta,
            "plain deflections": deflections,
        }
        return {name: np.sqrt(np.mean(each[..., where] ** 2)) for name, each in errors.items()}

    def coverage(self):
        return {
            f"{name} within one sigma {place}, %": 100
            * np.mean((abs(error) < self.result[f"{name}_sigma"].values)[where])
            for name, error in self.errors.items()
            for place, where in (("in gaps", self.in_gap), ("elsewhere", ~self.in_gap))
        }

    def spoilt(self, noise, offset):
        """Half of the stations, observed again."""
        random, ground = np.random.default_rng(self.earth.sampling.seed), self.inputs["ground"]
        again = ground.isel(point=slice(None, None, 2)).drop_vars("survey")
        return again.assign(anomaly=again["anomaly"] + offset + random.normal(0, noise, again.sizes["point"]))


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


def means(benchmark, report, figures_of):
    tables = benchmark.pedantic(lambda: [pd.DataFrame(figures_of(seed)).unstack().dropna() for seed in SEEDS])
    figures = sum(tables) / len(tables)
    for (case, name), value in figures.items():
        report(f"{figures_of.__name__.replace('_', ' ')}, {case}: {name}", value)
    return figures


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
