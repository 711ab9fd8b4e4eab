"""The fast sums over point masses, against Newton's law in NumPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from telluroid._ext._meshes import SPLINE_SUPPORT, Splines, convolve_levels
from telluroid._ext._point_masses import SensorStrips, Strips, pulls, whole_field
from telluroid._ext._whitening import squared_blocks
from telluroid.solvers.sources._attraction import Readings, field_of

OF_ONE_PAIR = 1e-3  # what the mesh may lose of the pull at one reach
SEEDS, COUNTS = st.integers(0, 99), st.integers(1, 70)
EXTENTS = st.tuples(*2 * [st.sampled_from([0.01, 0.7, 4.0, 11.0])])


def scattered(random, count, extent, low, high):
    """Far from the origin, where single precision alone would lose the short distances."""
    return random.uniform([500, -300, low], [500 + extent[0], -300 + extent[1], high], (count, 3))


def newton(sources, places):
    """[place, source, the potential of a unit mass and its gradient]."""
    apart = sources - places[:, None]
    inverse = 1 / np.linalg.norm(apart, axis=2, keepdims=True)
    return np.concatenate([inverse, apart * inverse**3], axis=2)


@settings(max_examples=10)
@given(SEEDS, COUNTS, COUNTS)
def test_direct_sums(seed, source_count, place_count):
    random = np.random.default_rng(seed)
    sources, places = random.normal(size=(source_count, 3)), random.normal(size=(place_count, 3))
    masses, directions = random.normal(size=source_count), random.normal(size=places.shape)
    table, terms = np.column_stack([sources, masses]), newton(sources, places) * masses[:, None]
    assert whole_field(table.T, places) == pytest.approx(terms.sum(axis=1), rel=1e-9, abs=1e-12)
    expected = np.vecdot(terms[..., 1:], directions[:, None])
    assert pulls(np.hstack([places, directions]), table) == pytest.approx(expected, rel=1e-9, abs=1e-12)


@settings(max_examples=10)
@given(SEEDS, COUNTS, EXTENTS)
def test_the_split_field_is_newtons_beside_the_masses_and_far_above(seed, count, extent):
    random = np.random.default_rng(seed)
    sources, masses = scattered(random, count, extent, -0.9, -0.2), random.normal(size=count)
    places = np.vstack([scattered(random, 400, extent, 0, 1.5), scattered(random, 5, extent, 20, 900)])
    error = field_of(sources, masses, places[:, None], 2)[:, 0] - masses @ newton(sources, places)
    assert np.abs(error).max() < OF_ONE_PAIR * np.abs(masses).sum()


def test_over_a_layer_of_masses_the_errors_of_the_mesh_cancel():
    x, y = np.mgrid[:45, :45].reshape(2, -1) / 9
    places = np.column_stack([x, y, 0.3 * np.sin(x) * np.cos(2 * y)])
    sources, masses = places - np.array([0, 0, 0.25]), 2 + np.cos(x + 2 * y)
    exact = masses @ newton(sources, places[::5])
    found = field_of(sources, masses, places[::5, None], 1)[:, 0]
    errors = np.abs(found - exact).max(axis=0) / np.abs(exact).max(axis=0)
    assert errors.max() < OF_ONE_PAIR / 20


@pytest.mark.parametrize("gap", [2, 4, 70])
def test_the_field_has_no_step_where_one_mesh_gives_way_to_the_next(gap):
    random = np.random.default_rng(0)
    sources, masses = scattered(random, 300, (5, 5), -0.5, 0), random.uniform(1, 2, 300)
    places = scattered(random, 700, (5, 5), gap - 3e-4, gap + 3e-4) + np.array([0, 0, sources[:, 2].max()])
    pairs = np.stack([places + np.array([0, 0, step]) for step in (3e-4, -3e-4)], axis=1)
    found = np.diff(field_of(sources, masses, pairs, 1), axis=1)[:, 0, 3]
    exact = (masses @ (newton(sources, pairs[:, 1]) - newton(sources, pairs[:, 0])))[:, 3]
    assert found == pytest.approx(exact, rel=1e-3)


@settings(max_examples=10)
@given(SEEDS, COUNTS, COUNTS, EXTENTS)
def test_readings_there_and_back_are_the_dense_products(seed, source_count, place_count, extent):
    random = np.random.default_rng(seed)
    sources = scattered(random, source_count, extent, -0.9, -0.2)
    places, directions = scattered(random, place_count, extent, 0, 0.8), random.normal(size=(place_count, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    weights, variances = random.normal(size=place_count), random.uniform(1, 2, source_count)
    matrix = np.vecdot(newton(sources, places)[..., 1:], directions[:, None])
    masses, readings = Readings(sources, np.hstack([places, directions]), 2).there_and_back(
        weights, variances
    )
    assert masses / variances == pytest.approx(weights @ matrix, abs=OF_ONE_PAIR * np.abs(weights).sum())
    assert readings == pytest.approx(matrix @ masses, abs=OF_ONE_PAIR * np.abs(masses).sum())


@given(SEEDS, COUNTS)
def test_gathering_is_the_transpose_of_spreading(seed, count):
    random, shape = np.random.default_rng(seed), (9, 12, 10)
    splines = Splines(shape, [1, 2, 3], 2, random.normal(size=(SPLINE_SUPPORT, SPLINE_SUPPORT)))
    places = random.uniform([1, 2, 3], [3.5, 3, 4.5], (count, 3))
    masses, directions, mesh = (random.normal(size=size) for size in (count, (count, 3), shape))
    gathered = splines.gather(places, mesh, True)
    assert splines.gather(places, mesh, False)[:, 0] == pytest.approx(gathered[:, 0])
    for along, read in ((None, gathered[:, 0]), (directions, np.vecdot(gathered[:, 1:], directions))):
        splines.spread(places, masses, along, spread := np.zeros(shape))
        assert np.sum(spread * mesh) == pytest.approx(masses @ read)


@given(SEEDS, st.integers(1, 6), st.integers(2, 20))
def test_levels_are_convolved_with_an_even_kernel(seed, rows, levels):
    random = np.random.default_rng(seed)
    spectrum = random.normal(size=(rows, 3, levels, 2)) @ [1, 1j]
    kernel, row, level = random.normal(size=(rows // 2 + 1, 3, levels)), np.arange(rows), np.arange(levels)
    matrices = kernel[np.minimum(row, rows - row)][..., np.abs(level[:, None] - level)]
    expected = np.einsum("yxij,yxj->yxi", matrices, spectrum)
    convolve_levels(spectrum, kernel)
    assert spectrum == pytest.approx(expected)


@given(SEEDS, st.integers(1, 5), COUNTS, st.integers(1, 5))
def test_blocks_are_applied_there_and_back(seed, count, rows, eights):
    random = np.random.default_rng(seed)
    blocks, values = random.normal(size=(count, rows, 8 * eights)), random.normal(size=(count, 8 * eights))
    expected = np.einsum("bij,bik,bk->bj", blocks, blocks, values)
    assert squared_blocks(blocks, values) == pytest.approx(expected, abs=1e-3)


PLACES, MESH = np.zeros((2, 3)), np.zeros((8, 8, 8))
SPLINES = Splines(MESH.shape, [0, 0, 0], 1, np.eye(8))


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: Strips(PLACES + np.nan), "finite"),
        (lambda: Strips(PLACES).field_of(np.zeros((4, 2)), PLACES, np.zeros((2, 10))), "masses"),
        (lambda: SensorStrips(PLACES, PLACES[:1]), "directions"),
        (lambda: whole_field(np.zeros((3, 2)), PLACES), "masses"),
        (lambda: SPLINES.gather(PLACES + 1, MESH, True), "outside"),
        (lambda: SPLINES.gather(PLACES + np.nan, MESH, True), "outside"),
        (lambda: SPLINES.spread(PLACES, [1, 1], None, MESH[:7]), "shape"),
        (lambda: convolve_levels(MESH + 0j, MESH), "half"),
        (lambda: squared_blocks(np.zeros((1, 2, 7)), np.zeros((1, 7))), "multiple"),
    ],
)
def test_what_would_be_read_out_of_bounds_is_refused(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
