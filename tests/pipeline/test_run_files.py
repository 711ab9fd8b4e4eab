"""Run files: saved by `solve`, written by hand, and held by results."""

import hashlib
import shutil
import socket
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import modelearth
import telluroid
from telluroid import InputError
from telluroid._options import Options, OutputOptions, names_in
from telluroid._spelling import key_of

pytestmark = pytest.mark.filterwarnings("ignore:.*suspected blunders")

INPUTS = "data/gravity.nc --heights data/heights.nc"
GRID = f"{INPUTS} --no-model"
LEAST = 'gravity = "data/gravity.nc"\noutput = "out.nc"\nno_model = true\nsea_level = true\n'


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    earth = modelearth.model("mountain-model", spacing=9000, model_degree=40)
    modelearth.export(earth, folder)
    stations = earth.control_points(120)
    rows = np.column_stack(
        [stations["lon"], stations["lat"], stations["height"] / 0.3048, stations["anomaly"]]
    )
    np.savetxt(folder / "bare.txt", rows)
    telluroid.write_points(stations[["height", "anomaly"]], folder / "stations.csv")
    (folder / "two.csv").write_text("lat,lon\n45.1,10.1\n44.9,10\n")
    return folder


@pytest.fixture(autouse=True)
def data(exported, tmp_path):
    return shutil.copytree(exported, tmp_path / "data")


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    "arguments",
    [
        "data/gravity.nc --no-model --sea-level -o out/a.nc",
        f"{INPUTS} --model data/model.gfc --geoid --terms --plot out/a.png -o out/a.nc",
        f"{GRID} --sphere 6371000 9.81 --damping 31234.5 --order 3 --level 700 --noise 1 -o out/a.tif",
        f"{GRID} --earth a=6378137,rf=298.25,gm=3.986e14 --method Template --at data/two.csv -o out/a.csv",
        f"{INPUTS} --model data/model.gfc --memory 1GB --degree 30 -o out/a.nc",
        "data/stations.csv --heights data/heights.nc --model data/model.gfc --station-report out/s.csv "
        "-o out/a.nc",
        "data/bare.txt --heights data/heights.nc --columns bare.txt=lon,lat,height,anomaly --units ft "
        "--no-data nan --no-model --at data/two.csv -o out/a.nc",
    ],
)
def test_a_saved_run_repeats_bit_for_bit_after_a_move(command, tmp_path, arguments):
    for folder in ("out", "runs", "moved", "moved/out"):
        Path(folder).mkdir()
    command(f"solve {arguments} --save-run runs/run.toml")
    for folder in ("data", "runs"):
        shutil.move(folder, "moved")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*no effect")
        command("run moved/runs/run.toml")
    assert files_in("moved/out") == files_in("out")


def test_a_saved_run_states_every_setting_as_it_was_used(command):
    command(f"solve {INPUTS} --model data/model.gfc --method series -o out.nc --save-run run.toml")
    saved, attrs = tomllib.loads(Path("run.toml").read_text()), xr.load_dataset("out.nc").attrs
    assert saved.keys() == {
        "format_version",
        "gravity",
        "heights",
        "model",
        "output",
        *map(key_of, names_in(Options, OutputOptions)),
    }
    assert (saved["format_version"], saved["kernel"], saved["degree"]) == (
        1,
        "featherstone-evans-olliver",
        40,
    )
    assert [saved[name] for name in ("order", "cap", "level")] == [
        attrs[name] for name in ("order", "cap", "level")
    ]
    for file in (saved[key] for key in ("gravity", "heights", "model")):
        assert file["sha256"] == hashlib.sha256(Path(file["file"]).read_bytes()).hexdigest()
    assert attrs["telluroid_run"] == Path("run.toml").read_text()


