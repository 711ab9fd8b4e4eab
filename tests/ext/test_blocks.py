"""The compiled pyramid on its own, and what it refuses."""

import numpy as np
import pytest
from scipy import ndimage

import telluroid
from telluroid._ext._blocks import SPLINE_TAPS, blocks_of_cells, coarser_blocks, spline_coefficients
from telluroid._ext._bodies import Body
from telluroid._grid import Grid
from telluroid.terrain._block_layout import BlockLayout

LAYOUT = BlockLayout(Grid(45, 7, 0.001, 0.002, 13, 21), telluroid.Ellipsoid.named("GRS80"), True, 1)
HEIGHTS = np.random.default_rng(0).integers(-300, 900, (16, 24))


def finest(heights=HEIGHTS):
    along, across = LAYOUT.levels[0]
    cells = heights, np.full(heights.shape, 2000), LAYOUT.areas, LAYOUT.inside
    return blocks_of_cells(*cells, 1000, 0, along.shares, across.shares)


def body(heights=HEIGHTS, smooth=None):
    level = finest(), 0, 0, *(axis.nodes for axis in LAYOUT.levels[0])
    places = LAYOUT.cell_parallels, LAYOUT.cell_meridians, LAYOUT.areas, LAYOUT.inside, LAYOUT.sizes
    return Body((13, 21), [level], (heights, np.ones((16, 24)), *places), smooth, 0, 0)


def test_every_level_keeps_the_mass_and_its_height():
    weights = LAYOUT.areas[:, None] * LAYOUT.inside * (2000 - 1000 * (HEIGHTS < 0))
    for blocks in (finest(), coarser_blocks(finest(), *(axis.shares for axis in LAYOUT.levels[1]))):
        level, mass, first, second = np.moveaxis(blocks[:, :, :4].astype(float), 2, 0)
        found = mass.sum(), np.sum(first + mass * level), np.sum(second + 2 * first * level + mass * level**2)
        assert found == pytest.approx([np.sum(weights * HEIGHTS**k) for k in range(3)], rel=1e-5)


@pytest.mark.parametrize("dtype", ["f4", ">f8", "i2"])
def test_layout_and_dtype_change_nothing(dtype):
    np.testing.assert_array_equal(finest(np.asfortranarray(HEIGHTS.repeat(2, -1), dtype)[:, ::2]), finest())


def test_the_spline_is_scipys():
    heights, inner = np.random.default_rng(1).normal(3000, 100, (45, 61)), slice(SPLINE_TAPS, -SPLINE_TAPS)
    np.testing.assert_allclose(
        spline_coefficients(heights), ndimage.spline_filter(heights)[inner, inner], atol=3e-3
    )


@pytest.mark.parametrize(
    "fault",
    [
        lambda: finest(HEIGHTS[:, :-1]),
        lambda: coarser_blocks(finest(), *(axis.shares for axis in LAYOUT.levels[0])),
        lambda: spline_coefficients(np.ones((20, 50))),
        lambda: body(HEIGHTS[1:]),
        lambda: body(smooth=(HEIGHTS, 1)),
        lambda: body().field(np.ones((2, 14)), 300, 1, 1),
        lambda: body().field(np.full((2, 15), np.nan), 300, 1, 1),
        lambda: body().field(np.full((2, 15), 14.0), 300, 1, 1),
        lambda: body().field(np.zeros((2, 15)), 300, 1, 1),
    ],
)
def test_inconsistent_arguments_are_refused(fault):
    with pytest.raises(ValueError, match=r"shape|must"):
        fault()
