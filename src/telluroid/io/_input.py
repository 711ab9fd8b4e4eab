"""An input file of a command, with the options that say how to read it. Free of heavy imports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError
from .._options import FileOptions, ModelFileOptions, names_in
from ._common_options import CommonOptions, Headers
from ._dem_files import dem_files
from ._hints import Hints, Role

if TYPE_CHECKING:
    import xarray as xr

    from ._contents import Contents


@dataclass(frozen=True)
class Input:
    path: Path
    own: dict[str, Any] = field(default_factory=dict)
    common: dict[str, Any] = field(default_factory=dict)  # given for all of the command's inputs
    alone: bool = True
    sha256: str | None = None
    found: tuple[Path, ...] = ()  # the files of a folder
    tally: CommonOptions | None = field(default=None, compare=False)

    def listed(self) -> "Input":
        """A DEM's folder with its files, as they are before any output is written there."""
        return self if self.found else replace(self, found=tuple(dem_files(self.path)))

    @property
    def files(self) -> list["Input"]:
        return [replace(self, path=path, found=()) for path in self.found] or [self]

    def with_checksum(self, key: str, threads: int | None) -> "Input":
        """One that a run file has stated under `key` must still hold."""
        if not all(each.path.is_file() for each in self.files):
            # A pipe can be read only once, and the reader names any other fault.
            return replace(self, sha256=None)
        found = _checksum([each.path for each in self.files], threads)
        if self.sha256 and self.sha256.lower() != found:
            raise InputError(
                f"{self.path}: is not the file that this run was saved with, as its checksum differs; "
                f"to run on it all the same, delete {key}.sha256 from the run file"
            )
        return replace(self, sha256=found)

    def open(self, role: Role | None = None) -> "Contents":
        from ._contents import Contents

        shared = frozenset() if self.alone else frozenset(names_in(FileOptions)) - self.own.keys()
        return Contents(
            self.path, Hints(role=role, shared=shared, common=self.tally, **self.common | self.own)
        )


def read_dem(inputs: Sequence[Input]) -> "list[xr.DataArray]":
    files = [file for each in inputs for file in each.listed().files]
    if not files:
        raise InputError("a DEM needs at least one file")
    return [file.open("heights").grid(lazy=True, is_tile=len(files) > 1) for file in files]


def read_gravity(inputs: Sequence[Input], *, lazy: bool = False) -> "list[xr.DataArray | xr.Dataset]":
    if len({each.path.resolve() for each in inputs}) < len(inputs):
        twice = next(
            each.path for each in inputs if sum(o.path.resolve() == each.path.resolve() for o in inputs) > 1
        )
        raise InputError(f"{twice}: is given twice as gravity")
    several = len(inputs) > 1
    return [
        each.open("gravity").grid_or_points(lazy=lazy or several, keep_heights=several) for each in inputs
    ]


def each_input(*given: Any) -> list[Input]:
    """Those among these values, of which each may be an input, a list of inputs or something else."""
    flat = (each for value in given for each in (value if isinstance(value, (list, tuple)) else [value]))
    return [each for each in flat if isinstance(each, Input)]


def changed(value: Any, change: Callable[[Input], Input]) -> Any:
    """The same value, with each of its inputs changed."""
    if isinstance(value, (list, tuple)) and each_input(value):
        return [change(each) for each in value]
    return change(value) if isinstance(value, Input) else value


def with_common(inputs: dict[str, Any], common: dict[str, Any]) -> dict[str, Any]:
    """The inputs of one command, with the reading options that name no file."""
    if "model" in inputs and inputs["model"] is None:
        Hints(**common).warn_if_given(" ".join(names_in(ModelFileOptions)), "there is no global model")
    # The files of a DEM are one input, and those of the gravity are not.
    counts = (min(len(each_input(value)), 1 + (name != "heights")) for name, value in inputs.items())
    alone = sum(counts) == 1
    inputs = {
        name: changed(value, Input.listed) if name == "heights" else value for name, value in inputs.items()
    }
    files = [file for each in each_input(*inputs.values()) for file in each.files]
    others = each_input(*(value for name, value in inputs.items() if name != "model"))
    # The options of a lone input are its own.
    tally = CommonOptions({} if alone else common, len(files), cache(partial(_headers, others, common)))
    return {
        name: changed(value, lambda each: replace(each, common=common, alone=alone, tally=tally))
        for name, value in inputs.items()
    }


def _headers(inputs: list[Input], common: dict[str, Any]) -> Headers:
    """Of the tables that have no column names of the user's to themselves. A pipe can be read only once."""
    files = [each for each in inputs if each.path.is_file() and "columns" not in each.own]
    found = (replace(each, common=common, alone=False).open().header() for each in files)
    return [header for header in found if header]


def _checksum(paths: list[Path], threads: int | None) -> str:
    """That of a file, or of several files' checksums."""
    import hashlib

    from .._parallel import in_threads, thread_count

    def of_file(path: Path) -> str:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    sums = in_threads(of_file, paths, thread_count(threads))
    return sums[0] if len(sums) == 1 else hashlib.sha256("".join(sums).encode()).hexdigest()


def with_density_read(options: dict[str, Any]) -> dict[str, Any]:
    """The options, with the grid in place of its file."""
    density = options.get("density")
    return options | {"density": density.open("density").grid()} if isinstance(density, Input) else options
