"""Grids in text, written out here by each format's own rules."""

import bz2
import gzip
import lzma

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from telluroid import InputError, TelluroidWarning, describe, read_grid


def body(values, per_line=99):
    rows = [row[start : start + per_line] for row in values for start in range(0, len(row), per_line)]
    return "".join(" ".join(f"{value:.4f}" for value in row) + "\n" for row in rows)


def listed(grid, line="{lat:.4f} {lon:.4f} {value:.4f}\n"):
    nodes = np.ndenumerate(grid.values)
    return [
        line.format(lat=grid.lat.values[i], lon=grid.lon.values[j], value=value) for (i, j), value in nodes
    ]


def isg(limits, units="deg", version="2.0"):
    keys = ("lat min", "lat max", "lon min", "lon max", "delta lat", "delta lon")
    fields = "".join(f"{key:15}= {value}\n" for key, value in zip(keys, limits.split(), strict=True))
    kind = f"data format    : grid\ncoord units    : {units}\n" if version == "2.0" else "units : meters\n"
    tail = f"nrows = 4\nncols = 5\nnodata = -9999.0000\nISG format = {version}\nend_of_head =====\n"
    return f"Free text: lat min = 0\n\nbegin_of_head =====\nmodel name     : RAMP\n{kind}{fields}{tail}"


# Each describes 4 x 5 nodes from 44 N, 2 E, spaced by 0.25 and 0.5 degrees.
FROM_THE_NORTH = {
    "gravsoft": "44.0 44.75 2.0 4.0 0.25 0.5\n\n",
    "gravsoft-two-lines": "\n 44.0 44.75 2.0 4.0\n 0.25 0.5\n",
    "esri-corner": "ncols 5\nnrows 4\nxllcorner 1.75\nyllcorner 43.875\ndx 0.5\ndy .25\nNODATA_value -9999\n",
    "esri-centre": "NCOLS 5\nNROWS 4\nXLLCENTER 2\nYLLCENTER 44\nDX 0.5\nDY 0.25\n",
    "isg-1.0": isg("43.875 44.875 1.75 4.25 0.25 0.5", version="1.0"),
    "isg-nodes": isg("44.0 44.75 2.0 4.0 0.25 0.5"),
    "isg-dms": isg("43°52'30\" 44°52'30\" 1°45'00\" 4°15'00\" 0°15'00\" 0°30'00\"", "dms"),
}
GDF = """functional geoid (h=0)\nunit meter\nlatitude_parallels 4\nlongitude_parallels 5\ngapvalue 999.0
grid_format long_lat_value\n\n longitude latitude h_over_ell geoid\n [deg.] [deg.] [meters] [meter]
end_of_head ====\n"""
FORMATS = [*FROM_THE_NORTH, "surfer", "gdf"]


def text_of(name, grid):
    if name == "surfer":
        return "DSAA\n5 4\n2 4\n44 44.75\n0 200\n" + body(grid.values, 3)
    if name == "gdf":
        return GDF + "".join(listed(grid[::-1], "{lon:.4f}  {lat:.4f} \t 7.0\t{value:.4f}\n"))
    return FROM_THE_NORTH[name] + body(grid.values[::-1], 3 if "gravsoft" in name else 5)


DRESSES = {
    "plain": str.encode,
    "bom-crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "fortran": lambda text: text.replace("127.5000", "0.1275D+03").encode(),
}


@pytest.mark.filterwarnings("ignore:.*taking geoid")
@pytest.mark.parametrize("name", FORMATS)
def test_a_ramp_reads_back_at_its_nodes(name, saved, ramp_grid, assert_same_grid):
    for dress in DRESSES.values():
        assert_same_grid(read_grid(saved(dress(text_of(name, ramp_grid())))), ramp_grid())


@pytest.mark.filterwarnings("ignore:.*taking geoid")
@pytest.mark.parametrize(
    ("name", "marker"),
    [("gravsoft", 9999), ("esri-corner", -9999), ("isg-nodes", -9999), ("surfer", 1.70141e38), ("gdf", 999)],
)
def test_a_formats_marker_becomes_a_hole(name, marker, saved, ramp_grid, assert_same_grid):
    grid = ramp_grid()
    grid[1, 2] = marker
    assert_same_grid(read_grid(saved(text_of(name, grid))), grid.where(grid != marker))


