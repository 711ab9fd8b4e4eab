"""Filippov's figure of the Earth: its forms, its special cases, and the fit of W0 and the mass centre."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import eval_legendre

import telluroid

from .._registry import register_method, register_model
from .._units import DEGREE, Array
from ..earths._harmonics import Harmonics
from ..earths._reference import local_axes
from ..earths._rotating import RotatingEarth
from ..surveys._readings import _air_overhead
from ._earths import filippov
from ._normal_field import as_telluroid

_SCORED = ["ellipsoidal_height", "xi", "eta"]
_FLOOR = 1e-3  # the exact form stops at a millimetre


@register_model("filippov-oblique")
def filippov_oblique(spacing: float = 5 * DEGREE, poles: bool = False) -> RotatingEarth:
    """Filippov's Earth with a field and a relief that vary with longitude, off centre along every axis."""

    def relief(lat: Array, lon: Array) -> Array:
        return 2000 + 1500 * eval_legendre(7, local_axes(lat, lon)[2] @ local_axes(30, 80)[2])

    field = Harmonics.random([2, 3, 5, 9], anomaly=4.0)
    return replace(filippov(spacing=spacing, poles=poles), field=field, offset=(80, -120, 50), relief=relief)


def _solve(earth: RotatingEarth, *, normal_heights: bool = False, **options: Any) -> xr.Dataset:
    """With the true W0 and centre unless there is control, and with heights that are up to 50 m wrong."""
    seen = earth.observations()
    # The forms are judged to a millimetre, and two formulas for the air differ by centimetres of height.
    gravity = seen.gravity.copy(data=seen.gravity.values + _air_overhead(seen.height.values))
    rough = seen.geopotential_number / 9.8 + 30 * eval_legendre(3, np.sin(np.radians(seen.lat)))
    if "control" not in options:
        options |= {"w0": earth.body.surface_potential, "centre": earth.offset}
    heights = None if normal_heights else rough.assign_attrs(units="m")
    return telluroid.figure(
        gravity,
        seen.geopotential_number,
        heights,
        ellipsoid=as_telluroid(earth.reference),
        atmosphere=False,
        threads=1,
        **options,
    )


def _true_figure(earth: RotatingEarth, **_: Any) -> xr.Dataset:
    return earth.truth()[_SCORED]


def _true_figure_and_datum(earth: RotatingEarth, **_: Any) -> xr.Dataset:
    return _true_figure(earth).assign(
        w0=((), earth.body.surface_potential, {"units": "m2 s-2"}),
        centre=("axis", np.array(earth.offset, float), {"units": "m"}),
    )


def _fit(earth: RotatingEarth, form: str) -> xr.Dataset:
    return _solve(earth, form=form, formula="helmert", control=earth.control_points(200)[_SCORED])


def _migal(earth: RotatingEarth, form: str) -> xr.Dataset:
    level = replace(earth, relief=None, ellipsoidal_relief=False)
    found = _solve(level, normal_heights=True, form=form, formula="helmert")
    truth = _true_figure(level)
    return xr.Dataset(
        {name: exact.copy(data=found[name].values - exact.values) for name, exact in truth.items()}
    )


for _form in telluroid.APPROXIMATIONS["figure_form"]:
    register_method(
        f"figure-{_form}",
        on=["filippov", "filippov-oblique"],
        description=f"The {_form} form of the figure over a non-level ellipsoid, with Helmert's formula.",
        options={"form": _form, "formula": "helmert"},
        truth=_true_figure,
        covers={"figure_form": _form},
        floor=_FLOOR,
    )(_solve)
    register_method(
        f"figure-fit-{_form}",
        on=["filippov-oblique"],
        on_full=["filippov"],
        description=f"The {_form} form of the figure, with W0 and the mass centre fitted to 200 stations.",
        options={"form": _form},
        truth=_true_figure_and_datum,
        floor=_FLOOR,
    )(_fit)

register_method(
    "figure-migal",
    on=["filippov-oblique"],
    on_full=["filippov"],
    description="Migal's case of the figure: the same Earth with its sea level for a surface.",
    options={"form": "series"},
    misfits=True,
    floor=_FLOOR,
)(_migal)
for _case, _heights in (("level", "arbitrary"), ("molodensky", "normal")):
    register_method(
        f"figure-{_case}",
        on=["filippov-oblique"],
        on_full=["filippov"],
        description=f"The figure over a level ellipsoid, with {_heights} heights.",
        options={"form": "series", "normal_heights": _heights == "normal"},
        truth=_true_figure,
        floor=_FLOOR,
    )(_solve)
