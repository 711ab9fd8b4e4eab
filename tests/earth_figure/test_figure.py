import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import xarray as xr
from scipy.special import eval_legendre
from typer.testing import CliRunner

import modelearth
import telluroid
from telluroid import (
    Ellipsoid,
    InputError,
    Integrals,
    Sphere,
    TelluroidWarning,
    write_grid,
    write_points,
)
from telluroid.cli import app
from telluroid.earth_figure._figure_input import checked_reference
from telluroid.reference._spheroid import sin_cos

figure = partial(telluroid.figure, atmosphere=False)  # true gravity is corrected gravity

SET_I = {"ellipsoid": (6378388, 1 / 297), "formula": "helmert"}
SET_II = {"ellipsoid": (6378140, 1 / 300), "formula": "cassinis"}
SPACING = 833_960  # 7.5 degrees
OBSERVED = ["ellipsoidal_height", "xi", "eta"]


def zonal_earth(ellipsoid=SET_I["ellipsoid"]):
    return modelearth.model("filippov", radius=ellipsoid[0], flattening=ellipsoid[1], spacing=SPACING)


@pytest.fixture(scope="module")
def oblique():
    return modelearth.model("filippov-oblique", spacing=SPACING)


def grids(truth):
    rough = truth.geopotential_number / 9.8 + 30 * eval_legendre(3, np.sin(np.radians(truth.lat)))
    return truth.gravity, truth.geopotential_number, rough.assign_attrs(units="m")


def datum(earth):
    return {"w0": earth.body.surface_potential, "centre": earth.offset}


def errors(found, truth):
    return [np.abs(found[name].values - truth[name].values).max() for name in OBSERVED]


@pytest.mark.parametrize(
    ("options", "zonals", "departure", "at_45_degrees"),
    [
        (
            SET_I,
            (3.98630042359e14, 8.78614264658e24, 2.25641726543e35),
            (62639079.102, 73.566425, 9.482762),
            (9.80011115, 62619854.137, 9.80011014, 709.884),
        ),
        (
            SET_II,
            (3.98601930249e14, 8.85244475122e24, 2.0348684966e35),
            (62637346.375, -212.095378, -1.807351),
            (9.79979932, 62616697.639, 9.79979837, -2191.268),
        ),
    ],
)
def test_check_values_of_the_non_level_field(options, zonals, departure, at_45_degrees):
    reference = checked_reference(**options, angular_velocity=None)
    assert reference.zonals == pytest.approx(zonals, rel=2e-11)
    assert reference.potential == pytest.approx(departure[0], abs=1e-3)
    assert reference.departure == pytest.approx(departure[1:], abs=1e-6)
    series, whole = reference.series(*sin_cos(45), 2000), reference.untruncated(*sin_cos(45), 2000)
    assert (series.gravity, whole.gravity) == pytest.approx(at_45_degrees[::2], abs=1e-8)
    assert (whole.potential + reference.potential, whole.potential_slope) == pytest.approx(
        at_45_degrees[1::2], abs=1e-3
    )


@pytest.mark.parametrize(("options", "h", "xi"), [(SET_I, -50.730, -5.379), (SET_II, 91.801, 1.484)])
def test_check_values_of_the_series(options, h, xi):
    """They were worked without the term T0 H/2a, which is some 2 cm here."""
    earth = zonal_earth(options["ellipsoid"])
    found = figure(*grids(earth.truth()), **options, **datum(earth), form="series").sel(lat=45, lon=0)
    assert found.h.item() == pytest.approx(h, abs=0.03)
    assert found.xi.item() == pytest.approx(xi, abs=0.003)


@pytest.mark.parametrize(
    ("options", "form", "h", "xi"),
    [
        (SET_I, "series", 1.78, 0.08),
        (SET_I, "untruncated", 1.75, 0.075),
        (SET_I, "exact", 0.001, 0.0002),
        (SET_II, "series", 1.39, 0.078),
        (SET_II, "untruncated", 1.21, 0.057),
        (SET_II, "exact", 0.001, 0.0002),
    ],
)
def test_closed_loop(options, form, h, xi):
    earth = zonal_earth(options["ellipsoid"])
    found = figure(*grids(truth := earth.truth()), **options, **datum(earth), form=form)
    np.testing.assert_array_less(errors(found, truth), [h, xi, 1e-6])
    assert found.gm.item() == pytest.approx(earth.body.gm, rel=1e-10 if form == "exact" else 2e-7)


