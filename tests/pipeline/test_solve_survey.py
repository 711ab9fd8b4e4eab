"""`solve` from stations, and from grids that need more than the integrals."""

import subprocess
import sys

import numpy as np
import pytest

import modelearth
from telluroid import InputError, TelluroidWarning, grid_stations, solve, synthesize

NAMES = ("zeta", "xi", "eta")


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


@pytest.fixture(scope="module")
def small_mountain():
    return modelearth.model("mountain", half_width=90_000, spacing=3000)


def solved_at_control(earth, **options):
    control = earth.control_points(200)
    return solve(
        earth.observations(), earth.heights(), at=control[["height"]], earth=earth.earth, **options
    ), control


def test_stations_in_rough_terrain_give_the_field_the_density_and_the_geoid():
    result, control = solved_at_control(modelearth.model("fractal-stations"), geoid=True, uncertainty=False)
    assert result.attrs["terrain_density"] == pytest.approx(2670, rel=0.15)
    for name in NAMES:
        assert rms(result[name].values - control[name].values) < 0.1 * control[name].std()
    bouguer = control["anomaly"] - 0.11197 * control["height"]
    np.testing.assert_allclose(result["separation"], bouguer * control["height"] / 981e3, atol=0.03)
    np.testing.assert_allclose(result["geoid"], result["zeta"] + result["separation"])


@pytest.mark.slow
def test_two_thirds_of_the_errors_lie_within_one_sigma():
    """Over several surveys, because the errors of zeta in any one of them are much alike."""
    covered = []
    for seed in range(4):
        earth = modelearth.model("mountain-stations", spacing=4000, seed=seed)
        result, control = solved_at_control(earth, order=1, terrain=False)
        covered.append(
            [abs(result[name].values - control[name].values) < result[f"{name}_sigma"] for name in NAMES]
        )
    shares = np.mean(covered, axis=(0, 2))
    assert np.all((shares >= 0.55) & (shares <= 0.80)), shares


def test_disturbances_at_stations_with_a_global_model_and_massless_relief():
    earth = modelearth.model("mountain-model", spacing=6000, stations=2500, model_degree=150)
    control, stations = earth.control_points(40), earth.observations()[["disturbance", "height"]]
    result = solve(
        stations,
        earth.heights(),
        earth.global_model(),
        at=control[["height"]],
        earth=earth.earth,
        uncertainty=False,
        keep_blunders=True,
    )
    assert (result.attrs["quantity"], result.attrs["terrain_density"]) == ("disturbance", 0)
    assert "zeta_sigma" not in result
    for name, bound in zip(NAMES, (0.02, 0.2, 0.2), strict=True):
        assert rms(result[name].values - control[name].values) < bound


def test_a_finer_dem_supplies_what_a_coarse_grid_lacks():
    earth = modelearth.model("fractal", spacing=1000, half_width=36_000)
    coarse, control = earth.observations()["anomaly"][::3, ::3], earth.control_points(60)
    plain, reduced = (
        solve(coarse, earth.heights(), at=control[["height"]], earth=earth.earth, terrain=terrain, order=2)
        for terrain in (False, None)
    )
    for name in ("xi", "eta", "gradient"):
        assert rms(reduced[name].values - control[name].values) < 0.6 * rms(
            plain[name].values - control[name].values
        )


def test_holes_are_refused_unless_filling_is_asked_for(small_mountain):
    seen = small_mountain.observations()
    whole = solve(seen["anomaly"], seen["height"], earth=small_mountain.earth, order=1)
    seen["anomaly"][22:25, 24:28] = np.nan
    with pytest.raises(InputError, match="fill_holes=True"):
        solve(seen["anomaly"], seen["height"], earth=small_mountain.earth)
    with pytest.warns(TelluroidWarning, match="filled"):
        filled = solve(seen["anomaly"], seen["height"], earth=small_mountain.earth, order=1, fill_holes=True)
    assert abs(filled["zeta"] - whole["zeta"]).max() < 1e-3
    assert filled["xi_sigma"][23, 26] > 10 * filled["xi_sigma"][5, 5]


def test_white_noise_on_a_grid_gives_the_deflections_half_its_variance_each(small_mountain):
    """The deflection's transfer function has modulus 1/gamma at every wavelength."""
    result = solve(small_mountain.observations()["anomaly"], earth=small_mountain.earth, noise=2.0)
    total = np.hypot(result["xi_sigma"], result["eta_sigma"])[15:-15, 15:-15]
    # The highest wavenumbers, in the corners of the spectrum, are damped.
    assert 0.7 < rms(total) / np.degrees(3600 * 2e-5 / 9.81) < 1.02


def test_a_complete_grid_imports_none_of_the_survey_steps():
    script = "import sys, telluroid; telluroid.solve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {
        "telluroid.gridding._collocation",
        "telluroid.observations._stations",
        "scipy.optimize",
    } & set(loaded)


def test_every_kind_of_reading_gives_the_same_anomaly_at_the_same_normal_height():
    earth = modelearth.model("mountain-model", spacing=12_000, model_degree=40)
    exact, model = earth.control_points(120), earth.global_model()
    kinds = [
        (height, name)
        for height in ("height", "ellipsoidal_height")
        for name in ("anomaly", "disturbance", "gravity")
    ]
    inputs = [exact[list(kind)].isel(point=slice(first, None, 6)) for first, kind in enumerate(kinds)]
    report = grid_stations(
        inputs, earth.heights(), model, earth=earth.earth, terrain=False, atmosphere=False
    ).stations
    exact = exact.isel(point=np.arange(120).reshape(-1, 6).T.ravel())
    unknown = float(
        abs(exact["zeta"] - synthesize(model, exact[["height"]], earth=earth.earth)["zeta"]).max()
    )
    assert unknown < 0.1 * abs(exact["zeta"]).min()
    np.testing.assert_allclose(report["height"], exact["height"], atol=1.01 * unknown)
    np.testing.assert_allclose(report["anomaly"], exact["anomaly"], atol=0.32 * unknown)