@pytest.mark.parametrize("name", FORMATS)
def test_a_truncated_file_is_refused_with_its_line(name, saved, ramp_grid):
    lines = text_of(name, ramp_grid()).splitlines(keepends=True)
    with pytest.raises(InputError, match=rf"input: .*truncated at line {len(lines) - 1}\b"):
        read_grid(saved("".join(lines[:-1])))


def test_a_cut_inside_the_last_number_is_noticed(saved, ramp_grid):
    with pytest.raises(InputError, match="truncated inside the last number"):
        read_grid(saved(text_of("gdf", ramp_grid())[:-3]))


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress])
def test_a_truncated_archive_is_refused(pack, saved, ramp_grid):
    with pytest.raises(InputError, match=r"truncated or damaged.*offset"):
        read_grid(saved(pack(text_of("surfer", ramp_grid()).encode())[:-20]))


@pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")
@settings(max_examples=200)
@given(
    st.sampled_from(FORMATS),
    st.floats(0, 1),
    st.integers(0, 6),
    st.text('0123456789.-+eD \n",;°\0x', max_size=6),
)
def test_damaged_text_is_read_or_refused_in_one_line(saved, ramp_grid, name, where, removed, inserted):
    text = text_of(name, ramp_grid())
    start = int(where * len(text))
    path = saved(text[:start] + inserted + text[start + removed :])
    try:
        outcome = describe(path)["file"]
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(str(path))
    assert "\n" not in outcome


@pytest.mark.filterwarnings("ignore:.*cell size 0.0167 in x for a rounded 0.01666")
def test_a_rounded_spacing_does_not_drift(saved, ramp_grid, assert_same_grid):
    grid = ramp_grid(44, 2, 1 / 60, 1 / 60, 3, 601)
    values = body(grid.values[::-1], 8)
    for header in (
        "44.0000 44.0333 2.0000 12.0000 0.0167 0.0167\n",
        "ncols 601\nnrows 3\nxllcorner 1.9917\nyllcorner 43.9917\ncellsize 0.0167\n",
    ):
        assert_same_grid(read_grid(saved(header + values)), grid, 1e-4)


def test_a_gravsoft_grid_in_utm_names_its_zone(saved):
    text = "0 2000 499000 501000 1000 1000\n1 31\n" + "1 2 3\n" * 3
    with pytest.warns(TelluroidWarning, match="UTM zone 31N"):
        assert read_grid(saved(text)).sel(lon=3, method="nearest").values == pytest.approx(2)


def test_a_gravsoft_grid_with_six_values_a_line_is_not_a_table(saved, ramp_grid, assert_same_grid):
    grid = ramp_grid(columns=6)
    assert_same_grid(read_grid(saved("44 44.75 2 4.5 0.25 0.5\n" + body(grid.values[::-1]))), grid)


def test_of_several_gravsoft_grids_the_finest_is_taken_and_equals_are_asked_about(saved, ramp_grid):
    first = text_of("gravsoft", ramp_grid())
    path = saved(first + "44 45 2 3 1 1\n1 2\n3 4\n")
    assert read_grid(path).shape == (4, 5)
    assert read_grid(path, variable="2").values.tolist() == [[3, 4], [1, 2]]
    with pytest.raises(InputError, match="variable="):
        read_grid(saved(first + first))


def test_sparse_isg_points_on_a_lattice_are_a_grid_with_holes(saved, ramp_grid, assert_same_grid):
    grid = ramp_grid()
    header = isg("44 44.75 2 4 --- ---").replace(": grid", ": sparse").replace("nrows = 4", "nrows = 19")
    found = read_grid(saved(header + "".join(listed(grid)[1:])))
    grid[0, 0] = np.nan
    assert_same_grid(found, grid)


