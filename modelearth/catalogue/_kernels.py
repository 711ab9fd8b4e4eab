"""Every kernel over a cap, on harmonics. The kernels are written out again here, from their definitions.

An integral over a cap multiplies the anomaly's harmonic of degree n by (1/2) Int K P_n sin(psi) dpsi,
so the truth is the Earth's own field with each degree scaled.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.polynomial.legendre import leggauss, legvander

from telluroid import InputError

from .._registry import register_method
from .._units import Array
from ..earths._earth import ModelEarth
from ..earths._harmonics import Harmonics
from ._integrals import integrals

# Which degrees each kernel removes, and whether it is then lowered to vanish at the cap's edge.
_KERNELS = {
    "unmodified": (None, False),
    "wong-gore": ("tapered", False),
    "meissl": (None, True),
    "heck-gruninger": ("spheroidal", True),
    "vanicek-kleusberg": ("least squares", False),
    "featherstone-evans-olliver": ("least squares", True),
    "least-squares": ("least error", False),
}
_TAPER_START = 0.7  # of the modification degree
_LAST_DEGREE = 2000  # of the errors that Sjoberg's kernel weighs


def _stokes(psi: Array) -> Array:
    y, cos = np.sin(psi / 2), np.cos(psi)
    return 1 / y - 6 * y + 1 - 5 * cos - 3 * cos * np.log(y + y**2)


def _hotine(psi: Array) -> Array:
    cosecant = 1 / np.sin(psi / 2)
    return cosecant - np.log(1 + cosecant)


def _zone(edges: Array) -> tuple[Array, Array]:
    """Gauss points between these distances, with the weights of (1/2) sin(psi) dpsi."""
    abscissae, weights = leggauss(16)
    half = np.diff(edges)[:, None] / 2
    psi = (edges[:-1, None] + half * (1 + abscissae)).ravel()
    return psi, (half * weights).ravel() * np.sin(psi) / 2


def _removed_series(removal: str | None, degree: int, cap: float) -> Array:
    """The Legendre coefficients that are taken off Stokes' function."""
    if removal is None:
        return np.zeros(1)
    n = np.arange(2, degree + 1)
    series: np.ndarray = (2 * n + 1) / (n - 1)
    if removal == "tapered":
        series *= (1 + np.cos(np.pi * np.clip((n / degree - _TAPER_START) / (1 - _TAPER_START), 0, 1))) / 2
    if removal == "least squares":
        # Vanicek and Kleusberg's system is the normal equations of this fit over the far zone.
        psi, weights = _zone(np.union1d(np.geomspace(cap, np.pi, 20), np.linspace(cap, np.pi, degree)))
        legendre, root = legvander(np.cos(psi), degree)[:, 2:], np.sqrt(weights)
        series = np.linalg.lstsq(root[:, None] * legendre, root * _stokes(psi))[0]
    if removal == "least error":
        series = _sjoberg_series(degree, cap)
    return np.concatenate([[0, 0], series])


def _sjoberg_series(degree: int, cap: float) -> Array:
    """For an exact model, Tscherning and Rapp's field, and errors of 1 mGal at 5' and 0.1 mGal widely."""
    n = np.arange(2, _LAST_DEGREE + 1)
    noise = np.radians(5 / 60) ** 2 * (2 * n + 1) / (4 * np.pi) + 0.01 * 2 * n / 100**2 * np.exp(
        -((n / 100) ** 2)
    )
    signal = (n > degree) * 425.28 * (n - 1) / (np.maximum(n - 2, 1) * (n + 24)) * 0.999617 ** (n + 2)
    psi, weights = _zone(
        np.union1d(np.linspace(0, cap, 2 + int(cap * _LAST_DEGREE)), cap * 0.5 ** np.arange(40))
    )
    legendre, norms = legvander(np.cos(psi), _LAST_DEGREE)[:, 2:], np.sqrt(2 * n[: degree - 1] + 1)
    passed, by_term = (
        legendre.T * weights @ each for each in (_stokes(psi), legendre[:, : degree - 1] * norms)
    )
    # One equation for the noise that the kernel passes, and one for the signal that it misses.
    roots = np.sqrt(np.append(noise, signal))
    design, errors = np.vstack([by_term, by_term]), np.append(passed, passed - 1 / (n - 1))
    return norms * np.linalg.lstsq(roots[:, None] * design, roots * errors, 1e-6)[0]


def cap_integrals(degrees: np.ndarray, kernel: str, cap: float, degree: int = 2) -> Array:
    """(1/2) Int K P_n sin(psi) dpsi from 0 to `cap` degrees, for each n in `degrees`."""
    (removal, lowered), edge, highest = _KERNELS[kernel], np.radians(cap), int(max(degrees))
    even = np.linspace(0, edge, 2 + int(edge * (highest + degree)))
    psi, weights = _zone(np.union1d(even, edge * 0.5 ** np.arange(40)))  # halving towards the singularity
    distances = np.append(psi, edge)
    values = _stokes(distances) - np.polynomial.Legendre(_removed_series(removal, degree, edge))(
        np.cos(distances)
    )
    return (weights * (values[:-1] - lowered * values[-1])) @ legvander(np.cos(psi), highest)[:, degrees]


def _truth_within_cap(earth: ModelEarth, kernel: str, cap: float, degree: int = 2, **_: Any) -> xr.Dataset:
    if not isinstance(field := earth.field, Harmonics):
        raise InputError("the integrals over a cap are known exactly only for a field of Harmonics")
    factors = (field.degrees - 1) * cap_integrals(field.degrees, kernel, cap, degree)
    return replace(earth, field=field.scaled(factors)).truth()[["zeta", "xi", "eta"]]


def _hotine_within_cap(earth: ModelEarth, cap: float, **_: Any) -> xr.Dataset:
    """The disturbance's harmonic of degree n is (n + 1) T / R."""
    if not isinstance(field := earth.field, Harmonics):
        raise InputError("the integrals over a cap are known exactly only for a field of Harmonics")
    edge, highest = np.radians(cap), int(field.degrees.max())
    psi, weights = _zone(
        np.union1d(np.linspace(0, edge, 2 + int(edge * highest)), edge * 0.5 ** np.arange(40))
    )
    factors = (weights * _hotine(psi)) @ legvander(np.cos(psi), highest)[:, field.degrees]
    return replace(earth, field=field.scaled((field.degrees + 1) * factors)).truth()[["zeta", "xi", "eta"]]


register_method(
    "kernel-hotine",
    description="Hotine's kernel over a 1.5 degree cap, against the exact cap integrals.",
    on=["band-limited"],
    options={"quantity": "disturbance", "cap": 1.5},
    truth=_hotine_within_cap,
)(integrals)
for _kernel, (_removal, _) in _KERNELS.items():
    register_method(
        f"kernel-{_kernel}",
        description=f"The {_kernel} kernel{' to degree 100' if _removal else ''} over a 1.5 degree cap, "
        "against the exact cap integrals.",
        on=["band-limited"],
        options={"kernel": _kernel, "cap": 1.5} | ({"degree": 100} if _removal else {}),
        truth=_truth_within_cap,
        covers={"kernel": _kernel},
    )(integrals)
