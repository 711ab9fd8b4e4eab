"""What `solve` prints about its result."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr


def summary(result: xr.Dataset) -> str:
    used = result.attrs
    kernel = used["kernel"] + ("" if used["degree"] == "none" else f" to degree {used['degree']}")
    cap = "no cap" if used["cap"] == "none" else f"cap {used['cap']:g} degrees"
    damping = "undamped" if used["damping"] == "none" else f"damped below {used['damping']:,.0f} m"
    lines = [
        *gridding_summary(used),
        f"kernel {kernel}, {cap}; method {used['method']} to order {used['order']}, {damping}",
        "largest terms of the residual field:",
        "  order    zeta, m   deflection, arcsec",
    ]
    sizes = (np.atleast_1d(used[f"largest_{name}_by_order"]) for name in ("zeta", "deflection"))
    for n, (zeta, angle) in enumerate(zip(*sizes, strict=True)):
        lines.append(f"  {n:5d} {zeta:10.4f} {angle:12.3f}")
    return "\n".join(lines + _control(result))


def gridding_summary(used: dict[Hashable, Any]) -> list[str]:
    lines = []
    if "stations" in used:
        lines.append(
            f"{used['stations']} stations, {used['stations_merged']} merged as duplicates, "
            f"{used['suspected_blunders']} suspected blunders; "
            f"cross-validation {used['cross_validation_rms_mgal']:.2f} mGal rms"
        )
    if "covariance" in used:
        lines.append(
            f"covariance {used['covariance']}: signal {used['covariance_signal_mgal']:.1f} mGal, "
            f"length {used['covariance_length_m'] / 1000:.1f} km, "
            f"noise {used['covariance_noise_mgal']:.2f} mGal"
        )
    if used.get("terrain_density"):
        lines.append(
            f"terrain beyond degree {used['terrain_degree']} at {used['terrain_density']:.0f} kg/m^3"
        )
    return lines


def _control(result: xr.Dataset) -> list[str]:
    if "north_disagreement" not in result:
        return []
    trusted = result["near_edge"] == 0
    result = result.where(trusted) if trusted.any() else result
    lines = ["control of the horizontal gradients, Eotvos:"]
    for direction in ("north", "east"):
        misfit, mapped = abs(result[f"{direction}_disagreement"]), result[f"{direction}_gradient_mapped"]
        worst = misfit[np.unravel_index(np.nanargmax(misfit.values), misfit.shape)]
        lines.append(
            f"  {direction:5s} mapped {_rms(mapped):.2f} rms; disagreement {_rms(misfit):.2f} rms, at most "
            f"{float(worst):.2f} at latitude {float(worst['lat']):.4f}, longitude {float(worst['lon']):.4f}"
        )
    return lines


def _rms(values: xr.DataArray) -> float:
    return float(np.sqrt(np.nanmean(values**2)))


def ring_table(result: xr.Dataset) -> xr.Dataset:
    """One row for each ring of each point's template."""
    names = [name for name in ("id", "ring_zeta", "ring_xi", "ring_eta") if name in result]
    rings = result[names].assign_coords(ring=np.arange(result.sizes["ring"])).to_dataframe(["point", "ring"])
    rings = rings.reset_index("ring").reset_index(drop=True).rename_axis("point")
    return rings.rename(columns=lambda name: name.removeprefix("ring_")).to_xarray().drop_vars("point")
