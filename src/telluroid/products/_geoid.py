"""The separation of the geoid from the quasigeoid."""

from typing import Any

import numpy as np
import xarray as xr

from .._edge_flag import HAS_FLAG, NEAR_EDGE, names_flag
from .._errors import InputError, warn
from .._grid import SYNTHESIS_ATTRIBUTE, Grid, regular
from .._interpolation import interpolate
from .._keywords import earth_or_ellipsoid
from .._local_field import local_labels
from .._meaning import GRAVITY, HEIGHTS, Meaning, is_as_read
from .._options import ROCK_DENSITY, WaterLevel, checked, water_levels_in
from .._parallel import thread_count
from .._points import PointsLike, checked_points
from .._spelling import spelt
from .._units import Array, source_of, to_si
from .._vocabulary import EITHER
from ..observations._anomalies import (
    bouguer_anomaly,
    disturbance_excess,
    free_air_anomaly,
    largest_value,
    refuse_too_large,
    separation,
)
from ..observations._grid_meaning import OwnHeights, is_aloft, own_heights, quantity_of
from ..observations._grid_record import record_of, water_in
from ..observations.screening._grid_relief import with_water_under
from ..reference._atmosphere import atmospheric_correction
from ..reference._earth import Earth, as_earth
from ..terrain._basins import LOWEST_LAND, LOWEST_PLAIN, SHALLOW
from ..terrain._dem import Dem
from ..terrain._density import density_map
from ..terrain._height_system import ellipsoidal_among, tiles_of
from ..terrain._mosaic import Heights
from ..terrain._water_levels import basins_attribute, with_water
from ._compared_places import flag_at, is_local

GROUND = "normal height of the ground"
GEOID, SEPARATION = "geoid height", "geoid height minus height anomaly"


@earth_or_ellipsoid
def geoid_separation(
    anomaly: xr.DataArray | PointsLike,
    heights: Heights | None = None,
    *,
    density: float | xr.DataArray = ROCK_DENSITY,
    bathymetry: bool | None = None,
    water_level: WaterLevel = None,
    atmosphere: bool | None = None,
    earth: Earth | str = "GRS80",
) -> xr.DataArray:
    r"""Compute the geoid height minus the height anomaly.

    Adding this separation to a quasigeoid gives the geoid of Helmert's orthometric heights. The
    separation is zero at sea. A point's own height below zero is that of dry land, unless `bathymetry`,
    `water_level` or the DEM puts water over it. Heights below -30 m need one of the three.

    Parameters
    ----------
    anomaly : xarray.DataArray or table
        Free-air anomalies on the ground in mGal, as a grid or as a table of points. The table is an
        xarray Dataset, a pandas DataFrame or a dict of columns. It has ``lat`` and ``lon`` in degrees,
        ``anomaly`` or observed ``gravity`` in mGal, and optionally ``height`` in m.
    heights : xarray.DataArray or list of xarray.DataArray, optional
        The DEM in m, or the list of grids that `read_heights` returns. It is needed unless the gravity
        comes with its own heights.
    {fixed_density}
    bathymetry : bool, optional
        If true, the DEM's heights below zero are the sea floor, and its holes are sea. Default: each
        basin is judged by its form.
    {water_level}
    atmosphere : bool, optional
        Whether to add the atmospheric correction. Default: it is added to observed gravity, and anomalies
        are taken to have it already.
    {earth}
    {ellipsoid_alias}

    Returns
    -------
    xarray.DataArray
        The separation N minus zeta in m, at the nodes or the points of `anomaly`.

    Raises
    ------
    InputError
        If there are no normal heights, or if the gravity is not given on the ground.

    Notes
    -----
    With the free-air anomaly :math:`\Delta g` on the ground, the height :math:`H`, the density
    :math:`\rho`, the gravitational constant :math:`G` and the mean normal gravity :math:`\bar\gamma`
    below the point,

    .. math:: N - \zeta = \frac{\Delta g - 2\pi G \rho H}{\bar\gamma} \, H.

    References
    ----------
    {heiskanen_moritz}

    Examples
    --------
    At 2000 m, a free-air anomaly of 100 mGal is a Bouguer anomaly of -124 mGal:

    >>> import telluroid
    >>> point = {"lat": 45, "lon": 7, "height": 2000, "anomaly": 100}
    >>> round(telluroid.geoid_separation(point).item(), 3)
    -0.253
    """
    options: dict[str, Any] = {"density": density, "bathymetry": bathymetry, "water_level": water_level}
    found = separation_given(None, anomaly, heights, atmosphere=atmosphere, earth=earth, **options)
    return found["separation"]


