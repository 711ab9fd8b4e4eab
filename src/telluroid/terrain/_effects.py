"""Terrain corrections and the effects of the residual terrain."""

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._interpolation import interpolate
from .._keywords import earth_or_ellipsoid
from .._options import ROCK_DENSITY, checked
from .._parallel import thread_count
from .._points import Points, PointsLike, checked_points, point_name, si_column
from .._spelling import spelt
from .._units import ARCSEC, MGAL, Array, source_of, to_si
from ..reference._earth import Earth, as_earth
from ..reference._geometry import nodes_of
from ._dem import Dem
from ._masses import Masses, smoothed, suits_terrain

_UNITS = {"height": (1.0, "m")}
_UNITS |= dict.fromkeys(
    ("terrain_correction", "disturbance", "anomaly", "harmonic_correction"), (MGAL, "mGal")
)
_UNITS |= {"zeta": (1.0, "m"), "xi": (ARCSEC, "arcsec"), "eta": (ARCSEC, "arcsec")}


@earth_or_ellipsoid
def terrain_effects(
    heights: xr.DataArray,
    at: PointsLike | xr.DataArray | None = None,
    *,
    reference: xr.DataArray | None = None,
    degree: int | None = None,
    density: float = ROCK_DENSITY,
    bathymetry: bool | None = None,
    smooth: bool = False,
    earth: Earth | str = "GRS80",
    threads: int | None = None,
) -> xr.Dataset:
    """The terrain correction, and the field of the masses between a reference surface and the DEM.

    With V = G rho Int dv / l over those masses, zeta = V / gamma, the disturbance is -dV/dr, the anomaly
    is -dV/dr - 2V/r, and xi and eta are the slopes of -zeta. Below the reference surface the results
    include the harmonic correction, which is -4 pi G rho d for gravity at the depth d.

    Parameters
    ----------
    heights : the DEM, in m. All of it counts.
    at : points, on the ground unless they have a `height`; or a grid, whose nodes are taken on the
        ground. By default the DEM's nodes.
    reference, degree : the reference surface, as a grid or as the spherical-harmonic degree to which
        the DEM is smoothed. With neither it is height zero, which gives the whole topography.
    density : of the rock, in kg/m^3.
    bathymetry : whether heights below zero are the floor of a sea of 1030 kg/m^3, and the DEM's holes a
        sea of no depth. If false they are dry land. By default they are sea floor, with a warning.
    smooth : take the ground as a spline through the nodes, bent to meet each point that stands on it,
        instead of as flat-topped prisms. This is closer to real ground.

    Returns
    -------
    `height` (m); `terrain_correction`, `disturbance`, `anomaly` and `harmonic_correction` (mGal), the
    last being part of the two before it; `zeta` (m); `xi` and `eta` (arcsec).

    Examples
    --------
    A plateau 100 m high and 220 km wide attracts like Bouguer's plate, 11.2 mGal:

    >>> import numpy as np, xarray as xr
    >>> axis = np.linspace(-1, 1, 41)
    >>> plateau = xr.DataArray(np.full((41, 41), 100.0), coords={"lat": axis, "lon": axis})
    >>> round(terrain_effects(plateau, {"lat": 0, "lon": 0})["disturbance"].item(), 1)
    11.3
    """
    earth, threads = as_earth(earth), thread_count(threads)
    dem = Dem.of(heights, bathymetry)
    grid, source = dem.grid, dem.source
    if not suits_terrain(grid):
        raise InputError(f"{source}: terrain effects need a regional DEM clear of the poles, not {grid}")
    ground = dem.solid()
    if (sea := bathymetry is not False and bool(ground.min() < 0)) and bathymetry is None:
        dry = spelt("bathymetry", False)
        warn(f"{source}: heights below zero are taken as the sea floor; {dry} makes them dry land")
    base = _reference_surface(ground, grid, earth, reference, degree)
    terrain = Masses(grid, earth, ground, base, sea, checked("density", density), smooth)

    result, lat, lon = _places(dem.data if at is None else at, grid, source)
    given = si_column(result, "height", "length", "at") if "point" in result.dims else np.nan
    height = np.where(np.isnan(given), terrain.surface_at(lat, lon), given)
    field = {"height": height, "terrain_correction": terrain.correction(lat, lon, height, threads)}
    field |= terrain.field(Points(lat, lon, height), threads)
    dims = ("point",) if "point" in result.dims else ("lat", "lon")
    for name, (factor, units) in _UNITS.items():
        result[name] = (
            dims,
            field[name].reshape([result.sizes[dim] for dim in dims]) / factor,
            {"units": units},
        )
    origin = "given" if reference is not None else "height zero" if degree is None else f"degree {degree}"
    form = "spline" if smooth else "prisms"
    return result.assign_attrs(density=density, bathymetry=int(sea), reference_surface=origin, ground=form)


def _reference_surface(
    ground: Array, grid: Grid, earth: Earth, reference: xr.DataArray | None, degree: int | None
) -> Array:
    if reference is None:
        if degree is not None and degree < 0:
            raise InputError(f"the degree of the reference surface cannot be negative, as {degree} is")
        return np.zeros(grid.shape) if degree is None else smoothed(ground, grid, earth, degree)
    if degree is not None:
        raise InputError("give the reference surface as a grid or by its degree, not both")
    given = regular(reference, "reference")
    base = interpolate(to_si(given, "length", "reference"), Grid.of(given), grid.lat[:, None], grid.lon)
    if np.isnan(base).any():
        raise InputError(f"{source_of(reference, 'reference')}: the reference surface does not cover the DEM")
    return base


def _places(at: PointsLike | xr.DataArray, dem: Grid, source: str) -> tuple[xr.Dataset, Array, Array]:
    """The frame of the result, and the places in it."""
    if isinstance(at, xr.DataArray):
        nodes = regular(at, "at")
        lat, lon = nodes_of(Grid.of(nodes))
        if not dem.covers(lat, lon).all():
            raise InputError(f"{source}: the DEM ({dem}) does not cover the grid ({Grid.of(nodes)})")
        return xr.Dataset(coords={"lat": nodes["lat"], "lon": nodes["lon"]}), lat, lon
    table = checked_points(at, "at")
    lat, lon = table["lat"].values, table["lon"].values
    if (outside := ~dem.covers(lat, lon)).any():
        raise InputError(
            f"{source_of(table, 'at')}: {outside.sum()} of {outside.size} points lie outside the DEM "
            f"({dem}), the first being {point_name(table, int(outside.argmax()))}"
        )
    return table.drop_vars(set(table.data_vars) - {"id", "height"}), lat, lon
