"""Sea-level gravity as ge (1 + beta sin^2 lat - beta1 sin^2 2lat)."""

from typing import NamedTuple

from .._choices import chosen
from .._units import Array
from ._ellipsoid import Ellipsoid


class GravityFormula(NamedTuple):
    equatorial_gravity: float
    beta: float
    beta1: float

    @classmethod
    def named(cls, name: str) -> "GravityFormula":
        return _FORMULAS[chosen("gravity_formula", name)]

    @classmethod
    def of(cls, ellipsoid: Ellipsoid) -> "GravityFormula":
        """The formula of a level ellipsoid, to the second order of its flattening."""
        ge, f = ellipsoid.equatorial_gravity, ellipsoid.flattening
        q = ellipsoid.angular_velocity**2 * ellipsoid.semimajor_axis / ge
        return cls(ge, 5 / 2 * q - f - 17 / 14 * f * q, 5 / 8 * f * q - f * f / 8)

    def at(self, sin: Array) -> Array:
        """Gravity at the geodetic latitude of this sine."""
        s = sin * sin
        return self.equatorial_gravity * (1 + s * (self.beta - 4 * self.beta1 * (1 - s)))


_FORMULAS = {
    "helmert": GravityFormula(9.78030, 0.005302, 0.000007),
    "cassinis": GravityFormula(9.78049, 0.0052884, 0.0000059),
}
