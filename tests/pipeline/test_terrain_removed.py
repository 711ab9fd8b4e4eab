"""What the removal of the terrain does to a solution."""

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import telluroid


def solve(gravity, heights=None, model=None, **options):
    """These fields are local ones, unless a test gives a model."""
    return telluroid.solve(gravity, heights, model, no_model=model is None, **options)


@pytest.fixture(scope="module")
def dem():
    noise, axis = np.random.default_rng(2).normal(size=(201, 201)), np.arange(201) / 100
    relief = ndimage.gaussian_filter(noise, 3)
    return xr.DataArray(1500 + 300 * relief / relief.std(), {"lat": 45 + axis, "lon": 10 + axis})


@pytest.mark.parametrize("ground", ["coast", "dense summits"])
def test_removing_the_terrain_and_restoring_it_adds_no_long_wave(dem, ground):
    """On a complete grid the two cancel, but only if the reference holds the mass's long waves."""
    relief = dem - 1500
    density, heights = (2670, relief) if ground == "coast" else (2600 + relief / 3, dem)
    options = {"degree": 360, "cap": 0.64, "region": "10.7/11.3/45.8/46.2", "bathymetry": True}
    plain = solve(0 * dem + 10, heights, **options)
    reduced = solve(0 * dem + 10, heights, terrain=True, density=density, **options)
    assert abs(reduced["zeta"] - plain["zeta"]).max() < 0.015


def test_cliffs_are_trusted_once_the_terrain_is_removed():
    axis = np.arange(121) / 400
    distance = 111e3 * np.hypot(axis[:, None] - 0.15, axis - 0.15)
    cone = xr.DataArray(np.maximum(2500 - 1.2 * distance, 0) + 100, {"lat": axis, "lon": axis})
    gravity = telluroid.terrain_effects(cone, degree=360, smooth=True)["anomaly"]
    reduced, plain = (solve(gravity, cone, terrain=each, method="series") for each in (True, False))
    assert not reduced["near_edge"].values[distance < 2000].any()
    assert reduced["xi_series_error"].max() < plain["xi_series_error"].max() / 10


@pytest.mark.filterwarnings("ignore:.*does not rise with the ground")
def test_a_dry_depression_does_not_drain_the_sea(dem):
    low = dem.where(dem["lon"] > 10.3, -400).where(np.hypot(dem["lat"] - 46, dem["lon"] - 11.2) > 0.2, -60)
    lat, lon = np.random.default_rng(0).uniform([[45.5], [10.6]], [[46.5], [11.8]], (2, 300))
    table = low.sel(lat=xr.DataArray(lat), lon=xr.DataArray(lon), method="nearest")
    stations = {
        "lat": table["lat"].values,
        "lon": table["lon"].values,
        "height": table.values,
        "anomaly": 10 * lat - 460,
    }
    grid = telluroid.grid_stations(stations, low, terrain=False, region="10/12/45.5/46.5").grid
    assert grid["height"].sel(lat=46, lon=11.2, method="nearest") == pytest.approx(-60)
    assert grid["height"].sel(lat=46, lon=10.1, method="nearest") == 0
