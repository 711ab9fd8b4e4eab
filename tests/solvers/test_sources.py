"""The equivalent sources on Earths whose fields are known, and what they say when they fail."""

import warnings

import numpy as np
import pytest
import xarray as xr

import modelearth
import telluroid
from telluroid import InputError, TelluroidWarning
from telluroid.solvers.sources import _fitting

pytestmark = [
    pytest.mark.filterwarnings("error::telluroid.TelluroidWarning"),
    pytest.mark.filterwarnings("ignore:.*does not rise with the ground"),  # nor does it, on a weightless cone
    pytest.mark.filterwarnings("ignore:.*falls where the ground rises"),
]

DEFLECTIONS = ["xi", "eta"]
LEVEL = {"no_model": True, "sea_level": True}


def solve(earth, quantity="anomaly", **options):
    seen, options = earth.observations(), {"method": "sources", "threads": 1} | options
    options["no_model"] = earth.global_model() is None
    return telluroid.solve(
        seen[quantity], seen["height"], earth.global_model(), earth=earth.earth, quantity=quantity, **options
    )


def errors(earth, result, kind="max_error"):
    return modelearth.score(earth, result[["zeta", *DEFLECTIONS, "gradient"]]).set_index("quantity")[kind]


def small_cone(**changes):
    """Half the usual cone on 37 x 37 nodes, for what needs no accuracy at the edge."""
    return modelearth.model("cone-30", **{"height": 2000, "margin": 5500} | changes)


@pytest.mark.slow
@pytest.mark.parametrize(("slope", "limit"), [(30, 0.06), (45, 0.5)])
@pytest.mark.parametrize("mass", [(-220, -40, 1600), (70, 240, 2150), (410, -380, 2800)])
def test_sharp_cones_with_the_mass_off_the_nodes(slope, limit, mass):
    place = dict(zip(("mass_north", "mass_east", "mass_depth"), mass, strict=True))
    earth = modelearth.model("cone-30", slope=slope, ellipsoid=True, **place)
    assert errors(earth, solve(earth))[DEFLECTIONS].max() < limit


@pytest.mark.slow
def test_the_smooth_mountain():
    earth = modelearth.model("mountain", ellipsoid=True)
    assert errors(earth, solve(earth))[DEFLECTIONS].max() < 0.001


@pytest.mark.slow
@pytest.mark.parametrize("place", [{"lat": -35.0, "lon": 180.0}, {"lat": 80.0}, {"lat": 60.0, "aspect": 0.5}])
def test_level_ground_anywhere(place):
    earth = modelearth.model("masses-grs80", half_width=100_000, **place)
    found = errors(earth, solve(earth))
    assert found["zeta"] < 0.001
    assert found[DEFLECTIONS].max() < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cone-30", "fractal"])
def test_noise_is_found_and_passed_on_less_than_by_the_series(name):
    ratios = []
    for seed in range(3):
        earth = modelearth.model(name, noise=1.0, seed=seed)
        result = solve(earth)
        assert result.attrs["source_noise_mgal"] == pytest.approx(1, abs=0.2)
        ours, series = (errors(earth, each, "rms_error") for each in (result, solve(earth, method="series")))
        ratios.append((ours / series)[DEFLECTIONS].max())
    assert np.mean(ratios) < 0.75


@pytest.mark.parametrize("quantity", ["anomaly", "disturbance"])
def test_points_from_the_ground_to_far_above_it_with_a_model(quantity):
    earth = modelearth.model("mountain-model", spacing=3500, model_degree=100)
    lat, lon = np.linspace(44.93, 45.11, 5), np.linspace(10.2, 9.9, 5)
    points = {"lat": lat, "lon": lon, "height": earth.ground(lat, lon) + np.array([0, 30, 900, 6000, 40_000])}
    result = solve(earth, quantity, at=points, kernel="unmodified")
    found = errors(earth, result.set_coords(["lat", "lon"]).assign_coords(height=result["height"]))
    assert found["zeta"] < 0.002
    assert found[DEFLECTIONS].max() < 0.02
    assert found["gradient"] < 1


