"""The separation of the geoid from the quasigeoid."""

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._interpolation import interpolate
from .._keywords import earth_or_ellipsoid
from .._options import ROCK_DENSITY, checked
from .._parallel import thread_count
from .._points import PointsLike, checked_points
from .._spelling import spelt
from .._units import GRAVITATIONAL_CONSTANT, Array, source_of, to_si
from ..reference._earth import Earth, as_earth
from ..terrain._dem import Dem
from ..terrain._density import density_map
from ..terrain._mosaic import Heights

GEOID, SEPARATION = "geoid height", "geoid height less height anomaly"


@earth_or_ellipsoid
def geoid_separation(
    anomaly: xr.DataArray | PointsLike,
    heights: Heights | None = None,
    *,
    density: float | xr.DataArray = ROCK_DENSITY,
    bathymetry: bool | None = None,
    earth: Earth | str = "GRS80",
) -> xr.DataArray:
    """N - zeta in metres: what turns a quasigeoid into the geoid of Helmert's orthometric heights.

    N - zeta = (dg - 2 pi G rho H) H / gamma, with the free-air anomaly dg on the ground and the mean
    normal gravity gamma below it. It is zero at and below sea level.

    `anomaly` is a grid in mGal, or points with an `anomaly` column. The DEM `heights` (m) is needed
    unless the points have a `height` column. `density` is a number or a grid in kg/m^3, and with
    `bathymetry` heights below zero are the sea floor.

    >>> geoid_separation({"lat": 45, "lon": 7, "height": 2000, "anomaly": 100}).values.round(3)
    array([-0.253])
    """
    if isinstance(anomaly, xr.DataArray):
        values, table = regular(anomaly, "anomaly"), xr.Dataset()
        lat, lon = values["lat"].values[:, None], values["lon"].values
    else:
        table = checked_points(anomaly, "anomaly", ("anomaly",))
        values, lat, lon = table["anomaly"], table["lat"].values, table["lon"].values
    source = source_of(table if table else values, "anomaly")
    if "height" in table:
        height = to_si(table["height"], "length", source)
        if heights is not None:
            warn(f"{spelt('heights')} has no effect: the points of {source} have their own")
    elif heights is None:
        raise InputError(f"{source}: the separation needs heights; give a DEM with {spelt('heights', ...)}")
    else:
        height = Dem.of(heights, bathymetry, thread_count(None)).out_to_sea(lat, lon).surface_at(lat, lon)
    rock = density_map(checked("density", density), lat.ravel(), lon).at(lat, lon)
    bouguer = bouguer_anomaly(to_si(values, "gravity", source), height, rock)
    difference = separation(bouguer, lat, height, as_earth(earth))
    attrs = {"units": "m", "long_name": SEPARATION}
    return xr.DataArray(difference, values.coords, values.dims, "separation", attrs)


def with_geoid(separation: xr.DataArray, result: xr.Dataset) -> xr.Dataset:
    """The separation, and the geoid that it makes of a gridded quasigeoid. NaN beyond that grid."""
    source = source_of(result, "quasigeoid")
    if "zeta" not in result:
        raise InputError(f"{source}: has no zeta")
    zeta = regular(result["zeta"], source)
    lat, lon = (axis.values for axis in xr.broadcast(separation["lat"], separation["lon"]))
    geoid = separation + interpolate(to_si(zeta, "length", source), Grid.of(zeta), lat, lon)
    if (missing := int(geoid.isnull().sum())) == geoid.size:
        raise InputError(f"{source}: the quasigeoid ({Grid.of(zeta)}) covers none of the anomalies")
    if missing:
        warn(f"{source}: the quasigeoid misses {missing} of {geoid.size} places, which get no geoid")
    return xr.Dataset({"geoid": geoid.assign_attrs(units="m", long_name=GEOID), "separation": separation})


def bouguer_anomaly(anomaly: Array, height: Array, density: Array) -> Array:
    return anomaly - 2 * np.pi * GRAVITATIONAL_CONSTANT * density * np.maximum(height, 0)


def separation(bouguer: Array, lat: Array, height: Array, earth: Earth) -> Array:
    height = np.maximum(height, 0)
    return bouguer * height / earth.normal_gravity(lat, height / 2)
