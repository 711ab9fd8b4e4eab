import io

import pandas as pd
import pytest
from typer.testing import CliRunner

from telluroid import InputError
from telluroid.cli import app


def normal(*arguments):
    return CliRunner().invoke(app, ["normal", *map(str, arguments)], catch_exceptions=False).stdout


def test_a_table_gains_four_columns_at_full_precision(tmp_path):
    (tmp_path / "in.csv").write_text("lat,lon,height\n30,5,10000\n-60,200,40000\n0,0,35786000\n")
    normal("--ellipsoid", "Krasovsky", "--at", tmp_path / "in.csv", "-o", tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert list(table) == ["lat", "lon", "height", "potential", "gravity", "north", "up"]
    assert list(table.potential[:2]) == pytest.approx([62541207.559253, 62248665.990595], abs=1e-6)
    assert list(table.north[:2]) == pytest.approx([-0.0000704807331, 0.0002807881458], abs=1e-13)
    assert list(table.up[:2]) == pytest.approx([-9.7626188304570, -9.6971163763365], abs=1e-13)
    assert table.gravity[2] < 1e-4


def test_one_point_is_printed():
    options = "--ellipsoid", "krasovsky", "--gravitation", "--frame", "geocentric"
    table = pd.read_csv(io.StringIO(normal("--point", -60, -10, 40000, *options)))
    assert (table.north[0], table.up[0]) == pytest.approx((0.0135610135588, -9.7056714053135), abs=1e-13)


def test_observed_gravity_in_the_input_is_not_lost(tmp_path):
    (tmp_path / "in.csv").write_text("id,lat,lon,height,gravity\nA,0,0,0,978040.5\n")
    table = pd.read_csv(io.StringIO(normal("--at", tmp_path / "in.csv")))
    assert (table.id[0], table.input_gravity[0]) == ("A", 978040.5)
    assert table.gravity[0] == pytest.approx(9.7803267715, abs=1e-10)


@pytest.mark.filterwarnings("error")
def test_a_column_of_ellipsoidal_heights_is_taken_without_a_warning(tmp_path):
    (tmp_path / "in.csv").write_text("lat,lon,HAE\n30,5,10000\n")
    table = pd.read_csv(io.StringIO(normal("--ellipsoid", "Krasovskiy", "--at", tmp_path / "in.csv")))
    assert table.up[0] == pytest.approx(-9.7626188304570, abs=1e-13)


def test_heights_above_sea_level_are_refused_unless_they_are_renamed(tmp_path):
    (path := tmp_path / "in.csv").write_text("lat,lon,orthometric height\n30,5,10000\n")
    with pytest.raises(InputError, match="--columns"):
        normal("--at", path)
    printed = normal("--ellipsoid", "Krasovsky", "--at", path, "--columns", "lat,lon,ellipsoidal_height")
    assert pd.read_csv(io.StringIO(printed)).up[0] == pytest.approx(-9.7626188304570, abs=1e-13)


def test_bad_input_writes_nothing(tmp_path):
    (tmp_path / "in.csv").write_text("lat,lon\n30,5\n")
    with pytest.raises(InputError, match=r"in\.csv: no height column"):
        normal("--at", tmp_path / "in.csv", "-o", tmp_path / "out.csv")
    with pytest.raises(InputError, match="either a table"):
        normal("-o", tmp_path / "out.csv")
    assert not (tmp_path / "out.csv").exists()
