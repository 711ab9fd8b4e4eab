"""Tables of points: Datasets along the dimension `point`, with `lat` and `lon` in degrees."""

import re
from collections.abc import Container, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ._errors import InputError
from ._meaning import HEIGHTS
from ._units import Array, Kind, source_of, to_si
from ._vocabulary import wording_of

PointsLike: TypeAlias = xr.Dataset | pd.DataFrame | Mapping[str, Any]

_LABELS = {
    "survey": r"(survey|cruise|campaign)(id|name|no|nr|number)?",
    "line": r"(flight|ship)?(line|track)(id|name|no|nr|num|number)?",
    "platform": "platform",
}


class Points(NamedTuple):
    """Places in degrees and metres. For a grid's nodes, the three arrays broadcast."""

    lat: Array
    lon: Array
    height: Array


def checked_points(points: PointsLike, role: str, required: tuple[str, ...] = ()) -> xr.Dataset:
    """`points` as a table whose positions and `required` columns are all there and finite."""
    if isinstance(points, xr.Dataset):
        table = points.reset_coords()
        if len(table.dims) == 1 and "point" not in table.dims:
            table = table.swap_dims({next(iter(table.dims)): "point"}).reset_coords()
        table.encoding = dict(points.encoding)
    else:
        columns = {str(name): np.atleast_1d(points[name]) for name in points}
        if len({column.shape for column in columns.values()} - {(1,)}) > 1:
            raise InputError(f"{role}: the columns differ in length")
        rows = np.broadcast_arrays(*columns.values())
        table = xr.Dataset({name: ("point", row.ravel()) for name, row in zip(columns, rows, strict=True)})
    source = source_of(table, role)
    for name in ("lat", "lon", *required):
        if name not in table or table[name].dims != ("point",):
            raise InputError(f"{source}: no {name} column among {', '.join(map(str, table)) or 'nothing'}")
        refuse_points(table, ~np.isfinite(_numbers(table, name, source).values), source, f"has no {name}")
    if table.sizes["point"] == 0:
        raise InputError(f"{source}: there are no points")
    for name, limit in (("lat", 90), ("lon", 720)):
        table[name] = table[name].astype(np.float64)
        values, doubt = table[name].values, "are the columns swapped, or the coordinates projected?"
        fault = f"has {name} {{:g}}, past {limit} degrees; {doubt}"
        refuse_points(table, np.abs(values) > limit, source, fault, values)
    return table.set_coords(["lat", "lon"])


def without_jump(lon: Array) -> Array:
    """The longitudes over the shortest stretch that holds them all. The westernmost keeps its value."""
    order = np.argsort(lon % 360)
    around = lon[order] % 360
    gaps = np.diff(around, prepend=around[-1] - 360)
    west = lon[order[gaps.argmax()]] if gaps.max() > 30 else lon.min()  # all round, no cut is better
    return lon - 360 * np.floor((lon - west + 1e-9) / 360)


def require_named_height(points: PointsLike, role: str) -> None:
    """A table from a reader has standard names, and one that was made in Python may lack them."""
    names = [str(name) for name in points]
    if "source" in getattr(points, "encoding", {}) or {*HEIGHTS} & {*names}:
        return
    if others := [name for name in names if wording_of(name).name == "height" or name == "z"]:
        raise InputError(
            f"{role}: no column is called height, and {', '.join(others)} may hold it; name it height or "
            "ellipsoidal_height, or leave it out"
        )


def si_column(table: xr.Dataset, name: str, kind: Kind, source: str) -> Array:
    """All NaN if the table has no such column."""
    if name not in table:
        return np.full(table.sizes["point"], np.nan)
    return to_si(_numbers(table, name, source), kind, source)


def label_column(names: Iterable[object], kind: str) -> str | None:
    """The column that names each reading's survey, line or platform."""
    fitting = [
        name for name in map(str, names) if re.fullmatch(_LABELS[kind], re.sub(r"[\W_]", "", name.lower()))
    ]
    return min(fitting, key=lambda name: name != kind, default=None)


def input_name(name: str, taken: Container[object]) -> str:
    """For a column of the user's whose name one of ours takes."""
    name = f"input_{name}"
    return input_name(name, taken) if name in taken else name


def _numbers(table: xr.Dataset, name: str, source: str) -> xr.DataArray:
    if table[name].dtype.kind not in "fiu":
        raise InputError(f"{source}: the {name} column is not numeric")
    return table[name]


def refuse_points(table: xr.Dataset, bad: np.ndarray, source: str, fault: str, *values: Array) -> None:
    """An error that names the first `bad` point. Its `values` fill the braces in `fault`."""
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{source}: {point_name(table, row)} {fault.format(*(each[row] for each in values))}"
        )


def point_name(table: xr.Dataset, row: int) -> str:
    return (
        f"point {str(table['id'].values[row])!r}"
        if "id" in table and table["id"].values[row] != ""
        else f"point {row + 1}"
    )
