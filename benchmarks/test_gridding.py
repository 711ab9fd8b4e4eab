"""Gridding at the size of a national survey, and the terrain's share of that."""

import resource

import numpy as np
import pytest
import xarray as xr
from scipy import fft, ndimage

import telluroid

SIDE, STATIONS = 1000, 250_000
LAT, LON = 42 + np.arange(SIDE) / 120, 5 + np.arange(SIDE) / 120


def fractal(seed, rms, corner):
    """A field on the nodes whose spectrum falls beyond `corner` cycles a node."""
    frequency = np.hypot(fft.fftfreq(SIDE)[:, None], fft.rfftfreq(SIDE))
    white = fft.rfft2(np.random.default_rng(seed).normal(size=(SIDE, SIDE)))
    field = fft.irfft2(white / (corner**2 + frequency**2))
    return rms * field / field.std()


@pytest.fixture(scope="module")
def dem():
    return xr.DataArray(1500 + fractal(0, 350, 0.01), coords={"lat": LAT, "lon": LON})


@pytest.fixture(scope="module")
def stations(dem):
    random = np.random.default_rng(1)
    index = random.uniform(0, SIDE - 1, (2, STATIONS))
    height, geology = (
        ndimage.map_coordinates(grid, index, mode="nearest") for grid in (dem.values, fractal(2, 15, 0.01))
    )
    anomaly = 0.112 * (height - 1500) + geology + random.normal(0, 0.5, STATIONS)
    return {
        "lat": LAT[0] + index[0] / 120,
        "lon": LON[0] + index[1] / 120,
        "height": height,
        "anomaly": anomaly,
    }


def run_once(benchmark, work, *arguments, **options):
    result = benchmark.pedantic(work, arguments, options, rounds=1)
    benchmark.extra_info["process_peak_gb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return result


@pytest.mark.benchmark(group="250,000 stations, a million nodes")
@pytest.mark.parametrize("terrain", [False, True], ids=["collocation alone", "with the terrain"])
def test_gridding(benchmark, stations, dem, terrain):
    grid, _ = run_once(benchmark, telluroid.grid_stations, stations, dem, terrain=terrain)
    assert grid["anomaly"].size == SIDE**2
    assert grid.attrs["cross_validation_rms_mgal"] < 0.1 * stations["anomaly"].std()


@pytest.mark.benchmark(group="250,000 stations, a million nodes")
def test_solution_with_uncertainty(benchmark, stations, dem):
    result = run_once(benchmark, telluroid.solve, stations, dem, no_model=True)
    assert np.isfinite(result["zeta_sigma"]).all()