def test_the_terrain_terms_hold_on_slopes():
    def ripples(lat, lon):
        return 2000 + 1000 * np.cos(100 * np.radians(90 - lat))

    region = modelearth.Region(lat=0, lon=0, dlat=0.75, dlon=0.75, rows=241, columns=480, core=1)
    earth = replace(zonal_earth(), relief=ripples, region=region)
    meridian = earth.truth(xr.Dataset(coords={"lat": region.axes()[0], "lon": [0.0]}))
    truth = meridian.isel(lon=np.zeros(480, int)).assign_coords(lon=region.axes()[1])
    found = figure(*grids(truth), **SET_I, **datum(earth), form="untruncated")
    np.testing.assert_array_less(errors(found, truth), [1.8, 0.08, 1e-4])


def test_astronomic_nodes_give_the_geodetic_coordinates(oblique):
    nodes = oblique.truth()
    phi, lam = (axis.values.ravel() for axis in xr.broadcast(nodes.lat, nodes.lon))
    lat, lon = phi, lam
    for _ in range(3):
        truth = oblique.truth({"lat": lat, "lon": lon})
        lat, lon = phi - truth.xi.values / 3600, lam - truth.eta.values / 3600 / np.cos(np.radians(phi))
    truth = nodes.copy(data={name: truth[name].values.reshape(nodes.xi.shape) for name in nodes})
    found = figure(*grids(truth), **SET_I, **datum(oblique), astronomic=True)
    # The slopes of T are those at the nodes, which leaves an error of the degree times xi squared.
    np.testing.assert_array_less(errors(found, truth), [0.005, 0.004, 0.004])
    np.testing.assert_allclose(found.geodetic_lat.values.ravel(), lat, rtol=0, atol=0.01 / 3600)
    np.testing.assert_allclose(found.geodetic_lon.values.ravel(), lon, rtol=0, atol=0.1 / 3600)


def stokes_height(anomaly, a, ge):
    """(St[Dg] - a <Dg>)/ge, with the mean from a Legendre fit to the zonal anomaly."""
    mean = np.polynomial.legendre.legfit(np.sin(np.radians(anomaly.lat)), anomaly[:, 0], 16)[0]
    anomaly = anomaly.assign_attrs(units="m s-2")
    return Integrals(anomaly, earth=Sphere(a, ge)).zeta(anomaly) - a * mean / ge


def test_a_level_surface_gives_migals_formula():
    truth = replace(zonal_earth(), relief=None, ellipsoidal_relief=False).truth()
    s, g = np.sin(np.radians(truth.lat)) ** 2, truth.gravity * 1e-5
    anomaly = g - 9.7803 * (1 + 0.005302 * s - 7e-6 * 4 * s * (1 - s))  # (37)
    migal = stokes_height(anomaly, 6378388, 9.7803) + 73.566425 * s + 9.482762 * s * s  # (38)
    np.testing.assert_allclose(figure(truth.gravity, **SET_I, form="series").h * g / 9.7803, migal, atol=1e-4)


def test_a_level_ellipsoid_is_the_case_of_its_own_gravity_formula():
    earth = zonal_earth()
    level, f = earth.earth, 1 / 297
    q = level.angular_velocity**2 * level.semimajor_axis / 9.78049
    formula = 9.78049, 5 / 2 * q - f - 17 / 14 * f * q, 5 / 8 * f * q - f * f / 8  # (41)
    for form, third_order in (("series", [0.25, 0.02, 1e-6]), ("exact", [1e-3, 1e-4, 1e-6])):
        options = {"ellipsoid": level, "form": form, **datum(earth)}
        special = figure(*grids(earth.truth()), **options)
        np.testing.assert_array_less(
            errors(special, figure(*grids(earth.truth()), formula=formula, **options)), third_order
        )


def test_normal_heights_give_molodenskys_height_anomaly():
    earth = replace(zonal_earth(), offset=(0, 0, 0))
    truth, options = earth.truth(), {"ellipsoid": earth.earth, "w0": earth.earth.potential}
    series = figure(truth.gravity, truth.geopotential_number, form="series", **options)
    molodensky = stokes_height(truth.anomaly * 1e-5, 6378388, 9.78049) * 9.78049 / (truth.gravity * 1e-5)
    np.testing.assert_allclose(series.h, molodensky, atol=0.1)  # the terrain terms, and the third order
    exact = figure(truth.gravity, truth.geopotential_number, **options | datum(earth))
    np.testing.assert_allclose(exact.h, truth.zeta, atol=1e-3)


