"""Large text files, each beside the plainest library call that parses the same numbers."""

import numpy as np
import pyharm
import pytest

import telluroid

DEGREE = 2190
SIDE = 1500


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.gfc"
    numbers = np.random.default_rng(0).normal(0, 1e-9, (DEGREE + 1, 4))
    tails = [f"{c:.15e} {s:.15e} {abs(dc):.10e} {abs(ds):.10e}\n" for c, s, dc, ds in numbers]
    with path.open("w") as file:
        file.write(f"earth_gravity_constant 3.986004415e14\nradius 6378136.3\nmax_degree {DEGREE}\n")
        file.write("errors formal\nend_of_head\n")
        file.writelines(f"gfc {n} {m} {tails[m]}" for n in range(DEGREE + 1) for m in range(n + 1))
    return path


@pytest.fixture(scope="module")
def grid_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("grid") / "grid.xyz"
    values = np.random.default_rng(0).normal(0, 30, SIDE)
    tails = [f"{column / 120:.6f} {value:.3f}\n" for column, value in enumerate(values)]
    with path.open("w") as file:
        file.writelines(f"{40 + row / 120:.6f} {tail}" for row in range(SIDE) for tail in tails)
    return path


@pytest.mark.benchmark(group="reading a model of degree 2190")
@pytest.mark.parametrize("reader", ["telluroid", "pyharm"])
def test_model(benchmark, model_file, reader):
    degree = {
        "telluroid": lambda: telluroid.read_model(model_file).max_degree,
        "pyharm": lambda: pyharm.shc.Shc.from_file("gfc", str(model_file)).nmax,
    }
    assert benchmark.pedantic(degree[reader], rounds=2) == DEGREE


@pytest.mark.benchmark(group="reading three-column text of 1500 x 1500 nodes")
@pytest.mark.parametrize("reader", ["telluroid", "numpy.loadtxt"])
def test_three_columns(benchmark, grid_file, reader):
    nodes = {
        "telluroid": lambda: telluroid.read_grid(grid_file, lat_first=True).size,
        "numpy.loadtxt": lambda: len(np.loadtxt(grid_file)),
    }
    assert benchmark.pedantic(nodes[reader], rounds=2) == SIDE**2
