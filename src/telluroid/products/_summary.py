"""What `solve` and `grid` print about their result."""

from collections.abc import Hashable
from typing import Any


def summary(used: dict[Hashable, Any], of_solver: list[str]) -> str:
    kernel = used["kernel"] + ("" if used["degree"] == "none" else f" to degree {used['degree']}")
    cap = "no cap" if used["cap"] == "none" else f"cap {used['cap']:g} degrees"
    tiles = (
        [f"solved in {used['tiles']} tiles, {used['tiles_resumed']} of them from an earlier run"]
        if "tiles" in used
        else []
    )
    return "\n".join(
        [*gridding_summary(used), f"kernel {kernel}, {cap}; {of_solver[0]}", *of_solver[1:], *tiles]
    )


def gridding_summary(used: dict[Hashable, Any]) -> list[str]:
    lines = []
    if "stations" in used:
        lines.append(
            f"{used['stations']} stations, {used['stations_merged']} merged as duplicates, "
            f"{used['suspected_blunders']} suspected blunders; "
            f"cross-validation {used['cross_validation_rms_mgal']:.2f} mGal rms"
        )
    if used.get("stations_beyond_region"):
        lines.append(f"{used['stations_beyond_region']} more stations lie too far from the region to matter")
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