def test_the_exact_fit_returns_w0_and_the_centre(oblique):
    found = figure(*grids(oblique.truth()), **SET_I, control=oblique.control_points(30)[OBSERVED])
    assert found.w0.item() == pytest.approx(oblique.body.surface_potential, abs=0.05)
    np.testing.assert_allclose(found.centre, oblique.offset, atol=0.01)
    assert abs(found.height_residual).max() < 0.05


def test_levelled_stations_may_lie_off_the_grids_surface(oblique):
    stations = oblique.control_points(20, above=800)
    options = {"ellipsoid": oblique.earth, "form": "untruncated"}
    on_surface = figure(*grids(oblique.truth()), **options, control=oblique.control_points(20)[["zeta"]])
    for columns in (["zeta"], ["ellipsoidal_height", "geopotential_number"]):
        found = figure(*grids(oblique.truth()), **options, control=stations[columns])
        np.testing.assert_allclose(found.centre, on_surface.centre, atol=0.1)
        np.testing.assert_allclose(found.centre, oblique.offset, atol=1)


def test_the_covariance_of_an_octahedron_of_heights(oblique):
    stations = oblique.truth({"lat": [90, -90, 0, 0, 0, 0], "lon": [0, 0, 0, 90, 180, 270]})
    control = stations[["ellipsoidal_height"]].assign(sigma=("point", np.full(6, 2.0)))
    found = figure(*grids(oblique.truth()), **SET_I, form="series", control=control)
    np.testing.assert_allclose(
        found.covariance, 4 * np.diag([9.8**2 / 6, 0.5, 0.5, 0.5]), rtol=0.01, atol=0.02
    )


def test_what_is_given_is_not_fitted(oblique):
    control = oblique.control_points(200)[["xi", "eta"]]
    found = figure(*grids(oblique.truth()), **SET_I, form="series", control=control, w0=62639000.0)
    assert found.w0.item() == pytest.approx(62639000.0, abs=1e-6)
    assert found.covariance[0, 0] == 0
    np.testing.assert_allclose(found.centre, oblique.offset, atol=1.5)


@pytest.mark.parametrize(
    ("lat", "lon", "columns", "cause"),
    [
        ([10, 50, -30], [0, 100, 200], ["xi", "eta"], "cannot determine W0, which deflections"),
        ([10], [0], OBSERVED, "fixes only 3 of these 4"),
        ([0, 0, 0, 0, 0], [0, 50, 100, 200, 300], ["ellipsoidal_height"], "fixes only 3 of these 4"),
        (
            [45, 45.1, 45.2, 45],
            [3, 3.1, 3, 3.3],
            OBSERVED,
            "cannot determine the unknowns: .* standard error",
        ),
        ([10], [0], ["height"], "needs a column"),
    ],
)
def test_a_network_that_cannot_determine_the_datum_is_refused(oblique, lat, lon, columns, cause):
    with pytest.raises(InputError, match=cause):
        figure(*grids(oblique.truth()), **SET_I, control=oblique.truth({"lat": lat, "lon": lon})[columns])


def test_a_weak_network_is_refused_unless_insisted_on(oblique):
    control = oblique.truth({"lat": [40, 50, 45, 45, 45], "lon": [5, 5, 0, 10, 5]})[OBSERVED]
    with pytest.raises(InputError, match="insist=True"):
        figure(*grids(oblique.truth()), **SET_I, form="series", control=control)
    with pytest.warns(TelluroidWarning, match="the network is weak"):
        figure(*grids(oblique.truth()), **SET_I, form="series", control=control, insist=True)


def test_a_gross_error_in_the_control_is_refused(oblique):
    control = oblique.control_points(30)[OBSERVED]
    control.ellipsoidal_height[0] += 100
    with pytest.raises(InputError, match="insist=True"):
        figure(*grids(oblique.truth()), **SET_I, control=control)


def test_an_exact_form_that_has_not_settled_is_refused(oblique, monkeypatch):
    monkeypatch.setattr("telluroid.earth_figure._figure_exact._MAX_PASSES", 2)
    with pytest.raises(InputError, match="form='untruncated'"):
        figure(*grids(oblique.truth()), **SET_I, **datum(oblique))


@pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")
def test_only_the_exact_form_takes_heights_that_are_far_off(oblique):
    g, c, h = grids(truth := oblique.truth())
    found = figure(g, c, h - 800, **SET_I, **datum(oblique))
    np.testing.assert_array_less(errors(found, truth), 0.002)
    with pytest.raises(InputError, match="form='exact'"):
        figure(g, c, h - 800, **SET_I, **datum(oblique), form="series")


