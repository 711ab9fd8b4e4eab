"""With no method given: the series, or the sources where its own error estimate calls for them."""

import numpy as np
import pytest
import xarray as xr

import modelearth
import telluroid

pytestmark = [
    pytest.mark.filterwarnings("error::telluroid.TelluroidWarning"),
    pytest.mark.filterwarnings("ignore:.*does not rise with the ground"),  # nor does it, on a weightless cone
]


def cone(slope, spacing=1000, **changes):
    return modelearth.model("cone-30", slope=slope, spacing=spacing, **{"margin": 15_000} | changes)


def solve(earth, **options):
    seen = earth.observations()
    return telluroid.solve(seen["anomaly"], seen["height"], earth=earth.earth, no_model=True, **options)


def largest_error(earth, result):
    return modelearth.score(earth, result[["xi", "eta"]])["max_error"].max()


def test_steep_ground_gets_the_sources():
    earth = cone(30)
    result = solve(earth)
    assert result.attrs["method"] == "sources"
    assert largest_error(earth, result) < 0.2
    assert largest_error(earth, solve(earth, method="series")) > 1.5


@pytest.mark.parametrize("slope", [4, 10])
def test_gentle_ground_keeps_the_series(slope):
    earth = cone(slope, height=1500)
    xr.testing.assert_identical(solve(earth), solve(earth, method="series"))


def test_on_either_side_of_the_switch_the_methods_agree():
    results = [solve(cone(slope), second_opinion=True) for slope in (15, 17)]
    assert [each.attrs["method"] for each in results] == ["series", "sources"]
    for each in results:
        assert each.attrs["largest_solver_difference_arcsec"] < 0.5
        assert each.attrs["largest_solver_difference_m"] < 0.01


def test_a_mountain_that_the_grid_misses_keeps_the_series():
    earth = cone(60, spacing=2000, margin=25_000)
    result = solve(earth)
    assert result.attrs["method"] == "series"
    assert largest_error(earth, result) < largest_error(earth, solve(earth, method="sources"))


@pytest.mark.parametrize(
    ("options", "method"),
    [({"order": 3}, "series"), ({"terms": True}, "series"), ({"source_depth": 1.5}, "sources")],
)
def test_an_option_that_only_one_method_has_chooses_it(options, method):
    assert solve(cone(30 if method == "series" else 10, height=2000), **options).attrs["method"] == method


def test_a_grid_that_the_sources_cannot_take_keeps_the_series():
    """Its cells are twelve times as long as they are wide."""
    seen = cone(30, height=2000).observations()
    lon = 10 + (seen["lon"] - 10) / 12
    given = (seen[name].assign_coords(lon=lon) for name in ("anomaly", "height"))
    assert telluroid.solve(*given, no_model=True).attrs["method"] == "series"


def test_tiles_far_from_the_mountain_take_the_same_method(tmp_path):
    seen = cone(30, margin=80_000).observations().isel(lon=slice(70, -70))
    given, options = (seen["anomaly"], seen["height"]), {"no_model": True, "cap": 0.05}
    whole = telluroid.solve(*given, **options)
    with telluroid.solve_tiled(*given, output=tmp_path / "out.nc", tile=60, **options) as tiled:
        assert tiled.attrs["tiles"] > 2
        assert tiled.attrs["method"] == whole.attrs["method"] == "sources"
        np.testing.assert_allclose(tiled["xi"], whole["xi"], atol=0.01)


def test_the_command_says_so_and_its_run_file_pins_the_method(command):
    seen = cone(30).observations()
    seen["anomaly"].to_netcdf("gravity.nc")
    seen["height"].to_netcdf("heights.nc")
    assert "sources were chosen" in command("solve gravity.nc --heights heights.nc --no-model -o a.nc")
    first = xr.load_dataset("a.nc")
    assert 'method = "sources"' in first.attrs["telluroid_run"]
    command("run a.nc -o b.nc")
    xr.testing.assert_equal(xr.load_dataset("b.nc"), first)
