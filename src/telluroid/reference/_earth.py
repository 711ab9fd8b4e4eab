"""The reference body of a computation."""

from collections.abc import Sequence

from .._errors import InputError
from .._spelling import spelt
from ._ellipsoid import Ellipsoid
from ._sphere import Sphere

Earth = Ellipsoid | Sphere

_SYMBOLS = {
    "a": "semimajor_axis",
    "b": "semiminor_axis",
    "f": "flattening",
    "rf": "flattening",
    "j2": "j2",
    "gm": "gm",
    "ge": "equatorial_gravity",
    "omega": "angular_velocity",
}


def as_earth(earth: Earth | str) -> Earth:
    """`earth` itself, or the ellipsoid of a name or of a list such as "a=6378137,rf=298.25,gm=3.986e14"."""
    if isinstance(earth, Ellipsoid | Sphere):
        return earth
    return _from_constants(earth) if "=" in str(earth) else Ellipsoid.named(earth)


def sphere_instead(constants: Sequence[float], ellipsoid: object) -> Sphere:
    if ellipsoid:
        raise InputError(f"choose one of {spelt('sphere')} and {spelt('earth')}")
    return Sphere(*constants)


def as_ellipsoid(ellipsoid: Ellipsoid | str) -> Ellipsoid:
    earth = as_earth(ellipsoid)
    if not isinstance(earth, Ellipsoid):
        raise InputError("this needs a level ellipsoid: a Sphere has no normal potential")
    return earth


def _from_constants(text: str) -> Ellipsoid:
    constants: dict[str, float] = {}
    try:
        for symbol, value in (item.split("=") for item in text.lower().replace(",", " ").split()):
            if _SYMBOLS[symbol] in constants:
                raise ValueError(symbol)
            constants[_SYMBOLS[symbol]] = 1 / float(value) if symbol == "rf" else float(value)
        axis = constants.pop("semimajor_axis")
    except (KeyError, ValueError, ZeroDivisionError):
        raise InputError(
            f"cannot read the ellipsoid {text!r}: give a, one of b, f, rf and j2, one of gm and ge, and "
            "optionally omega, as in a=6378137,rf=298.25,gm=3.986e14"
        ) from None
    return Ellipsoid(axis, name=text, **constants)
