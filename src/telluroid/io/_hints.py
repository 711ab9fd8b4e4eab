"""What a user can say about a file that the file does not say itself. Free of heavy imports."""

import os
from dataclasses import dataclass
from typing import Literal

from .._options import FileOptions, ModelFileOptions, names_in
from ._common_options import CommonOptions

PathLike = str | os.PathLike[str]
# What a file is for. It picks among several variables, and names the columns that have no header.
Role = Literal["gravity", "heights", "positions", "control", "density"]
PER_FILE = frozenset(names_in(FileOptions)) - {"lat_first"}  # whose flags take FILE=VALUE


@dataclass(frozen=True, kw_only=True)
class Hints(FileOptions, ModelFileOptions):
    role: Role | None = None
    # The options that were given for several files at once, and are passed over where they do not fit.
    shared: frozenset[str] = frozenset()
    common: CommonOptions | None = None  # if the file is an input of a command
