"""Collocation's compiled loops against NumPy, and the covariance against its own theory."""

import numpy as np
import pytest
from scipy import integrate, special
from scipy.spatial.distance import cdist

from telluroid._ext._kriging import add_shared_noise, covariances, factorise, invert_factor, solve_factor

NO_GRAIN, GRAIN = np.zeros((3, 3)), np.array([[0.5, 0.3, 0], [0.3, -0.5, 0], [0, 0, 0]])


def places(count, seed=0):
    return np.random.default_rng(seed).uniform(0, [9, 9, 0, 2, 2], (count, 5))


@pytest.mark.parametrize("count", [1, 7, 128, 301])
def test_the_matrix_is_the_sum_of_its_scales(count):
    these, those, scales = places(5), places(count, 1), np.array([[1.0, 4], [2, 3], [0.5, 0]])
    z = these[:, 3, None, None] + those[:, 3, None] + scales[0]
    weights = scales[1] + scales[2] * np.outer(these[:, 4], those[:, 4])[..., None]
    expected = (
        weights * scales[0] ** 2 * z / (cdist(these[:, :3], those[:, :3])[..., None] ** 2 + z**2) ** 1.5
    )
    np.testing.assert_allclose(covariances(these, those, scales, NO_GRAIN), expected.sum(axis=-1), rtol=1e-13)
    np.testing.assert_allclose(
        *(covariances(those, each, scales, GRAIN) for each in (those, those.copy())), 1e-13
    )


def test_with_a_grain_it_still_obeys_laplaces_equation():
    here, step = np.array([1.0, 2.0, 0, 0.7, 0]), 1e-3
    around = here + step * np.vstack([np.eye(5)[[0, 1, 3]], -np.eye(5)[[0, 1, 3]], np.zeros(5)])
    values = covariances(places(6), around, [[2], [1], [0]], GRAIN)
    curvatures = (values[:, :3] + values[:, 3:6] - 2 * values[:, 6:]) / step**2
    assert np.abs(curvatures.sum(axis=1)).max() < 1e-5 * np.abs(curvatures).max()


def test_a_grain_weighs_the_waves_by_their_direction():
    chord, depth = np.array([1.5, 0.8, 0]), 2.0
    s, along = np.linalg.norm(chord), chord @ GRAIN @ chord / (chord @ chord)
    waves = integrate.quad(
        lambda k: k * np.exp(-k * depth) * (special.j0(k * s) + along * special.jv(2, k * s)), 0, 40
    )
    found = covariances(np.zeros((1, 5)), [[*chord, 0, 0]], [[depth], [1], [0]], GRAIN)
    assert found.item() == pytest.approx(depth**2 * waves[0], rel=1e-8)


def test_noise_is_shared_within_a_group_alone():
    at, groups, sizes = places(30)[:, :3], np.arange(30) % 3 - 1, np.linspace(1, 2, 30)
    add_shared_noise(matrix := np.eye(30), at, groups, sizes, np.full(30, 3.0))
    together = (groups[:, None] == groups) & (groups >= 0)
    np.testing.assert_allclose(
        matrix, np.eye(30) + together * np.outer(sizes, sizes) * np.exp(-(cdist(at, at) ** 2) / 9)
    )


@pytest.mark.parametrize("count", [1, 40])
def test_the_factor_solves_and_inverts(count):
    at = places(count)
    matrix, sides = covariances(at, at, [[2], [1], [0.3]], GRAIN) + np.eye(count), places(count).T.copy()
    factor = matrix.copy()
    assert factorise(factor)
    assert not factorise(-matrix)
    solve_factor(factor, solved := sides.copy(), False)
    np.testing.assert_allclose(solved.T, np.linalg.solve(np.linalg.cholesky(matrix), sides.T), atol=1e-12)
    solve_factor(factor, solved, True)
    invert_factor(factor)
    np.testing.assert_allclose(solved @ matrix, sides, atol=1e-11)
    np.testing.assert_allclose(factor, np.linalg.inv(matrix), atol=1e-12)


def test_wrong_shapes_are_refused():
    for call in (
        lambda: covariances(np.zeros((2, 4)), places(2), [[1], [1], [0]], NO_GRAIN),
        lambda: factorise(np.ones((2, 3))),
        lambda: solve_factor(np.eye(3), np.ones((1, 2)), False),
        lambda: add_shared_noise(np.eye(3), np.zeros((2, 3)), [0] * 3, [1] * 3, [1] * 3),
    ):
        with pytest.raises(ValueError, match=r"shape|square|columns"):
            call()
