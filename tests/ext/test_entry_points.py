"""The compiled loops on odd shapes, strides and dtypes, against NumPy and SciPy."""

import signal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import eval_legendre, sph_legendre_p

from telluroid._ext._harmonics import analyse_order, synthesise_order
from telluroid._ext._legendre import legendre_moments, legendre_sum
from telluroid._ext._stencils import blend, differentiate
from telluroid._ext._sums import PIECE_TERMS, KernelTable


def array(data, *shape, low=-1.0, high=1.0):
    """Random numbers in some awkward layout."""
    values = np.random.default_rng(data.draw(st.integers(0, 99))).uniform(low, high, shape)
    values = values.astype(data.draw(st.sampled_from(["<f8", ">f8", "f4"])))
    layouts = [np.asfortranarray, np.flip, lambda a: np.repeat(a, 2, axis=-1)[..., ::2], np.copy]
    values = data.draw(st.sampled_from(layouts))(values)
    values.flags.writeable = False
    return values


def sizes(data, count, low=1, high=70):
    return [data.draw(st.integers(low, high)) for _ in range(count)]


def parabola_table(pieces, reach):
    """K(q) = (reach - q)^2, cut into pieces."""
    breaks = np.linspace(0, reach, pieces + 1)
    rows = np.zeros((pieces, 4 + PIECE_TERMS))
    rows[:, 0], rows[:, 1], rows[:, 2:4], rows[:, 6] = breaks[:-1], breaks[1:], (reach, 1), 1
    return KernelTable(rows, reach)


@given(st.data())
def test_legendre_series(data):
    degrees, angles = sizes(data, 1)[0], sizes(data, 1, 0, 140)[0]
    coefficients, weights, q = array(data, degrees), array(data, angles), array(data, angles, low=0)
    polynomials = eval_legendre(np.arange(degrees)[:, None], 1 - 2 * q.astype(float))
    assert legendre_sum(coefficients, q) == pytest.approx(coefficients @ polynomials, abs=1e-10)
    assert legendre_moments(weights, q, degrees - 1) == pytest.approx(polynomials @ weights, abs=1e-10)


@given(st.data())
def test_harmonics_of_one_order(data):
    (rows, count), order = sizes(data, 2), data.draw(st.integers(0, 9))
    x, values, coefficients = array(data, rows), array(data, rows) * (1 + 2j), array(data, count) * (2 - 1j)
    degrees = np.arange(order, order + count)[:, None]
    functions = np.sqrt(2 * np.pi) * sph_legendre_p(degrees, order, np.arccos(x.astype(float)))[0]
    assert analyse_order(order, count, x, functions[0], values) == pytest.approx(functions @ values, abs=1e-9)
    assert synthesise_order(order, coefficients, x, functions[0])[0] == pytest.approx(
        coefficients @ functions, abs=1e-9
    )


@given(st.data())
def test_table_on_a_grid(data):
    rows, columns, pieces = sizes(data, 3)
    a, c, b = array(data, rows), array(data, rows), array(data, columns)
    table, q = parabola_table(pieces, 0.7), a.astype(float)[:, None] + np.outer(c.astype(float), b)
    assert np.allclose(table.on_grid(a, c, b), np.maximum(0.7 - q, 0) ** 2, atol=1e-13)
    assert np.allclose(table.on_grid(a, c, b, slope=True), -2 * np.maximum(0.7 - q, 0), atol=1e-13)


@given(st.data())
def test_direct_sum(data):
    (fields, points, threads), (rows, columns, pieces) = sizes(data, 3, high=3), sizes(data, 3, high=40)
    values, node_lat, node_lon = (
        array(data, fields, rows, columns),
        array(data, rows),
        array(data, columns, high=5),
    )
    lat, lon = array(data, points), array(data, points)

    def plain_sum(lat, lon):
        rows, columns = node_lat.astype(float)[:, None, None], node_lon.astype(float)[:, None]
        q = np.sin((rows - lat) / 2) ** 2 + np.cos(rows) * np.cos(lat) * np.sin((columns - lon) / 2) ** 2
        return np.einsum("rcp,frc->pf", np.maximum(0.3 - q, 0) ** 2, values)

    sums = parabola_table(pieces, 0.3).sum_at_points(values, node_lat, node_lon, lat, lon, threads=threads)
    lat, lon, step = lat.astype(float), lon.astype(float), 1e-6
    assert np.allclose(sums[..., 0], plain_sum(lat, lon), atol=1e-12)
    assert np.allclose(
        sums[..., 1], (plain_sum(lat - step, lon) - plain_sum(lat + step, lon)) / (2 * step), atol=1e-6
    )
    west = (plain_sum(lat, lon - step) - plain_sum(lat, lon + step)) / (2 * step * np.cos(lat)[:, None])
    assert np.allclose(sums[..., 2], west, atol=1e-6)


@given(st.data())
def test_differentiate(data):
    (rows, columns), margin, axis = sizes(data, 2), sizes(data, 1, high=5)[0], data.draw(st.integers(0, 1))
    values, taps, factors = (
        array(data, rows + 2 * margin, columns + 2 * margin),
        array(data, margin),
        array(data, rows),
    )
    out, exact = np.empty((rows, columns + 3))[:, 1:-2], values.astype(float)
    differentiate(values, taps, factors, axis, out)
    expected = sum(
        tap * (np.roll(exact, -j, axis) - np.roll(exact, j, axis)) for j, tap in enumerate(taps, 1)
    )
    assert np.allclose(out, factors[:, None] * expected[margin:-margin, margin:-margin], atol=1e-13)


@given(st.data())
def test_blend(data):
    (rows, width), (count, first) = sizes(data, 2), sizes(data, 2, 0, 4)
    terms = np.ascontiguousarray(array(data, count, first + rows + 1, width), np.float32)
    weights, out = np.ascontiguousarray(array(data, rows, count), float), np.ones((rows, width))
    blend(terms, first, weights, out)
    assert np.allclose(out, 1 + np.einsum("rt,trc->rc", weights, terms[:, first:-1]), atol=1e-13)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: legendre_moments([1, 2], [0.1], 3), "one weight"),
        (lambda: analyse_order(-1, 2, [0], [1], [1]), "negative"),
        (lambda: synthesise_order(0, [1], [0, 0], [1]), "same shape"),
        (lambda: KernelTable(np.ones((1, 4 + PIECE_TERMS)), 2), "start at zero"),
        (lambda: parabola_table(2, 1).on_grid([np.nan], [1], [1]), "finite"),
        (
            lambda: parabola_table(2, 1).sum_at_points(np.ones((1, 2, 3)), [0, 1], [0, 1], [0], [0]),
            "field, row",
        ),
        (lambda: differentiate(np.ones((4, 4)), [1], [1, 1, 1], 0, np.ones((3, 3))), "margin"),
        (lambda: blend(np.ones((1, 2, 2), np.float32), 1, np.ones((2, 1)), np.ones((2, 2))), "outside"),
    ],
)
def test_arrays_that_do_not_fit_are_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize(
    "hours_of_work",
    [
        lambda many: parabola_table(2, 1).sum_at_points(
            np.ones((1, 2000, 2000)), many[:2000], many[:2000], many, many
        ),
        lambda many: legendre_sum(many, many),
    ],
)
def test_a_signal_stops_a_compiled_loop(hours_of_work):
    many = np.zeros(3_000_000)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        with pytest.raises(KeyboardInterrupt):
            hours_of_work(many)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
