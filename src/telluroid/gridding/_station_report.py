"""What the screening and the cross-validation say of each row of the inputs."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._as_typed import cells_of, codes_in, is_as_typed, with_cells
from .._errors import warn
from .._options import PLATFORMS
from .._points import input_name
from .._spelling import spelt
from .._units import MGAL, Array
from ..observations._platforms import GROUND
from ..observations._stations import Stations
from ..observations.screening._ledger import INNOCENT, Action, Ledger
from ._blunders import CrossValidation, stands_out

_MOST_LISTED = 15
_ACTIONS = np.array(["used", "corrected", "left out"], object)


def readings_checked(
    stations: Stations, reduced: Array, spikes: Array, check: CrossValidation
) -> CrossValidation:
    """From the sites to their readings, which are judged one by one."""
    sites, group = stations.sites, stations.sites.group
    own = reduced - sites.mean(reduced - spikes)[group]
    residual, sigma, in_suspect = check.residual[group] + own, check.sigma[group], check.suspect[group]
    is_repeat = stations.is_repeat
    suspect = in_suspect & (np.abs(residual) >= np.abs(check.residual[group]) / 2)
    suspect |= is_repeat & stands_out(residual, sigma) & stands_out(2 * own, sigma)
    suspect &= ~is_repeat | stands_out(residual, sigma / 2)
    return CrossValidation(residual, sigma, suspect | (spikes != 0))


def station_report(
    stations: Stations, reductions: dict[str, Array], check: CrossValidation, are_kept: bool
) -> xr.Dataset:
    """Every row that matters to the job, with the user's own columns. `are_kept` is said of the suspects."""
    ledger, rows = stations.ledger, stations.rows

    def spread(values: np.ndarray, blank: Any) -> np.ndarray:
        column = np.full(ledger.input.size, blank, values.dtype)
        column[rows] = values
        return column

    reason, action = ledger.reason.copy(), _ACTIONS[ledger.action.clip(max=Action.LEFT_OUT)]
    causes = np.where(stations.has_doubtful_height, "height off the DEM", "gravity off its neighbours")
    blamed, causes = rows[check.suspect], causes[check.suspect].astype(object)
    reason[blamed] = np.where(reason[blamed] == "", causes, reason[blamed] + "; " + causes)
    action[blamed] = action[blamed] if are_kept else _ACTIONS[Action.LEFT_OUT]
    is_real = ~check.suspect & stands_out(check.residual, check.sigma) & (reason[rows] == "")
    action[rows[is_real & (stations.line < 0)]] = "used, as its neighbours bear it out"
    survey = ledger.survey.copy()
    survey[rows] = np.array([each.name for each in stations.campaigns], object)[stations.survey]

    in_mgal = {stations.quantity: stations.values} | reductions
    in_mgal |= {"residual": check.residual, "residual_sigma": check.sigma}
    ours: dict[str, tuple[np.ndarray, dict[str, str]]] = {
        "height": (spread(stations.height, np.nan), {"units": "m"}),
        **{name: (spread(values / MGAL, np.nan), {"units": "mGal"}) for name, values in in_mgal.items()},
        "repeats": (spread(stations.sites.sizes[stations.sites.group], 0), {}),
        "suspect": ((~pd.Series(reason).isin(["", *INNOCENT])).to_numpy(np.int8), {}),
        "reason": (reason, {}),
        "action": (action, {}),
        "survey": (survey, {}),
        "dem_height": (ledger.dem_height, {"units": "m"}),
    }
    if (stations.platform != GROUND).any():
        ours["platform"] = spread(np.array(PLATFORMS, object)[stations.platform], ""), {}
    if stations.line_names:
        ours["line"] = spread(np.array([*stations.line_names, ""], object)[stations.line], ""), {}
    whole, kept = _beside_their_own(ours, ledger), ledger.action != Action.NOT_NEEDED
    report = whole.isel(point=kept)
    for name in report.data_vars.keys() - ours.keys():
        if (given := [table[name] for table in ledger.tables if name in table]) and all(
            map(is_as_typed, given)
        ):
            with_cells(report.variables[name], partial(_typed_cells, ledger.tables, str(name), kept))
    report.encoding["source"] = ledger.source
    return report


