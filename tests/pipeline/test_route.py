"""The one route: what it does once, what it asks of a solver, and the rows that it adds on a pole."""

from collections import Counter
from contextlib import nullcontext

import numpy as np
import pytest
import xarray as xr
from scipy.special import eval_legendre

import modelearth
import telluroid
from telluroid.solvers._protocol import Field, Solution

SPHERE = telluroid.Sphere(6_371_000, 9.81)


@pytest.fixture(scope="module")
def earth():
    return modelearth.model("mountain-model", spacing=12_000, model_degree=40)


@pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")
@pytest.mark.parametrize(("kind", "syntheses"), [("grid", 2), ("holes", 2), ("stations", 2)])
def test_the_model_is_evaluated_only_where_it_is_removed_and_restored(earth, kind, syntheses):
    """A grid needs it once at its nodes, and at a few places on its rim for the edge."""
    seen, stages = earth.observations(), Counter()
    gravity = earth.control_points(80)[["height", "anomaly"]] if kind == "stations" else seen["anomaly"]
    if kind == "holes":
        gravity[5, 5] = np.nan
    with telluroid.observe_stages(lambda name: nullcontext(stages.update([name]))):
        telluroid.solve(
            gravity, seen["height"], earth.global_model(), fill_holes=kind == "holes", method="series"
        )
    assert stages["global model"] == syntheses


class Nothing:
    """A solver that knows no orders, and finds no residual field."""

    def __init__(self, options, task):
        self.settings = {}

    def for_gravity(self, patches):
        return self

    def describe(self, result):
        return [f"nothing in {result.attrs['pieces']} piece"]

    def memory(self, grid):
        return 0

    def reach(self):
        return 0.1

    def solve(self, gravity, surface, points, watched):
        names = "zeta", "xi", "eta", "gradient"
        fields = {name: Field(np.zeros(watched.shape), name, restored=True) for name in names}
        return Solution(fields, findings=[gravity.size])

    def conclude(self, findings):
        return {"pieces": len(findings)}


def test_another_solver_needs_only_the_protocol(earth, monkeypatch, tmp_path):
    monkeypatch.setattr("telluroid.pipeline._job.solver_for", Nothing)
    seen, model = earth.observations(), earth.global_model()
    whole = telluroid.solve(seen["anomaly"], seen["height"], model, geoid=True)
    assert not {"order", "damping", "level"} & whole.attrs.keys()
    np.testing.assert_allclose(whole["xi"], telluroid.synthesize(model, seen["height"])["xi"], atol=1e-9)
    inputs = seen["anomaly"], seen["height"], model
    with telluroid.solve_tiled(*inputs, output=tmp_path / "out.nc", tile=12, geoid=True) as tiled:
        assert tiled.attrs["pieces"] == tiled.attrs["tiles"] > 1
        xr.testing.assert_allclose(tiled, whole, atol=1e-4)


def test_the_commands_serve_another_solver(earth, monkeypatch, command):
    monkeypatch.setattr("telluroid.pipeline._job.solver_for", Nothing)
    earth.observations()["anomaly"].to_netcdf("anomaly.nc")
    command("solve anomaly.nc --no-model --sea-level -o out.nc --save-run run.toml")
    assert "nothing in 1 piece" in command("run run.toml")


def test_a_users_column_never_gives_way_to_a_result(earth):
    seen, names = earth.observations(), ["xi", "geoid", "separation", "zeta_sigma", "outside"]
    points = {"lat": 45.0, "lon": 10.0} | dict.fromkeys(names, 7.0)
    result = telluroid.solve(seen["anomaly"], seen["height"], at=points, geoid=True, noise=1, no_model=True)
    assert [result[f"input_{name}"].item() for name in names] == [7.0] * len(names)


@pytest.mark.parametrize("rows", [slice(1, None), slice(None, -1), slice(1, -1)])
def test_every_step_takes_a_global_grid_without_its_pole_rows(rows, tmp_path):
    lat, lon = np.linspace(-90, 90, 61)[rows], np.arange(0.0, 360, 3)
    gravity = xr.DataArray(
        np.outer(10 * eval_legendre(8, np.sin(np.radians(lat))), lon**0), {"lat": lat, "lon": lon}
    )
    exact = gravity * 1e-5 * SPHERE.radius / (7 * SPHERE.gravity)
    xr.testing.assert_allclose(telluroid.Integrals(gravity, earth=SPHERE).zeta(gravity), exact, atol=1e-5)
    with telluroid.solve_tiled(gravity, 0 * gravity, output=tmp_path / "out.nc", earth=SPHERE) as tiled:
        xr.testing.assert_allclose(tiled["zeta"], exact, atol=1e-5)
    assert telluroid.constants(gravity + 2, exact, weighting="geodetic")["mean_anomaly"] == pytest.approx(2)
