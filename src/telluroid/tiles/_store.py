"""Finished tiles on disk, from which an interrupted run resumes.

The folder OUT.nc.tiles holds run.json, with the format's version and the tiles' side, and one NumPy
archive for each tile. An archive holds the variables, and under "about" a JSON text with their
attributes, the solver's findings as "term_sizes", any "error_samples" for the budget, and a digest of
everything that went into the tile.
"""

import json
import zipfile
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from ..io._atomic import atomic_output
from ..pipeline._result import Variables
from ._tile_layout import Tile

FORMAT_VERSION = 1


class TileResult(NamedTuple):
    variables: Variables
    findings: list[Any]
    samples: dict[str, Any] | None = None


class TileStore:
    def __init__(self, output: Path) -> None:
        self.folder = output.with_name(output.name + ".tiles")
        self._manifest = self.folder / "run.json"
        self.scratch = self.folder / "joined.nc"  # on its way to another format

    def earlier_side(self) -> int | None:
        """The tiles' side in the run that was interrupted, if there was one."""
        if not self._manifest.exists():
            return None
        try:
            manifest = json.loads(self._manifest.read_text())
            version, side = manifest["format_version"], manifest.get("side")
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{self._manifest}: not the record of a tiled run; move its folder away"
            ) from error
        if version != FORMAT_VERSION:
            raise InputError(f"{self._manifest}: format version {version} needs a newer telluroid")
        return int(side)

    def begin(self, side: int) -> None:
        self.folder.mkdir(exist_ok=True)
        with atomic_output(self._manifest) as temporary:
            temporary.write_text(json.dumps({"format_version": FORMAT_VERSION, "side": side}))

    def holds(self, tile: Tile, digest: str) -> bool:
        try:
            return bool(self._about(tile)["digest"] == digest)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return False

    def save(self, tile: Tile, digest: str, result: TileResult) -> None:
        attributes = {name: attrs for name, (_, attrs) in result.variables.items()}
        about = {"digest": digest, "term_sizes": result.findings, "attributes": attributes}
        about |= {"error_samples": result.samples} if result.samples else {}
        arrays: dict[str, Any] = {name: values for name, (values, _) in result.variables.items()}
        with atomic_output(self._path(tile)) as temporary:
            np.savez(temporary, about=json.dumps(about, default=np.ndarray.tolist), **arrays)

    def findings(self, tile: Tile) -> tuple[list[Any], dict[str, Any] | None]:
        """The solver's, and the samples of the simulated errors."""
        about = self._about(tile)
        return about["term_sizes"], about.get("error_samples")

    def variables(self, tile: Tile) -> Iterator[tuple[str, np.ndarray, dict[str, Any]]]:
        with np.load(self._path(tile)) as archive:
            for name, attributes in self._about(tile)["attributes"].items():
                yield name, archive[name], attributes

    def remove(self) -> None:
        """Delete what tiled runs have written, and the folder unless something else is in it."""
        for pattern in ("rows-*-columns-*.npz", ".partial-*", self._manifest.name, self.scratch.name):
            for path in self.folder.glob(pattern):
                path.unlink()
        if not any(self.folder.iterdir()):
            self.folder.rmdir()

    def _about(self, tile: Tile) -> Any:
        with np.load(self._path(tile)) as archive:
            return json.loads(archive["about"].item())

    def _path(self, tile: Tile) -> Path:
        return self.folder / f"{tile.name}.npz"


def streaming_advice(output: str | PathLike[str]) -> str | None:
    """None if a grid of any size can be written to `output`."""
    return None if Path(output).suffix.lower() == ".nc" else "only netCDF (.nc) is written a tile at a time"
