"""The tables that a caller may ask for beside the result."""

from collections.abc import Callable
from typing import NamedTuple

import xarray as xr

from .._errors import warn
from ..gridding._reduction import Reduction
from ._intake import Gravity, grid_in

OnTable = Callable[[xr.Dataset], object]


class Reports(NamedTuple):
    on_stations: OnTable | None = None
    on_surveys: OnTable | None = None
    on_reduction: Callable[[Reduction], object] | None = None

    def warn_if_idle(self, gravity: Gravity) -> None:
        for name in ("on_stations", "on_surveys"):
            if getattr(self, name) and grid_in(gravity) is not None:
                warn(f"{name} has no effect: the gravity is a grid")

    def send(self, reduction: Reduction) -> None:
        for call, table in zip(self[:2], (reduction.report, reduction.surveys), strict=True):
            if call and table:
                call(table)
        if self.on_reduction:
            self.on_reduction(reduction)
