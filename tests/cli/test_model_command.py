"""`telluroid model`, and the model alone in `compare`, on a sphere with two harmonics."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from telluroid import (
    InputError,
    compare,
    read_grid,
    read_model,
    read_points,
    synthesize,
    write_grid,
    write_points,
)

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

GM, RADIUS, SPHERE = 4e14, 6.4e6, "--sphere 6.4e6 10"
HEADER = (
    "modelname {}\nearth_gravity_constant {}\nradius {}\nmax_degree 3\ntide_system tide_free\nend_of_head\n"
)
DEM = xr.DataArray(
    np.linspace(-2000, 4000, 81).reshape(9, 9), {"lat": np.linspace(44, 46, 9), "lon": np.linspace(2, 4, 9)}
).rename("height")


def write_model(name, gm=GM, radius=RADIUS, flattening=0.0):
    cosine = {(0, 0): 1.0, (2, 0): flattening, (2, 2): 1e-5, (3, 3): 2e-5}
    rows = (f"gfc {n} {m} {cosine.get((n, m), 0.0)} 0.0\n" for n in range(4) for m in range(n + 1))
    Path(f"{name}.gfc").write_text(HEADER.format(name, gm, radius) + "".join(rows))


def exact_zeta(lat, lon, height, degree=3):
    cos, lam, r = np.cos(np.radians(lat)), np.radians(lon), RADIUS + height
    second = 1e-5 * (15 / 4) ** 0.5 * (cos * RADIUS / r) ** 2 * np.cos(2 * lam)
    third = 2e-5 * (35 / 8) ** 0.5 * (cos * RADIUS / r) ** 3 * np.cos(3 * lam)
    return GM / r / 10 * (second + third * (degree == 3))


@pytest.fixture(autouse=True)
def files(command):
    write_model("two")
    write_grid(DEM, "dem.nc")


@pytest.mark.parametrize(("flag", "height"), [("--bathymetry", DEM.clip(0)), ("--no-bathymetry", DEM)])
def test_the_field_lies_on_the_sea_unless_low_ground_is_dry(command, flag, height):
    command(f"model two.gfc --heights dem.nc {SPHERE} {flag} -o field.nc")
    zeta = xr.load_dataset("field.nc")["zeta"]
    np.testing.assert_allclose(zeta, exact_zeta(DEM["lat"], DEM["lon"], height), atol=1e-5)


def test_points_without_a_height_take_the_dems(command):
    write_points({"lat": [45, 44, 45], "lon": 3, "height": [np.nan, np.nan, 9000], "zeta": 7}, "at.csv")
    command(f"model two.gfc --at at.csv --heights dem.nc {SPHERE} -o field.csv")
    field = read_points("field.csv")
    np.testing.assert_allclose(
        field["zeta"], exact_zeta(field["lat"], 3, np.array([1000, 0, 9000])), atol=1e-5
    )
    assert (field["input_zeta"] == 7).all()


def test_a_point_with_only_an_ellipsoidal_height_is_not_put_on_the_dem(command):
    heights = {"height": [500, np.nan], "ellipsoidal_height": [np.nan, 9000]}
    write_points({"lat": 45, "lon": 3, "zeta_sigma": 7} | heights, "at.csv")
    write_model("earth", 3.986004415e14, 6378136.3, -4.8417e-4)
    command("model earth.gfc --at at.csv -o field.csv")
    field = read_points("field.csv")
    assert field["height"].values == pytest.approx([500, 9000 - field["zeta"].values[1]], abs=1e-3)
    assert "zeta_sigma" not in field


def test_synthesize_takes_ellipsoidal_heights_for_what_they_are(command):
    write_model("earth", 3.986004415e14, 6378136.3, -4.8417e-4)
    model, dem = read_model("earth.gfc"), DEM.assign_attrs(height_kind="ellipsoidal")
    expected = synthesize(model, DEM, ellipsoidal_heights=True)["zeta"].values
    assert np.abs(expected - synthesize(model, DEM)["zeta"].values).max() > 1e-3
    write_grid(dem, "gnss.nc")
    np.testing.assert_allclose(synthesize(model, read_grid("gnss.nc"))["zeta"], expected, rtol=0, atol=1e-6)
    table = DEM.to_dataframe("ellipsoidal_height").reset_index()
    np.testing.assert_allclose(synthesize(model, table)["zeta"], expected.ravel(), rtol=0, atol=1e-5)


@pytest.mark.parametrize("suffix", [".gtx", ".tif", ".isg", ".gri"])
def test_a_format_of_one_grid_gets_zeta_on_the_ground_or_nothing(command, suffix):
    write_model("earth", 3.986004415e14, 6378136.3, -4.8417e-4)
    line = f"model earth.gfc --region 2/4/44/46 --spacing 0.25 -o out{suffix}"
    with pytest.raises(InputError, match=r"--heights.*--sea-level"):
        command(line)
    for flags, height in (("--heights dem.nc --no-bathymetry", DEM), ("--sea-level", 0 * DEM)):
        command(f"{line} {flags}")
        expected = synthesize(read_model("earth.gfc"), height)["zeta"]
        np.testing.assert_allclose(read_grid(f"out{suffix}"), expected, rtol=0, atol=1e-4)


def test_zeta_at_height_zero_does_not_become_a_quasigeoid_by_conversion(command):
    write_model("earth", 3.986004415e14, 6378136.3, -4.8417e-4)
    command("model earth.gfc --region 2/4/44/46 --spacing 0.25 -o zero.nc")
    with pytest.raises(InputError, match="at 0 m"):
        command("convert zero.nc out.gtx")
    command("model earth.gfc --region 2/4/44/46 --spacing 0.25 --sea-level -o sea.nc")
    command("convert sea.nc out.gtx")


@pytest.mark.parametrize("output", ["field.tif", "field.csv"])
def test_the_output_serves_as_result_and_as_reference(command, output):
    command(f"model two.gfc --region 2/4/44/46 --spacing 0.25 {SPHERE} -o {output}")
    write_grid(exact_zeta(DEM["lat"], DEM["lon"], 0).rename("zeta"), "exact.nc")
    for pair in (f"{output} exact.nc", f"exact.nc {output}"):
        plain = json.loads(command(f"compare {pair} --json"))["statistics"][0]
        assert (plain["count"], plain["rms"]) == (81, pytest.approx(0, abs=2e-5))


def test_solving_the_models_own_gravity_gives_it_back(command):
    command(f"model two.gfc --heights dem.nc --bathymetry {SPHERE} -o field.nc")
    command(f"solve field.nc --heights field.nc --model two.gfc {SPHERE} -o solved.nc")
    printed = json.loads(command("compare solved.nc field.nc --model two.gfc --json"))
    assert max(row["rms"] for row in printed["statistics"] + printed["model_statistics"]) < 1e-3


@pytest.mark.parametrize(
    "datum",
    ["--earth WGS84 --w0 62636850 --tide-system mean-tide", "--no-zero-degree --no-plumb-line-curvature"],
)
def test_the_model_alone_is_in_the_datum_that_the_result_records(command, datum):
    write_model("earth", 3.986004415e14, 6378136.3, -4.8417e-4)
    command(f"model earth.gfc --heights dem.nc --bathymetry --model-degree 2 {datum} -o field.nc")
    field = xr.load_dataset("field.nc")
    field.attrs.setdefault("w0", 62636860.85)  # as `solve` records it, even without the zero degree
    found = compare(field, field.drop_vars("height"), model=read_model("earth.gfc"))
    assert found.model_statistics.index.equals(found.statistics.index)
    assert found.model_statistics["rms"].max() < 1e-6


def test_only_the_results_own_model_is_cut_and_the_controls_heights_come_first(command):
    command(f"model two.gfc --heights dem.nc --bathymetry --model-degree 2 {SPHERE} -o field.nc")
    field, model = xr.load_dataset("field.nc"), read_model("two.gfc")
    control = {"lat": 45, "lon": 3, "height": [8000, np.nan], "zeta": 0}
    for result, name, height, degree in (
        (field, "two", 1000, 2),
        (field, "other", 1000, 3),
        (field.drop_vars("height"), "two", 0, 2),
    ):
        alone = compare(result, control, model=replace(model, name=name)).points["zeta_model"]
        np.testing.assert_allclose(alone, exact_zeta(45, 3, np.array([8000, height]), degree), atol=1e-5)
    write_points({"lat": 45, "lon": 3, "geoid": 0}, "control.csv")
    write_grid(field.rename(zeta="geoid"), "geoid.nc")
    printed = command("compare geoid.nc control.csv --model two.gfc")
    assert "two alone, to degree 2, at the result's heights" in printed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("model two.gfc -o out.nc --spacing 1", "say where"),
        ("model two.gfc -o out.csv --at at.csv --region 2/4/44/46", "--region lays out nodes"),
        ("model two.gfc -o out.csv --at at.csv", "has no height; a DEM can give it"),
        ("model two.gfc -o out.nc --heights dem.nc --region 0/4/44/46", "does not cover the region"),
        ("compare dem.nc --variable height two.gfc", "compared with --model"),
    ],
)
def test_a_refused_command_names_the_cause(command, line, message):
    write_points({"lat": 45, "lon": 3, "height": [0, np.nan]}, "at.csv")
    with pytest.raises(InputError, match=message):
        command(line)
