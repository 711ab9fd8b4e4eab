"""Level ellipsoids: their defining constants and what follows from them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._ext._normal import level_field, on_surface
from .._units import Array
from ._blockwise import blockwise
from ._spheroid import Spheroid, north_and_up, sin_cos

EARTH_SPIN = 7.292115e-5

_DEFINITIONS: dict[str, dict[str, Any]] = {
    "GRS80": {"semimajor_axis": 6378137, "j2": 1.08263e-3, "gm": 3.986005e14},
    "WGS84": {"semimajor_axis": 6378137, "flattening": 1 / 298.257223563, "gm": 3.986004418e14},
    "Krasovsky": {
        "semimajor_axis": 6378245,
        "flattening": 1 / 298.3,
        "equatorial_gravity": 9.78049,
        "angular_velocity": 7.29212e-5,
    },
    "Hayford": {
        "semimajor_axis": 6378388,
        "flattening": 1 / 297,
        "equatorial_gravity": 9.78049,
        "angular_velocity": 7.2921151e-5,
    },
    "PZ-90": {"semimajor_axis": 6378136, "flattening": 1 / 298.25784, "gm": 3.986004418e14},
    "GSK-2011": {"semimajor_axis": 6378136.5, "flattening": 1 / 298.2564151, "gm": 3.986004415e14},
}
_OTHER_SPELLINGS = {
    "GRS1980": "GRS80",
    "WGS1984": "WGS84",
    **dict.fromkeys(("KRASS", "KRASSOVSKY", "KRASSOWSKY", "KRASOVSKIY", "KRASOVSKII"), "KRASOVSKY"),
    **dict.fromkeys(("INTL", "INTERNATIONAL", "INTERNATIONAL1924"), "HAYFORD"),
    **dict.fromkeys(("PZ9002", "PZ9011"), "PZ90"),
}
_MAX_FLATTENING = 0.9


@dataclass(frozen=True, init=False)
class Ellipsoid:
    """A rotating ellipsoid of revolution that is a level surface of its own gravity field. SI units.

    Four constants define it: the semimajor axis; `semiminor_axis`, `flattening` or `j2`; `gm` or
    `equatorial_gravity`; and the angular velocity (by default the Earth's). Latitudes are geodetic, in
    degrees, and broadcast against heights.

    >>> grs80 = Ellipsoid(6378137, j2=1.08263e-3, gm=3.986005e14)
    >>> print(f"{1 / grs80.flattening:.9f} {grs80.potential:.3f} {grs80.normal_gravity(90, 0):.10f}")
    298.257222101 62636860.850 9.8321863685
    """

    semimajor_axis: float
    flattening: float
    gm: float
    angular_velocity: float
    name: str

    def __init__(
        self,
        semimajor_axis: float,
        *,
        semiminor_axis: float | None = None,
        flattening: float | None = None,
        j2: float | None = None,
        gm: float | None = None,
        equatorial_gravity: float | None = None,
        angular_velocity: float = EARTH_SPIN,
        name: str = "custom",
    ) -> None:
        if [semiminor_axis, flattening, j2].count(None) != 2 or (gm is None) == (equatorial_gravity is None):
            raise InputError(
                "an ellipsoid needs one of semiminor_axis, flattening and j2, "
                "and one of gm and equatorial_gravity"
            )
        require_positive(semimajor_axis=semimajor_axis, gm=gm, equatorial_gravity=equatorial_gravity)
        if not math.isfinite(angular_velocity):
            raise InputError(f"the angular velocity must be finite, not {angular_velocity}")
        a, spin2 = float(semimajor_axis), angular_velocity**2

        def gm_for(f: float) -> float:
            return gm or a * a * (1 - f) * ((equatorial_gravity or 0) + _equatorial_relief(a, f, spin2))

        if semiminor_axis is not None:
            if not a / 10 <= semiminor_axis <= a:
                raise InputError(
                    f"the semiminor axis must be from {a / 10:g} m to the semimajor, not {semiminor_axis:g}"
                )
            flattening = (a - semiminor_axis) / a
        if flattening is None:
            flattening = _flattening_for(j2 or 0.0, lambda f: spin2 * a**3 / gm_for(f))
        if not 0 <= flattening <= _MAX_FLATTENING:
            hint = "; is that its inverse?" if flattening > 1 else ""
            raise InputError(f"the flattening must be from 0 to {_MAX_FLATTENING}, not {flattening:g}{hint}")
        vars(self).update(
            semimajor_axis=a,
            flattening=float(flattening),
            gm=float(gm_for(flattening)),
            angular_velocity=float(angular_velocity),
            name=name,
        )
        if self.equatorial_gravity <= 0:
            raise InputError(f"at {angular_velocity:g} rad/s the spin outweighs gravitation on the equator")

    @classmethod
    def named(cls, name: str) -> "Ellipsoid":
        """GRS80, WGS84, Krasovsky, Hayford, PZ-90 or GSK-2011. Case and punctuation do not matter."""
        wanted = _OTHER_SPELLINGS.get(_letters(name), _letters(name))
        for known, constants in _DEFINITIONS.items():
            if _letters(known) == wanted:
                return cls(name=known, **constants)
        raise InputError(f"unknown ellipsoid {name!r}: choose from {', '.join(_DEFINITIONS)}")

    @property
    def semiminor_axis(self) -> float:
        return self.semimajor_axis * (1 - self.flattening)

    @property
    def mean_radius(self) -> float:
        """(2a + b)/3."""
        return self.semimajor_axis * (1 - self.flattening / 3)

    @property
    def j2(self) -> float:
        """The dynamic form factor."""
        return _form_factor(self.flattening, self.angular_velocity**2 * self.semimajor_axis**3 / self.gm)

    @property
    def equatorial_gravity(self) -> float:
        relief = _equatorial_relief(self.semimajor_axis, self.flattening, self.angular_velocity**2)
        return self.gm / (self.semimajor_axis * self.semiminor_axis) - relief

    @property
    def potential(self) -> float:
        """U0, the gravity potential on the surface."""
        arctangent, _, _ = on_surface(self.flattening)
        equatorial_speed = self.angular_velocity * self.semimajor_axis
        return self.gm * arctangent / self.semiminor_axis + equatorial_speed**2 / 3

    def normal_gravity(self, lat: ArrayLike, height: ArrayLike = 0.0) -> Array:
        """The magnitude of normal gravity in m/s^2, in closed form."""

        def magnitude(sin: Array, cos: Array, height: Array) -> tuple[Array]:
            _, outward, axial = field_of(self, sin, cos, height)
            return (np.sqrt(outward * outward + axial * axial),)

        return blockwise(magnitude, 1, *sin_cos(lat), height)[0]

    def plumb_line_tilt(self, lat: ArrayLike, height: ArrayLike) -> Array:
        """How far the zenith of normal gravity lies north of the ellipsoid normal, in radians.

        This is about 0.17" sin(2 lat) for each kilometre. Added to Molodensky's xi, it gives the
        deflection that astronomers observe.
        """

        def tilt(sin: Array, cos: Array, height: Array) -> tuple[Array]:
            _, outward, axial = field_of(self, sin, cos, height)
            north, up = north_and_up(outward, axial, sin, cos)
            return (np.arctan(north / up),)

        return blockwise(tilt, 1, *sin_cos(lat), height)[0]

    def geocentric(self, lat: ArrayLike, height: ArrayLike = 0.0) -> tuple[Array, Array]:
        """The geocentric latitude in degrees, and the distance from the centre."""

        def polar(sin: Array, cos: Array, height: Array) -> tuple[Array, Array]:
            p, z = shape_of(self).meridian_plane(sin, cos, height)
            return np.degrees(np.arctan2(z, p)), np.sqrt(p * p + z * z)

        latitude, radius = blockwise(polar, 2, *sin_cos(lat), height)
        return latitude, radius


def shape_of(ellipsoid: Ellipsoid) -> Spheroid:
    return Spheroid(ellipsoid.semimajor_axis, ellipsoid.flattening)


def field_of(ellipsoid: Ellipsoid, sin: Array, cos: Array, height: Array, centrifugal: bool = True) -> Array:
    """The potential and its derivatives away from the polar axis and along it, for one block of points."""
    constants = ellipsoid.semimajor_axis, ellipsoid.flattening, ellipsoid.gm, ellipsoid.angular_velocity
    return level_field(sin, cos, height, *constants, centrifugal)


def local_field(
    ellipsoid: Ellipsoid, sin: Array, cos: Array, height: ArrayLike, centrifugal: bool = True
) -> list[Array]:
    """The potential and its north and up derivatives in the geodetic frame, for broadcasting arrays."""

    def local(sin: Array, cos: Array, height: Array) -> tuple[Array, ...]:
        potential, outward, axial = field_of(ellipsoid, sin, cos, height, centrifugal)
        return potential, *north_and_up(outward, axial, sin, cos)

    return blockwise(local, 3, sin, cos, height)


def require_positive(**constants: float | None) -> None:
    for name, value in constants.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"the {name.replace('_', ' ')} must be positive and finite, not {value:g}")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", str(name)).upper()


def _equatorial_relief(a: float, flattening: float, spin2: float) -> float:
    """GM/(ab) less gravity on the equator."""
    _, q, slope = on_surface(flattening)
    return spin2 * a * (1 + slope / (6 * q))


def _form_factor(flattening: float, spin_ratio: float) -> float:
    """J2, where `spin_ratio` is omega^2 a^3 / GM."""
    _, q, _ = on_surface(flattening)
    return flattening * (2 - flattening) / 3 - 2 / 45 * spin_ratio * (1 - flattening) ** 3 / q


def _flattening_for(j2: float, spin_ratio: Callable[[float], float]) -> float:
    """Inverts `_form_factor`, in which all but the term e^2/3 depends little on the flattening."""
    flattening = 0.0
    for _ in range(200):
        e2 = flattening * (2 - flattening) + 3 * (j2 - _form_factor(flattening, spin_ratio(flattening)))
        if not -1e-15 < e2 < 1:
            break
        previous, flattening = flattening, max(e2, 0) / (1 + math.sqrt(1 - e2))
        # The round-off of J2 remains, however small the flattening is.
        if abs(flattening - previous) <= 1e-15 * (flattening + abs(j2)) + 1e-19:
            return flattening
    raise InputError(f"no oblate level ellipsoid with this mass and spin has j2 = {j2:g}")