@pytest.mark.parametrize(
    ("options", "name"), [("", "a.nc"), ("", "a.tif"), ("--tile 12", "a.nc"), ("--at data/two.csv", "a.nc")]
)
def test_a_result_repeats_its_own_run(command, options, name):
    command(f"solve {GRID} {options} -o {name}")
    first = Path(name).read_bytes()
    Path(name).rename("kept")
    command("run kept")
    assert Path(name).read_bytes() == first


def test_the_repeat_of_a_result_overwrites_only_what_is_named(command):
    command(f"solve {GRID} -o out.nc --plot maps.png")
    Path("out.nc").rename("first.nc")
    for name in ("out.nc", "maps.png"):
        Path(name).write_text("newer")
    with pytest.raises(InputError, match=r"would overwrite out\.nc; .* -o"):
        command("run first.nc")
    with pytest.warns(telluroid.TelluroidWarning, match=r"maps\.png: exists"):
        command("run first.nc -o again.nc")
    assert Path("out.nc").read_text() == Path("maps.png").read_text() == "newer"
    xr.testing.assert_equal(xr.load_dataset("again.nc"), xr.load_dataset("first.nc"))


def test_a_run_file_is_never_its_own_output_and_may_leave_that_to_the_command(command):
    command(f"solve {GRID} -o out.nc --save-run run.txt")
    with pytest.raises(InputError, match="would overwrite an input"):
        command("run run.txt -o run.txt")
    Path("run.txt").write_text(Path("run.txt").read_text().replace('output = "out.nc"', ""))
    command("run run.txt -o again.nc")
    xr.testing.assert_equal(xr.load_dataset("again.nc"), xr.load_dataset("out.nc"))


def test_a_changed_input_stops_the_run_and_leaves_the_result(command):
    command(
        "solve data/stations.csv --heights data/heights.nc --no-model --no-uncertainty -o out.nc "
        "--save-run run.toml"
    )
    first = Path("out.nc").read_bytes()
    with Path("data/stations.csv").open("a") as file:
        file.write("45,10,3500,80\n")
    with pytest.raises(InputError, match=r"stations\.csv: .*checksum differs.*delete gravity\.sha256"):
        command("run run.toml")
    assert Path("out.nc").read_bytes() == first


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_a_run_written_by_hand_equals_its_flags(command, encoding, newline):
    text = """
        # Gravité, 2026
        heights = "heights.nc"
        output = "by hand.nc"
        uncertainty = true
        no_model = true
        density = 2500
        earth = "WGS84"
        order = "auto"
        [gravity]
        file = "bare.txt"
        columns = ["lon", "lat", "height", "anomaly"]
        units = "ft"
    """
    Path("data/run.toml").write_text(text, encoding, newline=newline)
    command("run data/run.toml")
    command(
        "solve data/stations.csv --heights data/heights.nc --no-model --density 2500 --earth WGS84 -o out.nc"
    )
    xr.testing.assert_allclose(xr.load_dataset("data/by hand.nc"), xr.load_dataset("out.nc"), atol=1e-4)


def test_the_manuals_example_runs(command):
    page = (Path(__file__).parents[2] / "docs" / "run-files.md").read_text()
    modelearth.export(
        modelearth.model("mountain-model", stations=100, spacing=9000, model_degree=40), "survey"
    )
    Path("survey/run.toml").write_text(page.split("```toml")[1].split("```")[0])
    command("run survey/run.toml")
    assert xr.load_dataset("survey/quasigeoid.nc").attrs["geoid_density"] == 2600


def test_one_file_can_serve_twice_with_other_options(command):
    xr.load_dataset("data/truth.nc")[["anomaly", "height"]].rename(anomaly="a", height="b").to_netcdf(
        "both.nc"
    )
    lines = [
        f'{key} = {{ file = "both.nc", variable = {number} }}'
        for key, number in (("gravity", 1), ("heights", 2))
    ]
    Path("run.toml").write_text("\n".join([*lines, 'output = "out.nc"', "no_model = true"]))
    command("run run.toml -o elsewhere.nc")
    command(f"solve {GRID} -o out.nc")
    xr.testing.assert_allclose(xr.load_dataset("elsewhere.nc"), xr.load_dataset("out.nc"), atol=1e-6)


