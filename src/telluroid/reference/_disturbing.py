"""From a global model to its disturbing potential: the normal field, the zero degree, W0 and the tides."""

import math

import numpy as np

from .._choices import chosen
from .._errors import InputError, warn
from .._units import Array
from ._earth import Earth
from ._ellipsoid import Ellipsoid, shape_of
from ._global_model import GlobalModel
from ._harmonic_series import Harmonics
from ._permanent_tide import (
    DIRECT_C20,
    LOVE_NUMBER,
    MEAN_TIDE,
    TIDE_FREE,
    TIDE_SYSTEMS,
    direct_gradient,
    direct_potential,
    legendre,
)
from ._spheroid import north_and_up, sin_cos

_HIGHEST_NORMAL_DEGREE = 40
_FAR_FROM_NORMAL = 2e-4  # of the radius: a kilometre or so


class _WithDirectTide(Harmonics):
    """The Sun's and the Moon's own potential grows upward, so no coefficient of the series can hold it."""

    def potential(self, lat: Array, lon: Array, height: Array | float, *, parallels: bool) -> Array:
        tide = direct_potential(*self.earth.geocentric(lat, height))
        column = (-1, 1) if parallels else (-1,)
        return super().potential(lat, lon, height, parallels=parallels) + tide.reshape(column)

    def gradient(self, lat: Array, lon: Array, height: Array, *, parallels: bool) -> Array:
        latitude, radius = self.earth.geocentric(lat, height)
        north, up = north_and_up(*direct_gradient(latitude, radius), *sin_cos(lat))
        tide = np.array([north, 0 * north, up]).reshape((3, -1, 1) if parallels else (3, -1))
        return super().gradient(lat, lon, height, parallels=parallels) + tide


def disturbing_potential(
    model: GlobalModel, earth: Earth, degree: int | None, zero_degree: bool, tide_system: str | None
) -> Harmonics:
    """T up to `degree`. Above it the Earth is taken to equal the normal field, zonals included."""
    degree = model.max_degree if degree is None else degree
    if degree not in range(model.max_degree + 1):
        raise InputError(f"{model.name} has the degrees 0 to {model.max_degree}, and not {degree}")
    zonals = model.cosine[:, 0] - _normal_zonals(model, earth)
    if not zero_degree:
        zonals[0] = 0
    series = Harmonics
    if system := tide_system or model.tide_system:
        zonals[2:3] += _tidal_shift(model, system)
        series = _WithDirectTide if _known(system) == MEAN_TIDE and degree >= 2 else Harmonics
    _require_near_normal(zonals, model, earth)
    return series.of(model, zonals[: int(degree) + 1], earth)


def potential_offset(earth: Earth, w0: float | None, zero_degree: bool) -> float:
    """W0 - U0."""
    if w0 is None:
        return 0.0
    if not isinstance(earth, Ellipsoid):
        raise InputError("W0 needs a level ellipsoid: a sphere has no normal potential to compare it with")
    if not zero_degree:
        raise InputError("W0 acts through the zero-degree term, so give it or leave that term out, not both")
    if not abs(w0 / earth.potential - 1) < _FAR_FROM_NORMAL:
        raise InputError(f"W0 = {w0:.12g} is far from the {earth.potential:.2f} m^2/s^2 of {earth.name}")
    return w0 - earth.potential


def tidal_gravity(model: GlobalModel, old: str, new: str, lat: Array, quantity: str) -> Array:
    """What a change of tide system adds to the anomaly or the disturbance. A sphere is ample here."""
    of_earth = _tidal_shift(model, new) - _tidal_shift(model, old)
    direct = DIRECT_C20 * ((_known(new) == MEAN_TIDE) - (_known(old) == MEAN_TIDE))
    # The disturbance is -dT/dr, where the Earth's part goes as r^-3 and the direct part as r^2.
    c20 = 3 * of_earth - 2 * direct
    if quantity != "disturbance":
        c20 -= 2 * (of_earth + direct)
    return model.gm / model.radius**2 * c20 * math.sqrt(5) * legendre(lat)


def _normal_zonals(model: GlobalModel, earth: Earth) -> Array:
    if isinstance(earth, Ellipsoid):
        return _ellipsoid_zonals(model, earth)
    zonals = _ellipsoid_zonals(model, Ellipsoid.named("GRS80"))
    if model.max_degree >= 2 and abs(model.cosine[2, 0] / zonals[2] - 1) < 0.01:
        warn(f"{model.name} holds the Earth's flattening, which a sphere lacks; GRS80's is taken out of it")
    else:
        zonals[:] = 0
    zonals[0] = model.cosine[0, 0]
    return zonals


def _ellipsoid_zonals(model: GlobalModel, ellipsoid: Ellipsoid) -> Array:
    """The normal gravitation as coefficients with the model's GM and radius."""
    e2, j2 = shape_of(ellipsoid).eccentricity_squared, ellipsoid.j2
    zonals = np.zeros(model.max_degree + 1)
    zonals[0] = 1
    for n in range(1, min(model.max_degree, _HIGHEST_NORMAL_DEGREE) // 2 + 1):
        form_factor = 3 * (-e2) ** (n - 1) * ((1 - n) * e2 + 5 * n * j2) / ((2 * n + 1) * (2 * n + 3))
        scale = (ellipsoid.semimajor_axis / model.radius) ** (2 * n)
        zonals[2 * n] = -form_factor / math.sqrt(4 * n + 1) * scale
    return zonals * (ellipsoid.gm / model.gm)


def _known(tide_system: str) -> str:
    return chosen("tide_system", tide_system, TIDE_SYSTEMS)


def _tidal_shift(model: GlobalModel, tide_system: str) -> float:
    """From the model's C20 to that of the Earth's own masses in this system, without the direct tide."""
    wanted = _known(tide_system)
    if model.tide_system is None:
        raise InputError(
            f"{model.name} does not state its tide system, so it cannot be converted to {wanted}"
        )
    own = _known(model.tide_system)
    return DIRECT_C20 * (LOVE_NUMBER * ((wanted != TIDE_FREE) - (own != TIDE_FREE)) - (own == MEAN_TIDE))


def _require_near_normal(zonals: Array, model: GlobalModel, earth: Earth) -> None:
    if not isinstance(earth, Ellipsoid):
        return
    if abs(zonals[0]) > _FAR_FROM_NORMAL:
        raise InputError(
            f"{model.name} has GM = {model.gm * model.cosine[0, 0]:.10g} m^3/s^2, far from the "
            f"{earth.gm:.10g} of {earth.name}; check the model, or leave out the zero-degree term"
        )
    if zonals.size > 2 and abs(zonals[2]) > _FAR_FROM_NORMAL:
        raise InputError(
            f"{model.name} has C20 = {model.cosine[2, 0]:.6g}, far from the flattening of {earth.name}; "
            "a model must hold the whole field, fully normalised, and not the disturbing part alone"
        )
