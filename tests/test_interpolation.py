import numpy as np
import pytest

from telluroid._grid import Grid
from telluroid._interpolation import interpolate

REGION = Grid(south=40, west=178, dlat=0.25, dlon=0.5, rows=9, columns=11)


def ramp(lat, lon):
    return 3 * lat - 2 * lon


@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.parametrize("grid", [REGION, Grid(40, 178, 1, 1, 2, 2)])
def test_a_ramp_is_exact_out_to_the_cell_edges(grid, degree):
    random = np.random.default_rng(0)
    lat = grid.south + grid.dlat * random.uniform(-0.5, grid.rows - 0.5, 200)
    lon = grid.west + grid.dlon * random.uniform(-0.5, grid.columns - 0.5, 200)
    found = interpolate(ramp(grid.lat[:, None], grid.lon), grid, lat, lon - 360, degree=degree)
    np.testing.assert_allclose(found, ramp(lat, lon), rtol=0, atol=1e-6)


def test_nothing_is_made_up_outside_or_beside_a_hole():
    values = ramp(REGION.lat[:, None], REGION.lon)
    values[4, 5] = np.nan
    found = interpolate(values, REGION, np.array([39.8, 41, 41.1, 41]), np.array([179, 180.5, 180.2, 180]))
    np.testing.assert_allclose(found, [np.nan, np.nan, np.nan, ramp(41, 180)])


def test_a_hole_does_not_bend_the_cells_around_it():
    values = ramp(REGION.lat[:, None], REGION.lon)
    values[4, 5] = np.nan
    lat, lon = np.meshgrid(np.linspace(40, 42, 30), np.linspace(178, 183, 30))
    error = interpolate(values, REGION, lat, lon) - ramp(lat, lon)
    assert np.nanmax(np.abs(error)) < 1e-3
    assert np.isnan(error).mean() < 0.06


@pytest.mark.parametrize("grid", [Grid(-90, 0, 5, 5, 37, 72), Grid(-87.5, -177.5, 5, 5, 36, 72)])
def test_a_global_field_continues_over_the_seam_and_the_poles(grid):
    def field(lat, lon):
        return np.cos(np.radians(lat)) * np.cos(np.radians(lon - 20)) + np.sin(np.radians(lat))

    lat, lon = np.array([10, -30, 89, -89.5, 90]), np.array([358, 179.5, 77, -130, 0])
    found = interpolate(field(grid.lat[:, None], grid.lon), grid, lat, lon)
    np.testing.assert_allclose(found, field(lat, lon), rtol=0, atol=1e-6)


def test_whole_metres_interpolate_to_fractions():
    heights = np.array([[0, 1], [0, 1]], dtype=np.int16)
    assert interpolate(heights, Grid(0, 0, 1, 1, 2, 2), np.array(0.5), np.array(0.5)) == pytest.approx(0.5)
