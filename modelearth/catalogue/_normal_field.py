"""The normal field, Andreev's series and the gravity formulas, against this package's own closed form."""

from typing import Any

import numpy as np
import xarray as xr

import telluroid

from .._registry import register_method
from .._units import MGAL
from ..earths._reference import LevelEllipsoid, local_axes
from ..earths._rotating import RotatingEarth

_LATITUDES = np.arange(-90, 90.1, 0.5)
_NEAR_GROUND = (0.0, 10e3, 40e3)
_EVERYWHERE = (-11e3, 0.0, 9e3, 400e3, 20_200e3, 35_786e3)
# The level ellipsoids for which the formulas were made: axis, flattening and equatorial gravity.
_ORIGINS = {"helmert": (6_378_200, 1 / 298.3, 9.78030), "cassinis": (6_378_388, 1 / 297, 9.78049)}


def as_telluroid(body: LevelEllipsoid) -> "telluroid.Ellipsoid":
    return telluroid.Ellipsoid(
        body.radius, flattening=body.flattening, gm=body.gm, angular_velocity=body.angular_velocity
    )


def _table(**columns: tuple[Any, str]) -> xr.Dataset:
    return xr.Dataset(
        {name: ("case", np.ravel(values), {"units": unit}) for name, (values, unit) in columns.items()}
    )


def _true_field(earth: RotatingEarth, heights: tuple[float, ...], series: str | None = None) -> xr.Dataset:
    lat, height = np.meshgrid(_LATITUDES, heights)
    potential, gravity = earth.body.gravity_field(earth.body.position(lat, 0, height))
    north, _, up = (np.vecdot(gravity, axis) / MGAL for axis in local_axes(lat, 0))
    field = _table(north=(north, "mGal"), up=(up, "mGal"), potential=(potential, "m2 s-2"))
    return field.drop_vars("potential") if series else field


@register_method(
    "normal-field", on=["monin"], options={"heights": _EVERYWHERE}, truth=_true_field, floor=1e-6
)
def normal_field(earth: RotatingEarth, heights: tuple[float, ...], series: str | None = None) -> xr.Dataset:
    """The closed-form normal field, from the sea floor to geostationary height."""
    field = telluroid.normal_field(
        *np.meshgrid(_LATITUDES, heights), ellipsoid=as_telluroid(earth.body), series=series
    )
    return _table(
        north=(field.north / MGAL, "mGal"),
        up=(field.up / MGAL, "mGal"),
        potential=(field.potential, "m2 s-2"),
    )


for _series in telluroid.APPROXIMATIONS["normal_series"]:
    register_method(
        f"normal-{_series}",
        on=["monin"],
        description=f"Andreev's series {_series} for the normal field, up to 40 km.",
        options={"heights": _NEAR_GROUND, "series": _series},
        truth=_true_field,
        covers={"normal_series": _series},
    )(normal_field)


def _true_gravity(earth: RotatingEarth, formula: str | None = None) -> xr.Dataset:
    body = (
        LevelEllipsoid.from_gravity(*_ORIGINS[formula], earth.body.angular_velocity)
        if formula
        else earth.body
    )
    gravity = np.linalg.norm(body.gravity_field(body.position(_LATITUDES, 0, 0))[1], axis=-1)
    return _table(gravity=(gravity / MGAL, "mGal"))


@register_method("formula-level", on=["monin"], truth=_true_gravity)
def gravity_formula(earth: RotatingEarth, formula: str | None = None) -> xr.Dataset:
    """The second-order gravity formula of a level ellipsoid."""
    gravity = telluroid.gravity_formula(_LATITUDES, formula or as_telluroid(earth.body))
    return _table(gravity=(gravity / MGAL, "mGal"))


for _formula in telluroid.APPROXIMATIONS["gravity_formula"]:
    register_method(
        f"formula-{_formula}",
        on=["monin"],
        description=f"The gravity formula of {_formula.title()}, against its own level ellipsoid.",
        options={"formula": _formula},
        truth=_true_gravity,
        covers={"gravity_formula": _formula},
    )(gravity_formula)


@register_method("normal-heights", on=["monin"], misfits=True, floor=1e-6)
def normal_heights(earth: RotatingEarth) -> xr.Dataset:
    """Normal heights from geopotential numbers, and back."""
    lat, height = np.meshgrid(_LATITUDES, (-11e3, -400.0, 0.0, 9e3, 400e3))
    number = earth.body.surface_potential - earth.body.gravity_field(earth.body.position(lat, 0, height))[0]
    ellipsoid = as_telluroid(earth.body)
    return _table(
        height=(telluroid.normal_height(lat, number, ellipsoid=ellipsoid) - height, "m"),
        geopotential_number=(
            telluroid.geopotential_number(lat, height, ellipsoid=ellipsoid) - number,
            "m2 s-2",
        ),
    )
