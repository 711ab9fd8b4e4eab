"""Molodensky's problem on Earths with relief: the series by order, and its classical forms."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import telluroid

from .._registry import register_method
from ..earths._earth import ModelEarth
from ._integrals import ROUND_OFF

_BY_SERIES = {"method": "series"}

_register = partial(register_method, quantities=("zeta", "xi", "eta"))


def solve(earth: ModelEarth, quantity: str = "anomaly", threads: int = 1, **options: Any) -> xr.Dataset:
    seen, sampling, model = earth.observations(), earth.sampling, earth.global_model()
    return telluroid.solve(
        seen[["height", quantity]] if sampling.stations else seen[quantity],
        earth.heights() if sampling.stations or sampling.cell_means else seen["height"],
        model,
        no_model=model is None,
        earth=earth.earth,
        quantity=quantity,
        cell_means=sampling.cell_means,
        threads=threads,
        **options,
    )


def solve_at_stations(earth: ModelEarth, count: int = 16, above: float = 0.0, **options: Any) -> xr.Dataset:
    """At points between the nodes, on a line from the middle outwards, and closest where it is steep."""
    region = earth.region
    reach = region.core / 2 * np.linspace(0.2, 0.9, count) ** 2
    lat = region.lat + 0.8 * reach * region.rows * region.dlat
    lon = region.lon - 0.5 * reach * region.columns * region.dlon
    return solve(earth, at={"lat": lat, "lon": lon, "height": earth.ground(lat, lon) + above}, **options)


register_method(
    "series",
    description="Marych's series, with its other settings left to telluroid.",
    on=["relief", "global-model", "cone-30-fine", "cone-30-noisy", "cone-30-coarse"],
    on_full=["cone-5", "cone-45", "rock-grid"],
    options=_BY_SERIES,
    covers=_BY_SERIES,
)(solve)
register_method(
    "default",
    description="The method that telluroid chooses: the series, or on steep ground the sources.",
    on=["mountain", "cone-30"],
    on_full=["cone-45", "cone-30-noisy", "fractal"],
)(solve)

register_method(
    "direct-sum",
    description="The integrals, summed directly at points between the nodes.",
    on=["masses-sphere", "masses-grs80"],
    on_full=["flat"],
    options={"engine": "direct", "count": 10},
    covers={"engine": "direct"},
    floor=ROUND_OFF,
)(solve_at_stations)
register_method(
    "solve-disturbances",
    description="The solution from disturbances on level ground, with the anomaly's gradient.",
    on=["masses-grs80"],
    options={"quantity": "disturbance"},
    floor=ROUND_OFF,
)(solve)
_register(
    "order-0",
    description="Stokes' and Vening Meinesz' integrals, with the heights ignored.",
    on=["relief"],
    options={"order": 0},
)(solve)
for _order in (1, 2):
    _register(
        f"order-{_order}",
        description=f"Marych's series to order {_order}, damped as telluroid chooses.",
        on=["relief"],
        on_full=["cone-30-fine", "cone-30-noisy"],
        options={"order": _order},
    )(solve)
_register(
    "order-8",
    description="Marych's series to order 8, damped as telluroid chooses.",
    on=["cone-30", "cone-30-fine", "cone-30-noisy"],
    on_full=["relief"],
    options={"order": 8},
)(solve)
_register(
    "undamped",
    description="Marych's series to order 4 without damping, which diverges on steep ground.",
    on=["cone-30"],
    on_full=["relief"],
    options={"order": 4, "damping": "none"},
)(solve)
_register(
    "series-disturbances",
    description="The series from gravity disturbances, with Hotine's kernel.",
    on=["ridge"],
    on_full=["relief", "global-model"],
    options=_BY_SERIES | {"quantity": "disturbance"},
)(solve)
_register(
    "at-points",
    description="The series at stations on the ground.",
    on=["cone-30"],
    on_full=["relief", "global-model"],
    options=_BY_SERIES,
)(solve_at_stations)
_register(
    "at-points-aloft",
    description="The series at stations 2 km above the ground.",
    on=["cone-30"],
    on_full=["relief", "global-model"],
    options=_BY_SERIES | {"above": 2000.0},
)(solve_at_stations)

for _form, _description in {
    "marych": "Marych's first approximation, with the slope of the anomaly map.",
    "arnold": "Arnold's first approximation, with the reference sphere through each point.",
    "molodensky": "Molodensky's G1, with the term in the slope of the ground.",
}.items():
    _register(
        _form,
        description=_description,
        on=["mountain", "cone-30", "cone-30-coarse"],
        on_full=["relief"],
        options={"method": _form},
        covers={"method": _form},
    )(solve)
_register(
    "arnold-order-3",
    description="Arnold's form, carried to order 3.",
    on=["cone-30"],
    on_full=["relief"],
    options={"method": "arnold", "order": 3},
)(solve)
_register(
    "template",
    description="Eremeev's rings and sectors, at two stations.",
    on=["mountain"],
    on_full=["relief"],
    options={"method": "template", "count": 2},
    covers={"method": "template"},
)(solve_at_stations)
for _form in ("marych", "arnold"):
    _register(
        f"{_form}-rescaled",
        description=f"{_form.title()}'s first approximation, with its correction multiplied by M/M_B.",
        on=["cone-30-coarse"],
        on_full=["relief", "cone-30-noisy"],
        options={"method": _form, "rescale": True},
        quantities=("xi", "eta"),
    )(solve)
