"""What PROJ and other programs get to apply: trusted nodes of a true geoid or quasigeoid, and no more."""

import pickle
from pathlib import Path

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

import telluroid
from telluroid import InputError, TelluroidWarning, read_grid, write_grid

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

AXIS = np.linspace(0, 1, 21)
BUMP = xr.DataArray(
    np.outer(np.sin(np.pi * AXIS), np.sin(np.pi * AXIS)), {"lat": 40 + AXIS, "lon": 10 + AXIS}
)
ANOMALY, HILL = (30 * BUMP).rename("anomaly"), (500 * BUMP).rename("height")
SPHERE, ON_SPHERE = telluroid.Sphere(6.4e6, 9.8), "g.nc --sphere 6.4e6 9.8"
SINGLE = [".gtx", ".tif", ".isg", ".gri"]
STORED = sorted(Path(__file__).parents[1].glob("release/*/result.nc"))


@pytest.fixture(scope="module")
def result():
    found = telluroid.solve(ANOMALY, HILL, earth=SPHERE, geoid=True, terms=True, order=1, noise=1, cap=0.2)
    assert 0 < found["near_edge"].mean() < 1
    return found


@pytest.fixture(autouse=True)
def files(command):
    ANOMALY.to_netcdf("g.nc")


def by_proj(path, lat, lon):
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={Path(path).absolute()} +multiplier=1")
    return shift.transform(lon, lat, 0 * lat)[2]


def assert_trusted_alone(path, result, name="zeta"):
    np.testing.assert_allclose(read_grid(path), result[name].where(result["near_edge"] == 0), atol=6e-5)


@pytest.mark.parametrize("suffix", SINGLE)
def test_flagged_nodes_are_no_data_on_every_route_in_python(result, suffix):
    write_grid(result, "result.nc")
    write_grid(result, "result.csv")
    write_grid(result["zeta"], "zeta.nc")
    write_grid(result["zeta"], "zeta.xyz")
    for grid in (
        result["zeta"],
        result[["zeta"]],
        result[["zeta", "near_edge"]],
        result["zeta"][::-1].T.copy(),
        pickle.loads(pickle.dumps(result))["zeta"],
        result.set_coords("near_edge")["zeta"] + 0,
        read_grid("result.nc", variable="zeta"),
        xr.load_dataarray("zeta.nc"),
        *map(read_grid, ("result.csv", "zeta.nc", "zeta.xyz")),
    ):
        write_grid(grid, f"out{suffix}")
        assert_trusted_alone(f"out{suffix}", result)
    with pytest.warns(TelluroidWarning, match="only zeta"):
        write_grid(result, f"out{suffix}")
    assert_trusted_alone(f"out{suffix}", result)
    write_grid(result["geoid"][1:12:2, 2:], f"out{suffix}")
    assert_trusted_alone(f"out{suffix}", result.isel(lat=slice(1, 12, 2), lon=slice(2, None)), "geoid")
    write_grid(result["zeta"], f"out{suffix}", keep_edge=True)
    np.testing.assert_allclose(read_grid(f"out{suffix}"), result["zeta"], atol=6e-5)


@pytest.mark.parametrize("name", ["zeta", "geoid"])
def test_a_grid_that_has_lost_its_flag_is_not_written_unmarked(result, name):
    write_grid(result, "result.nc")
    shifted = result[name] + 0.3
    for grid in (shifted, xr.load_dataset("result.nc")[name], result[name].where(result["lon"] < 10.8)):
        with pytest.raises(InputError, match=r"keep.edge"):
            write_grid(grid, "out.gtx")
    write_grid(result[name].where(result["near_edge"] == 0), "out.gtx", keep_edge=True)
    assert_trusted_alone("out.gtx", result, name)
    write_grid(shifted, "out.gtx", keep_edge=True)
    np.testing.assert_allclose(read_grid("out.gtx"), shifted, atol=6e-5)


def test_the_geoid_keeps_the_flag_at_stations_and_needs_it_on_a_grid(result, command):
    write_grid(result, "result.nc")
    write_grid(result["zeta"] + 0.3, "lost.nc")
    write_grid(HILL, "dem.nc")
    xr.merge([ANOMALY, HILL]).to_dataframe().reset_index().rename_axis("id").to_csv("stations.csv")
    command("geoid stations.csv --quasigeoid result.nc -o geoid.csv")
    flags = telluroid.read_points("geoid.csv", role="control")["near_edge"].astype(int)
    np.testing.assert_array_equal(flags, result["near_edge"].values.ravel())
    with pytest.raises(InputError, match=r"keep.edge"):
        command("geoid g.nc --heights dem.nc --quasigeoid lost.nc -o geoid.gtx")


def test_a_hybrid_needs_the_flag_too(result):
    control = result["zeta"][7:14:2, 7:14:2].to_dataframe().reset_index()
    with pytest.raises(InputError, match=r"keep.edge"):
        telluroid.compare(result["zeta"] + 0.3, control).hybrid()
    hybrid = telluroid.compare(result.set_coords("near_edge")["zeta"] + 0.3, control).hybrid()
    np.testing.assert_allclose(hybrid, result["zeta"].where(result["near_edge"] == 0), atol=1e-6)


