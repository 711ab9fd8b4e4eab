"""What the cross-validation says of each reading."""

from typing import Any

import numpy as np
import xarray as xr

from .._errors import warn
from .._points import point_name
from .._spelling import spelt
from .._units import MGAL, Array
from ..observations._platforms import GROUND
from ..observations._stations import Stations
from ._blunders import CrossValidation, stands_out

_MOST_LISTED = 30


def readings_checked(
    stations: Stations, reduced: Array, spikes: Array, check: CrossValidation
) -> CrossValidation:
    """From the sites to their readings. Repeats of a station are judged one by one."""
    sites, group = stations.sites, stations.sites.group
    residual = check.residual[group] + reduced - sites.mean(reduced - spikes)[group]
    is_repeat = (sites.sizes[group] > 1) & (stations.line < 0) & (stations.platform == GROUND)
    suspect = np.where(is_repeat, stands_out(residual, check.sigma[group]), check.suspect[group])
    return CrossValidation(residual, check.sigma[group], suspect | (spikes != 0))


def station_report(stations: Stations, reduced: Array, check: CrossValidation) -> xr.Dataset:
    """Every reading with its cross-validation, and with its survey and line unless they are all alike."""
    in_mgal = {stations.quantity: stations.values, "reduced": reduced}
    in_mgal |= {"residual": check.residual, "residual_sigma": check.sigma}
    columns: dict[str, Any] = {"height": ("point", stations.height, {"units": "m"})}
    columns |= {name: ("point", values / MGAL, {"units": "mGal"}) for name, values in in_mgal.items()}
    columns["repeats"] = "point", stations.sites.sizes[stations.sites.group]
    columns["suspect"] = "point", check.suspect.astype(np.int8)
    if len(stations.campaigns) > 1:
        columns["survey"] = (
            "point",
            np.array([each.name for each in stations.campaigns], object)[stations.survey],
        )
    if stations.line_names:
        columns["line"] = "point", np.array([*stations.line_names, ""], object)[stations.line]
    return stations.table.assign(columns)


def announce_suspects(report: xr.Dataset, source: str, kept: bool) -> None:
    rows = np.flatnonzero(report["suspect"].values)
    if rows.size == 0:
        return
    lat, lon, residual = (report[name].values for name in ("lat", "lon", "residual"))
    survey = " of " + report["survey"].values if "survey" in report else [""] * lat.size
    lines = [
        f"  {point_name(report, row)}{survey[row]} at {lat[row]:.5f}, {lon[row]:.5f} "
        f"is {residual[row]:+.1f} mGal off its neighbours"
        for row in rows[np.argsort(-np.abs(residual[rows]))][:_MOST_LISTED]
    ]
    if rows.size > _MOST_LISTED:
        lines.append(f"  and {rows.size - _MOST_LISTED} more, which {spelt('on_stations', ...)} lists")
    little = f"are given little weight ({spelt('keep_blunders', True)} keeps it)"
    fate = "are kept at full weight" if kept else little
    warn("\n".join([f"{source}: suspected blunders at {rows.size} of {lat.size} stations {fate}:", *lines]))
