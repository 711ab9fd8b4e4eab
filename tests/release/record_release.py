"""Record what a release promises: `python tests/release/record_release.py FOLDER`, with that release.

The folder is made once and never edited. test_promises.py holds every later version to it.
"""

import dataclasses
import inspect
import json
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import typer

import modelearth
import modelearth.cli
import telluroid
import telluroid.cli

EXPORT = "mountain-model --set spacing=20000 --set model_degree=12"
SURVEY = "fractal-stations --set stations=150 --set spacing=4000"
ON_GRID = "export/gravity.nc --heights export/heights.nc --model export/model.gfc"
ON_STATIONS = "survey/gravity.csv --heights survey/heights.nc"
COMMANDS = [
    f"modelearth export {EXPORT} -o export",
    f"modelearth export {SURVEY} --set ellipsoid=true -o survey",
    f"telluroid solve {ON_GRID} --geoid --terms -o result.nc",
    f"telluroid solve {ON_STATIONS} --at survey/control.csv --geoid -o points.nc",
    f"telluroid grid {ON_STATIONS} -o gridded.nc",
    "modelearth validate --model masses-sphere --method integrals --json results.json",
    "modelearth bounds --model masses-sphere --method integrals --bounds bounds.toml",
]
TILED = {"cap": 0.1, "order": 1, "damping": 3000.0, "degree": 10, "threads": 1}


def parameters(function):
    """Each parameter's name, kind and default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    plain = (str, int, float, bool, type(None))
    return [
        [each.name, each.kind.name, "required" if each.default is each.empty else default]
        for each in found
        for default in [repr(each.default) if isinstance(each.default, plain) else "..."]
    ]


def python_names(package):
    names = {}
    for name in package.__all__:
        names[name] = parameters(item := getattr(package, name))
        if inspect.isclass(item) and not issubclass(item, BaseException):
            fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
            for member in {*dir(item), *(field.name for field in fields)} - {*dir(tuple)}:
                if not member.startswith("_"):
                    names[f"{name}.{member}"] = parameters(getattr(item, member, None))
    return dict(sorted(names.items()))


def commands(app):
    """For each command, how many values each flag takes; its arguments go by their place."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found[name] = {f"argument {place}": each.nargs for place, each in enumerate(arguments, 1)}
        for each in command.params:
            if each not in arguments:
                takes = 0 if each.is_flag else "repeated" if each.multiple else each.nargs
                found[name] |= dict.fromkeys([*each.opts, *each.secondary_opts], takes)
        found[name]["required"] = sum(each.required for each in command.params)
    return found


def public_surface():
    return {
        "python": {package.__name__: python_names(package) for package in (telluroid, modelearth)},
        "commands": {"telluroid": commands(telluroid.cli.app), "modelearth": commands(modelearth.cli.app)},
        "choices": {name: list(choices) for name, choices in telluroid.APPROXIMATIONS.items()}
        | {"models": sorted(modelearth.models()), "methods": sorted(modelearth.methods())},
    }


def tiled_inputs(folder):
    grids = [telluroid.read_grid(folder / f"strip-{name}.nc") for name in ("gravity", "heights")]
    return *grids, telluroid.read_model(folder / "export" / "model.gfc")


def interrupt_a_tiled_run(folder):
    strip = modelearth.Region(lat=45.0, lon=10.0, dlat=0.02, dlon=0.02, rows=450, columns=4)
    seen = dataclasses.replace(modelearth.model("mountain-model"), region=strip).observations()
    for name, variable in (("gravity", "anomaly"), ("heights", "height")):
        telluroid.write_grid(seen[variable], folder / f"strip-{name}.nc")

    @contextmanager
    def stop_at_the_third_tile(stage):
        if stage.startswith("tile 3 of"):
            raise KeyboardInterrupt
        yield

    with suppress(KeyboardInterrupt), telluroid.observe_stages(stop_at_the_third_tile):
        telluroid.solve_tiled(*tiled_inputs(folder), output=folder / "tiled.nc", tile=150, **TILED)


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir()
    lines = json.dumps(public_surface(), indent=1).replace("\n     ", " ").replace("\n    ]", " ]")
    (folder / "surface.json").write_text(lines + "\n")
    for line in COMMANDS:
        subprocess.run([sys.executable, "-m", *line.split()], cwd=folder, check=True)
    interrupt_a_tiled_run(folder)
