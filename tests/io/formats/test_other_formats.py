"""Surveys' formats, national geoids, whatever GDAL reads, and formats that are only named."""

import json
import struct

import numpy as np
import openpyxl
import pyproj
import pytest
import rasterio

from telluroid import InputError, TelluroidWarning, describe, read_grid, read_heights, read_points, write_grid

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

VALUES = np.arange(12.0).reshape(3, 4) + 0.5  # rows from the south, at 37 N and 106 W, a quarter degree apart


def rows(values):
    return "".join(" ".join(map(str, row)) + "\n" for row in values)


def assert_is_the_grid(grid):
    np.testing.assert_array_equal(grid, VALUES)
    np.testing.assert_allclose(grid.lat, [37, 37.25, 37.5])
    np.testing.assert_allclose(grid.lon % 360, [254, 254.25, 254.5, 254.75])


@pytest.mark.parametrize(
    ("driver", "name"), [("EHdr", "a.bil"), ("ENVI", "a.img"), ("HFA", "a.img"), ("SAGA", "a.sdat")]
)
def test_rasters_that_gdal_reads(tmp_path, driver, name):
    place = rasterio.Affine(0.25, 0, -106.125, 0, -0.25, 37.625)
    with rasterio.open(tmp_path / name, "w", driver, 4, 3, 1, "EPSG:4326", place, "float32") as raster:
        raster.write(VALUES[::-1].astype("float32"), 1)
    assert_is_the_grid(read_grid(tmp_path / name))
    assert_is_the_grid(read_heights(tmp_path)[0])


@pytest.mark.parametrize(
    "text",
    [
        "#POINTS\n4\n#ROWS\n3\n#PTSEPARATION\n0.25\n#RWSEPARATION\n0.25\n#XORIGIN\n-106\n#YORIGIN\n37\n#GRID\n",
        "  37.0000 254.0000 0.2500000E+00 0.2500000E+00 3 4 1\n",
        " 37.00000 254.00000 0.250000 0.250000 3 4 1 ver2.2\n",
    ],
    ids=["GXF", "NGS", "GSI"],
)
def test_text_grids(saved, text):
    assert_is_the_grid(read_grid(saved(text + rows(VALUES))))


@pytest.mark.parametrize("order", "<>")
def test_ngs_binary_geoids(tmp_path, order):
    header = struct.pack(f"{order}4d3i", 37, 254, 0.25, 0.25, 3, 4, 1)
    (tmp_path / "g.bin").write_bytes(header + VALUES.astype(f"{order}f4").tobytes())
    assert_is_the_grid(grid := read_grid(tmp_path / "g.bin"))
    assert grid.name == "geoid"


def test_a_huge_value_in_gtx_is_a_hole(tmp_path):
    values = np.where(VALUES == 0.5, -2147479936, VALUES).astype(">f4")
    (tmp_path / "a.gtx").write_bytes(struct.pack(">4d2i", 37, 254, 0.25, 0.25, 3, 4) + values.tobytes())
    assert np.isnan(read_grid(tmp_path / "a.gtx").values).ravel().tolist() == [True] + [False] * 11


def test_a_geotiff_whose_rows_run_northward(tmp_path):
    path, place = tmp_path / "a.tif", rasterio.Affine(0.25, 0, -106.125, 0, -0.25, 36.875)
    with rasterio.open(path, "w", "GTiff", 4, 3, 1, "EPSG:4326", place, "float32") as raster:
        raster.write(VALUES.astype("float32"), 1)
    scale = struct.pack("<2d", 0.25, 0.25)
    path.write_bytes(path.read_bytes().replace(scale, struct.pack("<2d", 0.25, -0.25)))
    assert_is_the_grid(read_grid(path))


def test_groops(saved):
    nodes = [(-106 + j / 4, 37 + i / 4, 0.0, 2e-6, VALUES[i, j]) for i in range(3) for j in range(4)]
    head = "groops griddedData version=20200123\n 1 1 6378137.0 6356752.3 12 # hasArea, data columns\n"
    assert_is_the_grid(read_grid(saved(head + "# longitude [deg]  latitude [deg]\n" + rows(nodes))))


