"""A result is brought to the control's kind of height and tide system, on an Earth given by closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from telluroid import (
    GlobalModel,
    InputError,
    Sphere,
    compare,
    plot_residuals,
    read_grid,
    read_points,
    write_grid,
)

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

NODES = xr.DataArray(0.0, [("lat", np.linspace(60, 64, 21)), ("lon", np.linspace(5, 11, 31))])
LAT, LON, HEIGHT = np.random.default_rng(0).uniform([60.2, 5.2, 0], [63.8, 10.8, 2500], (20, 3)).T
PLACES = {"lat": LAT, "lon": LON}


def zeta(lat, lon):
    return 45 + 0.5 * (lat - 62) - 0.3 * (lon - 8)


def separation(lat, height):
    """Under a Bouguer anomaly of -60 to -140 mGal."""
    return -(100 + 20 * (lat - 62)) / 982_000 * height


def result(**attrs):
    """Its ground is rough, has sea in the west, and nowhere agrees with the benchmarks' heights."""
    ground = (NODES + np.random.default_rng(1).uniform(200, 2500, NODES.shape)).where(NODES.lon > 5.5, 0)
    surfaces = {"zeta": NODES + zeta(NODES.lat, NODES.lon), "height": ground}
    return xr.Dataset(surfaces | {"separation": NODES + separation(NODES.lat, ground)}, attrs=attrs)


def as_geoid(solution):
    return solution.assign(geoid=solution.zeta + solution.separation).drop_vars("zeta")


def largest(found, column="residual"):
    (name,) = found.statistics.index.unique("quantity")
    return float(abs(found.points[f"{name}_{column}"]).max())


ZETA = zeta(LAT, LON)
GEOID = ZETA + separation(LAT, HEIGHT)


@pytest.mark.parametrize("column", ["height", "ellipsoidal_height"])
def test_geoid_heights_meet_zeta_at_the_benchmarks_own_heights(column):
    control = PLACES | {"geoid": GEOID, column: HEIGHT + GEOID * (column != "height")}
    assert abs(GEOID - ZETA).max() > 0.2
    assert largest(compare(result(), control)) < 1e-3
    assert largest(compare(result().assign(geoid=as_geoid(result()).geoid), control)) < 1e-3


def test_height_anomalies_meet_a_geoid():
    solution = result().assign(height=NODES + 1500, separation=NODES + separation(NODES.lat, 1500))
    assert largest(compare(as_geoid(solution), PLACES | {"zeta": ZETA})) < 1e-6


@pytest.mark.parametrize(("label", "surface"), [("H_orthometric", GEOID), ("H_normal", ZETA), ("H", ZETA)])
def test_h_minus_h_is_what_the_levelled_height_makes_it(command, label, surface):
    write_grid(result(), "result.nc")
    pd.DataFrame(PLACES | {"h": HEIGHT + surface, label: HEIGHT}).to_csv("control.csv", index=False)
    command("compare result.nc control.csv -o out.csv --hybrid hybrid.nc")
    assert abs(pd.read_csv("out.csv").filter(regex="residual$")).max(axis=None) < 1e-3
    truth = as_geoid(result()).geoid if surface is GEOID else result().zeta
    np.testing.assert_allclose(read_grid("hybrid.nc"), truth, atol=1e-3)


def test_a_reference_geoid_meets_zeta_and_either_side_may_have_the_separation():
    solution, geoid = result(), as_geoid(result()).geoid
    assert largest(found := compare(solution, geoid)) < 1e-9
    assert largest(compare(geoid, solution)) < 1e-9
    assert plot_residuals(found).axes[0].get_title("left").startswith("N")


def test_a_table_of_results_is_converted_too():
    table = PLACES | {"zeta": ZETA, "height": HEIGHT + 100, "separation": separation(LAT, HEIGHT + 100)}
    assert largest(compare(table, PLACES | {"geoid": GEOID, "height": HEIGHT})) < 1e-9


def test_without_a_separation_the_two_are_refused_until_one_is_relabelled():
    control, bare = PLACES | {"geoid": ZETA}, result().zeta
    with pytest.raises(InputError, match=r"quasigeoid=True.*result_holds='geoid'"):
        compare(bare, control)
    assert largest(compare(bare, control, quasigeoid=True)) < 1e-6
    assert largest(compare(bare, control, result_holds="geoid")) < 1e-6
    with pytest.raises(InputError, match=r" geoid=True.*result_holds='zeta'"):
        compare(bare.rename("geoid"), PLACES | {"zeta": ZETA})


# A field of nothing, on a sphere.
NOTHING = GlobalModel(np.diag([1.0, 0, 0]), np.zeros((3, 3)), 4e14, 6.4e6, "nothing", "tide-free")
SPHERE = Sphere(6.4e6, 9.82).name


