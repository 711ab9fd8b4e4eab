"""The options that settle how files are read, shared by every command.

A command decorated with `reads_files` has a parameter ``reading: Reading`` in place of these options.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import InputError
from ..io._hints import Hints, Role

if TYPE_CHECKING:
    import xarray as xr

    from ..reference._global_model import GlobalModel

_PER_FILE = {
    "columns": ("NAMES", "Names of a table's columns, such as id,lat,lon,height,anomaly; _ skips one."),
    "variable": ("NAME", "Which of several variables, bands, grids or sheets to take, by name or number."),
    "units": ("UNIT", "Unit of the values: mGal, Gal, m/s^2, um/s^2, m, ft, ..."),
    "no_data": ("VALUE", "The value that marks a hole; nan if none does."),
    "crs": ("CRS", "System of projected coordinates, such as EPSG:32632."),
    "encoding": ("NAME", "Encoding of a text file, such as cp1251."),
}
_FILE_OPTIONS: dict[str, Any] = {
    "lat_first": Annotated[
        bool | None,
        typer.Option("--lat-first/--lon-first", help="Order of the coordinates in tables with no header."),
    ],
    **{
        name: Annotated[list[str] | None, typer.Option(metavar=f"[FILE=]{metavar}", help=text)]
        for name, (metavar, text) in _PER_FILE.items()
    },
}
_MODEL_OPTIONS: dict[str, Any] = {
    "epoch": Annotated[
        str | None, typer.Option(metavar="DATE", help="Date of a time-variable model: 2010-07-01 or 2010.5.")
    ],
    "model_gm": Annotated[float | None, typer.Option(help="GM of a bare coefficient list, m^3/s^2.")],
    "model_radius": Annotated[float | None, typer.Option(help="Radius of a bare coefficient list, m.")],
}


@dataclass(frozen=True)
class Reading:
    """Reads a command's input files as its options ask."""

    files: tuple[Path, ...] = ()
    lat_first: bool | None = None
    columns: list[str] | None = None
    variable: list[str] | None = None
    units: list[str] | None = None
    no_data: list[str] | None = None
    crs: list[str] | None = None
    encoding: list[str] | None = None
    epoch: str | None = None
    model_gm: float | None = None
    model_radius: float | None = None

    def grid(self, path: Path, role: Role | None = None, *, lazy: bool = False) -> xr.DataArray:
        from ..io._contents import Contents

        return Contents(path, self.hints(path, role)).grid(lazy=lazy)

    def points(self, path: Path, role: Role = "positions", *, ellipsoidal: bool = False) -> xr.Dataset:
        from ..io._contents import Contents

        return Contents(path, self.hints(path, role)).points(ellipsoidal=ellipsoidal)

    def gravity(self, path: Path, *, lazy: bool = False) -> xr.DataArray | xr.Dataset:
        """A grid, or a table of scattered stations, whichever the file holds."""
        from ..io._contents import Contents

        return Contents(path, self.hints(path, "gravity")).grid_or_points(lazy=lazy)

    def result(self, path: Path) -> xr.Dataset:
        """Every variable of a result, on a grid or at points. A lone grid is zeta unless it is the geoid."""
        from ..io._contents import Contents

        return Contents(path, self.hints(path, "control")).result()

    def model(self, path: Path) -> GlobalModel:
        from ..io._contents import Contents

        return Contents(path, self.hints(path)).model()

    def hints(self, path: Path, role: Role | None = None) -> Hints:
        given: dict[str, Any] = {}
        shared = set()
        for option in _PER_FILE:
            addressed = [self._addressed(option, text) for text in getattr(self, option) or ()]
            own = [value for file, value in addressed if file == Path(path)]
            values = own or [value for file, value in addressed if file is None]
            if len(values) > 1 and option != "units":
                raise InputError(
                    f"--{option.replace('_', '-')} is given twice; name each file, as FILE=VALUE"
                )
            given[option] = ",".join(values) or None
            if not own and len(self.files) > 1:
                shared.add(option)
        try:
            given["no_data"] = float(given["no_data"]) if given["no_data"] else None
        except ValueError:
            raise InputError(f"--no-data takes a number or nan, not {given['no_data']!r}") from None
        model: dict[str, Any] = {"epoch": self.epoch, "gm": self.model_gm, "radius": self.model_radius}
        return Hints(role, lat_first=self.lat_first, shared=frozenset(shared), **given, **model)

    def _addressed(self, option: str, text: str) -> tuple[Path | None, str]:
        """The file that `FILE=VALUE` is meant for, or None for all, and the value."""
        for spelling in (str, lambda file: f"./{file}", lambda file: file.name):
            for file in self.files:
                if text.startswith(prefix := f"{spelling(file)}="):
                    return file, text.removeprefix(prefix)
        if "=" in text and not text.startswith("+"):  # a PROJ string has equals signs of its own
            raise InputError(
                f"--{option.replace('_', '-')} {text}: {text.split('=')[0]} is not an input file"
            )
        return None, text


def reads_files(*, model: bool = False) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the reading options; with `model`, those for global models too."""
    options = _FILE_OPTIONS | (_MODEL_OPTIONS if model else {})

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in options}
            paths = (value for name, value in arguments.items() if name not in ("output", "plot"))
            files = tuple(path for path in paths if isinstance(path, Path))
            command(**arguments, reading=Reading(files, **given))

        own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [parameter for parameter in own if parameter.name != "reading"] + [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for name, annotation in options.items()
        ]
        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