def test_a_point_at_a_node_gets_the_nodes_values_on_any_number_of_threads():
    earth = small_cone(noise=0.5)
    grid = solve(earth)
    xr.testing.assert_equal(solve(earth, threads=2), grid)
    nodes = grid.isel(lat=xr.DataArray([5, 17, 20]), lon=xr.DataArray([30, 18, 16]))
    points = solve(earth, at={"lat": nodes["lat"].values, "lon": nodes["lon"].values})
    for name, tolerance in {"zeta": 1e-5, "xi": 1e-3, "eta": 1e-3, "gradient": 0.1}.items():
        assert points[name].values == pytest.approx(nodes[name].values, abs=tolerance)


@pytest.mark.parametrize(("lat", "options"), [(45, {}), (45, {"cap": 0.2}), (80, {"degree": 500})])
def test_on_level_ground_the_solvers_agree_whatever_the_kernel_and_the_cells(lat, options):
    width = round(27 / np.cos(np.radians(lat)))  # as many kilometres as the 41 rows
    rows, columns = np.mgrid[:41, :width]
    coords = {"lat": lat + np.arange(41) / 60, "lon": np.arange(width) / 40}
    fading = np.outer(np.hanning(41), np.hanning(width)) ** 2
    gravity = xr.DataArray(15 * np.sin(rows / 4) * np.cos(6 * columns / width) * fading, coords)
    result = telluroid.solve(gravity, second_opinion=True, **LEVEL, **options)
    assert result.attrs["source_iterations"] < 30
    assert result.attrs["largest_solver_difference_m"] < 0.002
    assert result.attrs["largest_solver_difference_arcsec"] < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 4])
def test_where_the_mountains_go_on_beyond_the_edge_the_sources_are_nearer_the_truth(seed):
    earth = modelearth.model("fractal", half_width=30_000, seed=seed)
    seen = earth.observations().isel(lat=slice(35, -35), lon=slice(35, -35))

    def rms(method):
        result = telluroid.solve(seen["anomaly"], seen["height"], method=method, no_model=True)
        error = (result[DEFLECTIONS] - earth.truth()[DEFLECTIONS]).where(result["near_edge"] == 0)
        return float(np.sqrt((error["xi"] ** 2 + error["eta"] ** 2).mean()))

    assert rms("sources") < rms("series")


@pytest.mark.slow
def test_filled_holes_do_not_hide_the_noise():
    seen = modelearth.model("fractal", half_width=25_000, noise=1.0).observations().copy(deep=True)
    seen["anomaly"][10:40, 10:90] = np.nan
    with pytest.warns(TelluroidWarning, match="filled by collocation"):
        result = telluroid.solve(
            seen["anomaly"], seen["height"], method="sources", fill_holes=True, no_model=True
        )
    assert result.attrs["source_noise_mgal"] == pytest.approx(1, abs=0.25)


def test_a_given_depth_and_noise_are_used():
    earth = small_cone(noise=1.0)
    light, heavy = (solve(earth, source_depth=1.75, noise=noise, uncertainty=False) for noise in (1, 10))
    assert (heavy.attrs["source_depth"], heavy.attrs["source_noise_mgal"]) == pytest.approx((1.75, 10))
    assert 0.5 < light.attrs["source_misfit_mgal"] < heavy.attrs["source_misfit_mgal"]


def test_the_sources_stay_above_a_shallow_mass():
    cones = (small_cone(mass_depth=depth, slope=15, height=1200, margin=12_000) for depth in (1100, 4000))
    shallow, deep = map(solve, cones)
    assert shallow.attrs["source_depth"] < min(1100 / 500, deep.attrs["source_depth"])


