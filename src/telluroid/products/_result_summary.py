"""A result at a glance: where it lies, its range, and how much of it to trust."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from .._parallel import slices
from .._points import without_jump

_AT_ONCE = 2_000_000  # values, since a result of tiles stays in its file


def result_summary(result: xr.Dataset, main: str) -> str:
    """`main` is the variable whose range matters."""
    outside = (
        result["outside"].values > 0 if "outside" in result and "near_edge" in result else np.empty(0, bool)
    )
    if outside.any() and not outside.all():
        result = result.isel(point=~outside)
    names = ["zeta", main] if main == "geoid" and "zeta" in result else [main]
    lines = [_extent(result), *(_range(result[name]) for name in names)]
    if "zeta_sigma" in result and "near_edge" in result:
        lines.append(_range(result["zeta_sigma"]))
    if "near_edge" in result:
        lines.append(_doubtful(result["near_edge"]))
    if outside.any():
        lines.append(f"outside the data, and without values: {outside.sum():,} of {outside.size:,} rows")
    return "\n".join(f"  {line}" for line in lines)


def _doubtful(near_edge: xr.DataArray) -> str:
    flagged, count = sum(int(each.sum()) for each in _blocks(near_edge)), near_edge.size
    places = "points" if "point" in near_edge.dims else "nodes"
    if not flagged:
        return f"none of the {places} is flagged near_edge"
    return (
        f"not to be trusted: {flagged:,} of {count:,} {places} "
        f"({_percent(flagged / count)}), flagged near_edge"
    )


def _extent(result: xr.Dataset) -> str:
    lat, lon = result["lat"].values, result["lon"].values
    if "point" in result.dims:
        size, lon = "1 point" if lat.size == 1 else f"{lat.size:,} points", without_jump(lon)
    else:
        size = f"{lat.size} x {lon.size} nodes"
    south, north, west, east = (
        f"{round(each, 3):zg}" for each in (lat.min(), lat.max(), lon.min(), lon.max())
    )
    if lat.size == 1:
        return f"{size}, latitude {south}, longitude {west}"
    return f"{size}, latitude {south} to {north}, longitude {west} to {east}"


def _range(values: xr.DataArray) -> str:
    ends = [(np.fmin.reduce(each, None), np.fmax.reduce(each, None)) for each in _blocks(values)]
    low, high = np.fmin.reduce(ends, None), np.fmax.reduce(ends, None)
    span = f"{low:z.3f}" if values.size == 1 else f"from {low:z.3f} to {high:z.3f}"
    return f"{values.name} {span} {values.attrs.get('units', '')}".rstrip()


def _blocks(values: xr.DataArray) -> Iterator[np.ndarray]:
    rows = values.shape[0]
    return (values[block].values for block in slices(rows, max(1, _AT_ONCE * rows // values.size)))


def _percent(share: float) -> str:
    """Neither 0% nor 100%, unless it is exactly so."""
    return "under 1%" if share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
