"""What the series says of its own error, and what the theory says of the classical forms."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

import telluroid

from .._registry import register_method
from .._scoring import core_of
from .._units import Array
from ..earths._earth import ModelEarth
from ._surface import solve

_MATTERS = 0.1  # of the largest error


def _deflections(earth: ModelEarth, grids: xr.Dataset, suffix: str = "") -> Array:
    core = core_of(earth, grids)
    return np.stack([core[f"xi{suffix}"].values, core[f"eta{suffix}"].values])


def _number(value: Any, unit: str) -> xr.DataArray:
    return xr.DataArray(float(value), attrs={"units": unit})


@register_method(
    "error-estimate",
    on=["cone-30"],
    on_full=["relief", "cone-30-fine"],
    misfits=True,
)
def error_estimate(earth: ModelEarth, **options: Any) -> xr.Dataset:
    """How the estimated series error covers the true one: the share of the larger errors in xi and eta that
    exceed their estimate, and the largest error over the largest estimate, in those and in zeta."""
    result = solve(earth, method="series", **options)
    error = np.abs(_deflections(earth, result) - _deflections(earth, earth.truth()))
    estimate = _deflections(earth, result, "_series_error")
    matters = error > _MATTERS * error.max()
    zeta_error = np.abs(core_of(earth, result)["zeta"].values - core_of(earth, earth.truth())["zeta"].values)
    return xr.Dataset(
        {
            "uncovered": _number(100 * np.mean(error[matters] > estimate[matters]), "percent"),
            "deflection_ratio": _number(error.max() / estimate.max(), "1"),
            "zeta_ratio": _number(zeta_error.max() / core_of(earth, result)["zeta_series_error"].max(), "1"),
        }
    )


@register_method("forms-agree", on=["mountain"], misfits=True, floor=1e-3)
def forms_agree(earth: ModelEarth) -> xr.Dataset:
    """The largest difference between the three first approximations, and how far its power of the heights,
    found by halving them, is from 2."""
    earth = replace(
        earth, region=replace(earth.region, rows=earth.region.rows // 2, columns=earth.region.columns // 2)
    )
    seen = earth.observations()

    def spread(scale: float) -> float:
        forms = [
            telluroid.solve(
                seen["anomaly"],
                scale * seen["height"],
                earth=earth.earth,
                no_model=True,
                method=form,
                damping="none",
                threads=1,
            )
            for form in ("marych", "arnold", "molodensky")
        ]
        pairs = combinations([_deflections(earth, form) for form in forms], 2)
        return max(np.abs(first - second).max() for first, second in pairs)

    whole, half = spread(1.0), spread(0.5)
    return xr.Dataset(
        {"difference": _number(whole, "arcsec"), "power_less_2": _number(np.log2(whole / half) - 2, "1")}
    )


@register_method(
    "control", on=["mountain", "cone-30-coarse"], on_full=["relief", "cone-30-noisy"], misfits=True
)
def control(earth: ModelEarth, **options: Any) -> xr.Dataset:
    """Marych's gradient check: the horizontal gradients from the vertical one, minus those of the map."""
    return solve(earth, order=0, control=True, **options)[["north_disagreement", "east_disagreement"]]
