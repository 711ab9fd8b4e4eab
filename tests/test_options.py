"""Each option is declared once, and is spelt, checked and reported alike wherever it is given."""

import inspect
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
import typer
import xarray as xr
from numpydoc.docscrape import NumpyDocString

import telluroid
from telluroid import InputError, TelluroidWarning, grid_stations
from telluroid._options import DECLARED, ModelOptions, Options, SurveyOptions, TileOptions, names_in
from telluroid._spelling import as_flag, key_of
from telluroid.cli import app

ROOT = Path(__file__).parents[1]
AXIS = np.linspace(0, 0.5, 21)
BUMP = xr.DataArray(
    30 * np.exp(-((AXIS[:, None] - 0.25) ** 2 + (AXIS - 0.25) ** 2) / 0.02), [("lat", AXIS), ("lon", AXIS)]
)
HILL = 10 * BUMP
LOCAL = {"no_model": True, "sea_level": True}
LAT, LON = np.random.default_rng(0).uniform(0, 0.5, (2, 40))
STATIONS = {"lat": LAT, "lon": LON, "anomaly": 20 * LAT - 10 * LON}
GLOBE = xr.DataArray(1.0, [("lat", np.arange(-85, 90, 10)), ("lon", np.arange(5, 360, 10))])
MODEL = telluroid.GlobalModel(np.diag([1.0, 0, 1e-6]), np.zeros((3, 3)), 3.986e14, 6378137.0)
MODEL.cosine[2, 0] = -4.84e-4


def solve(gravity, heights=None, model=None, **options):
    """These fields are local ones, unless a test gives a model."""
    return telluroid.solve(
        gravity, heights, model, no_model=model is None, sea_level=heights is None, **options
    )


@pytest.mark.parametrize(
    ("function", "name", "groups"),
    [
        (telluroid.solve, "solve", [Options]),
        (telluroid.solve_tiled, "solve", [TileOptions]),
        (grid_stations, "grid", [SurveyOptions, ModelOptions]),
    ],
)
def test_each_option_is_a_documented_keyword_and_a_flag(function, name, groups):
    flags = {
        flag: each.help for each in typer.main.get_command(app).commands[name].params for flag in each.opts
    }
    entries = {entry.name: entry for entry in NumpyDocString(function.__doc__)["Parameters"]}
    for option in names_in(*groups):
        default = inspect.signature(function).parameters[option].default
        stated = "optional" if default is None else f"default {default!r}".replace("'", '"')
        assert entries[option].type.endswith(f", {stated}")
        if default == DECLARED[option].default:
            assert " ".join(entries[option].desc) == DECLARED[option].about.help
        assert flags[as_flag(option)].startswith(DECLARED[option].about.help)


def test_functions_that_spell_their_keywords_out_have_the_declared_defaults():
    own = {"density": 2670.0}  # where there are no stations to fit it to
    for function in (
        telluroid.terrain_effects,
        telluroid.geoid_separation,
        telluroid.synthesize,
        telluroid.constants,
    ):
        defaults = {name: each.default for name, each in inspect.signature(function).parameters.items()}
        defaults["earth"] = defaults["earth"] or defaults["ellipsoid"]
        for name in defaults.keys() & DECLARED.keys() - {"geoid"}:  # which is a grid to constants
            assert defaults[name] == own.get(name, DECLARED[name].default)


def test_the_manual_lists_every_key_of_a_run_file():
    page = (ROOT / "docs" / "run-files.md").read_text()
    assert [name for name in DECLARED if f"`{key_of(name)}`" not in page] == []


def test_a_whole_number_may_come_as_a_float(tmp_path):
    with telluroid.solve_tiled(BUMP, output=tmp_path / "out.nc", tile=16.0, cap=0.1, **LOCAL) as tiled:
        assert tiled.attrs["tile"] == 16
    xr.testing.assert_identical(*(solve(BUMP, None, MODEL, model_degree=degree) for degree in (2, 2.0)))


def test_an_infinite_value_is_filled_like_any_hole():
    with pytest.warns(TelluroidWarning, match="holes at 1 of 441 nodes are filled"):
        results = [solve(BUMP.where(BUMP.max() > BUMP, hole), fill_holes=True) for hole in (np.inf, np.nan)]
    xr.testing.assert_equal(*results)


def test_a_misspelt_keyword_gets_a_suggestion():
    with pytest.raises(TypeError, match=r"'fill_hole'; did you mean fill_holes\?"):
        solve(BUMP, fill_hole=True)


