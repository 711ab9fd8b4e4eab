"""What the cross-validation says of each station."""

import numpy as np
import xarray as xr

from .._errors import warn
from .._points import point_name
from .._spelling import spelt
from .._units import MGAL, Array
from ..observations._stations import Stations
from ._blunders import CrossValidation

_MOST_LISTED = 30


def station_report(stations: Stations, reduced: Array, check: CrossValidation) -> xr.Dataset:
    """Every station with its cross-validation. Repeats of a station are judged one by one."""
    sites, group = stations.sites, stations.sites.group
    off_site = reduced - sites.mean(reduced)[group]
    residual, sigma = check.residual[group] + off_site, check.sigma[group]
    repeats = np.bincount(group)[group]
    suspect = np.where(repeats > 1, check.stands_out(residual, sigma), check.suspect[group])
    table = stations.table.drop_vars(set(stations.table.data_vars) - {"id"}).drop_attrs(deep=False)
    table.encoding["source"] = stations.source
    in_mgal = {stations.quantity: stations.values, "reduced": reduced}
    in_mgal |= {"residual": residual, "residual_sigma": sigma}
    return table.assign(
        {"height": ("point", stations.height, {"units": "m"})}
        | {name: ("point", values / MGAL, {"units": "mGal"}) for name, values in in_mgal.items()}
    ).assign(repeats=("point", repeats), suspect=("point", suspect.astype(np.int8)))


def announce_suspects(report: xr.Dataset, source: str, kept: bool) -> None:
    rows = np.flatnonzero(report["suspect"].values)
    if rows.size == 0:
        return
    lat, lon, residual = (report[name].values for name in ("lat", "lon", "residual"))
    lines = [
        f"  {point_name(report, row)} at {lat[row]:.5f}, {lon[row]:.5f} "
        f"is {residual[row]:+.1f} mGal off its neighbours"
        for row in rows[np.argsort(-np.abs(residual[rows]))][:_MOST_LISTED]
    ]
    if rows.size > _MOST_LISTED:
        lines.append(f"  and {rows.size - _MOST_LISTED} more, which {spelt('on_stations', ...)} lists")
    little = f"are given little weight ({spelt('keep_blunders', True)} keeps it)"
    fate = "are kept at full weight" if kept else little
    warn("\n".join([f"{source}: suspected blunders at {rows.size} of {lat.size} stations {fate}:", *lines]))
