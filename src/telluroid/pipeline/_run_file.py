"""Runs as TOML. The keys are the names of the flags; docs/run-files.md has the format."""

import datetime
import os
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from .. import __version__
from .._errors import InputError, warn
from .._grid import RUN_ATTRIBUTE
from .._options import (
    DECLARED,
    LISTED,
    FileOptions,
    ModelFileOptions,
    Options,
    OutputOptions,
    TileOptions,
    checked,
    names_in,
)
from .._spelling import key_of, suggestion
from ..io._atomic import check_output
from ..io._input import Input, each_input, with_common
from ..io._source import naming
from ..reference._earth import sphere_instead
from ..reference._sphere import Sphere
from ._run import INPUTS, OUTPUTS, Run

FORMAT_VERSION = 1

_TITLE = "# For `telluroid run`, by telluroid {}"
_KEYS = {key_of(name): name for name in DECLARED} | {"earth": "earth"}
# What the data settled is written as a setting where that yields the very same result, as a fit does not.
_PINNED = (
    "method",
    "order",
    "damping",
    "level",
    "source_depth",
    "kernel",
    "degree",
    "cap",
    "tile",
)
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def run_text(run: Run, used: dict[Any, Any], path: Path) -> str:
    """The run file to be kept at `path`, for the result whose attributes are `used`."""
    folder = path.resolve().parent
    lines = [_TITLE.format(__version__), f"format_version = {FORMAT_VERSION}", "", "# Inputs"]
    for key, files in run.given(INPUTS).items():
        lines += _input_lines(key, each_input(files), folder)
    lines += [*(_line(name, value) for name, value in run.gravity[0].common.items()), "", "# Outputs"]
    lines += [_line(key, _relative(output, folder)) for key, output in run.given(OUTPUTS).items()]
    names = names_in(TileOptions) if TileOptions(**run.settings).tiled else names_in(Options, OutputOptions)
    names = [name for name in names if name not in run.given(INPUTS)]
    for group, members in groupby(names, lambda name: DECLARED[name].group):
        lines += ["", f"# {group.__doc__}", *(_setting(name, run.settings, used) for name in members)]
    return "\n".join(lines).encode(errors="backslashreplace").decode() + "\n"


def _input_lines(key: str, files: list[Input], folder: Path) -> list[str]:
    """Dotted keys for one file, and a list of tables for several."""
    facts = ({"file": _relative(file.path, folder), "sha256": file.sha256, **file.own} for file in files)
    tables = [[_line(name, value) for name, value in each.items() if value is not None] for each in facts]
    if len(tables) == 1:
        return [f"{key}.{line}" for line in tables[0]]
    return [f"{key} = [", *(f"    {{ {', '.join(table)} }}," for table in tables), "]"]


def _setting(name: str, given: dict[str, Any], used: dict[Any, Any]) -> str:
    value, kinds = checked(name, given.get(name, DECLARED[name].default)), DECLARED[name].kinds
    if isinstance(value, Sphere):
        return _line("sphere", [value.radius, value.gravity])
    density = used.get("terrain_density")
    outcomes = used | {"density": density or None, "terrain": bool(density), "threads": None, "region": None}
    found = np.asarray(outcomes.get(name)).tolist()
    if found in (None, "auto", "unknown") or (found == "none" and str not in kinds):
        return _line(name, "auto" if value is None else value)
    found = bool(found) if bool in kinds else found
    if name in _PINNED:
        return _line(name, found)
    return _line(name, value) if value is not None else f"{_line(name, 'auto')}  # came to {_toml(found)}"


def _line(name: str, value: Any) -> str:
    return f"{key_of(name)} = {_toml(value)}"


def _toml(value: Any) -> str:
    if isinstance(value, list):  # which the library would spread over several lines
        return f"[{', '.join(map(_toml, value))}]"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()


def _relative(path: Path, folder: Path) -> str:
    text = Path(os.path.relpath(path.parent.resolve() / path.name, folder)).as_posix()
    return f"./{text}" if text.startswith("~") else text


def read_run(path: Path, output: Path | None) -> Run:
    """From a run file, or from a result that holds one. `output` replaces the one that it names."""
    contents = Input(path).open()
    with naming(path):
        if contents.source.is_text:
            text = contents.source.text.decode()
        elif not (text := getattr(contents.stored, "attrs", {}).get(RUN_ATTRIBUTE, "")):
            raise InputError("is neither a run file nor a result of `telluroid solve` that holds one")
        try:
            entries = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            advice = "lines are key = value, with text in straight quotes, and / in paths"
            raise InputError(f"not a run file in TOML: {error}; {advice}") from error
        if not contents.source.is_text:
            entries.pop("scheduler", None)  # a result may be anyone's, and must not choose a host
        if text.startswith(_TITLE.format("0.1.0")):
            entries = _from_first_release(entries)
        folder = path.resolve().parent if path.is_symlink() else path.parent
        run = _run_of(entries | ({"output": str(output.absolute())} if output else {}), folder)
    # A result may have been copied or renamed, and the names that it holds may now be other files'.
    spared: dict[str, Any] = {}
    for key, name in run.given(OUTPUTS).items():
        if contents.source.is_text or not name.exists() or (key == "output" and output):
            check_output(name, [path])
        elif key == "output":
            raise InputError(f"{path}: its repeat would overwrite {name}; name the file to write with -o")
        else:
            warn(f"{name}: exists, so the repeat of a result does not write it again")
            spared[key] = None
    return replace(run, **spared)