def separation_given(
    quasigeoid: xr.Dataset | None,
    gravity: xr.DataArray | PointsLike,
    heights: Heights | None,
    *,
    density: float | xr.DataArray = ROCK_DENSITY,
    bathymetry: bool | None = None,
    water_level: WaterLevel = None,
    atmosphere: bool | None = None,
    earth: Earth | str = "GRS80",
) -> xr.Dataset:
    """The separation, and the normal `height` to which it belongs.

    The `quasigeoid` makes anomalies of disturbances, and normal heights of ellipsoidal ones.
    """
    earth = as_earth(earth)
    source = source_of(gravity, "anomaly") if isinstance(gravity, xr.DataArray | xr.Dataset) else "anomaly"
    tiles = None if heights is None else tiles_of(heights)
    own: OwnHeights | None = None
    attrs: dict[str, str] = {}
    if isinstance(gravity, xr.DataArray):
        values = regular(gravity, "anomaly")
        lat, lon, quantity = values["lat"].values[:, None], values["lon"].values, quantity_of(values, None)
        if (tiles or Meaning.of(values).altitude) and is_aloft(values, tiles):
            raise InputError(f"{source}: is given above the ground, and the separation needs gravity on it")
        own = own_heights(values) if heights is None or quantity == "gravity" else None
    else:
        quantity = next((name for name in GRAVITY if name in gravity), "anomaly")
        table = checked_points(gravity, "anomaly", (quantity,))
        values, lat, lon = table[quantity], table["lat"].values, table["lon"].values
        if column := next((name for name in HEIGHTS if name in table), None):
            own = OwnHeights(to_si(table[column], "length", source), column != "height")
            if quantity == "gravity" and Meaning.of(table[column]).height_kind == EITHER:
                raise InputError(
                    f"{source}: its h may be a normal or an ellipsoidal height, and observed gravity needs "
                    f"to know which; name it height or ellipsoidal_height, with {spelt('columns', ...)}"
                )
        if heights is not None and "height" in table and not (table["height"] < -SHALLOW).any():
            warn(f"{spelt('heights')} has no effect: the points of {source} have their own")

    def zeta(need: str, holder: str | None = None) -> Array:
        if quasigeoid is None or is_local(quasigeoid):
            raise InputError(
                f"{holder or source}: holds {need}, which need a quasigeoid that was solved with a global "
                "model; the command `geoid` takes one"
            )
        return _zeta_at(quasigeoid, *np.broadcast_arrays(lat, lon))

    if own and (not own.are_ellipsoidal or heights is None or quantity == "gravity"):
        height = own.values - zeta("ellipsoidal heights") if own.are_ellipsoidal else own.values
        is_unsettled = (bathymetry is None or water_level is not None) and (height < -SHALLOW).any()
        if is_unsettled and tiles and not ellipsoidal_among(tiles):
            dem = Dem.of(tiles, bathymetry, thread_count(None)).out_to_sea(lat, lon)
            height, attrs = _out_of_water(dem, checked("water_level", water_level), lat, lon, height)
        else:
            # A grid's own heights are those of the ground, but tables of marine gravity often give depths.
            lowest = LOWEST_LAND if isinstance(gravity, xr.DataArray) else -LOWEST_PLAIN
            height = np.maximum(height, _level_without_dem(height, lowest, bathymetry, water_level, source))
    elif tiles is None:
        raise InputError(f"{source}: the separation needs heights; give a DEM with {spelt('heights', ...)}")
    elif ellipsoidal := ellipsoidal_among([tile for tile in tiles if is_as_read(tile)]):
        if len(ellipsoidal) < len(tiles):
            raise InputError(f"{ellipsoidal[0]}: has ellipsoidal heights, and other tiles of the DEM do not")
        plain = [
            tile.rename("height").drop_attrs().assign_attrs(units=tile.attrs.get("units", "m"))
            for tile in tiles
        ]
        ground = Dem.of(plain, False, thread_count(None)).surface_at(lat, lon)
        height = ground - zeta("ellipsoidal heights", ellipsoidal[0])
        height = np.maximum(height, 0) if bathymetry else height
    else:
        dem = Dem.of(tiles, bathymetry, thread_count(None)).out_to_sea(lat, lon)
        water_level = checked("water_level", water_level)
        if isinstance(gravity, xr.DataArray):
            recorded = water_in(record_of(values), dem) if bathymetry is None else {}
            dem = with_water_under(values, quantity == "gravity", earth, dem, water_level, recorded)
        else:
            dem = with_water(dem, water_level, lat, lon)
        height, attrs = dem.surface_at(lat, lon), basins_attribute(dem)
    anomaly = to_si(values, "gravity", source)
    if quantity == "gravity":
        anomaly = free_air_anomaly(anomaly, lat, height, earth, source)
    elif quantity == "disturbance":
        anomaly -= disturbance_excess(earth, lat, height, zeta("disturbances"))
    is_under_air = quantity == "gravity" and SYNTHESIS_ATTRIBUTE not in values.attrs
    if atmosphere or (atmosphere is None and is_under_air):
        anomaly += atmospheric_correction(height)
    refuse_too_large(largest_value(anomaly), source)
    rock = density_map(checked("density", density), lat.ravel(), lon).at(lat, lon)
    difference = separation(bouguer_anomaly(anomaly, height, rock), lat, height, earth)
    coords = {name: each for name, each in values.coords.items() if each.ndim < 2}
    variables = {
        "separation": (values.dims, difference, {"units": "m", "long_name": SEPARATION}),
        "height": (values.dims, height, {"units": "m", "long_name": GROUND}),
    }
    return xr.Dataset(variables, coords, attrs)


