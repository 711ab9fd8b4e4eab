"""What is written reads back, here and in PROJ, GDAL and spreadsheets."""

import csv
import signal
from contextlib import contextmanager

import numpy as np
import openpyxl
import pyproj
import pytest
import rasterio
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

from telluroid import InputError, TelluroidWarning, read_grid, read_points, write_grid, write_points
from telluroid.io._atomic import atomic_output, check_output

PRECISION = {".nc": 0, ".csv": 0, ".xyz": 0, ".gri": 6e-7, ".tif": 2e-5, ".gtx": 2e-5, ".isg": 6e-5}
LAYOUTS = {
    "plain": {},
    "minutes": {"south": -0.5, "west": -0.25, "dlat": 1 / 60, "dlon": 1 / 24},
    "seconds": {"south": -33 - 1 / 120, "west": -70 - 1 / 120, "dlat": 1 / 120, "dlon": 1 / 240},
    "near-a-round-spacing": {"dlat": 0.0167, "dlon": 0.0083},
    "across-180": {"west": 179},
    "past-180": {"west": 250},
    "global": {"south": -90, "west": 0, "dlat": 30, "dlon": 60, "rows": 7, "columns": 6},
}


@pytest.mark.parametrize("suffix", PRECISION)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_round_trips_keep_nodes_values_and_holes(suffix, layout, tmp_path, ramp_grid, assert_same_grid):
    grid = ramp_grid(**LAYOUTS[layout])
    grid[1, 1] = np.nan
    write_grid(grid[::-1].T, path := tmp_path / f"a{suffix}")
    assert_same_grid(read_grid(path), grid, PRECISION[suffix])