@pytest.mark.slow
@pytest.mark.parametrize("amplitude", [400, 550])
def test_under_steep_hills_everywhere_the_sources_go_deep_if_the_masses_do(amplitude):
    radius, gamma, gm = 6_371_000.0, 9.81, 8000.0
    north, east = np.mgrid[-30:31, -30:31] * 500.0
    lat, lon, height = (
        north / radius,
        east / radius,
        2500 + amplitude * np.sin(east / 420) * np.sin(north / 390),
    )
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    anomaly = eta = 0
    for sign, depth in ((1, 1500), (-1, 4000)):  # a pair, so that little is left at the edge
        apart = up * (radius + height) - np.array([radius - depth, 700, -900])[:, None, None]
        distance = np.linalg.norm(apart, axis=0)
        pull = sign * gm * apart / distance**3
        anomaly += (pull * up).sum(axis=0) - 2 * sign * gm / (distance * (radius + height))
        eta += (pull[1] * np.cos(lon) - pull[0] * np.sin(lon)) / gamma
    coords = {"lat": np.degrees(lat[:, 0]), "lon": np.degrees(lon[0])}
    given = xr.DataArray(1e5 * anomaly, coords), xr.DataArray(height, coords)
    result = telluroid.solve(*given, earth=telluroid.Sphere(radius, gamma), method="sources")
    assert result.attrs["source_depth"] >= 2.5
    assert abs(result["eta"] - 3600 * np.degrees(eta)).where(result["near_edge"] == 0).max() < 0.2


def test_no_gravity_gives_no_field():
    heights = small_cone().observations()["height"]
    result = telluroid.solve(
        0 * heights.drop_attrs(), heights, method="sources", plumb_line_curvature=False, no_model=True
    )
    assert not result[["zeta", *DEFLECTIONS]].to_dataarray().any()
    assert result.attrs["source_converged"]


@pytest.mark.parametrize("method", ["sources", None])
def test_a_fit_that_does_not_converge_is_refused(monkeypatch, method):
    monkeypatch.setattr(_fitting, "MOST_ITERATIONS", 1)
    with pytest.raises(InputError, match=r"did not converge.*method='series'"):
        solve(small_cone(slope=40), method=method)


def test_a_fit_that_stalls_starts_again_with_shallower_sources(monkeypatch):
    earth = small_cone()
    deep = solve(earth)
    monkeypatch.setattr(_fitting, "_STALLED", (1, 0.0))
    shallow = solve(earth)
    assert deep.attrs["source_depth"] > shallow.attrs["source_depth"] == 1.5
    xr.testing.assert_equal(shallow, solve(earth, source_depth=1.5))
    assert solve(earth, source_depth=2).attrs["source_depth"] == 2
    for name in DEFLECTIONS:
        np.testing.assert_allclose(shallow[name][8:-8, 8:-8], deep[name][8:-8, 8:-8], atol=0.1)


def test_a_depth_that_is_too_great_is_said():
    with pytest.warns(TelluroidWarning, match="source_depth=4 is deeper than"):
        solve(small_cone(mass_depth=1500), source_depth=4)


@pytest.mark.parametrize(
    "changes", [{"slope": 65, "height": 4000}, {"slope": 53, "height": 3000, "noise": 1.0}]
)
def test_the_steepest_ground_is_flagged(changes):
    earth = small_cone(**changes)
    result = solve(earth)
    error = np.hypot(*(result[name] - earth.truth()[name] for name in DEFLECTIONS))
    assert result.attrs["source_failures"]
    assert error.where(result["near_edge"] == 0).max() < min(1.5, error.max() / 2)


@pytest.mark.parametrize("options", [{"method": None}, {}, {"source_depth": 1}])
def test_a_mountain_that_the_grid_misses_is_flagged(options):
    earth = small_cone(spacing=2500, margin=20_000)
    result = solve(earth, **options)
    error = np.hypot(*(result[name] - earth.truth()[name] for name in DEFLECTIONS))
    assert error.where(result["near_edge"] == 0).max() < 1 < error.max()


def test_too_rough_a_place_is_named():
    earth = small_cone(spacing=2500, margin=20_000)
    summit = earth.observations()["height"].stack(node=("lat", "lon")).idxmax().item()
    assert solve(earth).attrs["source_too_rough_at"] == pytest.approx(summit)


