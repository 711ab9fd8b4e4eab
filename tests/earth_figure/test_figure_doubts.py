"""Grids that do not belong together, or are too coarse, must not pass in silence; good ones must."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import xarray as xr

import modelearth
from telluroid import InputError, TelluroidWarning, figure, write_grid

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")
EARTH = modelearth.model("filippov-oblique", spacing=833_960)  # 7.5 degrees, which holds degree 23
OPTIONS = {"ellipsoid": EARTH.earth, "w0": EARTH.body.surface_potential, "centre": EARTH.offset}
OPTIONS["atmosphere"] = False  # true gravity is corrected gravity


@cache
def continent(height, width=60):
    """The truth with one round land mass in the north, and sea everywhere else."""

    def relief(lat, lon):
        lat, lon = np.radians(lat), np.radians(lon - 80)
        cosine = 0.5 * np.sin(lat) + 0.866 * np.cos(lat) * np.cos(lon)
        return height * np.clip((width - np.degrees(np.arccos(cosine))) / 10, 0, 1)

    return replace(EARTH, relief=relief, ellipsoidal_relief=False).truth()


def unlabelled(grid):
    return grid.drop_attrs()


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda c: unlabelled(c / 10), r"if they are gpu, say so with \.assign_attrs\(units='gpu'\)"),
        (lambda c: unlabelled(c / 9.8), "If they are heights in metres"),
        (lambda c: c.assign_attrs(units="gpu"), r"ten times smaller.*units='m\^2/s\^2'"),
        (lambda c: -c, "must be W0 - W"),
        (lambda c: c.where(c > 1, -36_000), "without the sea floor"),
        (lambda c: None, r"gravity on land.*geopotential=\.\.\."),
    ],
)
def test_a_slip_in_the_numbers_is_refused_by_name(slip, cause):
    truth = continent(2000)
    with pytest.raises(InputError, match=cause):
        figure(truth.gravity, slip(truth.geopotential_number), **OPTIONS)


def test_gravity_at_sea_level_is_refused_with_the_numbers_of_the_ground():
    with pytest.raises(InputError, match="reduced to sea level"):
        figure(continent(0).gravity, continent(2000).geopotential_number, **OPTIONS)


@pytest.mark.parametrize(
    ("land", "slip", "cause"),
    [
        ((300,), lambda c: unlabelled(c / 10), "if they are gpu"),
        ((300,), lambda c: None, "gravity on land.*first degree"),
        ((2500, 14), lambda c: None, r"gravity on land.*reach -7\d\d mGal at latitude"),
        ((2000,), lambda c: c.roll(lon=24), "check that both grids"),
        ((2000,), lambda c: 0 * c, "check that both grids"),
    ],
)
def test_a_smaller_or_unknown_slip_is_refused_unless_insisted_on(land, slip, cause):
    truth = continent(*land)
    with pytest.raises(InputError, match=f"{cause}.*insist=True"):
        figure(truth.gravity, slip(truth.geopotential_number), **OPTIONS)
    with pytest.raises(TelluroidWarning, match=cause):
        figure(truth.gravity, slip(truth.geopotential_number), **OPTIONS, insist=True)


@pytest.mark.parametrize("height", [0, 20, 300, 8000, -400])
@pytest.mark.parametrize("formula", [None, "helmert", (9.7806, 0.0053, 0), (9.78, 0.0053, 0)])
def test_good_grids_pass_in_silence_however_rough_the_ground(height, formula):
    truth = continent(height)
    found = figure(truth.gravity, truth.geopotential_number if height else None, formula=formula, **OPTIONS)
    np.testing.assert_allclose(found.ellipsoidal_height, truth.ellipsoidal_height, atol=0.01)


@pytest.mark.parametrize("files", [("g.nc", "c.nc"), ("all.nc", "all.nc")])
def test_the_flag_that_the_error_names_settles_it(command, files):
    truth = continent(2000)
    both = xr.Dataset(
        {"gravity": truth.gravity, "geopotential_number": unlabelled(truth.geopotential_number / 10)}
    )
    for name, grids in {"g.nc": both.gravity, "c.nc": both.geopotential_number, "all.nc": both}.items():
        write_grid(grids, name)
    line = f"figure {files[0]} --geopotential {files[1]} --w0 {OPTIONS['w0']} --centre 80 -120 50 -o out.nc"
    line += " --shape 6378388 297 --formula helmert --no-atmosphere"
    with pytest.raises(InputError) as refusal:
        command(line)
    command(f"{line} {re.search('--units [^ ]*=gpu', str(refusal.value))[0]}")
    with xr.open_dataset("out.nc") as written:
        np.testing.assert_allclose(written.ellipsoidal_height, truth.ellipsoidal_height, atol=0.01)


def at_sea(degrees):
    field = modelearth.Harmonics.random(degrees, anomaly=2.0)
    return replace(EARTH, field=field, relief=None, ellipsoidal_relief=False).truth()


def test_waves_finer_than_the_grid_are_stated_as_an_error():
    truth = at_sea(range(2, 70))
    found = figure(truth.gravity, **OPTIONS)
    stated = found.height_aliasing
    squares = (found.ellipsoidal_height - truth.ellipsoidal_height) ** 2
    assert 1 / 3 < stated / squares.weighted(np.cos(np.radians(truth.lat))).mean() ** 0.5 < 3


def test_waves_that_the_grid_holds_cause_no_error():
    truth = at_sea(range(2, 20))
    found = figure(truth.gravity, **OPTIONS)
    np.testing.assert_allclose(found.ellipsoidal_height, truth.ellipsoidal_height, atol=0.01)
    assert found.height_aliasing < 0.1
