"""The normal field against boule, and global models on the real surface."""

import time

import boule
import numpy as np
import pytest
import xarray as xr

import modelearth
import telluroid


def kaula_model(degree):
    """GRS80 with seeded coefficients that follow Kaula's rule."""
    random, grs80 = np.random.default_rng(0), modelearth.LevelEllipsoid()
    size = 1e-5 / np.maximum(np.arange(degree + 1), 1)[:, None] ** 2 * np.tri(degree + 1)
    size[:2] = 0
    cosine, sine = size * random.standard_normal((2, *size.shape))
    cosine[:21, 0] += grs80.zonal_coefficients()
    return telluroid.GlobalModel(cosine, sine, grs80.gm, grs80.radius)


@pytest.mark.benchmark(group="normal field, a million points")
def test_normal_field_against_boule(benchmark, seconds):
    lat, height = np.random.default_rng(0).uniform([-90, 0], [90, 9000], (1_000_000, 2)).T.copy()
    ours = seconds(lambda: telluroid.normal_field(lat, height))
    theirs = seconds(lambda: boule.GRS80.normal_gravity((None, lat, height)))
    benchmark.extra_info["times_faster_than_boule"] = theirs / ours
    print(f"\npotential and vector in {ours:.3f} s; boule's magnitude alone in {theirs:.3f} s")
    benchmark.pedantic(telluroid.normal_field, (lat, height), rounds=3)
    assert ours < theirs


@pytest.mark.benchmark(group="a global model on the surface")
@pytest.mark.parametrize(
    ("degree", "rows", "columns", "spacing"), [(280, 200, 300, 0.02), (2190, 1000, 1000, 1 / 60)]
)
def test_synthesis(benchmark, degree, rows, columns, spacing):
    nodes = [("lat", 35 + spacing * np.arange(rows)), ("lon", spacing * np.arange(columns))]
    ground = xr.DataArray(np.random.default_rng(1).uniform(0, 4000, (rows, columns)), nodes)
    telluroid.synthesize(kaula_model(20), ground[:2, :2])  # loads pyharm
    model, start = kaula_model(degree), time.process_time()
    field = benchmark.pedantic(telluroid.synthesize, (model, ground), {"insist": True}, rounds=1)
    benchmark.extra_info["cpu_seconds"] = seconds = time.process_time() - start
    print(f"\ndegree {degree} onto {rows} x {columns} nodes in {seconds:.2f} CPU-seconds")

    # So few points are summed straight from the series, with no interpolation between lattice nodes.
    few = {axis: xr.DataArray([0, 57, 123, 199], dims="point") for axis in ("lat", "lon")}
    direct = telluroid.synthesize(model, ground[few].to_dataset(name="height"), insist=True)
    error = abs(field[few] - direct).max()
    print(", ".join(f"{name} {error[name]:.0e} {direct[name].units}" for name in error))
    assert error.zeta < 1e-6
    assert max(error.xi, error.eta) < 2e-5
