"""From a labelled array to a regular grid."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from telluroid import InputError
from telluroid._grid import Grid, even_axis, regular, require_no_holes


def labelled(lat, lon):
    """Each value is its column's longitude from 0 to 360, so that a misplaced column shows."""
    return xr.DataArray(np.tile(np.array(lon, float) % 360, (len(lat), 1)), {"lat": lat, "lon": lon})


@pytest.mark.parametrize(
    ("given_lon", "expected"),
    [
        ([12, 11, 10], [10, 11, 12]),
        ([-179, 179], [179, 181]),
        ([-179, 179, 180], [179, 180, 181]),
        ([-180, -179, 179, 180], [179, 180, 181]),
        ([0, 1, 358, 359], [-2, -1, 0, 1]),
        ([358, 359, 360], [358, 359, 360]),
        ([0, 120, 240, 360], [0, 120, 240]),
        ([-180, -60, 60, 180], [-180, -60, 60]),
        ([-120, 0, 120, 240, 360], [-120, 0, 120]),
    ],
)
def test_longitudes_become_continuous_with_each_meridian_once(given_lon, expected):
    grid = regular(labelled([1, 0], given_lon).T, "grid")
    assert (grid.dims, grid.lat.values.tolist(), grid.lon.values.tolist()) == (
        ("lat", "lon"),
        [0, 1],
        expected,
    )
    np.testing.assert_array_equal(grid[0], np.array(expected) % 360)


@settings(max_examples=60)
@given(
    st.sampled_from([15, 30, 60, 72, 150, 300, 3600]),
    st.sampled_from([-179.0, -0.25, 44.0, 179.75, 359.75]),
    st.integers(40, 200),
    st.sampled_from([np.float32, lambda lon: np.round(lon, 4), lambda lon: np.float32(np.round(lon, 5))]),
    st.sampled_from([0, 0.5]),
)
def test_rounded_longitudes_are_restored(seconds, west, count, stored, offset):
    spacing = seconds / 3600
    exact = spacing * (round(west / spacing) + offset + np.arange(count))
    wrapped = exact % 360 if west > 180 else (exact + 180) % 360 - 180
    found = regular(labelled([0, 1], stored(wrapped)), "grid").lon.values
    np.testing.assert_allclose((found - exact + 180) % 360 - 180, 0, atol=1e-9)


def test_an_unusual_spacing_is_kept():
    axis = 10.123 + 0.01234567 * np.arange(50)
    np.testing.assert_array_equal(even_axis(axis, "axis"), axis)
    np.testing.assert_allclose(even_axis(axis.round(5), "axis"), axis, atol=3e-6, rtol=0)


@pytest.mark.parametrize(
    ("lat", "lon", "message"),
    [
        ([0, 1, 3, 4], [0, 1], "latitudes have irregular spacing: 2 from 1 to 3"),
        ([0, 1], [0, 0.02, 0.043, 0.06, 0.08], "longitudes have irregular spacing"),
        ([0, 0, 1], [0, 1], "irregular spacing"),
        ([89, 91], [0, 1], "latitude 91 is past 90"),
        ([0, np.nan], [0, 1], "latitude nan"),
        ([0, 1], [5e5, 6e5], "projected"),
        ([0], [0, 1], "needs 2 rows"),
        ([0, 1], [0, 360], "one meridian"),
    ],
)
def test_what_is_not_a_regular_grid(lat, lon, message):
    with pytest.raises(InputError, match=f"^gravity: .*{message}"):
        regular(labelled(lat, lon), "gravity")


def test_cells_cover_points_in_any_longitude_convention():
    grid = Grid(south=10, west=179, dlat=1, dlon=1, rows=2, columns=3)
    covered = grid.covers(np.array([10, 10, 10, 11.6]), np.array([-178.5, -178.4, 178.5, 180]))
    assert covered.tolist() == [True, False, True, False]


def test_holes_are_counted_and_placed():
    with pytest.raises(InputError, match="holes at 1 of 4 nodes, the first at latitude 11, longitude 20"):
        require_no_holes(np.array([[0, 0], [np.nan, 0]]), Grid(10, 20, 1, 1, 2, 2), "gravity")
