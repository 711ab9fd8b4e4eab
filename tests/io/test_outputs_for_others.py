"""Our files as other programs see them, and the user's own columns in them."""

import csv
import pickle
from pathlib import Path

import netCDF4
import numpy as np
import openpyxl
import pytest
import rasterio
import xarray as xr

import telluroid
from telluroid import read_points, write_points

OWN = {
    "sheet": ["1.10", "1.1"],
    "year": ["2021", ""],
    "serial": ["12345678901234567891", "12345678901234567892"],
    "loop": ["0012", "0340"],
    "drift": ["-0.50", "1.25"],
    "date": ["2021-03-04", "2022-11-30"],
}


def table_with(columns):
    Path("at.csv").write_text(
        "".join(",".join(row) + "\n" for row in [columns, *zip(*columns.values(), strict=True)])
    )


def columns_of(path):
    with Path(path).open(newline="") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))


@pytest.mark.parametrize("names", [OWN, ["sheet", "loop", "drift"]], ids=["with text", "numbers alone"])
def test_own_columns_come_out_as_typed(command, names):
    own = {name: OWN[name] for name in names}
    table_with({"lat": ["45", "46"], "lon": ["8", "9"], "height": ["1", "2"]} | own)
    command("normal --at at.csv -o out.csv")
    assert columns_of("out.csv").items() >= own.items()
    write_points(pickle.loads(pickle.dumps(read_points("at.csv"))), "again.csv")
    assert columns_of("again.csv").items() >= own.items()


def test_a_workbook_and_netcdf_keep_codes_as_text_and_numbers_as_numbers(command):
    table_with({"lat": ["45", "46"], "lon": ["8", "9"]} | OWN)
    for name in ("out.xlsx", "out.nc"):
        command(f"convert at.csv {name}")
    cells = {column[0].value: column[1] for column in openpyxl.load_workbook("out.xlsx").active.columns}
    stored = xr.load_dataset("out.nc")
    for name in ("sheet", "serial", "loop"):
        assert cells[name].value == stored[name].values[0] == OWN[name][0]
    assert (cells["drift"].value, cells["drift"].number_format, stored["drift"].values[0]) == (
        -0.5,
        "0.00",
        -0.5,
    )


def test_a_changed_column_is_written_from_its_values_and_a_formula_stays_text(command):
    table_with({"lat": ["45", "46"], "lon": ["8", "9"], "drift": OWN["drift"], "note": ["=A1", "ok"]})
    points = read_points("at.csv")
    points["drift"].values[0] = 7
    write_points(points, "out.csv")
    assert (columns_of("out.csv")["drift"], columns_of("out.csv")["note"]) == (
        ["7.0", "1.25"],
        ["'=A1", "ok"],
    )


@pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")
def test_the_station_report_keeps_them_too(command):
    lat, lon = np.random.default_rng(0).uniform(0, 1, (2, 40))
    own = {"loop": [f"{n:04d}" for n in range(40)], "survey": ["0012"] * 40, "year": ["2021"] * 40}
    table_with({"lat": map(str, lat), "lon": map(str, lon), "anomaly": map(str, 20 * np.cos(3 * lat))} | own)
    command("check at.csv --station-report out.csv")
    report = columns_of("out.csv")
    assert (report["loop"], report["year"], set(report["survey"])) == (own["loop"], own["year"], {"'0012"})
    assert "input_survey" not in report


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".txt"])
def test_an_id_with_a_line_break_is_read_back(tmp_path, suffix):
    ids = ["old\nchurch", "B", 'a "b"\n\n# c, 1 2', "D"]
    write_points(
        {"id": ids, "lat": [45.5, 46.5, 47.5, 48.5], "lon": [3.5] * 4}, path := tmp_path / f"a{suffix}"
    )
    assert read_points(path).id.values.tolist() == ids


@pytest.mark.parametrize("tiled", [False, True])
def test_netcdf_is_cf_with_a_system_and_a_range(tmp_path, tiled):
    axis, path = np.arange(24) / 20, tmp_path / "out.nc"
    bump = 30 * np.exp(-((axis[:, None] - 0.6) ** 2 + (axis - 0.6) ** 2) / 0.05)
    gravity, options = xr.DataArray(bump, {"lat": 45 + axis, "lon": 8 + axis}), {"cap": 0.2, "order": 0}
    options |= {"no_model": True, "sea_level": True}
    if tiled:
        with telluroid.solve_tiled(gravity, output=path, **options) as result:
            assert (result.gradient.units, "crs" in result.variables) == ("Eotvos", False)
    else:
        telluroid.write_grid(telluroid.solve(gravity, **options), path)
    with netCDF4.Dataset(path) as file:
        assert (file["gradient"].units, {"title", "history"} <= {*file.ncattrs()}) == ("1e-9 s-2", True)
        assert all("long_name" in variable.ncattrs() for variable in file.variables.values())
        assert file["zeta"].actual_range.tolist() == [file["zeta"][:].min(), file["zeta"][:].max()]
    with rasterio.open(f"netcdf:{path}:zeta") as raster:
        assert raster.crs.to_epsg() == 4326
    assert telluroid.read_grid(path, variable="gradient").units == "Eotvos"