def _beside_their_own(ours: dict[str, tuple[np.ndarray, dict[str, str]]], ledger: Ledger) -> xr.Dataset:
    """A column of the user's fills the blanks in ours of its name, and is kept too if it differs."""
    theirs = _their_columns(ledger)
    for name in [name for name in ours if name in theirs]:
        (values, about), (given, attrs) = ours[name], theirs.pop(name)
        if (
            values.dtype.kind == "f"
            and given.dtype.kind in "fiu"
            and attrs.get("units") in (None, about["units"])
        ):
            ours[name] = (values := np.where(np.isnan(values), given, values)), about
            is_same = np.isclose(values, given, 1e-12, 0) | np.isnan(given)
        else:
            texts = (
                given
                if given.dtype.kind in "OU"
                else np.array([f"{each:.15g}".replace("nan", "") for each in given])
            )
            is_same = (values == texts) | (texts == "") if values.dtype.kind in "OU" else np.array(False)
        if not is_same.all():
            theirs[input_name(name, theirs)] = given, attrs
    columns = {name: ("point", *each) for name, each in (ours | theirs).items()}
    return xr.Dataset(columns).set_coords(["lat", "lon"])


def _their_columns(ledger: Ledger) -> dict[str, tuple[np.ndarray, dict[str, str]]]:
    """Through all the inputs. Rows are numbered as their `id` where their place does not tell them."""
    tables = [table.reset_coords() for table in ledger.tables]
    if len(tables) > 1 or ledger.action.max() >= Action.LEFT_OUT:
        numbers = (("point", np.arange(1, size + 1).astype(str)) for size in ledger.sizes)
        tables = [
            table if "id" in table else table.assign(id=ids)
            for table, ids in zip(tables, numbers, strict=True)
        ]
    for number, table in enumerate(tables):
        labels = {name: codes_in(table[name]) for name in ("survey", "line") if name in table}
        tables[number] = table.assign(
            {name: ("point", codes) for name, codes in labels.items() if codes is not None}
        )
    columns = {}
    for name in dict.fromkeys(name for table in tables for name in table if table[name].dims == ("point",)):
        present = [table[name] for table in tables if name in table]
        is_number = all(each.dtype.kind in "fiub" for each in present)
        parts = [
            table[name].values
            if name in table
            else np.full(table.sizes["point"], np.nan if is_number else "")
            for table in tables
        ]
        if not is_number and (len(parts) > 1 or parts[0].dtype.kind == "O"):
            parts = [pd.Series(part, dtype=object).fillna("").map(str).to_numpy(object) for part in parts]
        alike = all(each.attrs.get("units") == present[0].attrs.get("units") for each in present)
        columns[str(name)] = np.concatenate(parts), dict(present[0].attrs) if alike else {}
    return columns


def _typed_cells(tables: Sequence[xr.Dataset], name: str, kept: np.ndarray) -> np.ndarray:
    parts: list[Any] = [
        cells_of(each[name]) if name in each else [""] * each.sizes["point"] for each in tables
    ]
    return np.concatenate([np.asarray(part, object) for part in parts])[kept]


def announce_suspects(stations: Stations, check: CrossValidation, are_kept: bool) -> None:
    if not (rows := np.flatnonzero(check.suspect)).size:
        return
    lines, is_doubtful = [], stations.has_doubtful_height
    for row in rows[np.argsort(-np.abs(check.residual[rows]))][:_MOST_LISTED]:
        survey = f" of {stations.campaigns[stations.survey[row]].name}" * (len(stations.campaigns) > 1)
        height = f", and {stations.off_ground[row]:+.0f} m off the DEM" * bool(is_doubtful[row])
        lines.append(
            f"  {stations.ledger.name_of(stations.rows[row])}{survey} at {stations.lat[row]:.5f}, "
            f"{stations.lon[row]:.5f} is {check.residual[row] / MGAL:+.1f} mGal off its neighbours{height}"
        )
    if rows.size > _MOST_LISTED:
        lines.append(f"  and {rows.size - _MOST_LISTED} more, which {spelt('on_stations', ...)} lists")
    fate = (
        "are kept at full weight" if are_kept else f"are left out ({spelt('keep_blunders', True)} keeps them)"
    )
    said = f"suspected blunders at {rows.size} of {check.suspect.size} stations"
    warn("\n".join([f"{stations.source}: {said} {fate}:", *lines]))
