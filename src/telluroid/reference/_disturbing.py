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

# The permanent tide as a normalised C20, and the Love number of the Earth's response (IERS Conventions).
_PERMANENT_TIDE = 4.4228e-8 * -0.31460
_LOVE_NUMBER = 0.30190
_TIDAL_C20 = {
    "tide-free": 0.0,
    "zero-tide": _LOVE_NUMBER * _PERMANENT_TIDE,
    "mean-tide": (1 + _LOVE_NUMBER) * _PERMANENT_TIDE,
}
_HIGHEST_NORMAL_DEGREE = 40
_FAR_FROM_NORMAL = 2e-4  # of the radius: a kilometre or so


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
    if tide_system is not None:
        zonals[2:3] += _tidal_shift(model, tide_system)
    _require_near_normal(zonals, model, earth)
    return Harmonics.of(model, zonals[: int(degree) + 1], earth)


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
    c20 = _tidal_shift(model, new) - _tidal_shift(model, old)
    legendre = math.sqrt(5) * (1.5 * np.sin(np.radians(lat)) ** 2 - 0.5)
    return (3 if quantity == "disturbance" else 1) * model.gm / model.radius**2 * c20 * legendre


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


def _tidal_shift(model: GlobalModel, tide_system: str) -> float:
    wanted = chosen("tide_system", tide_system, tuple(_TIDAL_C20))
    if model.tide_system is None:
        raise InputError(
            f"{model.name} does not state its tide system, so it cannot be converted to {wanted}"
        )
    return _TIDAL_C20[wanted] - _TIDAL_C20[chosen("tide_system", model.tide_system, tuple(_TIDAL_C20))]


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
