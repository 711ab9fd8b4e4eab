"""The options of a solution, as the user gave them."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._choices import chosen
from .._errors import InputError
from .._limits import MAX_ORDER
from ..reference._earth import Earth
from ..solvers.series._series_solver import FIRST_APPROXIMATIONS


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None leaves a choice to the data. `solve` documents each option."""

    earth: Earth | str = "GRS80"
    quantity: str = "anomaly"
    method: str = "series"
    order: int | None = None
    damping: str | float = "auto"
    level: float | None = None
    kernel: str | None = None
    degree: int | None = None
    model_degree: int | None = None
    cap: float | None = None
    inner_zone: str = "band-limited"
    engine: str | None = None
    cell_means: bool = False
    bathymetry: bool = False
    plumb_line_curvature: bool = True
    zero_degree: bool = True
    w0: float | None = None
    tide_system: str | None = None
    atmosphere: bool = False
    terms: bool = False
    control: bool = False
    rescale: bool = False
    threads: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", chosen("method", self.method))
        if self.order is not None and not (isinstance(self.order, Integral) and 0 <= self.order <= MAX_ORDER):
            raise InputError(f"the order must be a whole number from 0 to {MAX_ORDER}, not {self.order}")
        if self.method in FIRST_APPROXIMATIONS and (self.order or 0) > 1:
            raise InputError(
                f"the {self.method} method stops at order 1; series and arnold go to order {self.order}"
            )
        if self.damping not in ("auto", "none") and not (
            isinstance(self.damping, Real) and 1 <= self.damping < np.inf
        ):
            raise InputError(f"damping must be auto, none or a wavelength in metres, not {self.damping!r}")
        if self.level is not None and not abs(self.level) <= 20_000:
            raise InputError(
                f"the reference level must lie within 20,000 m of sea level, not at {self.level:g}"
            )
        if self.model_degree is not None and self.model_degree < 2:
            raise InputError(f"the model's degree must be at least 2, not {self.model_degree}")
        if self.rescale and self.method not in ("marych", "arnold"):
            raise InputError(
                f"rescaling by M/M_B belongs to the marych and arnold methods, not to {self.method}"
            )

    @property
    def model_options(self) -> dict[str, Any]:
        """The options of the global model's synthesis."""
        names = ("zero_degree", "w0", "tide_system", "threads")
        return {"degree": self.model_degree} | {name: getattr(self, name) for name in names}
