"""The reference body of a computation."""

from .._errors import InputError
from ._ellipsoid import Ellipsoid
from ._sphere import Sphere

Earth = Ellipsoid | Sphere


def as_earth(earth: Earth | str) -> Earth:
    return earth if isinstance(earth, Ellipsoid | Sphere) else Ellipsoid.named(earth)


def as_ellipsoid(ellipsoid: Ellipsoid | str) -> Ellipsoid:
    earth = as_earth(ellipsoid)
    if not isinstance(earth, Ellipsoid):
        raise InputError("this needs a level ellipsoid: a Sphere has no normal potential")
    return earth
