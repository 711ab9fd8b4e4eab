"""What a result of the series says about itself: its terms, its control and its templates' rings."""

import numpy as np
import xarray as xr


def describe(result: xr.Dataset, method: str) -> list[str]:
    used = result.attrs
    damping = "undamped" if used["damping"] == "none" else f"damped below {used['damping']:,.0f} m"
    lines = [f"method {method} to order {used['order']}, {damping}"]
    lines += ["largest terms of the residual field:", "  order    zeta, m   deflection, arcsec"]
    sizes = (np.atleast_1d(used[f"largest_{name}_by_order"]) for name in ("zeta", "deflection"))
    for n, (zeta, angle) in enumerate(zip(*sizes, strict=True)):
        lines.append(f"  {n:5d} {zeta:10.4f} {angle:12.3f}")
    if failures := used["series_failures"]:
        lines.append(
            f"at {failures:,} places the series does not converge; it needs the sources or a finer grid there"
        )
    return lines + _control(result)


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
