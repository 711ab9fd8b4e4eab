"""Which fit a hybrid surface takes, and which points. The true surface is known, and the result is zero."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from telluroid import InputError, TelluroidWarning, compare, read_grid, write_grid, write_points

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

FLAT = xr.DataArray(0.0, [("lat", np.linspace(44, 48, 17)), ("lon", np.linspace(2, 8, 25))], name="zeta")
EDGE = ((FLAT + abs(FLAT.lat - 46)) > 1.6).astype(np.int8)
RESULT = xr.Dataset({"zeta": FLAT, "near_edge": EDGE})


def network(count, seed=0, reach=1.5, truth=lambda lat, lon: 0.3, noise=0.02):
    random = np.random.default_rng(seed)
    lat, lon = 46 + reach * random.uniform(-1, 1, count), 5 + 2 * reach * random.uniform(-1, 1, count)
    zeta = truth(lat, lon) + noise * random.normal(size=count)
    return {"id": [f"P{row}" for row in range(count)], "lat": lat, "lon": lon, "zeta": zeta}


def test_a_small_network_does_not_bend_the_whole_surface():
    found = [compare(FLAT, network(8, seed, reach=0.3)) for seed in range(30)]
    chosen, four = (np.mean([abs(each.hybrid(n) - 0.3).max() for each in found]) for n in (None, 4))
    assert chosen < 0.02
    assert four > 0.4


@pytest.mark.parametrize(
    ("truth", "fewest"),
    [
        (lambda lat, lon: 0.1 * (lat - 46) + 0 * lon, 3),
        (lambda lat, lon: 0.05 * ((lat - 46) ** 2 + (0.695 * (lon - 5)) ** 2), 4),
    ],
    ids=["tilt", "bowl"],
)
def test_what_is_real_is_fitted(truth, fewest):
    hybrids = [compare(FLAT, network(40, seed, truth=truth)).hybrid() for seed in range(10)]
    assert min(each.parameters for each in hybrids) >= fewest
    assert np.mean([(each - truth(FLAT.lat, FLAT.lon)).std() for each in hybrids]) < 0.012


@pytest.mark.parametrize(("count", "collocation"), [(8, False), (30, False), (30, True)])
def test_a_blunder_is_named_and_the_surface_is_that_of_the_other_points(count, collocation):
    points = network(count)
    clean = compare(FLAT, {name: values[1:] for name, values in points.items()})
    points["zeta"][0] += 1.5
    with pytest.warns(TelluroidWarning, match="P0"):
        hybrid = compare(FLAT, points).hybrid(collocation=collocation)
    assert hybrid.blunders == "point 'P0'"
    np.testing.assert_allclose(hybrid, clean.hybrid(collocation=collocation), atol=1e-9)
    kept = compare(FLAT, points).hybrid(1, keep_blunders=True)
    np.testing.assert_allclose(kept, points["zeta"].mean())


@pytest.mark.parametrize("count", [5, 10, 40])
def test_sound_networks_keep_their_points(count):
    with warnings.catch_warnings(action="ignore"):
        hybrids = [compare(FLAT, network(count, seed)).hybrid() for seed in range(100)]
    assert np.mean(["blunders" in each.attrs for each in hybrids]) <= 0.02


def test_the_edge_is_neither_fitted_nor_written(command):
    points = network(40, reach=2, noise=0) | {"lon": np.linspace(2, 8, 40)}
    at_edge = EDGE.sel(lat=xr.DataArray(points["lat"]), lon=5, method="nearest").values > 0
    points["zeta"] += 0.5 * at_edge
    points["zeta"][row := int(at_edge.argmin())] -= 2
    write_grid(RESULT, "result.nc")
    write_points(points, "control.csv")
    line = "compare result.nc control.csv --hybrid hybrid.gtx --json -o out.csv"
    with pytest.warns(TelluroidWarning, match=f"P{row}"):
        printed = json.loads(command(line))["hybrid"]
    assert (printed["blunders"], printed["edge_points"]) == ([f"point 'P{row}'"], at_edge.sum())
    assert np.flatnonzero(pd.read_csv("out.csv")["blunder"]).tolist() == [row]
    np.testing.assert_allclose(read_grid("hybrid.gtx"), (FLAT + 0.3).where(EDGE == 0), atol=1e-6)
    with pytest.warns(TelluroidWarning, match=f"P{row}"):
        command(f"{line} --keep-edge --fit 4")
    np.testing.assert_allclose(read_grid("hybrid.gtx"), 0.3, atol=1e-6)


def test_control_that_is_all_at_the_edge_gives_no_hybrid():
    with pytest.raises(InputError, match="edge"):
        compare(RESULT, network(9) | {"lat": 44.0}).hybrid()


def test_a_local_field_gives_no_hybrid():
    with pytest.raises(InputError, match="model="):
        compare(RESULT.assign_attrs(field="local"), network(20)).hybrid()


def test_one_grid_of_a_result_brings_its_edge_along(tmp_path):
    write_grid(RESULT, tmp_path / "result.nc")
    hybrid = compare(read_grid(tmp_path / "result.nc", variable="zeta"), network(20)).hybrid()
    np.testing.assert_array_equal(hybrid.isnull(), EDGE)
