"""The `telluroid` command: argument parsing and printing, nothing else."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys
import warnings
from typing import Annotated, Any, NoReturn

import typer

from .. import __version__
from .._errors import InputError
from .._spelling import as_flag, spelling_options
from . import commands
from ._help import CommandWithSections
from ._several_files import CommandWithSeveralHeights

_COMMANDS = [module.name for module in pkgutil.iter_modules(commands.__path__)]
_WITH_DEM = ("solve", "check", "grid", "geoid", "model")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"telluroid {__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Quasigeoids and deflections of the vertical on the Earth's real surface.

    The usual job is check, solve, compare and convert, in that order. `telluroid COMMAND --help` describes
    each, and `modelearth tutorial` runs them on a synthetic Earth.
    """
    context.with_resource(spelling_options(as_flag))


def _app_with(wanted: list[str]) -> typer.Typer:
    """The other commands are only listed, because making all their flags would slow every start."""
    # Plain help text, because importing rich would double the time that --help takes.
    made = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    made.callback(no_args_is_help=True)(_root)
    for name in _COMMANDS:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        kind = CommandWithSeveralHeights if name in _WITH_DEM else CommandWithSections
        register = made.command(name, help=module.command.__doc__, epilog=module.EXAMPLE, cls=kind)
        register(module.command if name in wanted else lambda: None)
    return made


app = _app_with(_COMMANDS)


def _print_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _fail(message: object) -> NoReturn:
    sys.exit("error: " + " ".join(str(message).splitlines()))


def main() -> None:
    # The libraries load a great many objects that live to the end: spare the collector most passes over them.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    warnings.showwarning = _print_warning
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a station's name may not suit the locale
    try:
        _app_with(sys.argv)(prog_name="telluroid")
    except InputError as error:
        _fail(error)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError as error:
        _fail(f"out of memory. {error}")