def test_the_model_alone_gives_a_geoid_too():
    control = PLACES | {"geoid": GEOID, "height": HEIGHT}
    alone = compare(result(earth=SPHERE), control, model=NOTHING).points["geoid_model"]
    np.testing.assert_allclose(alone, separation(LAT, HEIGHT), atol=1e-3)
    bare = as_geoid(result(earth=SPHERE))[["geoid"]]
    alone = compare(bare, control, model=NOTHING).points["geoid_model"]
    np.testing.assert_allclose(alone, -0.11197 * HEIGHT**2 / 982_000, atol=1e-3)
    with pytest.raises(InputError, match="needs heights"):
        compare(bare, PLACES | {"geoid": GEOID}, model=NOTHING)


def tide(lat):
    """Ekman's rise of a level surface by the direct tide. The Earth answers with k = 0.30 and h = 0.61."""
    return 0.099 - 0.296 * np.sin(np.radians(lat)) ** 2


LEVEL = {"tide-free": 0, "zero-tide": 0.302, "mean-tide": 1.302}
CRUST = {"tide-free": 0, "zero-tide": 0.608, "mean-tide": 0.608}


def in_system(system):
    solution = result(tide_system=system)
    return solution.assign(zeta=solution.zeta + LEVEL[system] * tide(solution.lat))


def benchmarks(levelling, gnss="tide-free"):
    """Each height is that of its system's crust, over the ellipsoid or over its system's quasigeoid."""
    levelled = HEIGHT + (CRUST[levelling] - LEVEL[levelling]) * tide(LAT)
    return HEIGHT + ZETA + CRUST[gnss] * tide(LAT), levelled


@pytest.mark.parametrize("own", LEVEL)
@pytest.mark.parametrize("levelling", LEVEL)
@pytest.mark.parametrize("gnss", [None, "mean-tide"])
def test_benchmarks_in_any_tide_systems_fit_a_result_in_any(own, levelling, gnss):
    h, levelled = benchmarks(levelling, gnss or "tide-free")
    control = PLACES | {"ellipsoidal_height": h, "height": levelled}
    assert largest(compare(in_system(own), control, levelling_tide=levelling, gnss_tide=gnss)) < 2e-3


@pytest.mark.parametrize(
    ("heading", "systems"),
    [
        ("h,H_zerotide", ["zero-tide"]),
        ("h_ITRF2014,H_mean_tide", ["mean-tide"]),
        ("h_mean_tide,H_mean_tide", ["mean-tide", "mean-tide"]),
    ],
)
def test_labels_state_the_systems_and_the_hybrid_comes_out_in_them(command, heading, systems):
    write_grid(in_system("tide-free"), "result.nc")
    pd.DataFrame(PLACES | dict(zip(heading.split(","), benchmarks(*systems), strict=True))).to_csv(
        "c.csv", index=False
    )
    assert largest(compare(in_system("tide-free"), read_points("c.csv", role="control"))) < 2e-3
    command("compare result.nc c.csv --fit 1 --hybrid hybrid.nc")
    share = LEVEL[systems[0]] - CRUST[systems[0]] * (len(systems) == 1)
    np.testing.assert_allclose(read_grid("hybrid.nc"), result().zeta + share * tide(NODES.lat), atol=3e-4)
    command("compare hybrid.nc c.csv -o again.csv")
    assert abs(pd.read_csv("again.csv")["zeta_residual"]).max() < 3e-4


@pytest.mark.parametrize("system", LEVEL)
def test_a_grid_in_a_named_system_has_no_crust_in_it(system):
    reference = in_system(system).zeta
    assert largest(compare(in_system("zero-tide"), reference.assign_attrs(tide_system=system))) < 2e-3
    assert (
        largest(compare(in_system("zero-tide").zeta, reference, control_tide=system, result_tide="zero-tide"))
        < 2e-3
    )


def test_the_model_alone_is_in_the_controls_tide_system():
    solution, control = result(earth=SPHERE, tide_system="zero-tide"), PLACES | {"zeta": 0}
    unknown = replace(NOTHING, tide_system=None)
    with pytest.raises(InputError, match="model_tide"):
        compare(solution, control, model=unknown)
    found = compare(solution, control, model=unknown, model_tide="tide-free", levelling_tide="mean-tide")
    np.testing.assert_allclose(found.points["zeta_model"], (1.302 - 0.608) * tide(LAT), atol=2e-3)


def test_control_that_states_no_system_is_compared_as_it_is():
    assert largest(compare(result(tide_system="mean-tide"), PLACES | {"zeta": ZETA})) < 1e-6


@pytest.mark.parametrize(
    ("system", "options", "remedy"),
    [
        ("unknown", {"levelling_tide": "zero-tide"}, "result_tide"),
        ("tide-free", {"gnss_tide": "mean-tide"}, "levelling_tide"),
        ("tide-free", {"control_tide": "zero-tide"}, "levelling_tide"),
        ("tide-free", {"levelling_tide": "high"}, "choose from"),
    ],
)
def test_half_a_statement_is_refused(system, options, remedy):
    control = PLACES | {"ellipsoidal_height": HEIGHT + ZETA, "height": HEIGHT}
    with pytest.raises(InputError, match=remedy):
        compare(result(tide_system=system), control, **options)
