"""An input file of a command, with the options that say how to read it. Free of heavy imports."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError
from .._options import FileOptions, ModelFileOptions, names_in
from ._hints import Hints, Role

if TYPE_CHECKING:
    from ._contents import Contents


@dataclass(frozen=True)
class Input:
    path: Path
    own: dict[str, Any] = field(default_factory=dict)
    common: dict[str, Any] = field(default_factory=dict)  # given for all of the command's inputs
    alone: bool = True
    sha256: str | None = None

    def with_checksum(self, key: str) -> "Input":
        """One that a run file has stated under `key` must still hold."""
        import hashlib

        if not self.path.is_file():  # a pipe can be read only once, and the reader names any other fault
            return replace(self, sha256=None)
        with self.path.open("rb") as stream:
            found = hashlib.file_digest(stream, "sha256").hexdigest()
        if self.sha256 and self.sha256.lower() != found:
            raise InputError(
                f"{self.path}: is not the file that this run was saved with, as its checksum differs; "
                f"to run on it all the same, delete {key}.sha256 from the run file"
            )
        return replace(self, sha256=found)

    def open(self, role: Role | None = None) -> "Contents":
        from ._contents import Contents

        shared = frozenset() if self.alone else frozenset(names_in(FileOptions)) - self.own.keys()
        return Contents(self.path, Hints(role=role, shared=shared, **self.common | self.own))


def with_common(inputs: dict[str, Input | None], common: dict[str, Any]) -> dict[str, Any]:
    """The inputs of one command, with the reading options that name no file."""
    if "model" in inputs and inputs["model"] is None:
        Hints(**common).warn_if_given(" ".join(names_in(ModelFileOptions)), "there is no global model")
    alone = sum(each is not None for each in inputs.values()) == 1
    return {name: each and replace(each, common=common, alone=alone) for name, each in inputs.items()}