def test_gravity_as_a_meter_reads_it_gets_the_air_back(oblique):
    """The air is GRS80's table, whose rounding is worth 3 cm. Left out, it costs 4 m."""
    g, c, h = grids(truth := oblique.truth())
    air = np.interp(truth.height, [0, 1000, 2000, 3000, 4000], [0.87, 0.77, 0.68, 0.60, 0.53])
    inputs, options = (g.copy(data=g.values - air), c, h), SET_I | datum(oblique)
    assert errors(telluroid.figure(*inputs, **options), truth)[0] < 0.05
    assert errors(figure(*inputs, **options), truth)[0] > 4


@pytest.mark.parametrize(
    ("spoil", "options", "cause"),
    [
        (lambda g, c, h: (g[:12], c, h), {}, "50% of the globe is missing"),
        (lambda g, c, h: (g - 980_000, c, h), {}, "not anomalies"),
        (lambda g, c, h: (g, c / 10, h), {}, "not in gpu"),
        (lambda g, c, h: (g, c[:, ::2], h), {}, "must be those of the gravity"),
        (lambda g, c, h: (g, None, h), {}, "need geopotential numbers"),
        (lambda *same: same, {"formula": None}, "needs a gravity formula"),
        (lambda *same: same, {"formula": (9.78, 0.005)}, "three numbers"),
        (lambda *same: same, {"ellipsoid": (6378388, 297)}, "flattening to be small"),
        (lambda *same: same, {"w0": 6263685.0}, "far from the normal potential"),
        (lambda *same: same, {"centre": (1, 2)}, "must be x, y, z"),
    ],
)
def test_bad_input_is_refused(oblique, spoil, options, cause):
    with pytest.raises(InputError, match=cause):
        figure(*spoil(*grids(oblique.truth())), **SET_I | options)


def test_units_and_longitudes_may_differ_between_the_grids(oblique):
    g, c, h = grids(oblique.truth())
    grs80 = {"ellipsoid": Ellipsoid.named("GRS80"), "form": "series"}
    in_gpu = (c / 10).assign_attrs(units="gpu").assign_coords(lon=c.lon % 360)
    other = figure((g / 1e5).drop_attrs(), in_gpu, h, **grs80)
    np.testing.assert_allclose(other.h, figure(g, c, h, **grs80).h, atol=1e-6)


def test_the_command(oblique, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, grid in zip(("g.nc", "c.nc", "h.csv"), grids(truth := oblique.truth()), strict=True):
        write_grid(grid.rename("height") if name == "h.csv" else grid, name)
    write_points(oblique.control_points(30)[OBSERVED], "control.csv")
    line = (
        "figure g.nc --geopotential c.nc --heights h.csv --shape 6378388 297 --formula 9.7803,0.005302,7e-6"
    )
    printed = CliRunner().invoke(
        app, f"{line} --no-atmosphere --control control.csv --json -o out.nc", catch_exceptions=False
    )
    assert json.loads(printed.stdout)["centre"] == pytest.approx(oblique.offset, abs=0.01)
    with xr.open_dataset("out.nc") as written:
        np.testing.assert_array_less(errors(written, truth), 0.02)
        assert written.attrs["w0"] == pytest.approx(oblique.body.surface_potential, abs=0.05)

    write_grid(truth, "all.nc")
    line = "figure all.nc --geopotential all.nc --form series --centre 80 -120 50 -o out.csv"
    assert "y0          -120.000 m" in CliRunner().invoke(app, line, catch_exceptions=False).stdout


def test_a_format_for_one_grid_is_refused_before_anything_is_read(tmp_path):
    with pytest.raises(InputError, match=r"out\.gtx: the format holds one grid.*write \.nc"):
        CliRunner().invoke(app, ["figure", "absent", "-o", str(tmp_path / "out.gtx")], catch_exceptions=False)


def test_control_with_gaps_checks_a_given_datum_on_oblong_cells(oblique):
    truth = oblique.truth(xr.Dataset(coords={"lat": np.linspace(-90, 90, 37), "lon": np.arange(0, 360, 8.0)}))
    control = oblique.control_points(6)[OBSERVED].assign(sigma_xi=("point", [1, np.nan, 1, 1, 1, 1]))
    control.ellipsoidal_height[:2] += [0.5, np.nan]
    found = figure(*grids(truth), **SET_I, **datum(oblique), control=control)
    np.testing.assert_array_less(errors(found, truth), 0.002)
    np.testing.assert_allclose(found.height_residual, [0.5, np.nan, 0, 0, 0, 0], atol=0.03)
    assert not found.covariance.any()
