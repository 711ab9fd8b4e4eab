"""What `solve` and `grid` print about their result."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

_LOCAL_FIELD = "without a global model this is the local field alone, and its zeta is no quasigeoid"


def summary(used: dict[Hashable, Any], of_solver: list[str]) -> str:
    kernel = used["kernel"] + ("" if used["degree"] == "none" else f" to degree {used['degree']}")
    cap = "no cap" if used["cap"] == "none" else f"cap {used['cap']:g} degrees"
    tiles = (
        [f"solved in {used['tiles']} tiles, {used['tiles_resumed']} of them from an earlier run"]
        if "tiles" in used
        else []
    )
    local = [_LOCAL_FIELD] if used.get("field") == "local" else []
    solution = [f"kernel {kernel}, {cap}; {of_solver[0]}", *of_solver[1:]]
    return "\n".join([*gridding_summary(used), *solution, *_differences(used), *tiles, *local])


def check_summary(used: dict[Any, Any], warnings: int) -> str:
    whole = [] if "stations" in used else [f"a grid of {used['nodes']}, checked as a whole"]
    found = whole + gridding_summary(used)
    needs = (
        "1 warning needs" if warnings == 1 else f"{warnings} warnings need" if warnings else "nothing needs"
    )
    return "\n".join([*found, f"{needs} attention"])


def difference_table(used: dict[Hashable, Any]) -> xr.Dataset:
    """The standard deviation of a difference of zeta, and its parts, with a row for each distance."""
    names = (name for name in map(str, used) if name.startswith("difference_"))
    return xr.Dataset(
        {name.removeprefix("difference_"): ("point", np.atleast_1d(used[name])) for name in names}
    )


def _differences(used: dict[Hashable, Any]) -> list[str]:
    if "difference_sigma_m" not in used:
        return []
    table = difference_table(used)
    rows = list(zip(table["sigma_m"].values, table["distance_m"].values, strict=True))[::3]
    figures = ", ".join(f"{100 * sigma:.1f} cm over {distance / 1000:g} km" for sigma, distance in rows)
    lines = [f"standard deviation of a height difference: {figures}"]
    if used["model"] == "none":
        lines.append("without a global model, the standard deviations leave out all gravity beyond the data")
    elif not table["sigma_model_m"].any():
        lines.append(f"{used['model']} states no errors, so the standard deviations leave them out")
    return lines


def gridding_summary(used: dict[Hashable, Any]) -> list[str]:
    lines = []
    if "stations" in used:
        lines.append(
            f"{used['stations']} stations, {used['stations_merged']} merged as duplicates, "
            f"{used['suspected_blunders']} suspected blunders; "
            f"cross-validation {used['cross_validation_rms_mgal']:.2f} mGal rms"
        )
        lines += [f"  {line}" for line in used["surveys"].splitlines()]
        corrected, unusable = used["stations_corrected"], used["stations_left_out"]
        if corrected or unusable:
            lines.append(f"{corrected} rows were corrected, and {unusable} could not be used")
    if "altimetry_on_land" in used:
        lines.append(f"{used['altimetry_on_land']} nodes of altimetry lie on land, and are not used")
    if used.get("stations_beyond_region"):
        lines.append(f"{used['stations_beyond_region']} more stations lie too far from the region to matter")
    if "covariance" in used:
        lines.append(
            f"covariance {used['covariance']}: signal {used['covariance_signal_mgal']:.1f} mGal, "
            f"length {used['covariance_length_m'] / 1000:.1f} km"
        )
    lines += used.get("basins", "").splitlines()
    if used.get("cell_means"):
        lines.append("the gravity is taken as means over the cells of its grid")
    if used.get("atmosphere"):
        lines.append("the atmospheric correction is added")
    if used.get("terrain_helps") == 0:
        lines.append("the DEM's terrain does not help to predict the stations, and is not removed")
    if used.get("terrain_density"):
        lines.append(
            f"residual terrain (RTM) beyond degree {used['terrain_degree']}, "
            f"density {used['terrain_density']:.0f} kg/m^3"
        )
    return lines
