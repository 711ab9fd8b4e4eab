"""Habits of other programs and of field books that could pass for something else."""

import numpy as np
import pandas as pd
import pytest

from telluroid import InputError, read_grid, read_points

SOUTH_WEST = {
    "letter-columns": "lat,NS,lon,EW,height\n45.5,S,3.25,W,100\n",
    "letters-first": "NS,lat,EW,lon,height\nS,45.5,W,3.25,100\n",
    "letters-in-labels": "Latitude S,Longitude W,H\n45.5,3.25,100\n",
    "dms-label": "lat (dms),lon_DMS,height\n45 30 00 S,3 15 00 W,100\n",
    "dms-columns": "lat_d,lat_m,lat_s,NS,lon_d,lon_m,lon_s,EW,h\n45,29,60,S,3,15,0,W,100\n",
    "signed-minutes": "lat_deg,lat_min,lon_deg,lon_min,height\n0,-2730,-3,-15,100\n",
    "gons": f"lat (gon),lon (gon),height\n{-45.5 / 0.9},{-3.25 / 0.9},100\n",
    "camel-case": "decimalLatitude,decimalLongitude,height\n-45.5,-3.25,100\n",
    "russian": "B;L;H\u03b3\n45°30' ю.ш.;3°15' з.д.;100\n",
    "russian-code-page": "B;L;H\n45°30' ю.ш.;3°15' з.д.;100\n".encode("cp1251"),
}


@pytest.mark.parametrize("content", SOUTH_WEST.values(), ids=SOUTH_WEST)
def test_every_spelling_of_a_position_gives_the_same_point(saved, content):
    point = read_points(saved(content))
    assert [point[name].item() for name in ("lat", "lon", "height")] == pytest.approx([-45.5, -3.25, 100])


def test_packed_minutes_and_seconds_are_not_taken_for_decimals(saved):
    with pytest.raises(InputError, match=r"line 2: lat is said to be in dms, and '45\.3015'"):
        read_points(saved("lat (dms),lon (dms),height\n45.3015,3.1500,100\n"))


@pytest.mark.parametrize(
    ("label", "value"),
    [
        ("dg [1e-6 m/s2]", 120),
        ("dg [0.1 mGal]", 120),
        ("dg (10\u207b\u2075 m\u00b7s\u207b\u00b2)", 12),
        ("dg (meter second-2)", 12e-5),
        ("dg (metres per second squared)", 12e-5),
        ("anomaly_ms2", 12e-5),
    ],
)
def test_a_unit_of_gravity_is_read_whole(saved, label, value):
    stations = read_points(saved(f"lat,lon,height,{label}\n45.5,3.25,100,{value}\n"), role="gravity")
    assert stations.anomaly.item() == pytest.approx(12)


@pytest.mark.parametrize(("label", "name"), [("\u0394g", "anomaly"), ("\u03b4g", "disturbance")])
def test_the_case_of_delta_tells_an_anomaly_from_a_disturbance(saved, label, name):
    assert read_points(saved(f"lat,lon,height,{label}\n45.5,3.25,100,12\n"), role="gravity")[name] == 12


@pytest.mark.parametrize("label", ["CBA", "sba_mgal", "anomaly (Bouguer)"])
def test_bouguer_anomalies_are_not_taken_for_free_air_ones(saved, label):
    with pytest.raises(InputError, match="is a Bouguer anomaly"):
        read_points(saved(f"lat,lon,height,{label}\n45.5,3.25,100,12\n"), role="gravity")


def test_a_height_of_ten_kilometres_is_not_taken_for_a_marker(saved):
    assert read_points(saved("lat,lon,height\n45,3,0\n46,3.5,10000\n")).height.values.tolist() == [0, 10_000]


def test_a_standard_error_has_the_unit_of_its_value(saved):
    stations = read_points(
        saved("lat,lon,height,dg (m/s^2),sigma\n45.5,3.25,100,1e-4,2e-5\n"), role="gravity"
    )
    assert (stations.anomaly.item(), stations.sigma.item()) == pytest.approx((10, 2))


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_ids_that_index_a_netcdf_table_are_kept(tmp_path, file_format):
    table = pd.DataFrame({"id": ["007", "B2"], "lat": [45.5, 46], "lon": [3.0, 4], "height": [1.0, 2]})
    table.set_index("id").to_xarray().to_netcdf(tmp_path / "points", format=file_format)
    assert read_points(tmp_path / "points").id.values.tolist() == ["007", "B2"]


def test_row_numbers_are_not_a_second_grid(saved, ramp_grid, assert_same_grid):
    grid = ramp_grid().rename("anomaly")
    assert_same_grid(read_grid(saved(grid.to_dataframe().reset_index().to_csv())), grid)


@pytest.mark.parametrize("attrs", [{"Units": "ft"}, {"unit": "ft"}, {"long_name": "Ground [ft]"}])
def test_a_netcdf_unit_is_found_outside_its_cf_attribute(tmp_path, ramp_grid, attrs):
    ramp_grid().drop_attrs().assign_attrs(attrs).to_netcdf(tmp_path / "grid")
    assert read_grid(tmp_path / "grid").attrs["units"] == "ft"


@pytest.mark.parametrize("long_name", ["Ground, 1 km", "Ground (10 m)"])
def test_a_resolution_in_a_long_name_is_no_unit(tmp_path, ramp_grid, long_name):
    ramp_grid().drop_attrs().assign_attrs(long_name=long_name).to_netcdf(tmp_path / "grid")
    assert "units" not in read_grid(tmp_path / "grid").attrs


@pytest.mark.parametrize("attribute", ["nodata", "NoData_Value", "nodatavals", "fill_value"])
def test_a_netcdf_marker_is_found_outside_its_cf_attribute(tmp_path, ramp_grid, assert_same_grid, attribute):
    holed = ramp_grid()
    holed[1, 2] = np.nan
    holed.fillna(-500).assign_attrs({attribute: -500}).rename(lat="lats", lon="nav_lon").to_netcdf(
        tmp_path / "g"
    )
    assert_same_grid(read_grid(tmp_path / "g"), holed)


def test_an_esri_header_may_be_spelled_the_british_way(saved):
    grid = read_grid(saved("ncols 2\nnrows 2\nxllcentre 3\nyllcentre 45\ncellsize 1\n1 2\n3 4\n"))
    assert grid.sel(lat=45, lon=3) == 3


def test_a_grid_that_names_another_quantity_is_not_taken_in_silence(tmp_path, ramp_grid):
    path = tmp_path / "grid"
    ramp_grid().drop_attrs().rename("geoid").to_netcdf(path)
    with pytest.raises(InputError, match="variable="):
        read_grid(path, role="gravity")
    ramp_grid().drop_attrs().rename("bouguer").to_netcdf(path)
    with pytest.raises(InputError, match="Bouguer anomaly"):
        read_grid(path, role="gravity")
    assert read_grid(path, role="gravity", variable="bouguer").name == "bouguer"
