"""Each part of the budget against its closed form, or against plain random trials."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import fft, special

import modelearth
import telluroid
from telluroid import InputError, TelluroidWarning, solve
from telluroid._grid import Grid
from telluroid._points import Points
from telluroid.gridding._beyond import Beyond
from telluroid.quadrature._degree_variances import DegreeVariances
from telluroid.quadrature._kernels import PotentialKernel

RADIUS, GAMMA, MGAL = 6.4e6, 10.0, 1e-5
EARTH, PARTS = telluroid.Sphere(RADIUS, GAMMA), ("survey", "offsets", "model", "beyond", "detail", "dem")


def model_with_errors(degree, variances):
    cosine = np.zeros((degree + 1, degree + 1))
    cosine[0, 0] = 1
    return telluroid.GlobalModel(
        cosine, 0 * cosine, GAMMA * RADIUS**2, RADIUS, error_degree_variances=variances
    )


def zeros(half_width, count):
    axis = np.linspace(-half_width, half_width, count)
    return xr.DataArray(np.zeros((count, count)), {"lat": axis, "lon": axis})


def test_the_models_errors_pass_in_the_degrees_that_the_kernel_leaves_to_it():
    lat, lon = np.linspace(-90, 90, 61), np.arange(0.0, 360, 3)
    globe, variances = xr.DataArray(np.zeros((61, 120)), {"lat": lat, "lon": lon}), np.zeros(31)
    variances[[5, 25]] = (0.03 / RADIUS) ** 2, (0.5 / RADIUS) ** 2
    options = {"kernel": "wong-gore", "degree": 20, "noise": 1, "error_budget": True, "earth": EARTH}
    result = solve(globe, model=model_with_errors(30, variances), **options)
    np.testing.assert_allclose(result["zeta_sigma_model"], 0.03, rtol=1e-9)
    distances, sigmas = result.attrs["difference_distance_m"], result.attrs["difference_sigma_model_m"]
    exact = 0.03 * np.sqrt(2 - 2 * special.eval_legendre(5, np.cos(distances / RADIUS)))
    np.testing.assert_allclose(sigmas, exact, rtol=0.01)
    for name in ("zeta", "xi", "eta"):
        np.testing.assert_allclose(
            sum(result[f"{name}_sigma_{part}"] ** 2 for part in PARTS), result[f"{name}_sigma"] ** 2
        )


def test_the_field_beyond_the_data_errs_as_random_fields_do():
    nodes, kernel = Grid(-0.5, -0.5, 0.05, 0.05, 21, 21), PotentialKernel(name="meissl", cap=np.radians(1.2))
    spectra = DegreeVariances(np.zeros(201), scales=(np.array([30e3 / RADIUS]), np.array([(10 * MGAL) ** 2])))
    lattice = Beyond(nodes, kernel, nodes, spectra.of_signal, RADIUS, GAMMA).on_lattice()
    stated = np.sqrt(lattice.variances_at(Points(np.array([0.0, 0.3]), np.zeros(2), np.zeros(2))))

    wide, random = zeros(1.6, 65), np.random.default_rng(0)
    outside = (abs(wide["lat"]) > 0.51) | (abs(wide["lon"]) > 0.51)
    n = 2 * np.pi * np.hypot(fft.fftfreq(128, np.radians(0.05))[:, None], fft.fftfreq(128, np.radians(0.05)))
    amplitudes = np.sqrt(spectra.of_signal(n) / (2 * np.pi * np.maximum(n, 1))) * n[0, 1] * 128 / MGAL
    integrals, errors = telluroid.Integrals(wide, earth=EARTH, kernel="meissl", cap=1.2), []
    for _ in range(150):
        field = wide + fft.ifft2(fft.fft2(random.normal(size=(128, 128))) * amplitudes).real[:65, :65]
        errors.append(integrals.zeta(field * outside).values[[32, 38], 32])
    np.testing.assert_allclose(stated[0], np.std(errors, axis=0), rtol=0.2)


def test_the_dems_share_is_the_attraction_of_its_errors():
    dem = 500 + zeros(0.2, 81) + 50 * np.sin(40 * zeros(0.2, 81)["lat"])
    options = {"terrain": True, "noise": 1, "error_budget": True, "dem_error": 10, "earth": EARTH}
    result = solve(zeros(0.2, 6), dem, **options)
    plate = 2 * np.pi * 6.6743e-11 * 2670 * 10
    np.testing.assert_allclose(result["xi_sigma_dem"], np.degrees(3600 * plate / GAMMA / 2**0.5), rtol=0.02)


def test_white_noise_gives_smooth_maps_and_differences_that_grow_with_distance():
    result = solve(zeros(1.6, 81), earth=EARTH, noise=2.0, kernel="meissl", cap=0.3)
    inner = result["xi_sigma"][12:-12, 12:-12]
    assert inner.std() < 0.06 * inner.mean()
    # Points that are two caps apart share no data.
    far = result.attrs["difference_sigma_m"][result.attrs["difference_distance_m"] == 100e3]
    assert far.item() == pytest.approx(2**0.5 * result["zeta_sigma"][12:-12, 12:-12].values.mean(), rel=0.1)
    assert np.all(np.diff(result.attrs["difference_sigma_m"][:5]) > 0)


def test_the_least_squares_kernel_has_the_least_expected_error():
    n = np.arange(2001.0)
    spectra = DegreeVariances((1e-3 * MGAL * np.exp(np.arange(151) / 25)) ** 2)
    best = PotentialKernel(name="least-squares", degree=150, cap=np.radians(1.5), spectra=spectra)

    def expected_error(kernel):
        passed, whole = kernel.eigenvalues(2000), kernel.closed_form_eigenvalues(2000)
        return np.sum(
            (
                passed**2 * spectra.of_data(n)
                + (whole - passed) ** 2 * (spectra.of_model(n) + spectra.of_signal(n))
            )[2:]
        )

    others = [replace(best, name=name) for name in telluroid.APPROXIMATIONS["kernel"] if name != best.name]
    others.append(replace(best, spectra=replace(spectra, model=100 * spectra.model)))
    assert expected_error(best) < min(map(expected_error, others))


def test_what_the_budget_or_the_kernel_lacks_is_said():
    with pytest.raises(InputError, match="weighs a global model"):
        solve(zeros(1, 9), earth=EARTH, kernel="least-squares")
    with pytest.raises(InputError, match="states no errors"):
        solve(zeros(9, 9), model=model_with_errors(20, None), earth=EARTH, kernel="least-squares")
    with pytest.warns(TelluroidWarning, match="error_budget=True has no effect"):
        solve(zeros(1, 9), earth=EARTH, error_budget=True)


@pytest.mark.slow
def test_without_a_dem_the_standard_deviations_allow_for_the_hills():
    true, stated = [], []
    for seed in range(3):
        size = {"stations": 250, "half_width": 35_000.0, "detail": 1000.0, "model_degree": 120}
        earth = modelearth.model("rock-hills", valleys=0.8, seed=seed, **size)
        truth, stations = earth.control_points(40), earth.observations()[["height", "anomaly"]]
        with pytest.warns(telluroid.TelluroidWarning):
            result = telluroid.solve(stations, model=earth.global_model(), at=truth[["height"]], threads=1)
        true.append([np.mean((result[name].values - truth[name].values) ** 2) for name in ("zeta", "xi")])
        stated.append([np.mean(result[f"{name}_sigma"].values ** 2) for name in ("zeta", "xi")])
    ratios = np.sqrt(np.mean(true, axis=0) / np.mean(stated, axis=0))
    assert (ratios < 1.5).all()
    assert ratios[1] > 0.5  # zeta's allows for valleys that the stations cannot show
