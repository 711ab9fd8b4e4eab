"""Anomalies from observed gravity and from one another, and the sizes that they can have."""

import numpy as np

from .._errors import InputError
from .._spelling import spelt
from .._units import GRAVITATIONAL_CONSTANT, MGAL, Array
from ..reference._earth import Earth

LARGEST_ANOMALY, _SMALLEST = 3000 * MGAL, 0.01 * MGAL


def free_air_anomaly(gravity: Array, lat: Array, height: Array, earth: Earth, source: str) -> Array:
    """Observed gravity minus exact normal gravity at the normal height."""
    anomaly = gravity - earth.normal_gravity(lat, height)
    if np.nanmedian(np.abs(anomaly)) > 5000 * MGAL:
        raise InputError(
            f"{source}: observed gravity is near 980,000 mGal, and this is {np.nanmedian(gravity) / MGAL:g} "
            f"mGal; read it with its unit ({spelt('units', ...)}), or say {spelt('quantity', 'anomaly')}"
        )
    return anomaly


def largest_value(values: Array) -> float:
    return float(max(np.fmax.reduce(values, axis=None), -np.fmin.reduce(values, axis=None)))


def refuse_too_large(largest: float, source: str) -> None:
    if largest > LARGEST_ANOMALY:
        raise InputError(
            f"{source}: {largest / MGAL:,.0f} mGal is implausible for an anomaly; check the file's unit "
            f"({spelt('units', ...)}), its mark for holes ({spelt('no_data', ...)}), and that normal gravity "
            "has been subtracted"
        )


def refuse_too_small(largest: float, source: str) -> None:
    if 0 < largest < _SMALLEST:
        raise InputError(
            f"{source}: anomalies of at most {largest / MGAL:.2g} mGal are implausible; "
            f"if the units are m/s^2, read them with {spelt('units', 'm/s^2')}"
        )


def disturbance_excess(earth: Earth, lat: Array, height: Array, zeta: Array) -> Array:
    """Of the disturbance over the anomaly, at a normal height."""
    if hasattr(earth, "flattening"):
        return earth.normal_gravity(lat, height) - earth.normal_gravity(lat, height + zeta)
    return 2 * earth.normal_gravity(lat) * zeta / (earth.mean_radius + height)


def bouguer_anomaly(anomaly: Array, height: Array, density: Array | float) -> Array:
    return anomaly - 2 * np.pi * GRAVITATIONAL_CONSTANT * density * height


def separation(bouguer: Array, lat: Array, height: Array, earth: Earth) -> Array:
    """N - zeta, from the height of the ground or of the water. It holds for dry land below zero too."""
    return bouguer * height / earth.normal_gravity(lat, height / 2)