@pytest.mark.parametrize(
    "delta",
    [
        "0\u00b015'00\"",
        "00\u00b015'",
        "15'",
        '900"',
        "0 15 00",
        "0:15:00",
        "0d15m00s",
        "15 min",
        "0.25\u00b0",
    ],
)
def test_isg_spacings(saved, delta):
    limits = "lat min = 37\u00b000'00\"\nlat max = 37\u00b030'00\"\n"
    limits += "lon min = -106\u00b000'00\"\nlon max = -105\u00b015'00\"\n"
    limits += f"delta lat = {delta}\ndelta lon = {delta}\n"
    head = f"begin_of_head\n{limits}nrows = 3\nncols = 4\nend_of_head\n"
    assert_is_the_grid(read_grid(saved(head + rows(VALUES[::-1]))))


def test_isg_limits_and_spacing_that_were_all_rounded(saved):
    limits = "lat min = -50.0091\nlat max = -13.0083\nlon min = -70.0083\nlon max = -69.9750\n"
    limits += "delta lat = 0.0167\ndelta lon = 0.0167\n"
    head = f"begin_of_head\n{limits}nrows = 2220\nncols = 2\nend_of_head\n"
    np.testing.assert_allclose(read_grid(saved(head + "1.0 1.0\n" * 2220)).lat, -50 + np.arange(2220) / 60)


@pytest.mark.parametrize(
    ("south", "code", "zone", "ellipsoid"),
    [(-3_000_000, 1, 35, "WGS84"), (7_200_000, 2, 22, "intl"), (4_000_000, 3, 32, "clrk66")],
)
def test_gravsoft_utm_grids(saved, south, code, zone, ellipsoid):
    label = f"{south} {south + 20_000} 490000 510000 1000 1000\n{code} {zone}\n"
    path, crs = saved(label + rows(np.ones((21, 21)))), None
    if ellipsoid != "WGS84":
        with pytest.raises(InputError, match="towgs84"):
            read_grid(path)
        crs = f"+proj=utm +zone={zone} +ellps={ellipsoid} +towgs84=-87,-98,-121"
    with pytest.warns(TelluroidWarning, match="reprojected"):
        grid = read_grid(path, crs=crs)
    middle = pyproj.Proj(proj="utm", zone=zone, ellps=ellipsoid)(500_000, south + 10_000, inverse=True)
    assert (grid.lon.values.mean(), grid.lat.values.mean()) == pytest.approx(middle, abs=0.02)


def test_icgem_points(saved):
    legend = (
        " 1 identifier (from input)\n 2 longitude (from input) [degree]\n 3 latitude (from input) [degree]\n"
    )
    legend += " 4 h_over_ell (from input) [meter]\n 5 gravity_disturbance [mGal] at the point\n"
    text = f"number_of_points 2\ndescription of columns ---\n{legend}end_of_head ==\n"
    text += "1 8.7 45.5 1752.2 17.4\n2 8.3 45.9 1505.5 -3.3\n"
    points = read_points(saved(text), role="gravity")
    assert [points[name].values[0] for name in ("lat", "ellipsoidal_height", "disturbance")] == [
        45.5,
        1752.2,
        17.4,
    ]


def test_geosoft_lines(saved):
    text = "/ XYZ EXPORT\n/ LONG LAT ELEV FAA\n/=== === ==== ===\n//Flight 1\n"
    text += "Line 10\n 3.1 45.1 900 5.5\n 3.2 45.1 900 *\n"
    points = read_points(saved(text + "Tie 900\n//Date 2020/01/01\n 3.1 45.2 910 6.5\n"), role="gravity")
    assert points.line.values.tolist() == ["10", "10", "900"]
    np.testing.assert_array_equal([points.lat, points.anomaly], [[45.1, 45.1, 45.2], [5.5, np.nan, 6.5]])


