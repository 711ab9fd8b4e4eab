"""The whole job on tiles: stations or holes, terrain, uncertainty, the geoid and points."""

from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import telluroid

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")

OPTIONS = {"cap": 0.1, "degree": 360, "geoid": True, "no_model": True}
STATIONS = OPTIONS | {"spacing": 0.01}


@pytest.fixture(scope="module")
def dem():
    """Long, so that tiles are narrower than it even with their halos. It has a coast."""
    noise = np.random.default_rng(0).normal(size=(61, 721))
    hills = ndimage.gaussian_filter(noise, 1.5) + 4 * ndimage.gaussian_filter(noise, 8)
    return xr.DataArray(
        600 + 400 * hills / hills.std(), {"lat": np.arange(61) / 200, "lon": np.arange(721) / 200}
    )


@pytest.fixture(scope="module")
def stations(dem):
    random = np.random.default_rng(1)
    lat, lon = random.uniform(0, [[0.3], [3.6]], (2, 400))
    table = telluroid.terrain_effects(dem, {"lat": lat, "lon": lon}, degree=360, smooth=True, bathymetry=True)
    table["anomaly"] += 15 * np.sin(20 * lat) * np.cos(17 * lon) + random.normal(0, 1, lat.size)
    return table[["height", "anomaly"]]


@pytest.fixture(scope="module")
def untiled(stations, dem):
    return telluroid.solve(stations, dem, **STATIONS)


def assert_same(tiled, untiled, fewest_tiles=3):
    assert tiled.attrs["tiles"] >= fewest_tiles
    assert list(tiled) == list(untiled)
    assert {"zeta_sigma", "geoid"} <= set(tiled)
    for name, values in untiled.items():
        bound = {"m": 1e-4, "arcsec": 1e-3, "Eotvos": 0.1, None: 0}[values.attrs.get("units")]
        np.testing.assert_allclose(tiled[name], values, rtol=0, atol=bound, err_msg=name)


@contextmanager
def interrupting(name):
    if name.startswith("tile 3 of"):
        raise KeyboardInterrupt
    yield


@pytest.mark.slow
def test_stations_resume_without_seams_and_notice_a_changed_dem(stations, dem, untiled, tmp_path):
    changed = dem.copy()
    changed[31, 701] += 1  # between the nodes, and far from the first tiles
    for first, resumed in ((dem, 2), (changed, 0)):
        with telluroid.observe_stages(interrupting), pytest.raises(KeyboardInterrupt):
            telluroid.solve_tiled(stations, first, output=tmp_path / "out.nc", tile=100, **STATIONS)
        with telluroid.solve_tiled(stations, dem, output=tmp_path / "out.nc", **STATIONS) as result:
            assert result.attrs["tiles_resumed"] == resumed
            assert_same(result, untiled)


@pytest.mark.slow
def test_workers_need_no_files(stations, dem, tmp_path):
    for name, part in (("west", dem[:, :400]), ("east", dem[:, 399:])):
        part.rename("height").to_netcdf(tmp_path / f"{name}.nc")
    options = STATIONS | {"density": 2400 + dem[::20, ::20] / 5, "region": "0.3/3.3/0.1/0.2"}
    heights = telluroid.read_heights(tmp_path)
    with telluroid.solve_tiled(stations, heights, output=tmp_path / "out.nc", workers=2, **options) as result:
        assert_same(result, telluroid.solve(stations, dem, **options))


@pytest.mark.slow
def test_points_keep_their_order_and_their_names(stations, dem, tmp_path):
    lon = np.array([3.3, 0.2, 9.0, 1.8, 0.21, 2.5])
    points = {"lat": 0.15, "lon": lon, "height": [np.nan, 900, 0, np.nan, np.nan, 1500]}
    tiled = telluroid.solve_tiled(stations, dem, at=points, output=tmp_path / "out.csv", tile=60, **STATIONS)
    assert_same(tiled, telluroid.solve(stations, dem, at=points, **STATIONS))
    np.testing.assert_array_equal(
        telluroid.read_points(tmp_path / "out.csv", role="control")["zeta"], tiled["zeta"]
    )
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]


@pytest.mark.slow
def test_a_grid_with_holes_noise_and_terrain(dem, tmp_path):
    gravity = telluroid.terrain_effects(dem, dem[::2, ::2], degree=360, smooth=True, bathymetry=True)[
        "anomaly"
    ]
    gravity += 10 * np.sin(9 * gravity["lon"])
    gravity[10:16, 85:97] = np.nan
    options = OPTIONS | {"fill_holes": True, "noise": 1, "terrain": True, "bathymetry": True}
    tiled = telluroid.solve_tiled(
        gravity, dem, output=tmp_path / "out.tif", tile=91, keep_edge=True, **options
    )
    assert_same(tiled, telluroid.solve(gravity, dem, **options))
    np.testing.assert_allclose(telluroid.read_grid(tmp_path / "out.tif"), tiled["geoid"], atol=1e-6)


@pytest.mark.slow
def test_a_job_that_would_not_fit_is_tiled_by_itself(stations, dem, monkeypatch, command):
    untiled = telluroid.solve(stations, dem, spacing=0.005, **OPTIONS)
    monkeypatch.setattr("telluroid.pipeline._plan.available_memory", lambda: 53e6)
    monkeypatch.setattr("telluroid.tiles._runners.available_memory", lambda: (300e6 + 53e6) / 0.8)
    assert_same(telluroid.solve(stations, dem, spacing=0.005, **OPTIONS), untiled, fewest_tiles=2)
    telluroid.write_points(stations, "stations.csv")
    dem.rename("height").to_netcdf("dem.nc")
    said = command(
        "solve stations.csv --heights dem.nc --no-model --cap 0.1 --degree 360 --geoid --spacing 0.005 "
        "-o out.nc"
    )
    assert " tiles, 0 of them from an earlier run" in said
    assert_same(xr.load_dataset("out.nc"), untiled, fewest_tiles=2)