@pytest.mark.parametrize(
    ("options", "flags", "key", "messages"),
    [
        ({"order": 99}, "--order 99", "order = 99", ["^order must", "^--order must", ": order must"]),
        (
            {"w0": 6e7},
            "--w0 6e7",
            "w0 = 6e7",
            [r"with model=\.\.\.$", "with --model$", r"with model = \.\.\.$"],
        ),
    ],
)
def test_an_error_spells_the_option_as_it_was_given(command, options, flags, key, messages):
    BUMP.to_netcdf("g.nc")
    Path("run.toml").write_text(f'gravity = "g.nc"\noutput = "out.nc"\n{key}')
    attempts = (
        lambda: solve(BUMP, **options),
        lambda: command(f"solve g.nc -o out.nc {flags}"),
        lambda: command("run run.toml"),
    )
    for attempt, message in zip(attempts, messages, strict=True):
        with pytest.raises(InputError, match=message):
            attempt()


def test_only_the_command_line_names_flags():
    library = [
        path for path in ROOT.glob("src/telluroid/**/*.py") if "cli" not in path.relative_to(ROOT).parts
    ]
    naming = {path.name for path in library if re.search(r"(?<![\w-])--[a-z]", path.read_text())}
    assert naming == {"_spelling.py", "_read.py"}  # the second compares describe with a command


CALLS = {
    "solve": lambda **body: solve(BUMP, **body)["zeta"],
    "grid_stations": lambda **body: grid_stations(STATIONS, None, MODEL, **body).grid["anomaly"],
    "Integrals": lambda **body: telluroid.Integrals(BUMP, **body).zeta(BUMP),
    "terrain_effects": lambda **body: telluroid.terrain_effects(HILL, **body)["zeta"],
    "geoid_separation": lambda **body: telluroid.geoid_separation(BUMP, HILL, **body),
    "synthesize": lambda **body: telluroid.synthesize(MODEL, HILL, **body)["zeta"],
    "normal_field": lambda **body: telluroid.normal_field(45, **body)["gravity"],
    "normal_height": lambda **body: telluroid.normal_height(45, 9800, **body),
    "geopotential_number": lambda **body: telluroid.geopotential_number(45, 1000, **body),
    "constants": lambda **body: telluroid.constants(GLOBE, GLOBE, **body)["gm"],
    "figure": lambda **body: telluroid.figure(
        telluroid.normal_field(GLOBE.lat, GLOBE).gravity, form="series", **body
    )["h"],
}


@pytest.mark.parametrize("name", CALLS)
def test_earth_and_ellipsoid_are_one_option(name):
    call = CALLS[name]
    xr.testing.assert_identical(call(earth="Hayford"), call(ellipsoid="Hayford"))
    assert not call(ellipsoid="Hayford").equals(call())
    with pytest.raises(InputError, match="two names for one option"):
        call(earth="GRS80", ellipsoid="WGS84")


def test_no_function_or_command_has_just_one_of_those_two_names():
    functions = filter(inspect.isfunction, (getattr(telluroid, name) for name in telluroid.__all__))
    for names in (inspect.signature(function).parameters for function in functions):
        assert ("earth" in names) == ("ellipsoid" in names)
    for each in typer.main.get_command(app).commands.values():
        flags = {flag for parameter in each.params for flag in parameter.opts}
        assert ("--earth" in flags) == ("--ellipsoid" in flags)


@pytest.mark.parametrize(
    ("call", "inputs", "options"),
    [
        (solve, (BUMP,), {"density": 2000}),
        (solve, (BUMP,), {"water_level": -5}),
        (solve, (BUMP, HILL), {"fill_holes": True}),
        (solve, (BUMP, 0 * HILL), {"terrain": True}),
        (solve, (BUMP, HILL), {"on_stations": print}),
        (solve, (BUMP, HILL), {"method": "series", "uncertainty": False, "noise": 1}),
        (solve, (BUMP, HILL), {"zero_degree": False}),
        (solve, (BUMP, HILL), {"order": 0, "damping": 5000}),
        (solve, (BUMP, HILL), {"method": "molodensky", "damping": 5000}),
        (solve, (BUMP, HILL), {"method": "marych", "order": 0, "rescale": True}),
        (solve, (BUMP,), {"order": 3}),
        (solve, (BUMP,), {"bathymetry": True}),
        (solve, (STATIONS,), {"bathymetry": True}),
        (solve, (STATIONS,), {"fill_holes": True}),
        (grid_stations, (STATIONS,), {"density": 2000}),
        (grid_stations, (STATIONS, HILL), {"terrain": False, "density": 2000}),
        (solve, (STATIONS | {"sigma": 1.0},), {"noise": 2}),
        (grid_stations, (STATIONS,), {"model_degree": 50}),
        (grid_stations, (BUMP, HILL), {"density": 2000}),
        (telluroid.geoid_separation, (STATIONS | {"height": 5.0},), {"heights": HILL}),
    ],
)
@pytest.mark.filterwarnings("ignore:fill_holes=True has no effect")
def test_an_option_that_can_have_no_effect_gets_a_warning(call, inputs, options):
    *others, idle = options
    with pytest.warns(TelluroidWarning, match=rf"^{idle}\S* has no effect"):
        warned = call(*inputs, **options)
    plain = call(*inputs, **{name: options[name] for name in others})
    if call is grid_stations:
        warned, plain = warned.grid, plain.grid
    elif call is solve:
        warned, plain = warned[["zeta", "xi", "eta"]], plain[["zeta", "xi", "eta"]]
    xr.testing.assert_allclose(warned, plain, atol=1e-9)