@pytest.mark.parametrize("suffix", [".gtx", ".tif"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_proj_applies_the_grid_as_it_is(suffix, layout, tmp_path, ramp_grid, ramp):
    grid = ramp_grid(**LAYOUTS[layout])
    write_grid(grid, path := tmp_path / f"a{suffix}")
    random = np.random.default_rng(1)
    lat, lon = (random.uniform(axis[0], axis[-1], 50) for axis in (grid.lat, grid.lon))
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={path}")
    *_, normal_height = shift.transform((lon + 180) % 360 - 180, lat, np.full(50, 1000.0))
    np.testing.assert_allclose(normal_height, 1000 - ramp(lat, lon), rtol=0, atol=2e-5)


@pytest.mark.parametrize("suffix", [".gtx", ".tif"])
def test_proj_crosses_the_seam_and_skips_holes(suffix, tmp_path, ramp_grid):
    grid = ramp_grid(**LAYOUTS["global"])
    grid[4, 2] = np.nan
    write_grid(grid, path := tmp_path / f"a{suffix}")
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={path} +multiplier=1")
    assert shift.transform(-30, 0, 0)[2] == pytest.approx(grid[3, [0, -1]].mean().item())
    assert shift.transform(90, 30, 0)[2] == pytest.approx(grid[4, 1].item())


@pytest.mark.parametrize("layout", ["plain", "minutes", "seconds"])
def test_others_read_our_isg(layout, tmp_path, ramp_grid):
    grid = ramp_grid(**LAYOUTS[layout])
    write_grid(grid, path := tmp_path / "a.isg")
    header = set(path.read_text("utf-8").splitlines())
    assert {"ISG format     =         2.0", "data type      : quasi-geoid"} <= header
    with rasterio.open(path) as raster:
        assert raster.xy(0, 0) == pytest.approx((grid.lon.values[0], grid.lat.values[-1]), abs=1e-6)


@pytest.mark.parametrize(("suffix", "marker"), [(".gtx", -88.8888), (".gri", 9999)])
def test_a_value_equal_to_the_marker_survives(suffix, marker, tmp_path, ramp_grid):
    grid = ramp_grid() - ramp_grid()[0, 0].item() + marker
    write_grid(grid, path := tmp_path / f"a{suffix}")
    np.testing.assert_allclose(read_grid(path), grid, atol=2e-5)


@pytest.mark.parametrize("suffix", [".nc", ".tif", ".isg"])
def test_gravity_keeps_its_unit_and_its_digits(suffix, tmp_path, ramp_grid, assert_same_grid):
    grid = (980_000.01 + ramp_grid()).rename("gravity").assign_attrs(units="mGal")
    write_grid(grid, path := tmp_path / f"a{suffix}")
    assert_same_grid(read_grid(path), grid, 1e-4)
    assert read_grid(path).units == "mGal"


def test_formats_without_units_get_metres(tmp_path, ramp_grid, assert_same_grid):
    write_grid((ramp_grid() / 0.3048).assign_attrs(units="ft"), path := tmp_path / "a.gri")
    assert_same_grid(read_grid(path), ramp_grid(), 1e-6)


def test_a_result_is_whole_in_netcdf_and_zeta_elsewhere(tmp_path, ramp_grid, assert_same_grid):
    zeta = ramp_grid()
    variables = {"xi": (-zeta).assign_attrs(units="arcsec"), "zeta": zeta, "near_edge": zeta > 128}
    result = xr.Dataset(
        variables | {"term": ("order", [1.0, 0.1])}, attrs={"order": 2, "cap": None, "a": True}
    )
    write_grid(result, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as stored:
        xr.testing.assert_equal(stored.drop_vars("crs"), result)
        assert (stored.xi.units, stored.lat.units, stored.Conventions) == (
            "arcsec",
            "degrees_north",
            "CF-1.8",
        )
        assert [stored.attrs[key] for key in ("order", "cap", "telluroid_format_version")] == [2, "none", 1]
    with pytest.warns(TelluroidWarning, match="only zeta"):
        write_grid(result, tmp_path / "a.gtx")
    assert_same_grid(read_grid(tmp_path / "a.gtx"), zeta.where(zeta <= 128))
    with pytest.raises(InputError, match="pick one of xi, eta"):
        write_grid(result.rename(zeta="eta"), tmp_path / "a.gtx")


def table(ids):
    return {"id": ids, "zeta": np.arange(len(ids)) / 3, "lon": [1 / 7], "lat": [45.0]}


ORDINARY = ["A1", "9667", "BM 12, north", 'the "old" one', "Пулково", "P-12", "O'Neil", "'s-Gravenhage", "E5"]
FRAGILE = [
    "007",
    "1E5",
    "1.10",
    "=SUM(A1:A9)",
    "+1",
    "-x",
    "@x",
    "1-2",
    "MAR1",
    "12345678901234567",
    "TRUE",
    "#3",
]


def test_csv_keeps_order_ids_and_full_precision(tmp_path):
    write_points(table(ORDINARY + FRAGILE), path := tmp_path / "a.csv")
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["lat", "lon", "zeta", "id"]
    assert [row["id"] for row in rows] == ORDINARY + [f"'{text}" for text in FRAGILE]
    assert [float(row["zeta"]) for row in rows] == [index / 3 for index in range(len(rows))]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".txt", ".xlsx", ".nc"])
def test_points_read_back(suffix, tmp_path):
    ids = [*ORDINARY, *FRAGILE, "'007"]
    write_points(table(ids), path := tmp_path / f"a{suffix}")
    points = read_points(path)
    assert points.id.values.tolist() == ids
    np.testing.assert_allclose(points.zeta, table(ids)["zeta"], rtol=1e-15)


@settings(max_examples=120)
@example(["0\n#", ""])
@given(st.lists(st.text("01eE.,;=+-@'\"# \t\nAé/", max_size=6).map(str.strip), min_size=1, max_size=4))
def test_any_id_reads_back_from_csv(tmp_path_factory, ids):
    write_points(table(ids), path := tmp_path_factory.getbasetemp() / "ids.csv")
    assert read_points(path).id.values.tolist() == ids


def test_ids_are_text_cells_in_a_workbook(tmp_path):
    write_points(table(FRAGILE), path := tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(path).active["D"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in FRAGILE]


@contextmanager
def disk_full_after(size):
    resource = pytest.importorskip("resource")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("suffix", PRECISION)
def test_a_full_disk_leaves_the_old_file(suffix, tmp_path, ramp_grid):
    grid = ramp_grid(rows=80, columns=80) + np.random.default_rng(2).normal(size=(80, 80))
    (path := tmp_path / f"a{suffix}").write_text("old")
    with pytest.raises(OSError, match="not written") as failure, disk_full_after(10_000):
        write_grid(grid, path)
    assert failure.value.filename == str(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_an_interrupt_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a").write_text("old")

    def interrupted():
        with atomic_output(path) as temporary:
            temporary.write_text("new")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_outputs_are_checked_before_the_work(tmp_path, ramp_grid):
    (source := tmp_path / "a.nc").write_text("input")
    (tmp_path / "link.nc").symlink_to(source)
    for name, message in (("link.nc", "overwrite an input"), ("no/a.nc", "does not exist"), (".", "folder")):
        with pytest.raises(InputError, match=message):
            check_output(tmp_path / name, [None, source])
    with pytest.raises(InputError, match=r"a\.png: the extension"):
        write_grid(ramp_grid(), tmp_path / "a.png")