def test_netcdf_keeps_every_value_and_the_flag(result):
    write_grid(result, "result.nc")
    result.to_netcdf("own.nc")
    for stored in map(xr.load_dataset, ("result.nc", "own.nc")):
        assert {*stored.data_vars} == {*result.data_vars} >= {"near_edge"}
        np.testing.assert_array_equal(stored["zeta"], result["zeta"])
    write_grid(result["zeta"], "zeta.nc")
    with rasterio.open("zeta.nc") as raster:
        np.testing.assert_array_equal(raster.read(1)[::-1], result["zeta"])


@pytest.mark.parametrize("suffix", [".gtx", ".tif"])
def test_proj_has_no_value_between_flagged_nodes(result, suffix):
    write_grid(result["zeta"], path := f"out{suffix}")
    cells = result[["zeta", "near_edge"]].interp(lat=40.025 + AXIS[:-1], lon=10.025 + AXIS[:-1])
    found = by_proj(path, *np.meshgrid(cells["lat"], cells["lon"], indexing="ij"))
    flagged, trusted = (np.isclose(cells["near_edge"], share) for share in (1, 0))
    assert flagged.any()
    assert np.isinf(found[flagged]).all()
    np.testing.assert_allclose(found[trusted], cells["zeta"].values[trusted], atol=1e-6)


@pytest.mark.parametrize("more", ["", "--memory 4GB"])
def test_the_commands_blank_the_edge_and_count_its_nodes(command, more):
    command(f"solve {ON_SPHERE} {more} -o result.nc")
    whole = xr.load_dataset("result.nc")
    for line in (f"solve {ON_SPHERE} {more} -o out.gtx", "convert result.nc out.gtx"):
        assert f" {whole['near_edge'].sum().item()} nodes " in command(line).splitlines()[-1]
        assert_trusted_alone("out.gtx", whole)
        assert "no-data" not in command(f"{line} --keep-edge")
        np.testing.assert_allclose(read_grid("out.gtx"), whole["zeta"], atol=1e-6)


def test_a_run_file_can_keep_the_edge(command):
    command(f"solve {ON_SPHERE} --keep-edge --save-run saved.toml -o out.tif")
    command("run saved.toml")
    assert read_grid("out.tif").notnull().all()
    text = 'gravity = "g.nc"\nsphere = [6.4e6, 9.8]\noutput = "out.tif"\n'
    for more, has_holes in (("", True), ("keep_edge = true\n", False)):
        Path("run.toml").write_text(text + more)
        command("run run.toml")
        assert read_grid("out.tif").isnull().any() == has_holes


def test_a_tiled_result_hands_its_flag_on():
    with telluroid.solve_tiled(ANOMALY, earth=SPHERE, output="result.nc") as tiled:
        write_grid(tiled["zeta"], "out.gtx")
        assert_trusted_alone("out.gtx", tiled)


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.parent.name)
def test_the_result_of_an_older_release_is_blanked_too(command, stored):
    command(f"convert {stored} out.gtx --variable zeta")
    assert_trusted_alone("out.gtx", xr.load_dataset(stored))


def test_the_geoid_command_blanks_the_quasigeoids_edge(command, result):
    write_grid(result, "result.nc")
    HILL.to_netcdf("dem.nc")
    command(f"geoid {ON_SPHERE} --heights dem.nc --quasigeoid result.nc -o out.gtx")
    np.testing.assert_array_equal(read_grid("out.gtx").isnull(), result["near_edge"])
    command(f"geoid {ON_SPHERE} --heights dem.nc --quasigeoid result.nc --keep-edge -o out.gtx")
    assert read_grid("out.gtx").notnull().all()


def test_a_grid_that_would_be_all_no_data_is_refused(result):
    with pytest.raises(InputError, match="keep_edge=True"):
        write_grid(result["zeta"][:2], "out.gtx")
    assert not Path("out.gtx").exists()


def is_applied(grid, path):
    write_grid(grid, path, keep_edge=True)
    try:
        return bool(np.isfinite(by_proj(path, grid["lat"].values[1], grid["lon"].values[1])))
    except pyproj.exceptions.ProjError:
        return False


def test_of_all_a_results_grids_only_zeta_and_the_geoid_can_be_applied(result):
    write_grid(result, "result.nc")
    grids = {name: read_grid("result.nc", variable=name) for name in result if name != "height"}
    for name in ("zeta_series_minus_sources", "zeta_residual", "zeta_leave_one_out_sigma", "geoid_error"):
        grids[name] = BUMP.rename(name)
    grids["anomaly"] = ANOMALY
    assert {"zeta_sigma", "zeta_order_0", "zeta_series_error", "separation", "xi"} < grids.keys()
    # PROJ remembers a file by its name.
    assert {name for name, grid in grids.items() if is_applied(grid, f"{name}.tif")} == {"zeta", "geoid"}
    for name in grids.keys() - {"zeta", "geoid"}:
        for suffix in (".gtx", ".isg"):
            with pytest.raises(InputError, match="as a geoid"):
                write_grid(read_grid(f"{name}.tif"), f"out{suffix}")