@pytest.mark.parametrize(
    ("inputs", "options"),
    [
        ((BUMP,), {"uncertainty": False, "terrain": False, "bathymetry": False, "damping": "none"}),
        ((BUMP, HILL), {"density": 2000, "terrain": True}),
        ((BUMP, HILL), {"density": 2000, "geoid": True}),
        ((BUMP, HILL), {"noise": 1, "order": 3, "damping": 5000, "bathymetry": True}),
        ((STATIONS, HILL), {"density": 2000, "noise": 1, "keep_blunders": True}),
    ],
)
def test_an_option_that_does_what_it_says_gets_none(inputs, options):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        solve(*inputs, **options)
    assert [each.message for each in said if "no effect" in str(each.message)] == []


@pytest.mark.parametrize(
    "flag", ["--rings rings.csv", "--epoch 2010.5", "--model-gm 3.9e14", "--density 2000"]
)
def test_a_flag_that_can_have_no_effect_gets_a_warning(command, flag):
    BUMP.to_netcdf("g.nc")
    with pytest.warns(TelluroidWarning, match=f"^{flag.split()[0]} has no effect"):
        command(f"solve g.nc --no-model --sea-level -o out.nc {flag}")


@pytest.fixture
def inputs(command):
    for name in ("g.nc", "g.csv"):
        telluroid.write_grid(BUMP.rename("anomaly").assign_attrs(units="mGal"), name)
    telluroid.write_grid((0 * BUMP).rename("height").assign_attrs(units="m"), "dem.nc")
    rows = "".join(f"gfc 2 {order} {-4.84e-4 * (order == 0)} 0.0\n" for order in range(3))
    Path("m.gfc").write_text(f"earth_gravity_constant 3.986e14\nradius 6378137\nend_of_head\n{rows}")


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        ("g.nc --no-model --sea-level", "--lon-first"),
        ("g.csv --no-model --sea-level", "--lon-first"),
        ("g.csv --no-model --heights dem.nc", "--lon-first"),
        ("g.nc --model m.gfc --sea-level", "--epoch 2010"),
    ],
)
def test_what_the_files_settle_for_themselves_gets_a_warning(command, inputs, arguments, flag):
    with pytest.warns(TelluroidWarning, match=f"^{flag.split()[0]} has no effect"):
        command(f"solve {arguments} -o out.nc {flag}")


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        ("g.nc", "--columns lat,lon,anomaly"),
        ("g.nc", "--encoding cp1251"),
        ("g.nc", "--units ft"),
        ("g.nc --model m.gfc", "--units m.gfc=Gal"),
        ("g.csv --heights dem.nc", "--columns id,lat,lon,anomaly"),
        ("g.nc --heights dem.nc", "--variable absent"),
        ("g.nc --heights dem.nc", "--units mGal,ft"),
        ("g.nc --heights dem.nc", "--crs EPSG:32632"),
        ("g.nc --heights dem.nc", "--encoding cp1251"),
    ],
)
def test_a_reading_option_that_fits_no_input_is_an_error(command, inputs, arguments, flag):
    with pytest.raises(telluroid.InputError, match=f"{flag.split()[0]} .*fit"):
        command(f"solve {arguments} -o out.nc {flag}")
    assert not Path("out.nc").exists()


def test_a_unit_that_the_file_states_too_fits_it(command, inputs):
    command("solve g.nc --heights dem.nc --no-model -o out.nc --units mGal,m")
    assert Path("out.nc").exists()
