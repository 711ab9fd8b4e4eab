"""The long waves of a rock Earth, and the global model that satellites would make of it."""

from dataclasses import replace

import numpy as np

import telluroid

from .._random import stream
from ..earths._legendre import Coefficients
from ..earths._reference import LevelEllipsoid
from ..earths._series import Series

_WORLDWIDE_DEGREE = 60  # the crust supplies the shorter waves

# The permanent tide's potential on the equator is -A/3 and at the poles 2A/3, and the Earth answers with k.
_PERMANENT_TIDE, _LOVE_NUMBER = -2.9166, 0.3019
TIDES = {"tide-free": 0.0, "zero-tide": _LOVE_NUMBER, "mean-tide": 1 + _LOVE_NUMBER}


def tidal_term(tide_system: str) -> float:
    """What the system adds to the tide-free potential's normalised term of degree 2, in m^2/s^2."""
    if tide_system not in TIDES:
        raise telluroid.InputError(f"unknown tide system {tide_system!r}: choose from {', '.join(TIDES)}")
    return TIDES[tide_system] * _PERMANENT_TIDE * 2 / 3 / np.sqrt(5)


def worldwide_field(body: LevelEllipsoid, seed: int) -> Series:
    """Seeded coefficients of the real Earth's size, by Kaula's rule."""
    n = np.arange(_WORLDWIDE_DEGREE + 1)[:, None]
    sizes = (n >= 2) * 1e-5 / np.maximum(n, 1) ** 2 * body.gm / body.radius
    return Series(sizes * _unit_coefficients(_WORLDWIDE_DEGREE, stream(seed, "worldwide")), body.radius)


def as_satellite_model(
    exact: telluroid.GlobalModel, tide_system: str, error_scale: float, seed: int
) -> telluroid.GlobalModel:
    """Tide-free, with seeded errors that add up to 1 mm in zeta at degree 100 and to 2 cm at degree 200."""
    n = np.arange(exact.max_degree + 1)
    growth = np.exp((np.minimum(n, 260) - 200) / 40)  # beyond that, a model is held to the signal's size
    sigmas = error_scale * (n >= 2) * np.hypot(5e-13, 3.7e-11 * growth)
    errors = sigmas[:, None] * _unit_coefficients(exact.max_degree, stream(seed, "model errors"))
    errors[2:3, 0] -= tidal_term(tide_system) * exact.radius / exact.gm
    return replace(
        exact,
        cosine=exact.cosine + errors.real,
        sine=exact.sine + errors.imag,
        tide_system="tide-free",
        error_degree_variances=(2 * n + 1) * sigmas**2 if error_scale else None,
    )


def _unit_coefficients(degree: int, random: np.random.Generator) -> Coefficients:
    """Drawn degree by degree, so that a lower truncation has the same ones."""
    terms, places = np.zeros((degree + 1, degree + 1), complex), np.tril_indices(degree + 1)
    terms[places] = random.standard_normal((places[0].size, 2)) @ [1, 1j]
    terms[:, 0] = terms[:, 0].real
    return terms
