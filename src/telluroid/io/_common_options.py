"""The reading options of a command that name no file, and whether any input has had a use for them."""

from collections.abc import Callable, Mapping
from typing import Any

from .._errors import InputError, warn
from .._spelling import spelt

# What each is for. A mark for holes fits any grid and any table.
PURPOSES = {
    "columns": "a table with as many columns",
    "variable": "a file with several variables, one of that name",
    "units": "values of that kind, whose file states no other unit",
    "crs": "coordinates whose file names no system",
    "encoding": "a text file",
    "lat_first": "a table without a header",
}
Headers = list[tuple[int, list[str] | None]]  # of each table: its width, and its labels if they are whole


def unused(options: Mapping[str, Any], taken: set[tuple[str, str]]) -> list[tuple[str, str]]:
    """The names and values that are not `taken`. Each unit of a list counts by itself."""
    given = [(name, value) for name in PURPOSES if (value := options.get(name)) is not None]
    return [use for name, value in given for use in uses_of(name, value) if use not in taken]


def uses_of(name: str, value: Any) -> list[tuple[str, str]]:
    text = ",".join(value) if isinstance(value, (list, tuple)) else str(value)
    parts = text.split(",") if name == "units" else [text]
    return [(name, part.strip()) for part in parts if part.strip()]


class CommonOptions:
    """Shared by all the inputs of a command. The last of them to be read finds what is left over."""

    def __init__(self, options: Mapping[str, Any], files: int, headers: Callable[[], Headers]) -> None:
        self._options, self._unread, self.headers = options, files, headers
        self.taken: set[tuple[str, str]] = set()
        self.said: set[str] = set()  # remarks, which the tiles of a DEM need not repeat

    def count_read(self) -> None:
        self._unread -= 1
        for name, value in unused(self._options, self.taken) if self._unread == 0 else ():
            if name == "lat_first":  # the files' own headers have settled what it would
                warn(f"{spelt(name, value == 'True')} has no effect: it is for {PURPOSES[name]}")
                continue
            own = spelt(name, value, file="FILE")
            remedy = f"; {own} applies it to one file all the same" if name in ("units", "crs") else ""
            raise InputError(f"{spelt(name, value)} fits no input: it is for {PURPOSES[name]}{remedy}")
