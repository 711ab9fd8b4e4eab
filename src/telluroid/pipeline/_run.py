"""A run of `solve`: its input files, its output files, and the settings that were given."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._errors import InputError
from ..io._input import Input

INPUTS = ("gravity", "heights", "model", "at")
OUTPUTS = ("output", "plot", "station_report", "rings")


@dataclass(frozen=True)
class Run:
    inputs: dict[str, Input | None]
    outputs: dict[str, Path | None]
    settings: dict[str, Any]

    @property
    def default_rings(self) -> Path:
        output = self.outputs["output"] or Path()
        return output.with_name(f"{output.stem}-rings.csv")

    def with_checksums(self) -> "Run":
        """An input that comes with a checksum must still have it."""
        return replace(self, inputs={key: each and _summed(key, each) for key, each in self.inputs.items()})


def _summed(key: str, file: Input) -> Input:
    if not file.path.is_file():  # a pipe can be read only once, and the reader names any other fault
        return replace(file, sha256=None)
    with file.path.open("rb") as stream:
        found = hashlib.file_digest(stream, "sha256").hexdigest()
    if file.sha256 and file.sha256.lower() != found:
        raise InputError(
            f"{file.path}: is not the file that this run was saved with, as its checksum differs; "
            f"to run on it all the same, delete {key}.sha256 from the run file"
        )
    return replace(file, sha256=found)
