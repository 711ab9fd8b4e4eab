"""Units at the edges. Inside telluroid everything is SI, with latitudes and longitudes in degrees."""

import math
import re
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[np.float64]
Kind = Literal["gravity", "length", "angle", "potential"]

MGAL = 1e-5
EOTVOS = 1e-9
ARCSEC = math.pi / 648_000

_CUSTOMARY: dict[Kind, str] = {"gravity": "mGal", "length": "m", "angle": "arcsec", "potential": "m2 s-2"}
# Keys are spellings as `_plain` leaves them.
_SPELLINGS: dict[Kind, dict[str, float]] = {
    "gravity": {
        "mgal milligal 10-5m/s2 10-5ms-2 1e-5m/s2 1e-5ms-2": MGAL,
        "gal cm/s2 cms-2": 1e-2,
        "ugal microgal": 1e-8,
        "m/s2 ms-2 m/sec2 m/s/s": 1.0,
        "mm/s2 mms-2": 1e-3,
        "um/s2 ums-2 gu gravityunit": 1e-6,
        "nm/s2 nms-2": 1e-9,
    },
    "length": {
        "m meter metre masl": 1.0,
        "km kilometer kilometre": 1e3,
        "dm decimeter decimetre": 0.1,
        "cm centimeter centimetre": 1e-2,
        "mm millimeter millimetre": 1e-3,
        "ft foot feet internationalfoot": 0.3048,
        "us-ft ftus ussurveyfoot ussurveyfeet": 1200 / 3937,
    },
    "angle": {'arcsec arcsecond arc-second sec second "': ARCSEC, "rad radian": 1.0, "urad": 1e-6},
    "potential": {"m2/s2 m2s-2 j/kg": 1.0, "gpu kgalm": 10.0},
}


def _plain(unit: str) -> str:
    return re.sub(r"[\s^*._]", "", unit.lower()).translate(str.maketrans("\u00b5\u03bc\u00b2", "uu2"))


def si_factor(unit: str, kind: Kind) -> float | None:
    """What one `unit` is in SI, or None if it is not a unit of this kind."""
    plain = _plain(unit)
    for spellings, factor in _SPELLINGS[kind].items():
        if {plain, plain.removesuffix("s")} & set(spellings.split()):
            return factor
    return None


def kind_of(unit: str) -> Kind | None:
    return next((kind for kind in _SPELLINGS if si_factor(unit, kind) is not None), None)


def in_customary_unit(data: xr.DataArray) -> xr.DataArray:
    """`data` in mGal, m, arcsec or m^2/s^2, if its `units` are of one of those kinds."""
    unit = str(data.attrs.get("units", ""))
    if (kind := kind_of(unit)) is None:
        return data
    factor = (si_factor(unit, kind) or 1) / (si_factor(_CUSTOMARY[kind], kind) or 1)
    return (data if factor == 1 else data.copy(data=data.values * factor)).assign_attrs(
        units=_CUSTOMARY[kind]
    )


def source_of(data: xr.DataArray | xr.Dataset, role: str) -> str:
    """What to call `data` in a message: its file if it came from one, else its role."""
    return str(data.encoding.get("source", role))


def to_si(data: xr.DataArray, kind: Kind, role: str) -> Array:
    """The values in SI. Without a `units` attribute they are mGal, m, arcsec or m^2/s^2."""
    unit = str(data.attrs.get("units") or _CUSTOMARY[kind])
    factor = si_factor(unit, kind)
    if factor is None:
        raise InputError(
            f"{source_of(data, role)}: {unit!r} is not a unit of {kind}, as {_CUSTOMARY[kind]} is"
        )
    return np.multiply(data.values, factor, dtype=np.float64, order="C")
