"""From a file's coordinate system to the latitudes and longitudes of WGS 84."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._errors import InputError
from .._grid import even_axis
from .._limits import require_memory
from .._units import Array
from .._vocabulary import ELLIPSOIDAL
from ._source import Source

_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 7.5, 10, 12, 15, 20, 24, 30, 36, 45)
_SPACINGS = np.array([*_SECONDS, *(60 * second for second in _SECONDS[6:]), 3600]) / 3600
_SEMIMAJOR_AXIS = 6_378_137.0  # m; the datums that share it lie within a few metres of WGS 84
_METRES_PER_DEGREE = 111_200.0


@contextmanager
def _offline() -> Iterator[None]:
    """A coordinate system can name a grid of shifts, which PROJ fetches if its network is switched on."""
    import pyproj

    was_enabled = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"PROJ cannot convert its coordinates with the installed grids ({error})") from error
    finally:
        pyproj.network.set_network_enabled(was_enabled)


def is_geographic(named: Any) -> bool:
    return bool(_system(named).is_geographic)


def chosen_system(source: Source, stated: Any, projected: bool, *, is_grid: bool = False) -> Any:
    """The user's coordinate system, or else the `stated` one. One for several files fills only gaps."""
    hints = source.hints
    if not hints.crs:
        return stated
    fits = "crs" not in hints.shared
    if not fits and stated is not None:
        fits = _system(stated).equals(_system(hints.crs), ignore_axis_order=True)
    elif not fits:
        fits = projected != is_geographic(hints.crs)
        if is_grid and not projected and vertical_part(hints.crs):
            # The heights that it speaks of are the tables', if there are any.
            fits &= source.role == "heights" and not (hints.common and hints.common.headers())
        elif is_grid and not projected:
            fits &= source.role != "heights"  # a DEM is seldom on the survey's old datum
    if fits:
        source.take("crs")
    return hints.crs if fits else stated


def system_unless_wgs84(named: Any, y: Array, x: Array, source: Source) -> Any:
    """The pyproj system that `named` describes, or None if at these places it is as good as WGS 84."""
    if not ((crs := _system(named)).is_geographic or crs.is_projected):
        raise InputError(
            f"the coordinates are in a local system, {crs.name!r}, that is not tied to the Earth"
        )
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    degrees = math.isclose(crs.axis_info[0].unit_conversion_factor, math.pi / 180)
    greenwich = crs.prime_meridian is None or crs.prime_meridian.longitude == 0
    is_plain = crs.is_geographic and degrees and greenwich and not crs.is_derived
    shape = crs.ellipsoid
    is_old = bool(shape.inverse_flattening) and abs(shape.semi_major_metre - _SEMIMAJOR_AXIS) > 5
    if is_plain and not is_old:
        return None
    middle = np.nanmedian(x), np.nanmedian(y)
    shift = _datum_shift(crs, middle) if is_old else None
    if shift == 0:
        raise InputError(
            f"no shift from this datum on {shape.name} to WGS 84 is known there, and without one the "
            f"positions may be hundreds of metres off; give {source.option('crs', 'EPSG:CODE')}, or a PROJ "
            "string with +towgs84=DX,DY,DZ" + "; EPSG:4326 takes the positions as they are" * is_plain
        )
    if shift and is_plain:
        source.warn_once(f"the positions are shifted by {shift:.0f} m, from {crs.name} to WGS 84", crs.name)
    return crs if shift or not is_plain else None


def vertical_part(named: Any) -> dict[str, Any]:
    """What a coordinate system says of heights, as their attributes."""
    crs = _system(named)
    crs = crs.source_crs if crs.is_bound else crs
    vertical = next((part for part in crs.sub_crs_list or [crs] if part.is_vertical), None)
    if vertical is None and len(crs.axis_info) < 3:
        return {}
    vertical = vertical.source_crs if vertical and vertical.is_bound else vertical
    axis = (vertical or crs).axis_info[-1]
    said = {"units": "m" if axis.unit_name == "metre" else axis.unit_name}
    said |= {"positive": "down"} if axis.direction == "down" else {}
    if vertical is None or "ellipsoid" in vertical.name.lower():
        return said | {"height_kind": ELLIPSOIDAL}
    return said | {"vertical_datum": re.sub(r" (height|depth)( \(.*\))?$", "", vertical.name)}


def translation(y: Array, x: Array, crs: Any) -> tuple[float, float] | None:
    """The one shift in degrees that takes a whole grid from its datum to WGS 84, if one will do."""
    if not crs.is_geographic or crs.is_derived:
        return None
    east, north = np.meshgrid(*(np.linspace(axis.min(), axis.max(), 5) for axis in (x, y)))
    lat, lon = unprojected(north, east, crs)
    shifts = np.array([lat - north, (lon - east + 180) % 360 - 180]).reshape(2, -1)
    leeway = max(0.05 * abs(float(y[1] - y[0])), 2 / _METRES_PER_DEGREE) if y.size > 1 else 0
    fits = np.isfinite(shifts).all() and np.ptp(shifts, axis=1).max() < 2 * leeway
    return (float(shifts[0].mean()), float(shifts[1].mean())) if fits else None


def _system(named: Any) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_cf(named) if isinstance(named, dict) else pyproj.CRS.from_user_input(named)
    except (pyproj.exceptions.CRSError, KeyError):
        raise InputError(f"{str(named)[:60]!r} is not a coordinate system that PROJ knows") from None


@_offline()
def _datum_shift(crs: Any, place: tuple[float, float]) -> float | None:
    """In metres; and zero where PROJ knows none, and keeps the latitude and the longitude."""
    import pyproj

    own = crs.source_crs.geodetic_crs if crs.is_bound else crs.geodetic_crs
    before = pyproj.Transformer.from_crs(crs, own, always_xy=True).transform(*place)
    lon, lat = _to_degrees(crs).transform(*place)
    if not np.isfinite([*before, lon, lat]).all():
        return None
    east = ((lon - before[0] + 180) % 360 - 180) * math.cos(math.radians(lat))
    shift = math.hypot(lat - before[1], east) * _METRES_PER_DEGREE
    return shift if shift > 0.01 else 0


def sidecar_system(source: Source) -> str | None:
    """The contents of the .prj file beside a grid, which is where ESRI's formats name their system."""
    path = source.path if source.is_plain_file else source.path.with_suffix("")
    sidecar = path.with_suffix(".prj")
    text = sidecar.read_text("utf-8-sig", "replace").strip() if sidecar.is_file() else ""
    return None if not text or text.lower().split()[:2] == ["projection", "geographic"] else text


@_offline()
def unprojected(y: Array, x: Array, crs: Any) -> tuple[Array, Array]:
    lon, lat = _to_degrees(crs).transform(x, y)
    return lat, lon


@_offline()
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