def test_mgd77t(tmp_path):
    start, gap = "XX01\t0\t20200101\t1200\t{}\t-105.5\t1\t\t4.1\t3075", "\t" * 11
    records = [
        start.format(37.1),
        start.format(37.2) + f"{gap}979896.4\t1.2\t-3.6",
        start.format(37.3) + f"{gap}979000.0\t1.2\t-900\t4",
    ]
    (tmp_path / "a.m77t").write_text("\n".join([*records, ""]))
    with pytest.warns(TelluroidWarning, match="1 rows as bad"):
        points = read_points(tmp_path / "a.m77t", role="gravity", variable="GRA_OBS")
    np.testing.assert_array_equal(
        [points.gravity, points.input_anomaly], [[np.nan, 979896.4, np.nan], [np.nan, -3.6, np.nan]]
    )
    assert (points.height.values.tolist(), set(points.platform.values)) == ([0, 0, 0], {"sea"})


def test_geojson(saved):
    def collection(*geometries):
        features = [
            {"type": "Feature", "geometry": each, "properties": {"faa": 5.5, "name": "007"}}
            for each in geometries
        ]
        return saved(json.dumps({"type": "FeatureCollection", "features": features}))

    points = read_points(collection({"type": "Point", "coordinates": [8.5, 45.5, 300]}), role="gravity")
    assert [points[name].item() for name in ("lat", "lon", "height", "anomaly", "id")] == [
        45.5,
        8.5,
        300,
        5.5,
        "007",
    ]
    with pytest.raises(InputError, match="feature 1 is a LineString"):
        read_points(collection({"type": "LineString", "coordinates": [[8, 45], [9, 46]]}))


def test_rows_that_draw_apart_are_points(saved):
    lat = np.degrees(np.arctan(np.sinh(0.7 + np.arange(31) * np.radians(1 / 60))))
    path = saved("".join(f"{254 + j / 60:.4f} {each:.4f} 1.5\n" for each in lat for j in range(5)))
    assert describe(path)["points"] == 155


def test_a_workbooks_text_cell_with_the_other_decimal_mark(tmp_path):
    book = openpyxl.Workbook()
    for row in (["lat", "lon", "height"], ["45,5", "3,5", 1.017], ["45,6", "3,6", "1.017"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"row 3, column height: '1\.017' may have"):
        read_points(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"header:\n# End of YAML header\nGRCOF2 2 0 -4.8e-04 0.0\nGRCOF2 2 1 0.0 0.0\n", "GRACE"),
        (b"P5\n# Offset -108\n# Scale 0.003\n2 2\n65535\n" + bytes(8), "GeographicLib"),
        (b"\0\0\x27\x0a" + bytes(96), "shapefile"),
        (b'<?xml version="1.0"?>\n<kml>\n8.5,45.5,0\n8.6,45.6,0\n</kml>\n', "KML"),
        (b"/\tCG-5 SURVEY\n/ LAT LONG ALT. GRAV.\n45.5 8.5 300 4021.5\n", "raw readings"),
        (b'[{"lat": 45.5, "lon": 8.5},\n{"lat": 45.6, "lon": 8.6}]\n', "JSON"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, name):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=f"this is .*{name}.*, which is not read; ."):
        describe(tmp_path / "a")


@pytest.mark.parametrize(("driver", "name"), [("GSBG", "a.grd"), ("ENVI", "a.dat")])
def test_binary_values_that_could_pass_for_text(tmp_path, driver, name):
    values, place = np.full((40, 40), 51.3, "float32"), rasterio.Affine(0.25, 0, 3, 0, -0.25, 46)
    with rasterio.open(tmp_path / name, "w", driver, 40, 40, 1, "EPSG:4326", place, "float32") as raster:
        raster.write(values, 1)
    np.testing.assert_array_equal(read_grid(tmp_path / name), values)


def test_a_written_isg_has_the_layout_of_the_standards_example(real_data, tmp_path):
    example = real_data / "formats" / "example.2.isg"
    write_grid(read_grid(example), path := tmp_path / "a.isg")
    ours, theirs = (
        each.read_text("utf-8").partition("begin_of_head")[2].splitlines() for each in (path, example)
    )
    assert [line[:16] for line in ours] == [line[:16] for line in theirs]
    counts, values = slice(22, 25), slice(27, None)
    assert (ours[counts], ours[values]) == (theirs[counts], theirs[values])