@pytest.mark.slow
def test_gravity_left_at_the_edge_parts_the_solvers_unless_there_is_a_cap():
    gravity = xr.DataArray(np.full((41, 41), 30.0), {"lat": np.arange(41) / 50, "lon": np.arange(41) / 50})
    result = telluroid.solve(gravity, second_opinion=True, **LEVEL)
    spill = 2 * result.attrs["source_depth"] * 2224 * 30e-5 / 9.8
    assert result.attrs["largest_solver_difference_m"] == pytest.approx(spill, rel=0.3)
    capped = telluroid.solve(gravity, second_opinion=True, cap=0.25, **LEVEL)
    assert abs(capped["zeta_series_minus_sources"][20, 20]) < 0.002


def test_a_small_spike_is_named_and_removed():
    earth = small_cone()
    seen = earth.observations().copy(deep=True)
    seen["anomaly"][8, 27] += 25
    with pytest.warns(TelluroidWarning, match=f"{seen.lat[8]:.4f}"):
        result = telluroid.solve(seen["anomaly"], seen["height"], earth=earth.earth, method="sources")
    assert abs(result["xi"] - earth.truth()["xi"])[5:12, 24:31].max() < 0.1


def test_a_spike_that_is_kept_is_named_with_its_place():
    seen = small_cone().observations().copy(deep=True)
    seen["anomaly"][8, 27] += 25
    with pytest.warns(TelluroidWarning, match=f"{seen.lat[8]:.4f}.*{seen.lon[27]:.4f}"):
        telluroid.solve(seen["anomaly"], seen["height"], method="sources", keep_blunders=True, no_model=True)


def test_a_spike_that_the_sources_miss_is_flagged():
    seen = small_cone().observations().copy(deep=True)
    seen["anomaly"][8, 27] += 80
    given = seen["anomaly"], seen["height"]
    with warnings.catch_warnings(action="ignore"):
        result = telluroid.solve(*given, method="sources", keep_blunders=True, no_model=True)
    assert result["near_edge"][8, 27]
    assert not result["near_edge"][8, 9]


@pytest.mark.parametrize("options", [{"method": "sources"}, {"second_opinion": True}])
@pytest.mark.parametrize(
    ("lat", "lon", "reason"),
    [
        (np.arange(-88.0, 90, 4), np.arange(0.0, 360, 4), "round the globe"),
        (np.arange(80.0, 89.6, 0.5), np.arange(0.0, 10, 0.5), "cells whose width"),
    ],
)
def test_global_and_polar_grids_are_refused(lat, lon, reason, options):
    gravity = xr.DataArray(np.outer(20 * np.cos(lat), np.sin(lon)), {"lat": lat, "lon": lon})
    with pytest.raises(InputError, match=reason):
        telluroid.solve(gravity, **LEVEL, **options)


@pytest.mark.parametrize("depth", [0.5, 1500, np.nan])
def test_a_depth_that_is_no_number_of_cells_is_refused(depth):
    with pytest.raises(InputError, match="source_depth"):
        solve(small_cone(), source_depth=depth)


@pytest.mark.parametrize(
    ("method", "idle"),
    [
        ("sources", {"order": 3}),
        ("sources", {"terms": True}),
        ("sources", {"inner_zone": "disc"}),
        ("series", {"source_depth": 2}),
    ],
)
def test_the_other_solvers_options_are_not_ignored_in_silence(method, idle):
    with pytest.warns(TelluroidWarning, match=f"{min(idle)}.* has no effect"):
        solve(small_cone(), method=method, **idle)


@pytest.mark.slow
def test_stations_and_terrain_do_as_well_as_with_the_series():
    earth = modelearth.model("rock-hills", half_width=30_000, height=2000, stations=700)
    given = earth.observations()[["height", "anomaly"]], earth.heights(), earth.global_model()
    with warnings.catch_warnings(action="ignore"):
        results = [telluroid.solve(*given, earth=earth.earth, method=each) for each in ("sources", "series")]
    ours, series = (errors(earth, each, "rms_error")[DEFLECTIONS].max() for each in results)
    assert ours < 1.05 * series


