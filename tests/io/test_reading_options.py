"""`info`, `convert`, and the reading options that all commands share."""

import json
from typing import Annotated

import numpy as np
import pytest
import typer
import xarray as xr
from typer.testing import CliRunner

from telluroid import InputError, read_grid, read_points, write_grid
from telluroid._spelling import as_flag, spelling_options
from telluroid.cli import app
from telluroid.cli._flags import Heights, input_argument, with_flags
from telluroid.io._input import Input


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_info_says_what_was_understood(saved):
    path = saved("ncols 2\nnrows 2\nxllcorner 2\nyllcorner 44\ncellsize 0.5\nnodata_value 0\n0 7\n5 6\n")
    text = run("info", path, "--units", "ft")
    for fact in (
        "ESRI",
        "latitude 44.25 to 44.75",
        "0.5 deg (30')",
        "pixel",
        "units ft, range 5 to 7, holes 1",
    ):
        assert fact in text
    assert json.loads(run("info", path, "--json"))["longitudes"] == [2.25, 2.75]


def test_convert_takes_zeta_from_a_result(tmp_path, ramp_grid, assert_same_grid):
    write_grid(xr.Dataset({"xi": -ramp_grid(), "zeta": ramp_grid()}), source := tmp_path / "result.nc")
    run("convert", source, tmp_path / "a.gtx")
    assert_same_grid(read_grid(tmp_path / "a.gtx"), ramp_grid())
    run("convert", source, tmp_path / "a.gri", "--variable", "xi")
    assert_same_grid(read_grid(tmp_path / "a.gri"), -ramp_grid())


def test_convert_keeps_points_and_does_not_grid_them(tmp_path, saved):
    source = saved("0071 45.5 3.25 800.0 12.5\n9000 45.7 3.15 900.0 13.5\n")
    run("convert", source, tmp_path / "a.csv")
    points = read_points(tmp_path / "a.csv", role="gravity")
    assert (points.id.values.tolist(), points.anomaly.values.tolist()) == (["0071", "9000"], [12.5, 13.5])
    with pytest.raises(InputError, match="scattered"):
        run("convert", source, tmp_path / "a.gtx")


def test_a_failure_is_one_line_and_touches_nothing(tmp_path, run_telluroid):
    (tmp_path / "a.xyz").write_text(text := "45 3 1\n45 4 2\n46 3 3\n46 4 4\n")
    done = run_telluroid("convert", "a.xyz", "./a.xyz", "--lat-first")
    assert done.returncode == 1
    assert done.stderr == "error: a.xyz: the output would overwrite an input; give it another name\n"
    assert (tmp_path / "a.xyz").read_text() == text


@pytest.fixture
def inputs(tmp_path):
    texts = {
        "g.xyz": "3 45 1\n4 45 2\n3 46 3\n4 46 4\n",
        "h.xyz": "45 3 1\n45 4 2\n46 3 -5\n46 4 4\n",
        "at.csv": "P,45.5,3.5,100\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    return tuple(tmp_path / name for name in texts)


@pytest.fixture
def read(inputs):
    """What a command's flags make of those three files."""

    def parse(*flags):
        opened, probe = [], typer.Typer()

        @probe.command()
        @with_flags()
        def command(
            files: Annotated[Input, input_argument("", "")], heights: Heights = None, at: Heights = None
        ):
            with spelling_options(as_flag):
                opened.append(files.open("gravity").grid_or_points())
                opened.extend([heights[0].open("heights").grid(), at[0].open("positions").points()])

        arguments = [inputs[0], "--heights", inputs[1], "--at", inputs[2], *flags]
        CliRunner().invoke(probe, list(map(str, arguments)), catch_exceptions=False)
        return opened

    return parse


def test_options_can_name_their_file(inputs, read):
    gravity, heights, at = read(
        "--lat-first", "--columns", f"{inputs[0]}=lon,lat,value", "--no-data", "h.xyz=-5"
    )
    assert gravity.values.tolist() == [[1, 2], [3, 4]]
    np.testing.assert_array_equal(heights, [[1, 2], [np.nan, 4]])
    assert at.lat.item() == 45.5


def test_options_without_a_file_apply_where_they_fit(read):
    gravity, heights, at = read(
        "--lon-first", "--columns", "id,lat,lon,height", "--units", "Gal", "--units", "ft"
    )
    assert (gravity.units, heights.units) == ("Gal", "ft")
    assert at.height.item() == pytest.approx(30.48)


def test_messages_spell_the_option_for_the_file(inputs, read):
    inputs[0].write_text("lat,lon,a,c\n45,3,1,1\n45,4,1,1\n46,3,1,1\n46,4,1,1\n")
    with pytest.raises(InputError, match=r"--variable g\.xyz=NAME"):
        read()
    with pytest.raises(InputError, match=r"other\.nc is not an input"):
        read("--variable", "other.nc=z")


def test_a_missing_file_is_named():
    with pytest.raises(InputError, match="absent: No such file"):
        run("info", "absent")
