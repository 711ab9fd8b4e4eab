"""Terrain corrections and the effects of the residual terrain."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._interpolation import nearest_values
from .._keywords import earth_or_ellipsoid
from .._limits import require_memory
from .._meaning import HEIGHTS, Meaning
from .._options import ROCK_DENSITY, WaterLevel, checked
from .._parallel import thread_count
from .._points import Points, PointsLike, checked_points, input_name, point_name, refuse_points, si_column
from .._region import nodes_over
from .._spelling import spelt
from .._units import ARCSEC, MGAL, Array, source_of, to_si
from ..reference._earth import Earth, as_earth
from ..reference._geometry import nodes_of
from ..reference._global_model import GlobalModel
from ..reference._synthesis import model_field
from ._dem import Dem
from ._density import density_map, density_name
from ._height_system import ZETA_DEGREE, Zeta, tiles_of, with_normal_heights
from ._masses import Masses, suits_terrain
from ._mosaic import Heights
from ._overview import Overview
from ._resampling import Constant, Interpolant, Map
from ._water import NO_WATER
from ._water_levels import basins_attribute, with_water

_BYTES_PER_NODE = 250
_CUSTOMARY_REACH = 1.5  # degrees, or 167 km
_EFFECT_ON_ZETA = "effect of the terrain on the height anomaly"  # so that it is never taken for a quasigeoid
_UNITS = {"height": (1.0, "m")}
_UNITS |= dict.fromkeys(
    ("terrain_correction", "disturbance", "anomaly", "harmonic_correction"), (MGAL, "mGal")
)
_UNITS |= {"zeta": (1.0, "m"), "xi": (ARCSEC, "arcsec"), "eta": (ARCSEC, "arcsec")}


@earth_or_ellipsoid
def terrain_effects(
    heights: Heights,
    at: PointsLike | xr.DataArray | None = None,
    *,
    reference: xr.DataArray | None = None,
    degree: int | None = None,
    density: float | xr.DataArray = ROCK_DENSITY,
    bathymetry: bool | None = None,
    water_level: WaterLevel = None,
    model: GlobalModel | None = None,
    smooth: bool = False,
    region: str | Sequence[float] | None = None,
    spacing: float | None = None,
    earth: Earth | str = "GRS80",
    threads: int | None = None,
) -> xr.Dataset:
    r"""Compute terrain corrections, and the field of the topography or of the residual terrain (RTM).

    The masses lie between a reference surface and the DEM. By default the reference surface is at height
    zero, which gives the whole topography. Give `reference` or `degree` for a residual terrain model.

    Parameters
    ----------
    heights : xarray.DataArray or list of xarray.DataArray
        The DEM in m, or the list of grids that `read_heights` returns. The masses of the whole DEM count.
    at : table or xarray.DataArray, optional
        Where to compute. A table is an xarray Dataset, a pandas DataFrame or a dict of columns, with
        ``lat`` and ``lon`` in degrees. Its points lie on the ground, unless they have a ``height`` or an
        ``ellipsoidal_height`` in m. Its other columns are kept.
        A grid's nodes are taken on the ground. Default: the DEM's nodes.
    reference : xarray.DataArray, optional
        The reference surface, as a grid of heights in m that covers the DEM.
    degree : int, optional
        Instead of `reference`, the spherical-harmonic degree to which the DEM is smoothed to make the
        reference surface.
    {fixed_density}
    bathymetry : bool, optional
        If true, heights below zero are the floor of a sea of 1030 kg/m^3. If false, they are dry land.
        Default: each basin is judged by its form, and is dry if points stand in it.
    {water_level}
    model : GlobalModel, optional
        A global model, which makes normal heights of the ellipsoidal heights of the points or the DEM.
    smooth : bool, default False
        Take the ground as a spline through the nodes, instead of as flat-topped prisms. The spline is
        bent to meet each point that stands on it. This is closer to real ground.
    region : str or sequence of 4 floats, optional
        Instead of `at`, the west, east, south and north bounds of a grid to compute on, in degrees.
    spacing : float, optional
        Instead of `at`, the spacing of a grid to compute on, in degrees.
    {earth}
    {threads}
    {ellipsoid_alias}

    Returns
    -------
    xarray.Dataset
        The effects on ``lat`` and ``lon``, or along ``point``:

        - ``height``: the height at which they were computed, in m.
        - ``terrain_correction``: the classical terrain correction, in mGal.
        - ``disturbance`` and ``anomaly``: the effects of the masses on gravity, in mGal.
        - ``harmonic_correction``: the part of those two that is the harmonic correction, in mGal.
        - ``zeta``: the effect on the height anomaly, in m.
        - ``xi`` and ``eta``: the effects on the deflections of the vertical, in arcseconds.

    Raises
    ------
    InputError
        If the DEM does not cover the places, or if the reference surface does not cover the DEM. Or if
        heights are ellipsoidal, and there is no `model`.

    Notes
    -----
    With the gravitational constant :math:`G`, the density :math:`\rho`, the distance :math:`l` from a
    volume element, the radius :math:`r` and normal gravity :math:`\gamma`,

    .. math::

        V = G \iiint \frac{\rho}{l} \, dv, \qquad \zeta = \frac{V}{\gamma}, \qquad
        \delta g = -\frac{\partial V}{\partial r}, \qquad \Delta g = \delta g - \frac{2V}{r}.

    The deflections are the slopes of :math:`\zeta` towards the south and the west. At the depth
    :math:`d` below the reference surface the results include the harmonic correction, which for gravity
    is :math:`-4\pi G \rho d`.

    References
    ----------
    {forsberg}

    Examples
    --------
    A plateau 100 m high and 220 km wide attracts nearly as Bouguer's plate does, whose attraction is
    11.2 mGal. The Earth's curvature adds a little:

    >>> import numpy as np, xarray as xr, telluroid
    >>> axis = np.linspace(-1, 1, 41)
    >>> plateau = xr.DataArray(100.0, [("lat", axis), ("lon", axis)])
    >>> round(telluroid.terrain_effects(plateau, {"lat": 0, "lon": 0})["disturbance"].item(), 1)
    11.3
    """
    earth, threads = as_earth(earth), thread_count(threads)
    zeta = None if model is None else partial(_zeta, model, earth, threads)
    tiles = with_normal_heights(tiles_of(heights), zeta) if zeta else heights
    dem, density = Dem.of(tiles, bathymetry, threads), checked("density", density)
    is_whole = suits_terrain(dem.grid)
    dem = dem if is_whole else _round_finest(dem)
    result, lat, lon = _places(at, checked("region", region), checked("spacing", spacing), heights, dem)
    dem = dem.out_to_sea(lat, lon) if is_whole else dem
    _require_cover(dem, result, lat, lon)
    dem, rock = dem.checked(), density_map(density, lat, lon)
    height = _normal_heights(result, zeta) if "point" in result.dims else np.nan * lat
    dem = with_water(dem, checked("water_level", water_level), lat, lon, height)
    solid = dem if dem.lowest < 0 else dem.under(NO_WATER)  # a sea that is all zeros has no mass
    terrain = Masses.of(
        solid, earth, _reference_surface(dem, earth, reference, degree), rock, smooth, dem.water
    )

    if (blank := np.isnan(height)).any():
        places = lat[blank], lon[blank]
        height[blank] = dem.surface_at(*(places if smooth else dem.grid.nearest_nodes(*places)))
    field = {"height": height} | terrain.field(Points(lat, lon, height), threads)
    if terrain.is_drained and terrain.reference != Constant(0):  # whose water is not the ground's
        whole = Masses.of(solid, earth, Constant(0), rock, smooth).field(Points(lat, lon, height), threads)
        field["terrain_correction"] = whole["terrain_correction"]
    given = Meaning.of(result["height"]) if "height" in result else Meaning()
    labels = {"zeta": {"long_name": _EFFECT_ON_ZETA}, "height": {} if given.is_ellipsoidal else given.attrs}
    dims = ("point",) if "point" in result.dims else ("lat", "lon")
    for name, (factor, units) in _UNITS.items():
        result[name] = (
            dims,
            field[name].reshape([result.sizes[dim] for dim in dims]) / factor,
            {"units": units} | labels.get(name, {}),
        )
    origin = "given" if reference is not None else "height zero" if degree is None else f"degree {degree}"
    form = "spline" if smooth else "prisms"
    used = {"density": density_name(density), "bathymetry": int(solid.has_water)}
    return result.assign_attrs(used | {"reference_surface": origin, "ground": form} | basins_attribute(dem))


def _zeta(model: GlobalModel, earth: Earth, threads: int, places: Points, degree: int) -> Array:
    return model_field(model, earth, places, min(degree, model.max_degree), True, None, None, threads).zeta


def _normal_heights(table: xr.Dataset, zeta: Zeta | None) -> Array:
    """NaN for the points that have no height of either kind."""
    source, lat, lon = source_of(table, "at"), table["lat"].values, table["lon"].values
    height, ellipsoidal = (si_column(table, kind, "length", source) for kind in HEIGHTS)
    if "height" in table and Meaning.of(table["height"]).is_ellipsoidal:
        height, ellipsoidal = np.full(lat.size, np.nan), height
    by_gnss = np.isnan(height) & np.isfinite(ellipsoidal)
    if zeta is None:
        fault = f"has only an ellipsoidal height, which a global model converts; give {spelt('model', ...)}"
        refuse_points(table, by_gnss, source, fault)
    elif by_gnss.any():
        places = Points(lat[by_gnss], lon[by_gnss], ellipsoidal[by_gnss])
        height[by_gnss] = places.height - zeta(places, ZETA_DEGREE)
    return height


def _reference_surface(dem: Dem, earth: Earth, reference: xr.DataArray | None, degree: int | None) -> Map:
    if reference is None:
        if degree is not None and degree < 0:
            raise InputError(f"the degree of the reference surface cannot be negative, as {degree} is")
        return Constant(0.0) if degree is None else Overview.of(dem, earth, degree).reference()
    if degree is not None:
        raise InputError("give the reference surface as a grid or by its degree, not both")
    given = regular(reference, "reference")
    grid, values = Grid.of(given), to_si(given, "length", "reference")
    holes = np.isnan(values)
    if (
        not grid.holds(dem.grid)
        or (holes & dem.grid.covers(grid.lat[:, None], grid.lon)).any()
        or holes.all()
    ):
        raise InputError(f"{source_of(reference, 'reference')}: the reference surface does not cover the DEM")
    return Interpolant.through(nearest_values(values, holes) if holes.any() else values, grid, 3)


def _places(
    at: PointsLike | xr.DataArray | None, region: Any, spacing: float | None, heights: Heights, dem: Dem
) -> tuple[xr.Dataset, Array, Array]:
    """The frame of the result, and the places in it."""
    if at is not None and (region is not None or spacing):
        raise InputError(
            f"{spelt('spacing' if spacing else 'region')} lays out nodes, and the places are given already"
        )
    if not (at is None or isinstance(at, xr.DataArray)):
        table = checked_points(at, "at")
        frame = table.rename(
            {name: input_name(name, table) for name in _UNITS.keys() - {"height"} & {*table}}
        )
        frame.encoding["source"] = source_of(table, "at")
        return frame, table["lat"].values, table["lon"].values
    if region is not None or spacing:
        nodes, given = nodes_over(region, spacing, dem.grid), None
    else:
        # One DEM's own coordinates are kept to the last bit, so that the result lines up with it.
        files: Any = heights if isinstance(heights, (list, tuple)) else [heights]
        given = regular(files[0] if at is None else at, "at") if at is not None or len(files) == 1 else None
        nodes = dem.grid if given is None else Grid.of(given)
    advice = f"choose fewer with {spelt('region', ...)} or {spelt('spacing', ...)}"
    require_memory(_BYTES_PER_NODE * nodes.size, f"the terrain at {nodes.dimensions}", advice)
    lat, lon = (nodes.lat, nodes.lon) if given is None else (given["lat"], given["lon"])
    return xr.Dataset(coords={"lat": lat, "lon": lon}), *nodes_of(nodes)


def _round_finest(dem: Dem) -> Dem:
    """Of a global DEM under finer files, the part round those."""
    if not suits_terrain((part := dem.around(dem.finest, _CUSTOMARY_REACH)).grid):
        raise InputError(
            f"{dem.source}: terrain effects need a regional DEM clear of the poles, not {dem.grid}"
        )
    warn(f"{dem.source}: only the masses near the finest files count, those over {part.grid}")
    return part


def _require_cover(dem: Dem, frame: xr.Dataset, lat: Array, lon: Array) -> None:
    if "point" not in frame.dims:
        dem.require_cover(Grid.of(frame), "the grid")
    elif (outside := ~dem.grid.covers(lat, lon)).any():
        raise InputError(
            f"{source_of(frame, 'at')}: {outside.sum()} of {outside.size} points lie outside the DEM "
            f"({dem.grid}), the first being {point_name(frame, int(outside.argmax()))}"
            + dem.tiles_lacking(lat, lon)
        )