def _from_first_release(entries: dict[str, Any]) -> dict[str, Any]:
    """It wrote false for options that were not given, and needed no word to do without a model or a DEM."""
    unsaid = {key: "auto" for key in ("atmosphere", "cell_means") if entries.get(key) is False}
    return {"no_model": "model" not in entries, "sea_level": "heights" not in entries} | entries | unsaid


def _run_of(entries: dict[str, Any], folder: Path) -> Run:
    if (version := entries.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"its format_version is {version!r}, and this telluroid reads {FORMAT_VERSION}")
    _require_known(entries, [*INPUTS, *OUTPUTS, *_KEYS, "sphere", "format_version"])
    for key in ("gravity", "output"):
        if key not in entries:
            raise InputError(f'{key} is missing; give it as {key} = "FILE"')
    if len(entries.keys() & {"earth", "ellipsoid"}) > 1:
        raise InputError("earth and ellipsoid are two names for one option: give one of them")
    inputs = {key: _inputs(key, entries, folder) for key in INPUTS}
    outputs: Any = {key: _path(key, entries.pop(key), folder) if key in entries else None for key in OUTPUTS}
    sphere, settings = entries.pop("sphere", None), dict(_options(entries))
    if sphere is not None:
        if not (isinstance(sphere, list) and len(sphere) == 2):
            raise InputError(f"sphere must be [radius, gravity], not {sphere!r}")
        constants = [_typed("sphere", each, float) for each in sphere]
        settings["earth"] = sphere_instead(constants, settings.get("earth"))
    common = {name: settings.pop(name) for name in list(settings) if DECLARED[name].is_for_reading}
    return Run(**with_common(inputs, common) | outputs, settings=settings)


def _inputs(key: str, entries: dict[str, Any], folder: Path) -> Input | list[Input] | None:
    """Taken out of the `entries`, unless it is a density that names no file."""
    if key not in entries or (
        key == "density" and (entries[key] == "auto" or not isinstance(entries[key], (str, dict)))
    ):
        return None
    entry = entries.pop(key)
    if key not in ("gravity", "heights"):
        return _input(key, entry, folder)
    files = [_input(key, each, folder) for each in (entry if isinstance(entry, list) and entry else [entry])]
    return [each.listed() for each in files] if key == "heights" else files


def _input(key: str, entry: Any, folder: Path) -> Input:
    table = entry if isinstance(entry, dict) else {"file": entry}
    reading = names_in(FileOptions, ModelFileOptions) if key == "model" else names_in(FileOptions)
    _require_known(table, ["file", "sha256", *map(key_of, reading)], f"{key}.")
    if "file" not in table:
        raise InputError(f"{key}.file is missing")
    path, sha256 = _path(key, table.pop("file"), folder), str(table.pop("sha256", ""))
    return Input(path, dict(_options(table)), sha256=sha256)


def _path(key: str, entry: Any, folder: Path) -> Path:
    if not _typed(key, entry, str).strip() or not entry.isprintable():
        raise InputError(f"{key} must name a file, not {entry!r}; write / between folders")
    return folder / os.path.expanduser(entry)  # noqa: PTH111, as a Path would lose the ./ before a ~


def _options(entries: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in entries.items():
        declared = DECLARED[name := _KEYS[key]]
        if isinstance(value, list) and name in ("columns", "units", *LISTED):
            value = LISTED.get(name, ",").join(_typed(key, each, str) for each in value)
        elif isinstance(value, list) and name == "region":
            value = "/".join(str(_typed(key, each, float)) for each in value)
        elif declared.is_for_reading and declared.kinds[0] is str and type(value) in (int, datetime.date):
            value = str(value)
        if value != "auto" or declared.is_for_reading:
            yield name, checked(name, _typed(key, value, *declared.kinds))


def _typed(key: str, value: Any, *kinds: Any) -> Any:
    if type(value) is int and float in kinds:
        return float(value)
    if type(value) not in kinds:
        wanted = " or ".join(_KINDS[kind] for kind in kinds if kind in _KINDS)
        raise InputError(f"{key} must be {wanted}, not {value!r}")
    return value


def _require_known(table: dict[str, Any], known: list[str], prefix: str = "") -> None:
    for key in (key for key in table if key not in known):
        advice = suggestion(key, known)
        if prefix and key in (*INPUTS, *OUTPUTS, *_KEYS):
            advice = "; it does not belong to this input, so put it above the first [table]"
        elif key.removeprefix("no_").removeprefix("no-") in known:
            advice = f"; write {key[3:]} = false"
        elif isinstance(table[key], dict) and not suggestion(key, INPUTS):
            advice = "; only inputs have tables, and the other keys stand above them"
        raise InputError(f"unknown key {prefix + key!r}{advice}")
