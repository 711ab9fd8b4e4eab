"""Each input, of points or a grid, as a table of the same columns in SI."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._as_typed import codes_in
from .._errors import InputError, warn
from .._grid import SYNTHESIS_ATTRIBUTE, Grid, regular
from .._meaning import HEIGHTS, LARGEST_ZETA, Meaning
from .._options import QUANTITIES, Options
from .._points import label_column, refuse_points, si_column
from .._spelling import spelt
from .._units import MGAL, source_of, to_si
from .._vocabulary import EITHER, ELLIPSOIDAL, ORTHOMETRIC
from ._anomalies import LARGEST_ANOMALY, largest_value, refuse_too_small
from ._grid_meaning import ALOFT, own_heights, quantity_of
from ._node_layout import Box
from .screening._ledger import Ledger, refuse
from .screening._markers import without_markers

_LARGEST_TYPICAL_ANOMALY = 500 * MGAL
_ALTIMETRIC = re.compile(r"(?i)altimet|(?<![a-z])(dtu\d\d|sandwell)")


def names_of(inputs: Sequence[object]) -> list[str]:
    """A short name for each: its file's stem, or as much of its path as tells it from the others."""
    usual = ["stations"] if len(inputs) == 1 else [f"input {n}" for n in range(1, len(inputs) + 1)]
    paths = [str(getattr(each, "encoding", {}).get("source", "")) for each in inputs]
    stems = [PurePath(path).stem or name for path, name in zip(paths, usual, strict=True)]
    choices = zip(stems, paths, usual, strict=True)
    return [
        stem if stems.count(stem) == 1 else path if paths.count(path) == 1 else name
        for stem, path, name in choices
    ]


def grid_as_points(grid: xr.DataArray, name: str, options: Options, within: Box | None) -> xr.Dataset:
    """The nodes that have values. Only those `within` the box are read."""
    source, grid = source_of(grid, name), regular(grid, name)
    if within:
        nodes = Grid.of(grid)
        rows = np.flatnonzero(within.holds(nodes.lat, np.array(within.west)))
        columns = np.flatnonzero(within.holds(np.array(within.south), nodes.lon))
        if not (rows.size and columns.size) and options.region is not None:
            rows, columns = (
                np.array([0]),
                np.array([0]),
            )  # a node that is then found to be too far, as points are
        elif not (rows.size and columns.size):
            raise InputError(f"{source}: the grid ({nodes}) has no node in the area of the job ({within})")
        grid = grid[rows[0] : rows[-1] + 1, columns]
    values = to_si(grid, "gravity", source)
    if not (known := np.isfinite(values)).any():
        raise InputError(f"{source}: the grid has no values in the area of the job")
    quantity = quantity_of(grid, options.quantity)
    lat, lon = (axis[known] for axis in np.meshgrid(grid["lat"], grid["lon"], indexing="ij"))
    kept = {key: value for key, value in grid.attrs.items() if key == SYNTHESIS_ATTRIBUTE}
    said = " ".join(map(str, [PurePath(source).name, grid.name, *grid.attrs.values()]))
    table = xr.Dataset(
        {quantity: ("point", values[known] / MGAL, kept)},
        {"lat": ("point", lat), "lon": ("point", lon)},
    )
    is_flown = bool(grid.encoding.get(ALOFT))
    if (is_flown or quantity == "gravity") and (own := own_heights(grid)):
        table["ellipsoidal_height" if own.are_ellipsoidal else "height"] = "point", own.values[known]
    if is_flown:
        table["platform"] = "point", np.full(lat.size, "air", object)
    table.encoding = {"source": source, "is_grid": True, "is_altimetric": bool(_ALTIMETRIC.search(said))}
    return table


