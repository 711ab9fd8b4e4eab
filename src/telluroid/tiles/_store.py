"""Finished tiles on disk, from which an interrupted run resumes.

The folder OUT.nc.tiles holds run.json, with the format's version and the tiles' side, a lock file, and one
NumPy archive for each tile. An archive holds the variables, and under "about" a JSON text with their
attributes, the solver's findings as "term_sizes", any "error_samples" for the budget, and a digest of
everything that went into the tile.
"""

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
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
        self._output, self._manifest = output, self.folder / "run.json"
        self.scratch = self.folder / "joined.nc"  # on its way to another format
        self._digests: dict[str, str] = {}  # those that this run's tiles must have

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out of the folder. The system releases the lock if this process dies."""
        import fcntl  # which Windows lacks, where all else can do without it

        with ExitStack() as stack:
            stack.callback(self._remove_if_empty)
            self.folder.mkdir(exist_ok=True)
            lock = stack.enter_context((path := self.folder / "lock").open("a"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                # A run that has just ended may have deleted the file that was opened here.
                is_ours = os.path.samestat(os.fstat(lock.fileno()), path.stat())
            except (BlockingIOError, FileNotFoundError):
                is_ours = False
            if not is_ours:
                raise InputError(f"{self._output}: another run is writing it; wait, or name another output")
            stack.callback(path.unlink, missing_ok=True)
            yield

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
        with atomic_output(self._manifest) as temporary:
            temporary.write_text(json.dumps({"format_version": FORMAT_VERSION, "side": side}))

    def expect(self, tile: Tile, digest: str) -> None:
        """The tile is saved with this digest, and is read only if it has it."""
        self._digests[tile.name] = digest

    def holds(self, tile: Tile) -> bool:
        try:
            for _ in self.variables(tile):  # reading them checks the archive's own checksums
                pass
        except InputError:
            return False
        return True

    def save(self, tile: Tile, result: TileResult) -> None:
        attributes = {name: attrs for name, (_, attrs) in result.variables.items()}
        about = {"digest": self._digests[tile.name], "term_sizes": result.findings, "attributes": attributes}
        about |= {"error_samples": result.samples} if result.samples else {}
        arrays: dict[str, Any] = {name: values for name, (values, _) in result.variables.items()}
        with atomic_output(self._path(tile)) as temporary:
            np.savez(temporary, about=json.dumps(about, default=np.ndarray.tolist), **arrays)

    def findings(self, tile: Tile) -> tuple[list[Any], dict[str, Any] | None]:
        """The solver's, and the samples of the simulated errors."""
        with self._opened(tile) as (_, about):
            return about["term_sizes"], about.get("error_samples")

    def variables(self, tile: Tile) -> Iterator[tuple[str, np.ndarray, dict[str, Any]]]:
        with self._opened(tile) as (archive, about):
            for name, attributes in about["attributes"].items():
                yield name, archive[name], attributes

    def clear(self) -> None:
        """Delete what tiled runs have written."""
        for pattern in ("rows-*-columns-*.npz", ".partial-*", self._manifest.name, self.scratch.name):
            for path in self.folder.glob(pattern):
                path.unlink()

    def _remove_if_empty(self) -> None:
        with suppress(OSError):
            self.folder.rmdir()

    @contextmanager
    def _opened(self, tile: Tile) -> Iterator[tuple[Any, Any]]:
        """The digest and the values come from one open file, so nothing can replace it in between."""
        path, digest = self._path(tile), self._digests[tile.name]
        fault = f"{path}: is missing, damaged or another run's; the same command solves it again"
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
                about = json.loads(archive["about"].item())
                if about["digest"] != digest:
                    raise ValueError("another digest")
                yield archive, about
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(fault) from error

    def _path(self, tile: Tile) -> Path:
        return self.folder / f"{tile.name}.npz"


def streaming_advice(output: str | PathLike[str]) -> str | None:
    """None if a grid of any size can be written to `output`."""
    return None if Path(output).suffix.lower() == ".nc" else "only netCDF (.nc) is written a tile at a time"
