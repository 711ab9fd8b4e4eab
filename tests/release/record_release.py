"""Record what a release promises: `python record_release.py CHECKOUT FOLDER`, with that release installed.

The folder is named after the release's commit, made once and never edited. The tests beside this file hold
every later version to it.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import typer
from numpydoc.docscrape import NumpyDocString

import modelearth
import modelearth.cli
import telluroid
import telluroid.cli

PACKAGES = {"telluroid": telluroid, "modelearth": modelearth}
SURVEY = "fractal-stations --set stations=150 --set spacing=4000 --set ellipsoid=true"
HEIGHTS, MODEL = "--heights export/heights.nc", "--model export/model.gfc"
ON_STATIONS = "survey/gravity.csv --heights survey/heights.nc"
COMMANDS = [
    "modelearth export mountain-model --set spacing=20000 --set model_degree=12 -o export",
    f"modelearth export {SURVEY} --set surveys=2 --set survey_offset=1 -o survey",
    f"telluroid solve export/gravity.nc {HEIGHTS} {MODEL} --geoid --save-run result.toml -o result.nc",
    f"telluroid solve export/gravity.nc {HEIGHTS} --no-model --save-run no-model.toml -o no-model.tif",
    f"telluroid solve export/gravity.nc {MODEL} --sea-level --save-run no-heights.toml -o no-heights.nc",
    f"telluroid solve {ON_STATIONS} --no-model --at survey/control.csv --geoid -o points.nc",
    f"telluroid grid {ON_STATIONS} -o gridded.nc",
    "modelearth validate --model masses-sphere --method integrals --json results.json",
    "modelearth bounds --model masses-sphere --method integrals --bounds bounds.toml",
]
TILED = {"cap": 0.1, "order": 1, "damping": 3000.0, "degree": 10, "threads": 1}


def code_shown(checkout):
    """What the user's pages set as code, and the example scripts."""
    pages = [checkout / "README.md", *checkout.glob("docs/**/*.md")]
    text = "\n".join(page.read_text("utf-8") for page in pages if page.name != "architecture.md")
    scripts = [script.read_text("utf-8") for script in checkout.glob("examples/*.py")]
    return "\n".join([*re.findall(r"(?s)```.*?```|`[^`]+`", text), *scripts])


def call_of(item):
    """The parameters that the API reference describes: those that may go by position, and the others."""
    described = NumpyDocString(inspect.getdoc(item) or "")
    names = " ".join(each.name for each in described["Parameters"] + described["Other Parameters"])
    if not (callable(item) and names):
        return {}
    parameters = inspect.signature(item).parameters.values()
    shown = [each for each in parameters if each.name in re.findall(r"\w+", names)]
    return {
        "positional": [each.name for each in shown if each.kind is each.POSITIONAL_OR_KEYWORD],
        "keywords": [each.name for each in shown if each.kind is each.KEYWORD_ONLY],
        "required": [
            each.name for each in shown if each.default is each.empty and "VAR" not in each.kind.name
        ],
    }


def members_of(item):
    """The methods, properties and attributes that the API reference describes."""
    if not inspect.isclass(item):
        return set()
    listed = " ".join(each.name for each in NumpyDocString(inspect.getdoc(item) or "")["Attributes"])
    own = inspect.getmembers(item, lambda each: inspect.isroutine(each) or isinstance(each, property))
    return {*re.findall(r"\w+", listed), *(name for name, member in own if member.__doc__)}


def python_names(code):
    """The names that have a page in the API reference, and those of their members that the code uses."""
    used, names = set(re.findall(r"[\w)\]]\.([a-z]\w*)", code)) - {*dir(tuple), *dir(Exception)}, {}
    for package in PACKAGES.values():
        for name in package.__all__:
            item, path = getattr(package, name), f"{package.__name__}.{name}"
            names[path] = call_of(item)
            for member in sorted(members_of(item) & used):
                names[f"{path}.{member}"] = call_of(getattr(item, member, None))
    return names


def commands():
    """For each command, how many values each flag takes, and how many arguments and flags it requires."""
    found = {}
    for program, package in PACKAGES.items():
        for name, command in typer.main.get_command(package.cli.app).commands.items():
            flags = {
                flag: 0 if each.is_flag else each.nargs
                for each in command.params
                if each.param_type_name == "option"
                for flag in (*each.opts, *each.secondary_opts)
            }
            required = sum(each.required for each in command.params)
            found[f"{program} {name}"] = {"flags": flags, "required": required}
    return found


def choices():
    registered = {"models": modelearth.models(), "methods": modelearth.methods()}
    return {kind: sorted(names) for kind, names in {**telluroid.APPROXIMATIONS, **registered}.items()}


def documented(checkout):
    words = set(re.findall(r"[\w-]+(?:\.\d+)?", code := code_shown(checkout)))
    return {
        "python": python_names(code),
        "commands": {
            name: command | {"flags": {flag: n for flag, n in command["flags"].items() if flag in words}}
            for name, command in commands().items()
        },
        "choices": {kind: [name for name in names if name in words] for kind, names in choices().items()},
    }


def one_entry_a_line(parts):
    def lines(entries):
        return ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())

    return (
        "{\n"
        + ",\n".join(f' "{part}": {{\n{lines(entries)}\n }}' for part, entries in parts.items())
        + "\n}\n"
    )


def tiled_inputs(folder):
    grids = [telluroid.read_grid(folder / f"strip-{name}.nc") for name in ("gravity", "heights")]
    return *grids, telluroid.read_model(folder / "export" / "model.gfc")


def interrupt_a_tiled_run(folder):
    strip = modelearth.Region(lat=45.0, lon=10.0, dlat=0.02, dlon=0.02, rows=450, columns=4)
    seen = dataclasses.replace(modelearth.model("mountain-model"), region=strip).observations()
    for name, variable in (("gravity", "anomaly"), ("heights", "height")):
        telluroid.write_grid(seen[variable], folder / f"strip-{name}.nc")

    @contextmanager
    def stop_at_the_second_tile(stage):
        if stage.startswith("tile 2 of"):
            raise KeyboardInterrupt
        yield

    with suppress(KeyboardInterrupt), telluroid.observe_stages(stop_at_the_second_tile):
        telluroid.solve_tiled(*tiled_inputs(folder), output=folder / "tiled.nc", tile=150, **TILED)


if __name__ == "__main__":
    checkout, folder = map(Path, sys.argv[1:])
    folder.mkdir()
    (folder / "documented.json").write_text(one_entry_a_line(documented(checkout)))
    for line in COMMANDS:
        subprocess.run([sys.executable, "-m", *line.split()], cwd=folder, check=True)
    interrupt_a_tiled_run(folder)