def readings_in(table: xr.Dataset, name: str, options: Options) -> pd.DataFrame:
    """A row for each of the table's. What is unknown is NaN or ""."""
    source, column = source_of(table, name), _gravity_column(table, options.quantity)
    values, quantity = si_column(table, column, "gravity", source), options.quantity or column
    sigma = si_column(table, "sigma", "gravity", source)
    refuse_points(table, sigma < 0, source, "has a negative sigma")
    labels = {kind: _labels(table, kind) for kind in ("survey", "line", "platform")}
    labels["survey"][labels["survey"] == ""] = name
    return pd.DataFrame(
        {"lat": table["lat"].values, "lon": table["lon"].values, "value": values, "quantity": quantity}
        | {"observed": quantity == "gravity", "on_grid": bool(table.encoding.get("is_grid"))}
        | {"is_smooth": SYNTHESIS_ATTRIBUTE in table[column].attrs}
        | {"sigma": np.where(sigma > 0, sigma, (options.noise or np.nan) * MGAL)}
        | {"noise_assumed": ~(sigma > 0)}
        | _heights_in(table, source)
        | labels
    )


def _heights_in(table: xr.Dataset, source: str) -> dict[str, Any]:
    levelled, ellipsoidal = (si_column(table, kind, "length", source) for kind in HEIGHTS)
    kind = Meaning.of(table["height"]).height_kind if "height" in table else None
    if kind == ELLIPSOIDAL and "ellipsoidal_height" not in table:
        levelled, ellipsoidal = ellipsoidal, levelled
    apart = ellipsoidal - levelled
    if (apart > LARGEST_ZETA).sum() > np.isfinite(apart).sum() / 2:
        warn(
            f"{source}: the ellipsoidal heights are typically {np.nanmedian(apart):.0f} m above the other "
            "heights, which are therefore taken for the ground's, and are not used"
        )
        levelled = np.where(np.isfinite(ellipsoidal), np.nan, levelled)
    return {"height": levelled, "ellipsoidal_height": ellipsoidal} | {
        "is_orthometric": kind == ORTHOMETRIC,
        "may_be_ellipsoidal": kind == EITHER and "ellipsoidal_height" not in table,
    }


def with_values(readings: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The readings that have all that their gravity needs."""
    for quantity in readings["quantity"].unique():
        is_blank = (readings["quantity"] == quantity) & ~np.isfinite(readings["value"])
        readings = ledger.leave_out(readings, is_blank.to_numpy(), "no value", f"have no {quantity}")
    readings = without_markers(readings, ledger)
    lacks_height = readings[[*HEIGHTS]].isna().all(axis=1)
    lacks_height &= readings["observed"] & ~readings["on_grid"]
    for number, rows in readings.groupby("input"):
        source = ledger.sources[number]
        if lacks_height[rows.index].mean() > 0.5:
            first = ledger.name_of(lacks_height[rows.index].idxmax())
            raise InputError(
                f"{source}: {first} has no height, and observed gravity needs each station's height"
            )
        if not rows["observed"].any():
            _check_size(rows["value"].to_numpy(), rows["quantity"].iloc[0], source, ledger.insist)
    return ledger.leave_out(
        readings, lacks_height.to_numpy(), "no height", "have observed gravity but no height"
    )


def _check_size(values: np.ndarray, quantity: str, source: str, insist: bool) -> None:
    if (size := np.median(np.abs(values))) > _LARGEST_TYPICAL_ANOMALY:
        fault = (
            f"{source}: a typical {quantity} of {size / MGAL:g} mGal is implausible; read it with its unit, "
            f"such as {spelt('units', 'um/s^2')}, or say {spelt('quantity', 'gravity')} for observed gravity"
        )
        if size > LARGEST_ANOMALY:
            raise InputError(fault)
        refuse(fault, insist)
    refuse_too_small(largest_value(values), source)


def _labels(table: xr.Dataset, kind: str) -> np.ndarray:
    if (column := label_column(table, kind)) is None:
        return np.full(table.sizes["point"], "", object)
    codes = codes_in(table[column])
    which, labels = pd.factorize(table[column].values if codes is None else codes)
    texts = [
        f"{label:.15g}" if isinstance(label, float) else " ".join(str(label).split()) for label in labels
    ]
    return np.array([*texts, ""], object)[which]


def _gravity_column(table: xr.Dataset, quantity: str | None) -> str:
    column = next(
        (name for name in (quantity, f"input_{quantity}", *QUANTITIES) if name and name in table), None
    )
    if column is None:
        names = ", ".join(map(str, table))
        raise InputError(
            f"{source_of(table, 'stations')}: no anomaly, disturbance or gravity column among {names}"
        )
    return column
