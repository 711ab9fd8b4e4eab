"""A run of `solve`: its input files, its output files, and the settings that were given."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..io._input import Input

INPUTS = ("gravity", "heights", "model", "at")
OUTPUTS = ("output", "plot", "station_report", "rings")


@dataclass(frozen=True)
class Run:
    gravity: Input
    heights: Input | None
    model: Input | None
    at: Input | None
    output: Path
    plot: Path | None
    station_report: Path | None
    rings: Path | None
    settings: dict[str, Any]

    def given(self, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: getattr(self, key) for key in keys if getattr(self, key)}

    def with_checksums(self) -> "Run":
        return replace(self, **{key: file.with_checksum(key) for key, file in self.given(INPUTS).items()})