def _out_of_water(
    dem: Dem, water_level: WaterLevel, lat: Array, lon: Array, height: Array
) -> tuple[Array, dict[str, str]]:
    """The heights, with each depth raised to the level of its own basin; and those levels in words."""
    lat, lon = np.broadcast_arrays(lat, lon)
    low, raised = (height <= 0) & dem.grid.covers(lat, lon), height.copy()
    if (height[~low] < -SHALLOW).any():
        raise InputError(
            f"{dem.source}: does not cover all the places below zero; give a wider DEM, or say "
            f"{spelt('bathymetry', True)} if their heights are depths or {spelt('bathymetry', False)} if not"
        )
    dem = with_water(dem, water_level, lat[low], lon[low], height[low])
    raised[low] = np.maximum(height[low], dem.water.at(lat[low], lon[low]))
    return raised, basins_attribute(dem)


def _level_without_dem(
    heights: Array, lowest: float, bathymetry: bool | None, water_level: WaterLevel, source: str
) -> float:
    """Heights down to the `lowest` are dry land's, unless the user says otherwise."""
    levels = water_levels_in(checked("water_level", water_level))
    if levels.keys() - {None}:
        raise InputError(f"{spelt('water_level')}: without a DEM there are no basins; give one level for all")
    if bathymetry is None and not levels and np.nanmin(heights) < lowest:
        raise InputError(
            f"{source}: heights go down to {np.nanmin(heights):,.0f} m; say {spelt('bathymetry', True)} if "
            f"all below zero are depths, or {spelt('bathymetry', False)} if all are dry land's; for both "
            f"kinds, give a DEM of heights above sea level with {spelt('heights', ...)}"
        )
    return levels.get(None, 0 if bathymetry else -np.inf)


def _zeta_at(result: xr.Dataset, lat: Array, lon: Array) -> Array:
    source = source_of(result, "quasigeoid")
    if "zeta" not in result:
        raise InputError(f"{source}: has no zeta" + ", but a geoid" * ("geoid" in result))
    zeta = regular(result["zeta"], source)
    return interpolate(to_si(zeta, "length", source), Grid.of(zeta), lat, lon)


def with_geoid(separated: xr.Dataset, result: xr.Dataset) -> xr.Dataset:
    """The separation, and the geoid that it makes of a gridded quasigeoid. NaN beyond that grid."""
    source = source_of(result, "quasigeoid")
    separation = separated["separation"]
    lat, lon = (axis.values for axis in xr.broadcast(separation["lat"], separation["lon"]))
    geoid = separation + _zeta_at(result, lat, lon)
    if (missing := int(geoid.isnull().sum())) == geoid.size:
        nodes = Grid.of(regular(result["zeta"], source))
        raise InputError(f"{source}: the quasigeoid ({nodes}) covers none of the anomalies")
    if missing:
        warn(f"{source}: the quasigeoid misses {missing} of {geoid.size} places, which get no geoid")
    labels = {key: result.attrs[key] for key in ("earth", "tide_system") if key in result.attrs}
    labels |= {"field": "local"} if is_local(result) else {}
    geoid.attrs = local_labels("geoid", {"units": "m", "long_name": GEOID}, labels)
    both = xr.Dataset({"geoid": geoid, "separation": separation}, attrs=labels)
    if "point" not in both.dims:
        both["height"] = separated["height"]
    if NEAR_EDGE in result:
        both[NEAR_EDGE] = geoid.dims, flag_at(result, lat, lon).astype(np.int8), result[NEAR_EDGE].attrs
    if NEAR_EDGE in result or names_flag(result["zeta"]):
        both["geoid"].attrs |= HAS_FLAG
    return both
