"""A run of `solve`: its input files, its output files, and the settings that were given."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..io._input import Input, changed

INPUTS = ("gravity", "heights", "model", "at", "density", "control_points")
OUTPUTS = ("output", "plot", "station_report", "survey_report", "difference_errors", "rings", "report")


@dataclass(frozen=True)
class Run:
    gravity: list[Input]
    heights: list[Input] | None
    model: Input | None
    at: Input | None
    density: Input | None  # if it is a grid; a number is one of the settings
    control_points: Input | None = None
    output: Path | None = None  # which a check lacks
    plot: Path | None = None
    station_report: Path | None = None
    survey_report: Path | None = None
    difference_errors: Path | None = None
    rings: Path | None = None
    report: Path | None = None
    settings: dict[str, Any] = field(default_factory=dict)

    def given(self, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: getattr(self, key) for key in keys if getattr(self, key)}

    def with_checksums(self) -> "Run":
        inputs = self.given(INPUTS).items()
        summed = partial(Input.with_checksum, threads=self.settings.get("threads"))
        return replace(self, **{key: changed(files, partial(summed, key=key)) for key, files in inputs})
