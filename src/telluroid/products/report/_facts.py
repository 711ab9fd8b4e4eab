"""All that a report shows. Free of heavy imports."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from .._comparison import Comparison


class InputFile(NamedTuple):
    role: str
    path: str
    reading: str  # the options that say how
    sha256: str


@dataclass
class Dossier:
    """It is filled as the run goes on, and what the run did not reach stays empty."""

    command: str
    inputs: list[InputFile] = field(default_factory=list)
    given: str = ""  # the settings that the user chose
    warnings: list[str] = field(default_factory=list)
    refusal: str = ""
    summary: str = ""
    used: dict[Any, Any] = field(default_factory=dict)  # the attributes of the result, or of the check
    stations: "xr.Dataset | None" = None
    surveys: "xr.Dataset | None" = None
    fields: "xr.Dataset | None" = None  # the gravity as given, and after each reduction
    variogram: "pd.DataFrame | None" = None
    result: "xr.Dataset | None" = None
    output: str = ""
    control: "Comparison | None" = None
