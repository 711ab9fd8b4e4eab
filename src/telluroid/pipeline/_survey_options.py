"""The options of the steps before and after the solution."""

from dataclasses import dataclass

from .._choices import chosen
from .._errors import InputError

QUANTITIES = ("anomaly", "disturbance", "gravity")


@dataclass(frozen=True, kw_only=True)
class SurveyOptions:
    quantity: str | None = None
    spacing: float | None = None
    noise: float | None = None  # mGal
    keep_blunders: bool = False
    terrain: bool | None = None
    density: float | None = None
    bathymetry: bool | None = None
    fill_holes: bool = False
    uncertainty: bool = False
    geoid: bool = False

    def __post_init__(self) -> None:
        if self.quantity is not None:
            object.__setattr__(self, "quantity", chosen("quantity", self.quantity, QUANTITIES))
        if self.spacing is not None and not 1e-6 <= self.spacing <= 30:
            raise InputError(f"the spacing is in degrees, from 0.000001 to 30, not {self.spacing:g}")
        if self.noise is not None and not 0 <= self.noise <= 1000:
            raise InputError(f"the noise is a standard deviation in mGal, from 0 to 1000, not {self.noise:g}")
        if self.density is not None:
            checked_density(self.density)


def checked_density(density: float) -> float:
    if not (density == 0 or 100 <= density <= 25_000):
        raise InputError(f"a density of {density:g} is implausible: give it in kg/m^3, such as 2670")
    return density
