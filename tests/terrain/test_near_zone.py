"""The compiled near zone on odd shapes, strides and dtypes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from telluroid._ext._prisms import near_zone

RADII = (150.0, 200.0, 20_000.0)
RULE = [[10.0, 0, 100, 1], [-60, 140, 100, 0]]


def inputs(rows, columns, count, levels, surfaces, smooth):
    random = np.random.default_rng([rows, columns, count])
    arrays = {
        "surfaces": random.integers(-500, 500, (surfaces, rows, columns)),
        "cells": random.integers(20, 90, (2, rows)),
        "points": random.integers(-3, max(rows, columns) + 3, (count, 3)),
        "heights": random.integers(-500, 500, (count, levels)),
    }
    if smooth:
        arrays |= {"splines": np.pad(arrays["surfaces"], ((0, 0), (2, 2), (2, 2))), "rule": np.array(RULE)}
    return {name: array.astype(float) for name, array in arrays.items()}


@settings(max_examples=40)
@given(
    rows=st.integers(1, 9),
    columns=st.sampled_from([1, 2, 7, 151, 333]),
    count=st.integers(0, 20),
    levels=st.integers(1, 3),
    surfaces=st.integers(1, 2),
    smooth=st.booleans(),
    dtype=st.sampled_from(["f4", ">f8", "i2"]),
    threads=st.integers(2, 3),
)
def test_layout_dtype_and_threads_change_nothing(dtype, threads, **sizes):
    plain = inputs(**sizes)
    odd = {name: np.asfortranarray(array.repeat(2, -1), dtype)[..., ::2] for name, array in plain.items()}
    expected = near_zone(radii=RADII, **plain)
    assert expected.shape == (sizes["count"], sizes["levels"], 4)
    assert np.isfinite(expected).all()
    np.testing.assert_array_equal(near_zone(radii=RADII, threads=threads, **odd), expected)


@pytest.mark.parametrize("smooth", [False, True])
def test_swapping_top_and_base_turns_the_sign(smooth):
    arrays = inputs(6, 200, 10, 2, 2, smooth)
    arrays["points"][:, 2] = 0
    swapped = arrays | {name: arrays[name][::-1] for name in arrays.keys() & {"surfaces", "splines"}}
    field = near_zone(radii=RADII, **arrays)
    np.testing.assert_allclose(near_zone(radii=RADII, **swapped), -field, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize(
    "fault",
    [
        {"cells": np.ones((2, 3))},
        {"cells": np.zeros((2, 4))},
        {"heights": np.ones((2, 1))},
        {"points": np.full((3, 3), np.nan)},
        {"splines": np.ones((2, 4, 5))},
        {"surfaces": np.ones((3, 4, 5))},
        {"radii": (3.0, 2.0, 1.0)},
        {"threads": 0},
    ],
)
def test_inconsistent_arguments_are_refused(fault):
    with pytest.raises(ValueError, match=r"shape|must|needed"):
        near_zone(**inputs(4, 5, 3, 1, 2, True) | {"radii": RADII} | fault)
