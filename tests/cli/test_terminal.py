"""What the commands show before a run and after it."""

import re
import shlex

import numpy as np
import pytest
import typer
import xarray as xr

import telluroid
from telluroid.cli import app
from telluroid.products._result_summary import result_summary

COMMANDS = typer.main.get_command(app).commands
AXIS = np.linspace(0, 1, 21)
LOCAL = "g.nc --no-model --sea-level"


@pytest.fixture
def gravity(command):
    bump = 30 * np.outer(np.sin(np.pi * AXIS), np.sin(np.pi * AXIS))
    xr.DataArray(bump, {"lat": 40 + AXIS, "lon": 10 + AXIS}, name="anomaly").to_netcdf("g.nc")


def test_the_help_of_solve_opens_with_the_common_options_and_has_no_long_section(command):
    sections = dict(re.findall(r"^(\w.*):\n((?:  .*\n)+)", command("solve --help"), re.MULTILINE))
    flags = {
        title: re.findall(r"^  (?:-o, )?(--[\w-]+)", text, re.MULTILINE) for title, text in sections.items()
    }
    assert list(flags)[:2] == ["Arguments", "Common options"]
    assert flags["Common options"][:3] == ["--output", "--heights", "--model"]
    assert "--cap" in flags["The integrals"]
    assert max(map(len, flags.values())) <= 12


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_lists_every_flag_and_ends_with_an_example_that_parses(command, name):
    text, example = command(f"{name} --help").split("Example:")
    flags = [flag for each in COMMANDS[name].params for flag in each.opts if flag[0] == "-"]
    assert [flag for flag in flags if not re.search(rf"^  (\S+, )?{flag}\b", text, re.MULTILINE)] == []
    program, own_name, *words = shlex.split(example.replace("\\\n", " "))
    assert (program, own_name) == ("telluroid", name)
    assert COMMANDS[name].make_context(name, words).args == []


def test_a_run_ends_with_its_files_its_extent_its_range_and_its_doubtful_share(command, gravity):
    said = command(f"solve {LOCAL} --report r.html --save-run run.toml -o out.nc").splitlines()
    result = xr.load_dataset("out.nc")
    zeta, flagged = result["zeta"], result["near_edge"].sum().item()
    assert flagged == 441 - 17 * 15  # the outer two cells, which are narrower than they are long
    assert said[-4:] == [
        "wrote out.nc, r.html, run.toml",
        "  21 x 21 nodes, latitude 40 to 41, longitude 10 to 11",
        f"  zeta from {zeta.min():.3f} to {zeta.max():.3f} m",
        f"  not to be trusted: {flagged} of 441 nodes ({flagged / 441:.0%}), flagged near_edge",
    ]
    assert command(f"solve {LOCAL} --tile 16 -o tiled.nc").splitlines()[-3:] == said[-3:]


def test_a_file_that_was_not_written_is_not_named(command, gravity):
    with pytest.warns(UserWarning, match="has no effect"):
        said = command(f"solve {LOCAL} --difference-errors d.csv --rings r.csv -o out.tif")
    assert "wrote out.tif (zeta only)\n" in said
    with pytest.warns(UserWarning, match="--plot has no effect"):
        assert "wrote" not in command("check g.nc --plot map.png")


@pytest.mark.parametrize(
    ("flagged", "share"),
    [(0, "none of the points"), (1, "(under 1%)"), (999, "(over 99%)"), (1000, "(100%)")],
)
def test_a_share_is_never_rounded_to_none_or_all(flagged, share):
    rows = np.arange(1000)
    columns = {"lat": 0 * rows, "lon": np.where(rows % 2, -179.5, 179.5), "near_edge": rows < flagged}
    table = xr.Dataset({name: ("point", each) for name, each in columns.items()})
    said = result_summary(table.assign(zeta=("point", np.where(rows, rows / 1000, np.nan))), "zeta")
    assert share in said
    assert "longitude 179.5 to 180.5\n  zeta from 0.001 to 0.999\n" in said


@pytest.mark.parametrize("lon", [[-100, 0, 100], [100, 0, -100]])
def test_the_extent_of_points_is_the_shortest_and_leaves_out_those_outside(lon):
    columns = {"lat": [1, 2, 3, 60], "lon": [*lon, 170], "zeta": [1, 2, 3, np.nan]}
    columns |= dict.fromkeys(("outside", "near_edge"), (0, 0, 0, 1))
    said = result_summary(xr.Dataset({name: ("point", list(each)) for name, each in columns.items()}), "zeta")
    assert said.splitlines() == [
        "  3 points, latitude 1 to 3, longitude -100 to 100",
        "  zeta from 1.000 to 3.000",
        "  none of the points is flagged near_edge",
        "  outside the data, and without values: 1 of 4 rows",
    ]


def test_a_converted_grids_range_is_in_the_unit_of_its_file(command):
    grid = xr.DataArray([[50.0, 60], [70, 80]], {"lat": [0, 1], "lon": [0, 1]}, attrs={"units": "cm"})
    xr.Dataset({"other": -grid, "zeta": grid}).to_netcdf("cm.nc")
    assert "zeta from 0.500 to 0.800 m" in command("convert cm.nc out.gtx --variable 2")
    assert "zeta from 50.000 to 80.000 cm" in command("convert cm.nc out.nc --variable 2")
    assert telluroid.read_grid("cm.nc", variable=2).name == "zeta"
