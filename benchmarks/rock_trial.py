"""Solutions on an Earth of rock against its truth, and their means over seeds."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import modelearth
import telluroid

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


def means(benchmark, report, figures_of):
    tables = benchmark.pedantic(lambda: [pd.DataFrame(figures_of(seed)).unstack().dropna() for seed in SEEDS])
    figures = sum(tables) / len(tables)
    for (case, name), value in figures.items():
        report(f"{figures_of.__name__.replace('_', ' ')}, {case}: {name}", value)
    return figures
