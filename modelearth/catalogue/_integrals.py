"""Stokes', Hotine's, Vening Meinesz' and Numerov's integrals on Earths without relief."""

from typing import Any

import xarray as xr

import telluroid

from .._registry import register_method
from ..earths._earth import ModelEarth

ROUND_OFF = 1e-8  # of sums over the whole globe, in any of the units


def integrals(earth: ModelEarth, quantity: str = "anomaly", threads: int = 1, **options: Any) -> xr.Dataset:
    gravity = earth.observations()[quantity]
    operators = telluroid.Integrals(
        gravity,
        earth=earth.earth,
        quantity=quantity,
        cell_means=earth.sampling.cell_means,
        threads=threads,
        **options,
    )
    xi, eta = operators.deflections(gravity)
    result = xr.Dataset({"zeta": operators.zeta(gravity), "xi": xi, "eta": eta})
    return result.assign(gradient=operators.gradient(gravity)) if quantity == "anomaly" else result


register_method(
    "integrals",
    description="Stokes', Vening Meinesz' and Numerov's integrals, by the default rule and the FFT.",
    on=["flat"],
    on_full=["masses-small"],
    covers={"inner_zone": "band-limited", "engine": "fft"},
    floor=ROUND_OFF,
)(integrals)
register_method(
    "integrals-disc",
    description="The same by the textbook rule: kernels at cell centres, and a disc for the inner zone.",
    on=["masses-sphere"],
    on_full=["flat"],
    options={"inner_zone": "disc"},
    covers={"inner_zone": "disc"},
)(integrals)
register_method(
    "integrals-direct",
    description="The default rule, summed directly at every node.",
    on_full=["masses-small"],
    options={"engine": "direct"},
)(integrals)
register_method(
    "hotine",
    description="Hotine's integral and its slopes, from gravity disturbances.",
    on=["masses-grs80", "globe-poles"],
    on_full=["flat"],
    options={"quantity": "disturbance"},
    floor=ROUND_OFF,
)(integrals)
