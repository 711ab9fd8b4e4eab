"""From projected coordinates to latitude and longitude."""

import math
from typing import Any

import numpy as np

from .._errors import InputError
from .._grid import even_axis
from .._limits import require_memory
from .._units import Array
from ._source import Source

_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 7.5, 10, 12, 15, 20, 24, 30, 36, 45)
_SPACINGS = np.array([*_SECONDS, *(60 * second for second in _SECONDS[6:]), 3600]) / 3600


def system_unless_degrees(named: Any) -> Any:
    """The pyproj system that `named` describes, or None if it is degrees from Greenwich."""
    import pyproj

    try:
        crs = pyproj.CRS.from_cf(named) if isinstance(named, dict) else pyproj.CRS.from_user_input(named)
    except (pyproj.exceptions.CRSError, KeyError):
        raise InputError(f"{str(named)[:60]!r} is not a coordinate system that PROJ knows") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"the coordinates are in a local system, {crs.name!r}, that is not tied to the Earth"
        )
    degrees = math.isclose(crs.axis_info[0].unit_conversion_factor, math.pi / 180)
    greenwich = crs.prime_meridian is None or crs.prime_meridian.longitude == 0
    return None if crs.is_geographic and degrees and greenwich and not crs.is_derived else crs


def sidecar_system(source: Source) -> str | None:
    """The contents of the .prj file beside a grid, which is where ESRI's formats name their system."""
    path = source.path if source.is_plain_file else source.path.with_suffix("")
    sidecar = path.with_suffix(".prj")
    text = sidecar.read_text("utf-8-sig", "replace").strip() if sidecar.is_file() else ""
    return None if not text or text.lower().split()[:2] == ["projection", "geographic"] else text


def unprojected(y: Array, x: Array, crs: Any) -> tuple[Array, Array]:
    lon, lat = _to_degrees(crs).transform(x, y)
    return lat, lon


def reprojected(values: Array, y: Array, x: Array, crs: Any) -> tuple[Array, Array, Array]:
    """Values, latitudes and longitudes of a grid as fine as the given one, and wholly inside it."""
    from scipy import ndimage

    if min(values.shape) < 2:
        raise InputError("a grid needs 2 rows and 2 columns")
    rows, columns = np.argsort(y), np.argsort(x)
    y, x = even_axis(y[rows], "northings"), even_axis(x[columns], "eastings")
    values = values[np.ix_(rows, columns)]
    lat, lon = _covering_axes(y, x, crs)
    require_memory(64.0 * lat.size * lon.size, f"reprojecting to {lat.size:,} x {lon.size:,} nodes")
    east, north = _to_degrees(crs).transform(*np.meshgrid(lon, lat), direction="INVERSE")
    index = np.array([(north - y[0]) / (y[1] - y[0]), (east - x[0]) / (x[1] - x[0])])
    inside = (index[0] >= 0) & (index[0] <= y.size - 1) & (index[1] >= 0) & (index[1] <= x.size - 1)
    window = _inner_window(inside)
    # Bilinear, so that a hole spoils only the cells that touch it.
    return ndimage.map_coordinates(values, index[:, *window], order=1), lat[window[0]], lon[window[1]]


def _to_degrees(crs: Any) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def _covering_axes(y: Array, x: Array, crs: Any) -> list[Array]:
    west, south, east, north = _to_degrees(crs).transform_bounds(x[0], y[0], x[-1], y[-1])
    if not np.isfinite([west, south, east, north]).all():
        raise InputError(f"the coordinates lie outside the range of {crs.name}")
    east += 360 * (east < west)
    axes = []
    for first, last, count in ((south, north, y.size), (west, east, x.size)):
        spacing = _SPACINGS[max(np.searchsorted(_SPACINGS, (last - first) / (count - 1), "right") - 1, 0)]
        axes.append(spacing * np.arange(math.ceil(first / spacing), math.floor(last / spacing) + 1))
    return axes


def _inner_window(inside: np.ndarray) -> tuple[slice, slice]:
    """Trim whichever side is most outside, until none is."""
    limits = [0, inside.shape[0], 0, inside.shape[1]]
    while limits[1] - limits[0] >= 2 and limits[3] - limits[2] >= 2:
        window = slice(*limits[:2]), slice(*limits[2:])
        part = inside[window]
        shares = [side.mean() for side in (part[0], part[-1], part[:, 0], part[:, -1])]
        if min(shares) == 1:
            return window
        worst = shares.index(min(shares))
        limits[worst] += -1 if worst % 2 else 1
    raise InputError("no rectangle of latitudes and longitudes fits inside the projected grid")
