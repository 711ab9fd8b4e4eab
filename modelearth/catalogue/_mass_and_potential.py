"""Monin's corrections to GM and W0, and the zero-degree term of Stokes' formula."""

from typing import Any

import numpy as np
import xarray as xr

import telluroid

from .._registry import register_method
from .._units import MGAL
from ..earths._rotating import RotatingEarth
from ._normal_field import as_telluroid


def _true_constants(earth: RotatingEarth, **_: Any) -> xr.Dataset:
    body, reference = earth.body, earth.reference
    return xr.Dataset(
        {
            "delta_gm": ((), body.gm - reference.gm, {"units": "m3 s-2"}),
            "delta_w": ((), body.surface_potential - reference.surface_potential, {"units": "m2 s-2"}),
        }
    )


def constants(earth: RotatingEarth, weighting: str) -> xr.Dataset:
    truth = earth.truth()
    return telluroid.constants(
        truth.anomaly, truth.zeta, ellipsoid=as_telluroid(earth.reference), weighting=weighting
    )


for _weighting in ("geocentric", "geodetic", "area"):
    register_method(
        f"constants-{_weighting}",
        on=["monin"],
        description=f"Monin's GM and W0 from exact grids, with {_weighting} weights.",
        options={"weighting": _weighting},
        truth=_true_constants,
    )(constants)


@register_method("constants-first-order", on=["monin"], truth=_true_constants)
def first_order_constants(earth: RotatingEarth) -> xr.Dataset:
    """Monin's GM and W0 from his first-order grids, which go as the squared sine of the latitude."""
    truth, body, reference = earth.truth(), as_telluroid(earth.body), as_telluroid(earth.reference)
    shape = np.sin(np.radians(truth.lat)) ** 2 * xr.ones_like(truth.lon)
    anomaly = shape * (body.normal_gravity(90) - reference.normal_gravity(90)) / MGAL
    geoid = shape * (body.semiminor_axis - reference.semiminor_axis)
    return telluroid.constants(
        anomaly.drop_attrs(), geoid.drop_attrs(), ellipsoid=reference, weighting="geodetic"
    )


def _on_geocentric_nodes(earth: RotatingEarth) -> xr.Dataset:
    lat, lon = earth.region.axes()
    squeeze = (1 - earth.reference.flattening) ** 2
    geodetic = np.degrees(np.arctan2(np.sin(np.radians(lat)), squeeze * np.cos(np.radians(lat))))
    return earth.truth(xr.Dataset(coords={"lat": geodetic, "lon": lon})).assign_coords(lat=lat)


@register_method("stokes-zero-degree", on=["monin"], misfits=True)
def stokes_zero_degree(earth: RotatingEarth) -> xr.Dataset:
    """Stokes' geoid on Monin's model: alone, with the true zero-degree term, and with Monin's."""
    reference, truth, exact = (
        as_telluroid(earth.reference),
        _on_geocentric_nodes(earth),
        _true_constants(earth),
    )
    sphere = telluroid.Sphere(reference.semimajor_axis, reference.equatorial_gravity)
    alone = telluroid.Integrals(truth.anomaly, earth=sphere, threads=1).zeta(truth.anomaly) - truth.zeta
    found = telluroid.constants(truth.anomaly, truth.zeta, ellipsoid=reference, weighting="geodetic")
    terms = {
        "without_term": 0.0,
        "with_true_term": float(exact.delta_gm / sphere.radius - exact.delta_w) / sphere.gravity,
        "with_found_term": float(found.zero_degree_height),
    }
    return xr.Dataset({name: (alone + term).assign_attrs(units="m") for name, term in terms.items()})