@pytest.mark.slow
def test_tiles_agree_with_the_whole(tmp_path):
    earth = modelearth.model("fractal", half_width=60_000, radius=50_000)
    seen, options = (
        earth.observations(),
        {"earth": earth.earth, "degree": 2000, "no_model": True, "method": "sources"},
    )
    given = seen["anomaly"], seen["height"]
    whole = telluroid.solve(*given, **options)
    with telluroid.solve_tiled(*given, output=tmp_path / "out.nc", tile=121, **options) as tiled:
        assert tiled.attrs["tiles"] > 1
        assert tiled.attrs["source_depth"] == whole.attrs["source_depth"]
        difference = abs(tiled - whole).max()
    assert difference["zeta"] < 0.001
    assert difference[DEFLECTIONS].to_dataarray().max() < 0.01


@pytest.mark.slow
def test_the_second_opinion_comes_whole_through_the_store_of_tiles(tmp_path):
    seen = small_cone().observations()
    given, options = (seen["anomaly"], seen["height"]), {"second_opinion": True, "cap": 0.1, "no_model": True}
    whole = telluroid.solve(*given, **options)
    with telluroid.solve_tiled(*given, output=tmp_path / "out.nc", **options) as tiled:
        xr.testing.assert_allclose(tiled, whole, atol=1e-3)
        for name in ("largest_solver_difference_arcsec", "source_misfit_mgal", "source_iterations"):
            assert tiled.attrs[name] == pytest.approx(whole.attrs[name], abs=1e-3)


@pytest.fixture(scope="module")
def steep():
    return modelearth.model("cone-45", slope=50, height=3000, margin=9000)


def test_the_second_opinion_maps_the_series_own_error_and_changes_nothing_else(steep):
    result = solve(steep, method="series", second_opinion=True)
    plain, sources = solve(steep, method="series"), solve(steep, second_opinion=True)
    xr.testing.assert_equal(result[list(plain)], plain)
    inner = sources["near_edge"] == 0
    for name in DEFLECTIONS:
        mapped, error = result[f"{name}_series_minus_sources"], result[name] - steep.truth()[name]
        np.testing.assert_allclose(mapped, result[name] - sources[name], atol=1e-9)
        assert abs(mapped - error).where(inner).max() < 0.2 * abs(error).where(inner).max()
    angle = np.hypot(result["xi_series_minus_sources"], result["eta_series_minus_sources"]).where(inner)
    lat, lon = result.attrs["largest_solver_difference_place"]
    largest = result.attrs["largest_solver_difference_arcsec"]
    assert [float(angle.max()), float(angle.sel(lat=lat, lon=lon, method="nearest"))] == pytest.approx(
        [largest] * 2
    )


@pytest.mark.slow
def test_the_command_prints_shows_and_repeats_the_second_opinion(command, tmp_path):
    modelearth.export(small_cone(), ".")
    printed = command(
        "solve gravity.nc --heights heights.nc --no-model --second-opinion -o a.nc --report a.html"
    )
    assert "series minus sources, away from the edge: at most" in printed
    assert "Series minus sources" in (tmp_path / "a.html").read_text(encoding="utf-8")
    (tmp_path / "a.html").unlink()
    command("run a.nc -o b.nc")
    first = xr.load_dataset("a.nc")
    assert f"source_depth = {first.attrs['source_depth']}" in first.attrs["telluroid_run"]
    xr.testing.assert_equal(xr.load_dataset("b.nc"), first)


@pytest.mark.parametrize("flag", ["--second-opinion", "--terms"])
def test_a_file_that_cannot_hold_the_grids_is_pointed_out(command, flag):
    modelearth.export(small_cone(), ".")
    with pytest.warns(TelluroidWarning, match=f"a.tif: holds one grid, so not those of {flag}"):
        command(f"solve gravity.nc --heights heights.nc --no-model {flag} -o a.tif")


@pytest.mark.parametrize("changes", [{"mass_depth": -5}, {"mass_north": 5000}])
def test_a_cones_mass_cannot_be_moved_into_the_air(changes):
    with pytest.raises(InputError, match="under the ground"):
        modelearth.model("cone-30", **changes)
