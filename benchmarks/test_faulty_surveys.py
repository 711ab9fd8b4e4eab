"""Faults in 1% of the rows of surveys on the Earths of rock, with default settings, over ten seeds."""

import numpy as np
import pytest
from rock_trial import Trial, means
from scipy import ndimage
from scipy.spatial import KDTree

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")

FOOT, FREE_AIR, PLATE = 0.3048, 0.3086, 0.1119
ERRORS = ["zeta, cm", "deflections"]


def sizes(random, low, high, count):
    return random.choice([-1, 1], count) * np.exp(random.uniform(np.log(low), np.log(high), count))


def changes(table, places, random):
    """For each kind of fault: its rows, and their new anomalies and heights."""
    rows = random.choice(len(table), len(table) // 100, replace=False)
    fours = KDTree(places).query(places[rows[: rows.size // 4]], 4)[1].ravel()
    (anomaly, height), (in_fours, of_fours) = (
        table[["anomaly", "height"]].values[at].T for at in (rows, fours)
    )
    lift, shared_lift = sizes(random, 50, 1000, rows.size), sizes(random, 50, 1000, fours.size // 4).repeat(4)
    return {
        "gravity": (rows, anomaly + sizes(random, 10, 200, rows.size), height),
        "gravity in fours": (fours, in_fours + sizes(random, 10, 200, fours.size // 4).repeat(4), of_fours),
        "height": (rows, anomaly + FREE_AIR * lift, height + lift),
        "height in fours": (fours, in_fours + PLATE * shared_lift, of_fours + shared_lift),
        "height 0": (rows, anomaly, 0 * height),
        "feet": (rows, anomaly, height / FOOT),
        "marker": (rows, 0 * anomaly + 999.99, height),
        "Bouguer": (rows, anomaly - PLATE * height, height),
        "Gal": (rows, anomaly / 1000, height),
        "um/s^2": (rows, anomaly * 10, height),
    }


def solved(trial, *inputs, **options):
    reports = []
    return trial.solved(*inputs, on_stations=reports.append, uncertainty=False, **options).figures(), reports[
        0
    ]


def with_faults(name, seed):
    trial, random = Trial(name, seed), np.random.default_rng(seed)
    table = trial.inputs["ground"].to_dataframe().reset_index(drop=True)
    places = table[["lat", "lon"]].values * [111.2, 111.2 * np.cos(np.radians(table["lat"].mean()))]
    clean, report = solved(trial, table)
    cases = {"clean": clean | {"good flagged, %": 100 * float(report["suspect"].mean())}}
    for kind, (rows, anomaly, height) in changes(table, places, random).items():
        faulty = table.copy()
        faulty.loc[rows, "anomaly"], faulty.loc[rows, "height"] = anomaly, height
        figures, found = solved(trial, faulty)
        size = np.maximum(
            abs(faulty["anomaly"] - table["anomaly"]), PLATE * abs(faulty["height"] - table["height"])
        )
        is_large, flagged = size.values > 10 * report["residual_sigma"].values, found["suspect"].values > 0
        counts = {"large": is_large.sum(), "large flagged": flagged[is_large].sum()}
        cases[kind] = figures | counts | {"good flagged, %": 100 * np.delete(flagged, rows).mean()}
    # Balls under one station in 300, 1 to 2.5 km down, which make 15 to 40 mGal.
    count, narrow = len(table) // 300, table.copy()
    centres = places[random.choice(len(table), count)] + random.normal(0, 0.7, (count, 2))
    squares = np.sum((places[:, None] - centres) ** 2, axis=-1) / random.uniform(1, 2.5, count) ** 2
    narrow["anomaly"] += (1 + squares) ** -1.5 @ sizes(random, 15, 40, count)
    cases["narrow anomalies"] = {"good flagged, %": 100 * float(solved(trial, narrow)[1]["suspect"].mean())}

    error = ndimage.gaussian_filter(random.normal(size=trial.dem.shape), 3)
    trial.dem = trial.dem + 120 * error / error.std()
    cases["poor DEM"] = solved(trial, table)[0]
    cases["poor DEM as it is, no terrain"] = solved(trial, table, terrain=False, insist=True)[0]
    return cases


def in_hills(seed):
    return with_faults("rock-hills", seed)


def in_mountains(seed):
    return with_faults("rock-mountains", seed)


@pytest.mark.parametrize("figures_of", [in_hills, in_mountains])
def test_one_row_in_a_hundred(benchmark, report, figures_of):
    figures = means(benchmark, report, figures_of).unstack()
    faults = figures.dropna(subset="large")
    report(
        "errors against the clean survey's",
        (faults / figures.loc["clean"])[ERRORS].max(axis=None),
        at_most=1.1,
    )
    report(
        "faults above ten sigma flagged, %",
        100 * faults["large flagged"].sum() / faults["large"].sum(),
        at_least=95,
    )
    report("good stations flagged, %", figures["good flagged, %"].max(), at_most=0.2)
    ratios = figures.loc["poor DEM"] / figures.loc["poor DEM as it is, no terrain"]
    report("a poor DEM, against no terrain", ratios[ERRORS].max(), at_most=1)


def with_depths(seed):
    trials = {"clean": Trial("rock-coast", seed), "depths": Trial("rock-coast", seed, depths=0.5)}
    return {case: solved(trial, "ground", "sea", "altimetry")[0] for case, trial in trials.items()}


def test_depths_in_half_the_marine_rows(benchmark, report):
    figures = means(benchmark, report, with_depths)
    report("errors against the clean survey's", (figures["depths"] / figures["clean"]).max(), at_most=1.1)
