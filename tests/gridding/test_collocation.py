"""The fit, the adjustment and the cross-validation, on fields drawn from a known covariance."""

from dataclasses import replace

import numpy as np
import pytest

from telluroid._points import Points
from telluroid.gridding._adjustment import Adjustment, NormalEquations, design_of
from telluroid.gridding._blunders import Footholds, cross_validate
from telluroid.gridding._collocation import Collocation
from telluroid.gridding._covariance import Covariance, Noise
from telluroid.gridding._covariance_fit import fit_covariance
from telluroid.gridding._neighbourhoods import Neighbourhoods
from telluroid.gridding._reduced import Reduced
from telluroid.reference._geometry import positions

MGAL = 1e-5
FIELD = Covariance(
    np.array([6e3, 24e3]), np.array([16, 64]) * MGAL**2, np.zeros(2), np.array([True, False]), 0
)


def drawn(count, covariance=FIELD, **changes):
    """Sites over a square degree with 1 mGal of noise, and the covariance of their values."""
    random = np.random.default_rng(count)
    lat, lon = random.uniform(-0.5, 0.5, (2, count))
    zeros, trends = np.zeros(count), np.outer(random.normal(0, 20 * MGAL, count), [1, 0])
    data = replace(
        Reduced.of_nodes(Points(lat, lon, zeros), positions(lat, lon, 6371e3), zeros, trends, 0), **changes
    )
    noise = Noise(*np.outer([MGAL**2, 0, 5e3], np.ones(data.kind.max() + 1)))
    collocation = Collocation(data, Neighbourhoods(data), covariance, noise, zeros)
    matrix = collocation.matrix(np.arange(count), covariance)
    values = np.linalg.cholesky(matrix) @ random.normal(size=count)
    return replace(collocation, data=replace(data, values=values + trends[:, 0]), values=values), matrix


@pytest.mark.parametrize("strength", [0, 0.8])
def test_the_fit_recovers_the_scales_the_noise_and_the_grain(strength):
    true = replace(FIELD, grain=np.diag([0, strength, -strength]))
    collocation, _ = drawn(1100, true)
    fitted = fit_covariance(collocation.data, collocation.near, np.array([0.25, 0]), 0, 1e5, 1)
    assert fitted.noise.white.item() ** 0.5 == pytest.approx(MGAL, rel=0.25)
    assert fitted.covariance.anisotropy == pytest.approx(true.anisotropy, rel=0.12)
    apart = true.places(positions([0, 0, 0, 0.03, 0.1], [0, 0.03, 0.1, 0, 0], 6371e3), np.zeros(5))
    found, wanted = (each.between(apart[:1], apart)[0] for each in (fitted.covariance, true))
    np.testing.assert_allclose(found[0] - found[1:], wanted[0] - wanted[1:], rtol=0.3)


def test_a_step_in_the_data_hardly_changes_the_fit():
    collocation, _ = drawn(500)
    data, near = collocation.data, collocation.near
    stepped = replace(data, values=data.values + 3 * MGAL * (data.lon > 0))
    plain, changed = (fit_covariance(each, near, np.array([0.25, 0]), 0, 1e5, 1) for each in (data, stepped))
    apart = FIELD.places(positions(0, [0, 0.02, 0.05, 0.1], 6371e3), np.zeros(4))
    before, after = (each.covariance.between(apart[:1], apart)[0] for each in (plain, changed))
    np.testing.assert_allclose(after[0] - after[1:], before[0] - before[1:], rtol=0.15)


def test_the_adjustment_by_patches_is_nearly_that_of_the_whole_matrix():
    collocation, matrix = drawn(900, line=np.arange(900) % 4 - 1)
    design, values = design_of(collocation.data).toarray(), collocation.values
    leeway = np.array([1, 0, 0, 3, 3, 3.0])
    found = Adjustment(NormalEquations.of(collocation, 2000, 1), np.zeros(6), leeway)
    free = design[:, leeway > 0]
    spread = np.linalg.inv(free.T @ np.linalg.solve(matrix, free) + np.diag(leeway[leeway > 0] ** -2))
    exact, sigmas = spread @ free.T @ np.linalg.solve(matrix, values), np.sqrt(spread.diagonal())
    assert np.all(np.abs(found.estimates[leeway > 0] - exact) < 0.3 * sigmas)
    np.testing.assert_allclose(found.sigmas(np.flatnonzero(leeway)), sigmas, rtol=0.02)
    np.testing.assert_allclose(found.draws().std(axis=1)[leeway > 0], sigmas, rtol=0.06)


def test_cross_validation_equals_leaving_each_station_or_line_out():
    line = np.maximum(np.arange(60) // 10 - 3, -1)
    collocation, matrix = drawn(60, line=line)
    values, expected = collocation.values, []
    for site in range(60):
        others = line != line[site] if line[site] >= 0 else np.arange(60) != site
        expected.append(
            values[site]
            - matrix[site, others] @ np.linalg.solve(matrix[np.ix_(others, others)], values[others])
        )
    np.testing.assert_allclose(
        cross_validate(collocation, Footholds(*np.zeros((2, 60))), 1).residual, expected, rtol=1e-6
    )
