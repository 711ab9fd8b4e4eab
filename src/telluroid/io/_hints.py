"""What a user can say about a file that the file does not say itself. Free of heavy imports."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

PathLike = str | os.PathLike[str]
# What a file is for. It picks among several variables, and names the columns that have no header.
Role = Literal["gravity", "heights", "positions", "control"]


@dataclass(frozen=True)
class Hints:
    role: Role | None = None
    variable: str | None = None
    columns: str | Sequence[str] | None = None
    lat_first: bool | None = None
    units: str | None = None
    no_data: float | None = None
    crs: str | None = None
    encoding: str | None = None
    epoch: str | float | None = None
    gm: float | None = None
    radius: float | None = None
    # The hints above that were given for several files at once, and are passed over where they do not fit.
    shared: frozenset[str] = frozenset()
