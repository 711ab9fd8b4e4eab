"""A rock Earth, put together from its terrain and its parameters."""

import math
from dataclasses import dataclass, replace

import telluroid
from telluroid import InputError

from .._units import Array
from .._warning import warn
from ..earths._fields import Field
from ..earths._reference import LevelEllipsoid
from ..earths._region import Region
from ..earths._series import HIGHEST_DEGREE, GlobalField, Series
from ._crust import Crust
from ._rock_earth import RockEarth, settled
from ._satellite import tidal_term, worldwide_field

_GM = 3.986004415e14  # the real Earth's, which differs from GRS80's by 0.94 m in zeta
_RANGES = {
    "density": (1100, 4000),
    "density_spread": (0, 300),
    "geology": (0, 5),
    "compensation": (0, 1.5),
    "model_degree": (2, HIGHEST_DEGREE),
    "model_errors": (0, 1000),
}


@dataclass(frozen=True, kw_only=True)
class Makeup:
    """The parameters that all rock Earths share. docs/rock-earths.md explains them."""

    density: float = 2670.0
    density_spread: float = 100.0
    geology: float = 1.0
    compensation: float = 1.0
    field: telluroid.GlobalModel | None = None
    model_degree: int = 240
    model_errors: float = 1.0
    w0: float | None = None
    tide_system: str = "tide-free"
    seed: int = 0

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{name} must be from {low} to {high}, not {getattr(self, name)}")
        if self.seed < 0:
            raise InputError(f"the seed cannot be negative, and it is {self.seed}")
        tidal_term(self.tide_system)


def rock_earth(terrain: Region, heights: Array, sea: bool, region: Region, makeup: Makeup) -> RockEarth:
    body, given = _body(makeup.w0), None if makeup.field is None else _as_field(makeup.field)
    of_crust = {
        name: getattr(makeup, name) for name in ("density", "density_spread", "geology", "compensation")
    }
    crust = Crust.under(terrain, heights, sea=sea, seed=makeup.seed, **of_crust)

    def field_with(crust: Crust) -> Field:
        return (
            _beside(crust, given, body, makeup.tide_system) if given else worldwide_field(body, makeup.seed)
        )

    of_model = {
        name: getattr(makeup, name) for name in ("model_degree", "model_errors", "tide_system", "seed")
    }
    earth = settled(RockEarth(field_with(crust), region, body=body, crust=crust, **of_model))
    return replace(earth, field=field_with(earth.crust), relief=earth.crust.surface)


def _as_field(model: telluroid.GlobalModel) -> GlobalField:
    if not isinstance(model, telluroid.GlobalModel):
        raise InputError("field must be a .gfc file or a telluroid.GlobalModel")
    if model.max_degree > HIGHEST_DEGREE:
        warn(f"{model.name} is used to degree {HIGHEST_DEGREE}; the rock supplies the shorter waves")
    return GlobalField(model, min(model.max_degree, HIGHEST_DEGREE))


def _beside(crust: Crust, given: GlobalField, body: LevelEllipsoid, tide_system: str) -> Series:
    """A real model already holds its country's long waves, so the crust's own must not count again."""
    terms = given.coefficients(body, given.degree) - crust.coefficients(body.radius, given.degree)
    terms[2, 0] += tidal_term(tide_system) - tidal_term(given.model.tide_system or tide_system)
    return Series(terms, body.radius)


def _body(w0: float | None) -> LevelEllipsoid:
    """The level ellipsoid of the real GM whose potential is `w0`: by default, GRS80's."""
    normal = LevelEllipsoid().surface_potential
    if not math.isclose(w0 := normal if w0 is None else w0, normal, abs_tol=1000):
        raise InputError(f"w0 must be near GRS80's {normal:.2f} m^2/s^2, not {w0}")
    body = LevelEllipsoid(gm=_GM)
    for _ in range(6):  # the spin makes each step miss by a few thousandths
        body = replace(body, radius=body.radius * body.surface_potential / w0)
    return body
