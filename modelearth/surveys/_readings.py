"""From the truth at some points to what a meter reads there."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._units import Array

if TYPE_CHECKING:
    from ..earths._earth import ModelEarth

GRAVITY = ("anomaly", "disturbance", "gravity")
OBSERVABLE = (*GRAVITY, "height", "geopotential_number")

_ABOUT = {
    "survey": {"long_name": "the survey that made the reading"},
    "line": {"long_name": "its line or track"},
    "noise": {"units": "mGal", "long_name": "standard deviation of the noise"},
    "offset": {"units": "mGal", "long_name": "error that the survey or the line shares"},
    "sigma": {"units": "mGal", "long_name": "standard deviation as stated"},
}


def readings(earth: "ModelEarth", exact: xr.Dataset, error: Array, **columns: Any) -> xr.Dataset:
    """What can be observed of `exact`, with `error` (mGal) in the gravity, and more `columns`."""
    read = exact[[name for name in (*OBSERVABLE, "ellipsoidal_height") if name in exact]].copy(deep=True)
    height = read["height"]
    air = _air_overhead(height.values)
    for name in set(GRAVITY) & set(read):
        # A meter always reads under the air. Those who publish anomalies have usually corrected them.
        read[name].values += error - air * (name == "gravity" or earth.sampling.atmosphere)
    for name, values in columns.items():
        read[name] = height.dims, np.broadcast_to(values, height.shape).copy(), _ABOUT.get(name, {})
    return read


def numbered(count: int, prefix: str) -> np.ndarray:
    return np.char.add(prefix, np.arange(1, count + 1).astype(str))


def _air_overhead(height: Array) -> Array:
    """The IAG's polynomial for the air that normal gravity counts and a meter does not feel, in mGal."""
    height = np.minimum(height, 13_900)  # its lowest point
    return 0.874 - 9.9e-5 * height + 3.56e-9 * height**2
