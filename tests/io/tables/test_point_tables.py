"""Tables of points, as people and spreadsheets save them."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from telluroid import InputError, TelluroidWarning, read_points

CLEAN = "id,lat,lon,height,anomaly\nA1,45.5,-3.25,1200.5,-12.25\n007,-0.51,120.75,800,14.5\n"
EXPECTED = {
    "id": ["A1", "007"],
    "lat": [45.5, -0.51],
    "lon": [-3.25, 120.75],
    "height": [1200.5, 800],
    "anomaly": [-12.25, 14.5],
}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
HEADER, ROWS = CLEAN.split("\n", 1)


def with_angles(*angles, separator=","):
    text = CLEAN.replace(",", separator)
    for decimal, angle in zip(("45.5", "-3.25", "-0.51", "120.75"), angles, strict=True):
        text = text.replace(decimal, angle)
    return text


MARKED = ("45°30'00\"N", "3°15'00\"W", "0°30'36\"S", "120°45'00\"E")
SPACED = ("45 30 00 N", "3 15 00 W", "0 30 36.0 S", "120 45 00 E")
SAME_AS_CLEAN = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16-unmarked": CLEAN.encode("utf-16-le"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", "   "),
    "aligning-tabs": CLEAN.replace(",", "\t").replace("800", "800\t"),
    "bars": CLEAN.replace(",", " | "),
    "semicolons": SEMICOLONS,
    "spaces-decimal-commas": SEMICOLONS.replace(";", " "),
    "quoted-decimal-commas": "".join('"' + row.replace(";", '","') + '"\n' for row in SEMICOLONS.split()),
    "thousands": SEMICOLONS.replace("1200", "1\u00a0200"),
    "trailing-separators": CLEAN.replace("\n", ",\n") + ",,,,,\n",
    "title": f'Survey of 2019, "final"\n\nsep=,\n{CLEAN}',
    "dated": "Exported 2024-01-05 12:30 3 4\n" + CLEAN.replace(",", " "),
    "comments": f'# 5" tripod\n{HEADER}\n% checked\n\n{ROWS}# end\n',
    "commented-header": "# " + CLEAN.replace(",", " "),
    "joined-files": CLEAN.replace("007", f"{HEADER}\n007"),
    "unicode-minus": CLEAN.replace("-", "\u2212"),
    "fortran": CLEAN.replace("1200.5", "0.12005D+04"),
    "upper-case": CLEAN.upper(),
    "words": CLEAN.replace(",", " ")
    .replace("anomaly", "free air anomaly (mGal)")
    .replace("id", "station name"),
    "letters": f"Point,B,L,H,dg\n{ROWS}",
    "greek": f"Name,phi,lambda,Elevation (m),Free-air anomaly [mGal]\n{ROWS}",
    "qualified": f"station_id,Latitude_deg,WGS84 Longitude,station_height_m,FAA_mgal\n{ROWS}",
    "cp1251": SEMICOLONS.replace("id;lat;lon;height", "Пункт;Широта;Долгота;Высота, м").encode("cp1251"),
    "cp866": SEMICOLONS.replace("lat;lon", "широта;долгота").encode("cp866"),
    "reversed": "".join(",".join(row.split(",")[::-1]) + "\n" for row in CLEAN.split()),
    "units-row": f"{HEADER}\n,deg,deg,km,um/s^2\nA1,45.5,-3.25,1.2005,-122.5\n007,-0.51,120.75,0.8,145\n",
    "dms": with_angles(*MARKED).encode("cp1252"),
    "dms-gbk": with_angles(*MARKED).encode("gbk"),
    "dms-colons": with_angles("45:30:00", "-3:15:00", "-0:30:36", "120:45"),
    "dms-cells": with_angles(*SPACED, separator="\t"),
    "dms-spaces": with_angles(*SPACED, separator=" "),
    "dms-marks-spaces": with_angles("45° 30' 0\" N", "3° 15' W", "0° 30.6' S", "120.75° E", separator=" "),
    "hemispheres-first": with_angles("N45.5", "W3.25", "S 0.51", "E 120.75"),
    "dms-columns": with_angles("45,30,0", "-3,15,0", "-0,30,36", "120,45,0").replace(
        "lat,lon", "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec"
    ),
}


def assert_clean(points):
    assert set(points.variables) == set(EXPECTED)
    assert points.id.values.tolist() == EXPECTED["id"]
    for name in list(EXPECTED)[1:]:
        np.testing.assert_allclose(points[name], EXPECTED[name], rtol=1e-14)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_the_same_as_a_clean_file(name, saved):
    assert_clean(read_points(saved(SAME_AS_CLEAN[name])))


@pytest.mark.parametrize(
    ("name", "encoding"), [("Évry", "cp1252"), ("Пулково", "cp1251"), ("ПУЛКОВО", "cp1251")]
)
def test_a_guessed_code_page_is_reported(name, encoding, saved):
    path = saved(CLEAN.replace("A1", name), encoding)
    with pytest.warns(TelluroidWarning, match=f"{encoding}.*encoding="):
        assert read_points(path).id[0] == name


def test_the_encoding_can_be_given(saved):
    assert read_points(saved(CLEAN.replace("A1", "Łódź"), "cp1250"), encoding="cp1250").id[0] == "Łódź"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows of data"),
        (CLEAN.replace("45.5", "about 45"), "line 2, column lat: 'about 45' is not an angle"),
        (CLEAN.replace("45.5", ""), "line 2: the latitude is missing"),
        (CLEAN.replace("A1,", "A0,,,,\nA1,"), "line 2: the latitude is missing"),
        (CLEAN.replace("45.5", "95.5"), "line 2: the latitude 95.5 is past 90"),
        (CLEAN.replace("45.5", "45°75'"), "not an angle in degrees, minutes and seconds"),
        (CLEAN.replace("45.5", "45.5E"), "wrong hemisphere"),
        (
            CLEAN.replace("800", '"1,800"'),
            "line 3, column height: '1,800' may have a decimal mark or a thousands",
        ),
        (CLEAN[:-10], "truncated at line 3"),
        (CLEAN.replace("1200.5", "1200,5"), "line 2 has 6 columns"),
        (CLEAN.replace("id,", ""), "the header has 4 names, and line 2 has 5 columns.*columns="),
        (CLEAN.replace("height", "Lat"), "two columns are called 'Lat'"),
        (CLEAN.replace("lon", "q"), "no latitude and longitude.*columns="),
        ("easting,northing,h\n500000,4500000,3\n", "projected.*crs="),
        ("x (km),y (km),h\n50,45,3\n", "projected.*crs="),
        ("45.5 3.25 100\n45.6 3.35 200\n", "lat_first=True or lat_first=False"),
        ("A 45.5 3.25\nB 45.6 3.35\n", "lat_first=True or lat_first=False"),
        ("45.5 3.25\n145.6 3.35\n45.7 3.45\n", "lat_first=True or lat_first=False"),
        ("12 45.5 3.25 100.5\n15 45.6 3.35 200.5\n", "ids or whole degrees.*columns="),
        ("45 30 12 103 15 10 100\n", "lat_first=True or lat_first=False"),
        ("4x.5 103.25 100\n45.6 103.35 200\n45.7 103.45 300\n", "line 1, column 1: '4x.5'"),
    ],
)
def test_what_cannot_be_read_is_named(text, message, saved):
    with pytest.raises(InputError, match=f"input: .*{message}"):
        read_points(saved(text))


@pytest.mark.parametrize(
    ("role", "line", "names"),
    [
        ("positions", "45.5 103.25", "lat lon"),
        ("positions", "103.25 45.5 800", "lon lat height"),
        ("positions", "3.25W 45.5N 800", "lon lat height"),
        ("positions", "9667 45.5 3.25 800", "id lat lon height"),
        ("gravity", "45.5 103.25 12", "lat lon anomaly"),
        ("gravity", "11 45.5 3.25 800.0 12", "id lat lon height anomaly"),
        ("gravity", "45.5 103.25 800 980123", "lat lon height gravity"),
        ("control", "45.5 103.25 48", "lat lon zeta"),
        ("control", "11 45.5 3.25 800.0 -2 9", "id lat lon height xi eta"),
    ],
)
def test_the_role_names_columns_with_no_header(role, line, names, saved):
    points = read_points(saved(f"A title\n{line}\n"), role=role)
    assert set(points.variables) == set(names.split())
    for name, word in zip(
        names.split(), line.replace("3.25W", "-3.25").replace("N", "").split(), strict=True
    ):
        assert float(points[name].item()) == float(word)


def test_a_last_column_too_small_for_deflections_is_the_separation(saved):
    path = saved("".join(f"{9000 + row} 32.{row}1 -106.5 1200.0 -24.{row} -0.2\n" for row in range(6)))
    with pytest.warns(TelluroidWarning, match="zeta,separation"):
        assert read_points(path, role="control").zeta[1] == -24.1


def test_gnss_and_levelled_heights_give_zeta(saved):
    assert read_points(saved("lat,lon,h,H\n45,3,148.5,100\n"), role="control").zeta.item() == 48.5


def test_columns_and_units_can_be_given(saved):
    path = saved("a,b,c,d,e\n3.25,x,45.5,1000,2\n")
    points = read_points(path, columns="lon,_,lat,height,anomaly", units="ft")
    assert {name: points[name].item() for name in points.variables} == pytest.approx(
        {"lat": 45.5, "lon": 3.25, "height": 304.8, "anomaly": 2}
    )
    with pytest.raises(InputError, match="names 2 columns, and the table has 5"):
        read_points(path, columns=["lat", "lon"])


def test_a_column_that_may_be_the_height_is_not_dropped_in_silence(saved):
    path = saved("lat,lon,hoogte\n52,5,3\n")
    with pytest.raises(InputError, match=r"hoogte.*columns="):
        read_points(path)
    assert read_points(path, columns="lat,lon,height").height.item() == 3
    assert "height" not in read_points(path, columns="lat,lon,hoogte")


def test_a_long_row_with_no_header_is_not_guessed_at(saved):
    with pytest.raises(InputError, match="columns="):
        read_points(saved("45 30 12 3 15 10 100\n"), lat_first=True)


def test_bouguer_anomalies_are_not_taken_for_free_air(saved):
    with pytest.raises(InputError, match="Bouguer"):
        read_points(saved(CLEAN.replace("anomaly", "Bouguer anomaly")), role="gravity")


def test_projected_points_are_converted(saved):
    points = read_points(saved("E,N,H\n500000,0,3\n"), crs="EPSG:32631")
    assert (points.lat.item(), points.lon.item()) == pytest.approx((0, 3), abs=1e-9)


@pytest.mark.parametrize(
    ("row", "message"), [("Total,45,117,2000,2\n", "totals"), ("#12,45,3,0,2\n", "start with #")]
)
def test_rows_that_are_passed_over_are_reported(row, message, saved):
    with pytest.warns(TelluroidWarning, match=message):
        assert_clean(read_points(saved(CLEAN + row)))


def test_a_workbook_with_a_title_and_other_sheets(tmp_path, saved):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("stations")
    for row in (["Survey"], [], [None, *EXPECTED], [None, "A1", 45.5, "3°15'W", 1200.5, -12.25], []):
        sheet.append(row)
    sheet.append([None, 7, -0.51, 120.75, 800, "14,5"])
    sheet["B6"].number_format = "000"
    book.save(path := tmp_path / "book")
    assert_clean(read_points(path))
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="variable="):
        read_points(path)
    assert_clean(read_points(path, variable="stations", role="gravity"))
    with pytest.raises(InputError, match="truncated at offset 999"):
        read_points(saved(path.read_bytes()[:999]))


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.floats(-90, 90), st.floats(-180, 360), st.floats(-50, 9000)), min_size=1, max_size=5
    ),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."), (" ", ",")]),
    st.sampled_from(["{!r}", "{:.17e}", "{:+.6f}"]),
    st.booleans(),
)
def test_numbers_read_back_exactly_in_any_dialect(saved, rows, dialect, style, named):
    (separator, mark), cells = dialect, [[style.format(value) for value in row] for row in rows]
    lines = [["lat", "lon", "height"]] * named + cells
    text = "".join(separator.join(line).replace(".", mark) + "\n" for line in lines)
    points = read_points(saved(text), columns=None if named else "lat,lon,height")
    assert (
        np.column_stack([points.lat, points.lon, points.height]).tolist() == np.array(cells, float).tolist()
    )


@pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")
@settings(max_examples=300)
@given(
    st.sampled_from(list(SAME_AS_CLEAN)),
    st.floats(0, 1),
    st.integers(0, 40),
    st.binary(max_size=3),
    st.booleans(),
)
def test_damaged_tables_are_read_or_refused_in_one_line(saved, name, where, removed, inserted, gravity):
    content = SAME_AS_CLEAN[name]
    content = content.encode() if isinstance(content, str) else content
    start = int(where * len(content))
    path = saved(content[:start] + inserted + content[start + removed :])
    try:
        outcome = read_points(path, role="gravity" if gravity else "control").encoding["source"]
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(str(path))
    assert "\n" not in outcome


@pytest.mark.parametrize("cell", ["#DIV/0!", "#VALUE!", "#REF!"])
def test_a_spreadsheets_error_in_the_first_cell_is_no_comment(saved, cell):
    with pytest.raises(InputError, match="line 2: the latitude is missing"):
        read_points(saved(f"lat,lon,height\n{cell},8.2,310\n45.2,8.3,420\n"))
