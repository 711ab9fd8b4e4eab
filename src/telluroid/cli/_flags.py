"""A command's flags, made from the declared options. Free of heavy imports."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

from .._errors import InputError
from .._keywords import keyword, with_keywords
from .._options import DECLARED, LISTED, FileOptions, names_in
from .._spelling import as_flag
from ..io._hints import PER_FILE
from ..io._input import Input, changed, each_input, with_common
from ._help import FURTHER_OUTPUTS, section_of

Command = Callable[..., None]

_INPUT_TYPES = Input | None, list[Input] | None


def option(text: str, metavar: str | None = None, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, show_default=False, **more)


def input_argument(
    text: str, metavar: str, parser: Callable[[str], Input] = lambda path: Input(Path(path))
) -> Any:
    return typer.Argument(help=text, metavar=metavar, parser=parser)


def input_option(text: str, metavar: str) -> Any:
    return option(text, metavar, parser=lambda path: Input(Path(path)))


def output_option(text: str) -> Any:
    return option(text, "FILE", "-o", "--output")


def further_output(text: str, metavar: str = "FILE") -> Any:
    return option(text, metavar, rich_help_panel=FURTHER_OUTPUTS)


def dem_input(path: str) -> Input:
    try:
        return Input(Path(path)).listed()
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def _number_or_grid(text: str) -> float | Input:
    try:
        return float(text)
    except ValueError:
        if not Path(text).exists():
            raise typer.BadParameter(f"{text} is neither a number nor a file") from None
        return Input(Path(text))


Heights = Annotated[
    list[Input] | None,
    option("The DEM: one or more grids of heights, or a folder of them.", "DEM...", parser=dem_input),
]
Model = Annotated[Input | None, input_option("The global model to remove and restore.", "FILE.gfc")]
Plot = Annotated[Path | None, option("Draw maps of the result, as .png, .pdf or .svg.", "FILE")]
StationReport = Annotated[Path | None, further_output("Write a table of what was found at each station.")]
SurveyReport = Annotated[Path | None, further_output("Write each survey's and line's noise and offset.")]
Report = Annotated[Path | None, option("Write a page on the inputs, the checks and the result.", "FILE.html")]
Gravity = Annotated[
    list[Input], input_argument("A gravity grid, or surveys on land, in the air and at sea.", "GRAVITY...")
]
Json = Annotated[bool, option("Print JSON.", None, "--json")]
_SPHERE = "Use a sphere instead of the ellipsoid, with this radius in m and this gravity in m/s^2."
_Sphere = Annotated[
    tuple[float, float] | None, option(_SPHERE, "RADIUS GAMMA", rich_help_panel=section_of("earth"))
]


def with_flags(*wanted: type | str) -> Callable[[Command], Command]:
    """Give a command a flag for each of these options or groups, and for reading its inputs.

    Its ``**options`` get those that were given, and each of its `Input`s gets its reading options.
    """
    names = names_in(*wanted, FileOptions)

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters
        input_names = [name for name, kind in get_type_hints(command).items() if kind | None in _INPUT_TYPES]

        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            given = {name: value for name in names if (value := arguments.pop(name)) not in (None, [], ())}
            if "sphere" in given:
                from ..reference._earth import sphere_instead

                given["earth"] = sphere_instead(given.pop("sphere"), given.get("earth"))
            given |= {name: mark.join(given[name]) for name, mark in LISTED.items() if name in given}
            inputs = {name: arguments[name] or None for name in input_names}
            inputs |= {"density": given.pop("density")} if "density" in given else {}
            reading = {name: given.pop(name) for name in list(given) if DECLARED[name].is_for_reading}
            command(**arguments | _with_reading(inputs, reading), **given)

        flags = [keyword(name, None, _Sphere if name == "sphere" else _flag_for(name)) for name in names]
        run.__annotations__ = {each.name: each.annotation for each in (*own.values(), *flags)}
        return with_keywords(run, flags)

    return decorate


def _flag_for(name: str) -> Any:
    declared, flag = DECLARED[name], as_flag(name)
    text, metavar = declared.about.help, declared.about.metavar
    if declared.default not in (None, False):
        text += f" Default: {'yes' if declared.default is True else declared.default}."
    in_section = functools.partial(option, text, rich_help_panel=section_of(name))
    if name == "density":
        return Annotated[Any, in_section(metavar, flag, parser=_number_or_grid)]
    if name in LISTED:
        return Annotated[list[str] | None, in_section(metavar, flag)]
    if name in PER_FILE:
        return Annotated[list[str] | None, in_section(f"[FILE=]{metavar}", flag)]
    if bool in declared.kinds and declared.default is not False:
        flag += f"/{as_flag(name, False)}"
    return Annotated[declared.kinds[0] | None, in_section(metavar, flag, *["--earth"] * (name == "earth"))]


def _with_reading(inputs: dict[str, Any], reading: dict[str, Any]) -> dict[str, Any]:
    """Values of the form FILE=VALUE go to that input, and the others to all of them."""
    paths = [each.path for each in each_input(*inputs.values())]
    given: dict[Path | None, dict[str, Any]] = {path: {} for path in paths}
    given[None] = {name: value for name, value in reading.items() if name not in PER_FILE}
    for name in filter(PER_FILE.__contains__, reading):
        for path, value in (_addressed(name, text, paths) for text in reading[name]):
            if name in given[path] and name != "units":
                raise InputError(f"{as_flag(name)} is given twice; name each file, as FILE=VALUE")
            if name in given[path]:
                given[path][name] += f",{value}"
            elif value:
                given[path][name] = _value(name, value)
    addressed = {
        name: changed(value, lambda each: replace(each, own=given[each.path]))
        for name, value in inputs.items()
    }
    return with_common(addressed, given[None])


def _addressed(name: str, text: str, paths: list[Path]) -> tuple[Path | None, str]:
    for spelling in (str, lambda path: f"./{path}", lambda path: path.name):
        for path in paths:
            if text.startswith(prefix := f"{spelling(path)}="):
                return path, text.removeprefix(prefix)
    if "=" in text and not text.startswith("+"):  # a PROJ string has equals signs of its own
        raise InputError(f"{as_flag(name, text)}: {text.split('=')[0]} is not an input file")
    return None, text


def _value(name: str, text: str) -> Any:
    try:
        return DECLARED[name].kinds[0](text)
    except ValueError:
        raise InputError(f"{as_flag(name)} takes a number or nan, not {text!r}") from None
