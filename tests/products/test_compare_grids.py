"""A grid as the reference, the edge flag, and errors against baseline length."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from telluroid import InputError, compare, read_grid, write_grid, write_points

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

METRES_PER_DEGREE = 6.371e6 * np.pi / 180


def ramp(south, north, west, east, step, middle=180, name="zeta"):
    """A plane in latitude and in longitude counted from `middle`, which splines reproduce."""
    lat, lon = (np.arange(low, high + step / 2, step) for low, high in ((south, north), (west, east)))
    values = 0.5 * lat[:, None] - 0.3 * ((lon - middle + 180) % 360 - 180)
    return xr.DataArray(values, {"lat": lat, "lon": lon}, name=name)


def figure(found, name):
    return found.statistics.loc[("zeta", 0), name]


@pytest.mark.parametrize("swap", [False, True])
def test_grids_meet_at_the_coarser_ones_nodes_across_180_degrees(swap):
    fine, coarse = ramp(44, 48, 178, 184, 0.125), ramp(46, 52, -181, -170, 0.5) + 2
    coarse[0, 0] = np.nan
    found = compare(coarse, fine) if swap else compare(fine, coarse)
    assert figure(found, "count") == found.points.sizes["point"] == 5 * 11 - 1
    np.testing.assert_allclose(found.points["zeta_residual"], -2 if swap else 2, atol=1e-6)
    assert set(found.points["lon"].values % 360) == set(np.arange(179, 184.1, 0.5))


@pytest.mark.parametrize(("step", "count"), [(1, 5 * 7), (2, 3 * 3), (0.5, 5 * 7)])
def test_a_global_reference_from_0_to_360_serves_a_result_across_greenwich(step, count):
    found = compare(ramp(44, 48, -3, 3, 1, middle=0), ramp(40, 52, 0, 360 - step, step, middle=0) + 1)
    assert figure(found, "count") == count
    assert abs(found.points["lon"]).max() <= 3
    np.testing.assert_allclose(found.points["zeta_residual"], 1, atol=1e-6)


def test_fits_over_many_blocks_of_nodes_are_those_of_one_least_squares(monkeypatch):
    monkeypatch.setattr("telluroid.products._datum_fits._BLOCK", 100)
    result = ramp(44, 48, 2, 8, 0.25)
    noise = np.random.default_rng(0).normal(size=result.shape)
    phi, lam = (np.radians(axis.values.ravel()) for axis in xr.broadcast(result["lat"], result["lon"]))
    design = np.stack([phi**0, np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
    fit = design @ np.linalg.lstsq(design, noise.ravel())[0]
    found = compare(result, result + noise)
    np.testing.assert_allclose(found.points["zeta_residual_4"], noise.ravel() - fit, atol=1e-9)
    np.testing.assert_allclose((found.hybrid(4) - result).values.ravel(), fit, atol=1e-9)


def test_a_table_meets_a_grid_at_its_own_points():
    table = xr.Dataset(
        {"zeta": ("point", [22.0, 0]), "lat": ("point", [45.0, 0]), "lon": ("point", [181.0, 0])}
    )
    residual = compare(table, ramp(44, 48, 178, 184, 0.5)).points["zeta_residual"]
    np.testing.assert_allclose(residual, [22.5 - 0.3 - 22, np.nan], atol=1e-6)


@pytest.mark.parametrize("reference", [ramp(44, 48, 10, 12, 1), np.nan * ramp(44, 48, 178, 184, 0.2)])
def test_grids_with_no_place_in_common_are_refused(reference):
    with pytest.raises(InputError, match="do not overlap"):
        compare(ramp(44, 48, 178, 184, 0.5), reference)


def test_places_near_the_edge_are_counted_or_left_out(command):
    zeta = ramp(44, 48, 2, 8, 0.5)
    near_edge = (0 * zeta + (zeta["lat"] < 45)).astype(np.int8)
    write_grid(xr.Dataset({"zeta": zeta + near_edge, "near_edge": near_edge}), "result.nc")
    write_grid(zeta, "reference.tif")
    assert "edge: 26 of the compared places; --skip-edge" in command("compare result.nc reference.tif")
    printed = json.loads(command("compare result.nc reference.tif --skip-edge --json -o left.nc"))
    assert (printed["near_edge"], printed["statistics"][0]["count"]) == (26, 7 * 13)
    written = read_grid("left.nc", variable="zeta_residual")
    np.testing.assert_allclose(written, (0 * zeta).where(near_edge == 0), atol=1e-5)

    result, points = xr.load_dataset("result.nc"), {"lat": [44.6, 44.9], "lon": 3, "zeta": 0}
    left = compare(result, points, skip_edge=True).points["zeta_residual"]
    assert left.isnull().values.tolist() == [True, False]
    with pytest.raises(InputError, match="every place is near its edge"):
        compare(result, points | {"lat": 44}, skip_edge=True)
    with pytest.raises(InputError, match="no near_edge flag, which --skip-edge needs"):
        command("compare reference.tif result.nc --skip-edge")


def test_control_on_a_lattice_stays_points_and_a_long_list_is_a_grid(command):
    write_grid(ramp(44, 48, 2, 8, 1), "result.nc")
    write_grid(ramp(47, 49, 2, 3, 0.5), "control.csv")
    printed = json.loads(command("compare result.nc control.csv --json"))
    assert (printed["statistics"][0]["count"], printed["missed"]) == (12, 3)
    write_grid(ramp(44, 50, 2, 8, 0.1), "long.csv")
    assert "reference minus result at 35 nodes" in command("compare result.nc long.csv")


def test_baselines_are_those_of_every_pair():
    random = np.random.default_rng(1)
    lat, residual = random.uniform(44, 48, 25), random.normal(size=25)
    stated = {"difference_distance_m": [1e4, 1e5], "difference_sigma_m": [0.01, 0.1]}
    result = (0 * ramp(44, 48, 2, 8, 1)).to_dataset().assign_attrs(stated)
    found = compare(result, {"lat": lat, "lon": 5, "zeta": residual}).baselines
    pairs = pd.DataFrame(
        {"length": abs(lat[i] - lat[j]) * METRES_PER_DEGREE, "square": (residual[i] - residual[j]) ** 2}
        for i, j in itertools.combinations(range(25), 2)
    )
    bins = pairs.groupby(np.digitize(pairs["length"], np.outer(10 ** np.arange(7), [1, 2, 5]).ravel()))
    length, rms = bins["length"].mean(), bins["square"].mean() ** 0.5
    expected = [length, bins.size(), rms, 1e6 * rms / length, (1e-6 * length).where(length.between(1e4, 1e5))]
    assert list(found) == ["distance_m", "pairs", "rms_m", "ppm", "stated_m"]
    np.testing.assert_allclose(found, np.transpose(expected))
    assert compare(result.rename(zeta="xi"), {"lat": lat, "lon": 5, "xi": residual}).baselines.empty


def test_a_sample_of_pairs_reaches_down_to_neighbouring_nodes():
    result = ramp(0, 0.99, 0, 0.99, 0.01)
    found = compare(result, result + np.random.default_rng(2).normal(size=result.shape)).baselines
    assert len(found) == 7
    assert found["distance_m"][0] == pytest.approx(0.01 * METRES_PER_DEGREE * (1 + 2**0.5) / 2, rel=0.01)
    assert found["pairs"][0] > 10_000
    np.testing.assert_allclose(found["rms_m"], 2**0.5, rtol=0.06)


def test_the_format_of_the_residuals_must_suit_the_places(command, monkeypatch):
    drawn = []
    monkeypatch.setattr("telluroid.cli._outputs.write_plot", lambda figure, _: drawn.append(figure))
    write_grid(zeta := ramp(44, 48, 2, 8, 1), "result.nc")
    write_grid(zeta + 1, "reference.nc")
    command("compare result.nc reference.nc -o left.tif --plot left.svg")
    np.testing.assert_allclose(read_grid("left.tif"), 1)
    np.testing.assert_allclose(drawn[0].axes[1].images[0].get_array(), 0 * zeta, atol=1e-9)
    write_points({"lat": 45, "lon": 3, "zeta": 1}, "control.csv")
    with pytest.raises(InputError, match="format for points"):
        command("compare result.nc control.csv -o left.tif")


def test_a_comparison_prints_its_statistics_without_pairing_its_places():
    zeta = ramp(44, 48, 2, 8, 0.5)
    result = xr.Dataset({"zeta": zeta, "near_edge": (zeta["lat"] == 44) & (zeta["lon"] > 0)})
    found = compare(result, zeta + 2)
    lines = repr(found).splitlines()
    assert str(found) == repr(found)
    assert lines[0] == "zeta: reference minus result at 117 nodes, in m"
    assert lines[2].split() == ["none", "2.0000", "0.0000", "2.0000", "2.0000", "2.0000", "-"]
    assert lines[-1].startswith("near the result's edge: 13 of the compared places")
    assert len(lines) == 7
    assert "baselines" not in vars(found)


def test_a_comparison_of_one_deflection_prints():
    found = compare(ramp(44, 48, 2, 8, 1, name="xi") * 0, {"lat": [45], "lon": [3], "xi": [1.5]})
    assert repr(found).splitlines()[2].split() == ["none", "1.500", "-", "1.500", "1.500", "1.500", "-"]
