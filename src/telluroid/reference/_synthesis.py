"""A global model's field on the real surface."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from .._depths import upward
from .._errors import InputError, warn
from .._grid import SYNTHESIS_ATTRIBUTE, Grid, regular, require_no_holes
from .._keywords import earth_or_ellipsoid
from .._limits import require_memory
from .._meaning import HEIGHTS, Meaning, is_as_read
from .._parallel import in_threads, slices, thread_count
from .._points import Points, PointsLike, checked_points, require_named_height
from .._progress import stage
from .._spelling import spelt
from .._units import Array, labelled, source_of, to_si
from ._disturbing import disturbing_potential, potential_offset
from ._earth import Earth, as_earth
from ._functionals import ModelField, functionals
from ._global_model import GlobalModel
from ._harmonic_series import GRADIENT_COST, Harmonics
from ._lattice import REACH, Lattice, Stencil, folded, nodes_near, quadrant_steps
from ._profiles import Profiles, level_count, summed_profiles
from ._stripes import refuse_stripes

_TILE = 128  # rows and columns read from the lattice at once
_POINTS_PER_PIECE = 1024
_NODES_PER_BAND = 250_000
_THREADED_DEGREE = 400  # up to here the sums are brief, and pyharm's threads mostly wait for each other
_DEEPEST = -0.01  # of the radius

Piece = tuple[Any, Callable[[], Profiles]]  # an index into the result, and what gives the profiles there
Pieces = Iterator[list[Piece]]  # in batches that threads may share; the series has threads of its own


@earth_or_ellipsoid
def synthesize(
    model: GlobalModel,
    where: xr.DataArray | PointsLike,
    *,
    earth: Earth | str = "GRS80",
    degree: int | None = None,
    zero_degree: bool = True,
    w0: float | None = None,
    tide_system: str | None = None,
    ellipsoidal_heights: bool = False,
    plumb_line_curvature: bool = True,
    insist: bool = False,
    threads: int | None = None,
) -> xr.Dataset:
    r"""Evaluate a global geopotential model on the Earth's surface, on a grid or at points.

    Parameters
    ----------
    model : GlobalModel
        The global model, as `read_model` returns it.
    where : xarray.DataArray or table
        A grid of heights in m, or a table of points. The table is an xarray Dataset, a pandas DataFrame
        or a dict of columns. It has ``lat`` and ``lon`` in degrees, and optionally ``height`` or else
        ``ellipsoidal_height`` in m. Without either, the height is zero.
    {earth}
    degree : int, optional
        The highest degree of the disturbing potential to use. Default: the model's maximum degree.
    zero_degree : bool, default True
        Include the zero-degree term. Without it, the Earth's GM and W0 are taken to equal the
        ellipsoid's.
    {w0}
    {tide_system}
    ellipsoidal_heights : bool, default False
        Take the heights in `where` as ellipsoidal heights, not as normal heights. A column
        ``ellipsoidal_height``, and a grid whose file says so, are taken so without this.
    {plumb_line_curvature}
    insist : bool, default False
        Evaluate the model even where cutting it off at `degree` leaves stripes in the field.
    {threads}
    {ellipsoid_alias}

    Returns
    -------
    xarray.Dataset
        The model's field on the nodes of the grid, or along the dimension ``point``:

        - ``potential``: the disturbing potential T, in m^2/s^2.
        - ``zeta``: the height anomaly, in m.
        - ``anomaly`` and ``disturbance``: the free-air anomaly and the gravity disturbance, in mGal.
        - ``xi`` and ``eta``: the north and east deflections of the vertical, in arcseconds.
        - ``gradient``: the vertical gradient of the anomaly, in Eotvos.

    Raises
    ------
    InputError
        If an input or an option cannot be used, or if cutting the model off at `degree` leaves stripes
        in the field.

    Notes
    -----
    The field is taken at the surface point :math:`P`, which lies :math:`H + \zeta` above the ellipsoid.
    The telluroid point :math:`Q` lies :math:`\zeta` below :math:`P`. With the actual potential
    :math:`W`, the normal potential :math:`U`, gravity :math:`g` and normal gravity :math:`\gamma`,

    .. math::

        \begin{aligned}
        U(Q) - U_0 &= W(P) - W_0, & T &= W(P) - U(P), \\
        \Delta g &= g(P) - \gamma(Q), & \delta g &= g(P) - \gamma(P).
        \end{aligned}

    On a `Sphere`, the model's central term is the normal field, and the linear theory is used.

    Examples
    --------
    On the equator of a sphere, the coefficient C22 alone gives a height anomaly of
    GM C22 sqrt(15)/(2 R gamma) cos(2 lon):

    >>> import numpy as np, telluroid
    >>> cosine = np.zeros((3, 3))
    >>> cosine[0, 0], cosine[2, 2] = 1, 1e-6
    >>> model = telluroid.GlobalModel(cosine, np.zeros((3, 3)), gm=4e14, radius=6.4e6)
    >>> field = telluroid.synthesize(model, {"lat": 0, "lon": [0, 90]}, earth=telluroid.Sphere(6.4e6, 10))
    >>> field["zeta"].values.round(3)
    array([ 12.103, -12.103])
    """
    earth = as_earth(earth)
    if isinstance(where, xr.DataArray):
        surface = upward(regular(where, "heights"), warn)
        ellipsoidal_heights |= is_as_read(where) and Meaning.of(where).is_ellipsoidal
        grid, heights = Grid.of(surface), to_si(surface, "length", "heights")
        require_no_holes(heights, grid, source_of(where, "heights"))
        result, places = xr.Dataset(coords=surface.coords), Points(grid.lat[:, None], grid.lon, heights)
    else:
        require_named_height(where, "points")
        column = next((name for name in HEIGHTS if name in where), None)
        ellipsoidal_heights |= column == "ellipsoidal_height"
        result = checked_points(where, "points", (column,) if column else ())
        surface = result[column] if column else xr.zeros_like(result["lat"]).drop_attrs()
        places = Points(result["lat"].values, result["lon"].values, to_si(surface, "length", "points"))
    datum = zero_degree, w0, tide_system
    field = model_field(model, earth, places, degree, *datum, threads, ellipsoidal_heights)
    # The commands have a kernel's degree too, so their flag has the longer name.
    option = "degree" if spelt("degree") == "degree" else "model_degree"
    lowest = places.height.min(axis=1, keepdims=True) if places.height.ndim == 2 else places.height
    if not insist:
        refuse_stripes(model, degree, earth, places.lat, lowest, option)
    if plumb_line_curvature:
        field.xi[...] += earth.plumb_line_tilt(places.lat, places.height - field.zeta * ellipsoidal_heights)
    for name, values in field._asdict().items():
        result[name] = surface.dims, *labelled(values, name)
    for name in ("anomaly", "disturbance"):
        result[name].attrs[SYNTHESIS_ATTRIBUTE] = model.name
    return result.assign_attrs(
        model=model.name,
        model_degree=model.max_degree if degree is None else degree,
        earth=earth.name,
        zero_degree=int(zero_degree),
        tide_system=tide_system or model.tide_system or "unknown",
        **({} if w0 is None else {"w0": w0}),
    )


def model_field(
    model: GlobalModel,
    earth: Earth,
    places: Points,
    degree: int | None,
    zero_degree: bool,
    w0: float | None,
    tide_system: str | None,
    threads: int | None,
    ellipsoidal: bool = False,
) -> ModelField:
    """The field in SI at a row of points, or at the nodes of a grid."""
    lat, lon, heights = places if places.height.ndim == 2 else places._replace(lon=_compact(places.lon))
    offset, threads = potential_offset(earth, w0, zero_degree), thread_count(threads)
    require_memory(8.0 * len(ModelField._fields) * heights.size, f"{model.name} at {heights.size:,} points")
    result = ModelField(*(np.empty(heights.shape) for _ in ModelField._fields))
    if not heights.min() > _DEEPEST * earth.mean_radius:
        raise InputError(f"a height of {heights.min():g} m is too deep in the Earth for a global model")

    def fill(piece: Piece) -> None:
        index, profiles = piece
        part = functionals(profiles(), earth, lat[index[0]], heights[index], offset, ellipsoidal)
        for whole, values in zip(result, part, strict=True):
            whole[index] = values

    with stage(f"summing {model.name}"):
        field = disturbing_potential(model, earth, degree, zero_degree, tide_system)
        zeta_bound = 4 * np.linalg.norm(field.amplitudes) / earth.normal_gravity(0.0) + 10
        pieces = _grid_pieces if heights.ndim == 2 else _point_pieces
        with threadpool_limits({"openmp": threads if field.degree > _THREADED_DEGREE else 1, "blas": 1}):
            for batch in pieces(field, lat, lon, heights, float(zeta_bound)):
                in_threads(fill, batch, threads)
    return result


def _grid_pieces(field: Harmonics, lat: Array, lon: Array, heights: Array, margin: float) -> Pieces:
    lat, low, high = lat[:, 0], heights.min(axis=1), heights.max(axis=1)
    half_range = float(np.max(high - low)) / 2 + margin
    summing_cost = _summing_cost(field, half_range) * lat.size * (1 + lon.size / (field.degree + 1))
    if lattice := _lattice_if_cheaper(field, lat, lon, heights, margin, summing_cost):
        for columns in slices(lon.size, _TILE):
            across = Stencil.at(lon[columns], lattice.steps)
            yield [
                ((rows, columns), partial(lattice.on_grid, lat[rows], across))
                for rows in slices(lat.size, _TILE)
            ]
    else:
        for rows in slices(lat.size, min(field.batch(GRADIENT_COST), 1 + _NODES_PER_BAND // lon.size)):
            centre = (low[rows] + high[rows]) / 2
            yield [
                ((rows,), partial(summed_profiles, field, lat[rows], lon, centre, half_range, parallels=True))
            ]


def _point_pieces(field: Harmonics, lat: Array, lon: Array, heights: Array, margin: float) -> Pieces:
    if lattice := _lattice_if_cheaper(
        field, lat, lon, heights, margin, _summing_cost(field, margin) * lat.size
    ):
        # Neighbours go together, so that each piece reads a small window of the lattice.
        side = 2 * REACH * 90 / lattice.steps
        patch = lat // side * 1e6 + lon // side
        order = np.argsort(patch)
        patches = np.split(order, np.flatnonzero(np.diff(patch[order])) + 1)
        groups = (each[part] for each in patches for part in slices(each.size, _POINTS_PER_PIECE))
        yield [((points,), partial(lattice.at_points, lat[points], lon[points])) for points in groups]
    else:
        for part in slices(lat.size, field.batch(GRADIENT_COST)):
            places = lat[part], lon[part], heights[part]
            yield [((part,), partial(summed_profiles, field, *places, margin, parallels=False))]


def _summing_cost(field: Harmonics, half_range: float) -> float:
    """The work for one profile straight from the series, in sums of the potential."""
    count = level_count(field, half_range)
    return 1 + GRADIENT_COST * (count - 1) if count else np.inf


def _lattice_if_cheaper(
    field: Harmonics, lat: Array, lon: Array, heights: Array, margin: float, summing_cost: float
) -> Lattice | None:
    low, high, steps = float(heights.min()), float(heights.max()), quadrant_steps(field)
    half_range = (high - low) / 2 + margin
    count = level_count(field, half_range)
    parallels = np.unique(np.abs(folded(nodes_near(lat, steps), steps)[0]))
    if count is None or count * parallels.size > summing_cost:
        return None
    return Lattice.around(field, lat, lon, (low + high) / 2, half_range, count)


def _compact(lon: Array) -> Array:
    """The same longitudes within one turn, centred on their mean direction."""
    middle = np.degrees(np.angle(np.exp(1j * np.radians(lon)).sum()))
    return (lon - middle + 180) % 360 - 180 + middle