@pytest.mark.parametrize(
    "header",
    [
        "ncols 3000000\nnrows 2000000\nxllcorner 0\nyllcorner 0\ncellsize 1e-5\n",
        "DSAA\n3000000 2000000\n0 1\n0 1\n0 1\n",
        "-80 80 0 300 0.00001 0.00001\n",
    ],
)
def test_a_huge_header_is_refused_with_its_size(header, saved):
    with pytest.raises(InputError, match=r"GB\) is past the limit"):
        read_grid(saved(header + "1 2 3\n"))


class TestThreeColumns:
    @given(st.randoms(use_true_random=False), st.booleans())
    @settings(max_examples=15)
    def test_any_row_order(self, saved, ramp_grid, assert_same_grid, random, lat_first):
        grid = ramp_grid(dlat=1 / 60, dlon=1 / 120)
        lines = listed(
            grid, "{lat:.4f} {lon:.4f} {value}\n" if lat_first else "{lon:.4f},{lat:.4f},{value}\n"
        )
        random.shuffle(lines)
        assert_same_grid(read_grid(saved("".join(lines)), lat_first=lat_first), grid)

    def test_the_order_is_asked_for_unless_a_value_is_past_90(self, saved, ramp_grid, assert_same_grid):
        with pytest.raises(InputError, match="lat_first=True or lat_first=False"):
            read_grid(saved("".join(listed(ramp_grid()))))
        grid = ramp_grid(west=120)
        assert_same_grid(read_grid(saved("".join(listed(grid, "{lon} {lat} {value}\n")))), grid)

    def test_whole_degrees_are_not_ids(self, saved, ramp_grid, assert_same_grid):
        grid = ramp_grid(0, 100, 1, 1)
        assert_same_grid(read_grid(saved("".join(listed(grid, "{lat:g} {lon:g} {value}\n")))), grid)

    def test_latitudes_past_90_are_refused(self, saved, ramp_grid):
        with pytest.raises(InputError, match=r"line 16: the latitude 90\.25 is past 90"):
            read_grid(saved("".join(listed(ramp_grid(south=89.5)))), lat_first=True)

    def test_a_missing_node_is_a_hole_and_not_a_reason_for_stations(self, saved, ramp_grid):
        lines = listed(ramp_grid())
        facts = describe(saved("".join(lines[:7] + lines[9:])), lat_first=True)
        assert (facts["content"], facts["variables"]["value"]["holes"]) == ("grid", 2)

    @pytest.mark.parametrize("count", [1, 5])
    def test_a_displaced_node_or_row_is_irregular(self, count, saved, ramp_grid):
        text = "".join(listed(ramp_grid())).replace("44.2500", "44.3100", count)
        with pytest.raises(InputError, match="latitudes have irregular spacing"):
            describe(saved(text), lat_first=True)

    def test_a_node_listed_twice_must_agree(self, saved, ramp_grid):
        lines = listed(ramp_grid())
        assert read_grid(saved("".join(lines + lines[:1])), lat_first=True).shape == (4, 5)
        with pytest.raises(InputError, match="latitude 44, longitude 2 is listed twice"):
            read_grid(saved("".join([*lines, "44 2 0\n"])), lat_first=True)

    def test_scattered_points_are_no_grid(self, saved):
        rows = np.random.default_rng(0).uniform(40, 50, (30, 3))
        with pytest.raises(InputError, match="30 points are scattered"):
            read_grid(saved(body(rows)), lat_first=True)

    @pytest.mark.parametrize("marker", [9999, -9999, -32768, 99999])
    def test_an_undeclared_marker_is_a_hole_if_it_stands_apart(self, marker, saved, ramp_grid):
        grid = ramp_grid()
        grid[2, 2] = marker
        path = saved("".join(listed(grid)))
        with pytest.warns(TelluroidWarning, match=f"taking {marker} for no data"):
            assert np.isnan(read_grid(path, lat_first=True)[2, 2])
        assert read_grid(path, lat_first=True, no_data=np.nan)[2, 2] == marker

    def test_a_trench_keeps_its_depth(self, saved, ramp_grid):
        grid = ramp_grid() - 9900
        grid[2, 2] = -9999
        assert read_grid(saved("".join(listed(grid))), lat_first=True)[2, 2] == -9999
