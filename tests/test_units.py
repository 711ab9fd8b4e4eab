import math

import pytest
import xarray as xr

from telluroid import InputError
from telluroid._units import in_customary_unit, to_si


@pytest.mark.parametrize(
    ("unit", "kind", "si"),
    [
        (None, "gravity", 1e-5),
        ("mGal", "gravity", 1e-5),
        ("milligals", "gravity", 1e-5),
        ("Gal", "gravity", 1e-2),
        ("m/s^2", "gravity", 1),
        ("m s-2", "gravity", 1),
        ("m s**-2", "gravity", 1),
        ("µm/s²", "gravity", 1e-6),
        ("μGal", "gravity", 1e-8),
        ("Meters", "length", 1),
        ("m a.s.l.", "length", 1),
        ("ft", "length", 0.3048),
        ("US survey foot", "length", 1200 / 3937),
        ("arcsec", "angle", math.radians(1 / 3600)),
        ("m**2/s**2", "potential", 1),
    ],
)
def test_spellings(unit, kind, si):
    assert to_si(xr.DataArray([2], attrs={"units": unit}), kind, "data") == pytest.approx(
        [2 * si], rel=1e-15, abs=0
    )


@pytest.mark.parametrize("unit", ["m", "nT"])
def test_a_unit_of_another_kind_is_refused(unit):
    with pytest.raises(InputError, match=f"gravity: '{unit}' is not a unit of gravity"):
        to_si(xr.DataArray([1.0], attrs={"units": unit}), "gravity", "gravity")


@pytest.mark.parametrize(
    ("unit", "expected"), [("Gal", (2000, "mGal")), ("km", (2000, "m")), ("E", (2, "E"))]
)
def test_customary_units(unit, expected):
    converted = in_customary_unit(xr.DataArray(2.0, attrs={"units": unit}))
    assert (converted.item(), converted.units) == (pytest.approx(expected[0]), expected[1])