@pytest.mark.slow
def test_workers_named_in_a_run_file_start_a_cluster(run_telluroid, tmp_path):
    (tmp_path / "run.toml").write_text(f"{LEAST}workers = 1\n")
    done = run_telluroid("run", "run.toml")
    assert done.returncode == 0, done.stderr
    expected = telluroid.solve(
        telluroid.read_grid(tmp_path / "data/gravity.nc"), no_model=True, sea_level=True
    )
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "out.nc").drop_vars("crs"), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{LEAST}ordr = 2", r"unknown key 'ordr'; did you mean order\?"),
        (f"{LEAST}fill-holes = true", r"did you mean fill_holes\?"),
        (f"{LEAST}no_terrain = true", "write terrain = false"),
        (f'{LEAST}heights = {{ file = "h.nc", unit = "ft" }}', r"'heights\.unit'; did you mean units\?"),
        (f'{LEAST}[heights]\nfile = "h.nc"\norder = 2', "above the first"),
        (f"{LEAST}[settings]\norder = 2", "only inputs have tables"),
        (f'{LEAST}heights.units = "ft"', r"heights\.file is missing"),
        (f'{LEAST}geoid = "false"', "geoid must be true or false"),
        (f"{LEAST}order = 2.5", "order must be a whole number"),
        (f"{LEAST}cap = true", "cap must be a number"),
        (f"{LEAST}kernel = 'stokes2'", "unknown kernel"),
        (f"{LEAST}sphere = 6371000", r"must be \[radius, gravity\]"),
        (f"{LEAST}sphere = [6371000, 9.81]\nellipsoid = 'WGS84'", "choose one of sphere and ellipsoid"),
        (f'{LEAST}heights = "data\\new.nc"', "write / between folders"),
        (f"{LEAST}order = two", r"not a run file in TOML: .*line 5"),
        (f"{LEAST}format_version = 2\nnovelty = 1", "format_version is 2"),
        ('gravity = "data/gravity.nc"', "output is missing"),
    ],
)
def test_a_faulty_run_file_is_refused_with_its_cause(command, text, cause):
    Path("run.toml").write_text(text)
    with pytest.raises(InputError, match=rf"^run\.toml: .*{cause}"):
        command("run run.toml")
    assert not Path("out.nc").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run data/gravity.nc", "neither a run file nor a result"),
        ("run run.toml", "would overwrite"),
        (f"solve {GRID} -o out.nc --save-run data/heights.nc", "would overwrite an input"),
        (f"solve {GRID} -o out.nc --save-run out.nc", "have that name"),
    ],
)
def test_a_run_overwrites_nothing_that_it_needs(command, line, cause):
    Path("run.toml").write_text('gravity = "data/gravity.nc"\noutput = "data/gravity.nc"')
    before = files_in("data")
    with pytest.raises(InputError, match=cause):
        command(line)
    assert files_in("data") == before


def test_any_file_name_survives_the_run_file(command):
    name = '~ "Пулково" #1\\x.tif'
    telluroid.write_grid(telluroid.read_grid("data/gravity.nc"), name)
    command(f"solve '{name}' --no-model --sea-level -o out.nc --save-run run.toml")
    first = Path("out.nc").read_bytes()
    command("run run.toml")
    assert Path("out.nc").read_bytes() == first


def test_a_result_cannot_name_a_scheduler_to_connect_to(command):
    command(f"solve {GRID} --tile 12 -o out.nc")
    result = xr.load_dataset("out.nc")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        named = f'scheduler = "tcp://127.0.0.1:{listener.getsockname()[1]}"'
        assert 'scheduler = "auto"' in result.attrs["telluroid_run"]
        run = result.attrs["telluroid_run"].replace('scheduler = "auto"', named)
        result.assign_attrs(telluroid_run=run).to_netcdf("theirs.nc")
        command("run theirs.nc -o again.nc")
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
