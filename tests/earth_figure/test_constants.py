import json

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import modelearth
from telluroid import Ellipsoid, InputError, Integrals, Sphere, constants, read_model, synthesize, write_grid
from telluroid.cli import app

KRASOVSKY = Ellipsoid.named("Krasovsky")
A, GE, SPIN = 6378245, 9.78049, 7.29212e-5
REFERENCE = Ellipsoid(A, flattening=1 / 298.3 - 100 / A, equatorial_gravity=GE, angular_velocity=SPIN)
EXACT = -6261414491.07, -655.285326962


@pytest.fixture(scope="module", params=[True, False], ids=["poles", "cell centres"])
def monin(request):
    return modelearth.model("monin", spacing=550e3, poles=request.param).truth()


def test_disturbances_are_not_taken_for_anomalies(monin):
    with pytest.raises(InputError, match="anomalies are needed"):
        constants(monin.disturbance, monin.zeta)


def test_the_exact_differences_and_their_leading_terms():
    differences = KRASOVSKY.gm - REFERENCE.gm, KRASOVSKY.potential - REFERENCE.potential
    assert differences == pytest.approx(EXACT, rel=1e-9)
    leading = np.array([-A * GE * 100, -2 / 3 * GE * 100])  # (20), (21)
    assert leading / differences - 1 == pytest.approx([-3.70e-3, -4.96e-3], abs=1e-5)


@pytest.mark.parametrize(
    ("weighting", "delta_gm", "delta_w"),
    [
        ("geocentric", -6261636324.68, -654.390175379),
        ("geodetic", -6228234000.12, -650.897489167),
        ("area", -6250498661.20, -653.225572756),
    ],
)
def test_the_table_of_the_100_m_model(monin, weighting, delta_gm, delta_w):
    found = constants(monin.anomaly, monin.zeta, ellipsoid=REFERENCE, weighting=weighting)
    assert (found.delta_gm.item(), found.delta_w.item()) == pytest.approx((delta_gm, delta_w), rel=1e-8)
    assert found.gm.item() == pytest.approx(3.986271084202608e14 + delta_gm, abs=100)
    assert found.w0.item() == pytest.approx(62639642.88495007 + delta_w, abs=1e-5)


@pytest.mark.parametrize(
    ("d_alpha", "d_beta", "expected"),
    [
        (100 / A, -1.57443165043e-5, (-6246992714.95, -653.405547600)),
        (0.0000157, -0.0000158, (-6260135763.11, -655.014795121)),
    ],
)
def test_the_first_order_model(monin, d_alpha, d_beta, expected):
    shape = (np.sin(np.radians(monin.lat)) ** 2 * xr.ones_like(monin.lon)).drop_attrs()
    found = constants(
        1e5 * GE * d_beta * shape, -A * d_alpha * shape, ellipsoid=REFERENCE, weighting="geodetic"
    )
    assert (found.delta_gm.item(), found.delta_w.item()) == pytest.approx(expected, rel=1e-9)


def test_stokes_formula_needs_the_zero_degree_term():
    geocentric, lon = np.linspace(-90, 90, 37), np.arange(0, 360, 5)
    lat = np.degrees(np.arctan(np.tan(np.radians(geocentric)) / (1 - REFERENCE.flattening) ** 2))
    truth = (
        modelearth.model("monin")
        .truth(xr.Dataset(coords={"lat": lat, "lon": lon}))
        .assign_coords(lat=geocentric)
    )
    stokes = Integrals(truth.anomaly, earth=Sphere(A, GE)).zeta(truth.anomaly)
    geoid = stokes + (EXACT[0] / A - EXACT[1]) / GE
    np.testing.assert_allclose(geoid.sel(lat=[0, 90], lon=0), [0.08272380, -100.3158691], atol=1e-5)
    assert abs(geoid - truth.zeta).max() == pytest.approx(0.316, abs=1e-3)
    assert abs(stokes - truth.zeta).max() == pytest.approx(33.56, abs=0.01)
    found = constants(truth.anomaly, truth.zeta, ellipsoid=REFERENCE, weighting="geodetic")
    assert found.zero_degree_height.item() == pytest.approx(-33.4674002767, abs=1e-6)


def test_anomalies_that_lack_the_air_lack_its_mass():
    """The atmosphere's GM is 3.5e8 m^3/s^2."""
    zeros = xr.DataArray(0.0, [("lat", np.arange(-85, 90, 10)), ("lon", np.arange(5, 360, 10))])
    assert constants(zeros, zeros).delta_gm == 0
    assert constants(zeros, zeros, atmosphere=True).delta_gm.item() == pytest.approx(3.5e8, rel=0.02)


def test_cell_means_are_weighted_by_their_areas():
    edges = np.sin(np.radians(np.linspace(-90, 90, 7)))
    means = np.diff(edges**3) / np.diff(edges)  # of 3 sin^2, whose global mean is 1
    geoid = xr.DataArray(
        np.outer(means, np.ones(4)), [("lat", np.arange(-75, 90, 30)), ("lon", [0, 90, 180, 270])]
    )
    assert constants(0 * geoid, geoid, weighting="geodetic", cell_means=True).mean_geoid == pytest.approx(1)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda grid: grid.sel(lat=slice(0, 90)), "geoid: .* 50% of the globe is missing"),
        (lambda grid: grid.sel(lon=slice(0, 270)), "25% of the globe is missing"),
        (lambda grid: grid.where(grid.lat < 30), "25% of the globe is missing: it has holes"),
        (lambda grid: grid + 6.4e6, "too large for geoid heights"),
        (lambda grid: grid.assign_attrs(units="mGal"), "not a unit of length"),
    ],
)
def test_grids_that_will_not_do_are_refused(spoil, cause):
    zeros = xr.DataArray(0.0, [("lat", np.arange(-85, 90, 10)), ("lon", np.arange(5, 360, 10))])
    with pytest.raises(InputError, match=cause):
        constants(zeros, spoil(zeros))


def test_the_command(monin, tmp_path):
    write_grid(monin.anomaly, anomaly := tmp_path / "anomaly.nc")
    write_grid(monin.zeta, geoid := tmp_path / "geoid.csv")
    reference = f"a={A},f={REFERENCE.flattening},ge={GE},omega={SPIN}"
    arguments = ["constants", str(anomaly), str(geoid), "--ellipsoid", reference]
    printed = json.loads(CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False).stdout)
    assert (printed["delta_gm"], printed["delta_w"]) == pytest.approx(
        (-6261636324.68, -654.390175379), rel=1e-8
    )
    assert "-654.3902 m^2/s^2" in CliRunner().invoke(app, arguments).stdout


def test_egm96_gives_back_its_gm_and_the_chosen_w0(real_data):
    model, w0 = read_model(real_data / "models" / "EGM96.gfc"), 62636853.4
    sea_level = xr.DataArray(0.0, [("lat", np.arange(-89.75, 90, 0.5)), ("lon", np.arange(0.25, 360, 0.5))])
    field = synthesize(model, sea_level, w0=w0)
    found = constants(field.anomaly, field.zeta)
    assert found.gm.item() == pytest.approx(model.gm, abs=4e5)
    assert found.w0.item() == pytest.approx(w0, abs=0.05)
