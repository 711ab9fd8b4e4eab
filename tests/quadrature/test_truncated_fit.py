"""The kernels' fits against LAPACK on the whole matrix, and what they need at high degrees."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from numpy.polynomial.legendre import leggauss, legvander

import telluroid
from telluroid import _limits
from telluroid._grid import Grid
from telluroid._options import Options
from telluroid.pipeline._defaults import quadrature_for
from telluroid.quadrature._kernels import PotentialKernel
from telluroid.quadrature._truncated_fit import truncated_fit

GRID = xr.DataArray(np.zeros((9, 9)), coords={"lat": np.arange(9) / 100, "lon": np.arange(9) / 100})


@pytest.mark.parametrize(
    "singular_values",
    [
        np.geomspace(1, 1e-12, 40),
        np.linspace(1, 2, 40),
        np.repeat([1, 1.2e-5, 0.8e-5, 0], 10),
        np.ones(40),
        np.zeros(40),
    ],
)
def test_the_fit_is_lapacks(singular_values):
    random = np.random.default_rng(0)
    left, right = (np.linalg.qr(random.standard_normal((rows, 40)))[0] for rows in (90, 40))
    matrix, target = left * singular_values @ right, random.standard_normal(90)
    expected = np.linalg.lstsq(matrix, target, 1e-5)[0]
    found = truncated_fit(matrix.dot, matrix.T.dot, target, 1e-5)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * np.abs(expected).max())


@pytest.mark.parametrize("cap", [2, 30, 120])
def test_vanicek_and_kleusbergs_kernel_is_the_dense_fit_outside_the_cap(cap):
    cap, n = np.radians(cap), np.arange(2, 101)
    nodes, weights = leggauss(400)
    psi = cap + (np.pi - cap) * (nodes + 1) / 2
    root_weights, polynomials = np.sqrt(weights * np.sin(psi)), legvander(np.cos(psi), 100)[:, 2:]
    spheroidal = PotentialKernel()(psi) - polynomials @ ((2 * n + 1) / (n - 1))
    design = polynomials * np.sqrt(2 * n + 1)
    fit = np.linalg.lstsq(design * root_weights[:, None], spheroidal * root_weights, 1e-5)[0]
    kernel = PotentialKernel("anomaly", "vanicek-kleusberg", 100, cap)
    np.testing.assert_allclose(kernel(psi), spheroidal - design @ fit, rtol=0, atol=1e-7)


@pytest.mark.parametrize("name", ["featherstone-evans-olliver", "least-squares"])
def test_a_kernel_of_high_degree_needs_no_more_memory_than_it_asks_for(name, monkeypatch):
    """Its matrix alone would take 50 MB."""
    kernel = PotentialKernel("anomaly", name, 1500, np.radians(0.15))
    tracemalloc.start()
    try:
        kernel.eigenvalues(10)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 5e6
    monkeypatch.setattr(_limits, "available_memory", lambda: peak)
    with pytest.raises(telluroid.InputError, match="needs about"):
        kernel.require_memory()


def test_a_kernel_that_cannot_fit_is_refused_with_an_estimate(monkeypatch):
    monkeypatch.setattr(_limits, "available_memory", lambda: 2e9)
    options = {"kernel": "least-squares", "degree": 10_000, "cap": 90}
    cause = r"degree 10000 needs about 4\.0 GB .* lower degree or a smaller cap"
    with pytest.raises(telluroid.InputError, match=cause):
        telluroid.Integrals(GRID, **options).zeta(GRID)
    model = SimpleNamespace(max_degree=10_000, error_degree_variances=np.zeros(10_001))
    with pytest.raises(telluroid.InputError, match=cause):
        quadrature_for(Options(**options), Grid.of(GRID), model)
