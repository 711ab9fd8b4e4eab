"""An input file of a command, with the options that say how to read it. Free of heavy imports."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._options import ModelFileOptions, names_in
from ._hints import PER_FILE, Hints, Role

if TYPE_CHECKING:
    from ._contents import Contents


@dataclass(frozen=True)
class Input:
    path: Path
    own: dict[str, Any] = field(default_factory=dict)
    common: dict[str, Any] = field(default_factory=dict)  # given for all of the command's inputs
    alone: bool = True
    sha256: str | None = None

    def open(self, role: Role | None = None) -> "Contents":
        from ._contents import Contents

        shared = frozenset() if self.alone else PER_FILE - self.own.keys()
        return Contents(self.path, Hints(role=role, shared=shared, **self.common | self.own))


def with_common(inputs: dict[str, Input | None], common: dict[str, Any]) -> dict[str, Input | None]:
    """The inputs of one command, with the reading options that name no file."""
    if "model" in inputs and inputs["model"] is None:
        Hints(**common).warn_if_given(" ".join(names_in(ModelFileOptions)), "there is no global model")
    alone = sum(each is not None for each in inputs.values()) == 1
    return {name: each and replace(each, common=common, alone=alone) for name, each in inputs.items()}