def test_a_sigma_is_not_read_as_a_quasigeoid(command, result):
    write_grid(result["zeta_sigma"], "sigma.tif")
    telluroid.write_points({"lat": 40.5, "lon": 10.5, "zeta": 1}, "control.csv")
    with pytest.raises(InputError, match="--variable"):
        command("compare sigma.tif control.csv")


def test_the_terrains_share_of_zeta_is_no_quasigeoid(command):
    HILL[::4, ::4].to_netcdf("dem.nc")
    command("terrain dem.nc -o effects.nc")
    with pytest.raises(InputError, match="as a geoid"):
        command("convert effects.nc out.gtx --variable zeta")


@pytest.mark.parametrize(
    "description",
    ["Geoid separation", "geoid to degree and order 360", "Geoid height, with a corrector surface"],
)
def test_a_foreign_geoid_stays_one(description):
    assert is_applied(BUMP.rename("z").assign_attrs(long_name=description), "out.tif")


def test_a_dem_and_an_unlabelled_grid_change_their_format_and_get_no_tag():
    for grid in (HILL, BUMP):
        for suffix in SINGLE:
            write_grid(grid, f"out{suffix}")
            np.testing.assert_allclose(read_grid(f"out{suffix}"), grid, atol=6e-5)
        with rasterio.open("out.tif") as raster:
            assert "TYPE" not in raster.tags()
    assert (is_applied(HILL, "dem.tif"), is_applied(BUMP, "foreign.tif")) == (False, True)


@pytest.mark.parametrize("more", ["", "--memory 4GB"])
def test_a_local_field_is_labelled_so_wherever_it_goes(command, more):
    command(f"solve g.nc --no-model --sea-level --geoid --noise 1 {more} -o local.nc")
    command("convert local.nc zeta.nc")
    command("convert zeta.nc local.tif")
    with netCDF4.Dataset("local.nc") as file:
        names = ("zeta", "geoid", "xi", "eta", "zeta_sigma", "xi_sigma")
        assert all(text.count("local") == 1 for text in (file.title, *(file[n].long_name for n in names)))
    with rasterio.open("local.tif") as raster:
        assert "TYPE" not in raster.tags()
    assert not is_applied(read_grid("local.tif"), "again.tif")
    for suffix in (".gtx", ".isg"):
        for line in ("convert again.tif", f"solve g.nc --no-model --sea-level {more} -o"):
            with pytest.raises(InputError, match="local"):
                command(f"{line} out{suffix}")


@pytest.mark.parametrize("file", ["local.csv", "local.xyz", "local.gri"])
def test_a_local_field_stays_one_through_text(file):
    local = telluroid.solve(ANOMALY, no_model=True, sea_level=True)
    telluroid.write_grid(local["zeta"], file, keep_edge=True)
    np.testing.assert_allclose(read := read_grid(file), local["zeta"], atol=1e-6)
    telluroid.write_grid(read, "again.csv")
    Path("upper.csv").write_text(Path("again.csv").read_text().upper())
    for grid in (read, read_grid("again.csv"), read_grid("upper.csv")):
        with pytest.raises(InputError, match="local"):
            telluroid.write_grid(grid, "out.gtx")


def test_the_points_of_a_local_field_do_not_make_another_result_local(command, result):
    Path("at.csv").write_text("lat,lon\n40.5,10.5\n40.6,10.4\n40.4,10.45\n")
    command("solve g.nc --no-model --sea-level --at at.csv -o local.csv")
    command(f"solve {ON_SPHERE} --at local.csv -o whole.csv")
    assert ["local" in Path(name).read_text() for name in ("local.csv", "whole.csv")] == [True, False]
    with pytest.raises(InputError, match="control is a local"):
        telluroid.compare(result, telluroid.read_points("local.csv")[["lat", "lon", "zeta"]]).hybrid(1)


@pytest.mark.parametrize("file", ["local.csv", "local.xlsx"])
def test_points_of_a_local_field_stay_so_through_a_table(file):
    local = telluroid.solve(
        ANOMALY, no_model=True, sea_level=True, at={"lat": [40.5, 40.6], "lon": [10.5] * 2}
    )
    telluroid.write_points(local, file)
    read = telluroid.read_points(file)
    assert "local field" in read["zeta"].long_name
    assert set(read.variables) == set(local.variables)


def test_only_a_local_field_is_labelled_so(result):
    local = telluroid.solve(ANOMALY, no_model=True, sea_level=True, at={"lat": 40.5, "lon": 10.5})
    assert ("local" in local["zeta"].long_name, "local" in result["zeta"].long_name) == (True, False)
