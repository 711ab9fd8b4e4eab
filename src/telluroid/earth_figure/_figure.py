"""The figure of the Earth's surface over an ellipsoid that need not be level (Filippov)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._choices import chosen
from .._errors import InputError
from .._keywords import earth_or_ellipsoid
from .._limits import require_memory
from .._parallel import thread_count
from .._points import PointsLike
from .._progress import stage
from .._units import ARCSEC, Array
from ..reference._ellipsoid import Ellipsoid
from ._figure_doubts import aliasing_errors
from ._figure_exact import ExactSolution
from ._figure_fit import PARAMETERS, Fit, Network
from ._figure_input import checked_problem, checked_reference
from ._figure_problem import Problem, Surface
from ._figure_spherical import SphericalSolution

_BYTES_PER_NODE = 700
_LARGEST_DATUM = 5000.0  # m


@earth_or_ellipsoid
def figure(
    gravity: xr.DataArray,
    geopotential: xr.DataArray | None = None,
    heights: xr.DataArray | None = None,
    *,
    ellipsoid: Ellipsoid | str | tuple[float, float] = "GRS80",
    formula: str | tuple[float, float, float] | None = None,
    angular_velocity: float | None = None,
    form: str = "exact",
    w0: float | None = None,
    centre: Sequence[float] | None = None,
    control: PointsLike | None = None,
    astronomic: bool = False,
    atmosphere: bool = True,
    insist: bool = False,
    threads: int | None = None,
) -> xr.Dataset:
    r"""Compute the figure of the Earth's surface over an ellipsoid that need not be level.

    This is Filippov's method. It gives ellipsoidal heights and deflections of the vertical from global
    grids of observed gravity and geopotential numbers. All the grids must have the same nodes. For a
    regional quasigeoid, use `solve`.

    Parameters
    ----------
    gravity : xarray.DataArray
        Observed gravity on the surface in mGal, on a global grid of ``lat`` and ``lon``.
    geopotential : xarray.DataArray, optional
        Geopotential numbers in m^2/s^2, or in geopotential units if the ``units`` attribute is
        ``"gpu"``. Default: zero, for gravity at sea level.
    heights : xarray.DataArray, optional
        Approximate heights in m, which need only be right to about 200 m. Default: normal heights.
    ellipsoid : str, Ellipsoid or tuple of 2 floats, default "GRS80"
        The reference ellipsoid: a name, an `Ellipsoid`, or the semimajor axis in m and the flattening.
        With a `formula` only its shape counts. Without one it is a level ellipsoid.
    formula : {"helmert", "cassinis"} or tuple of 3 floats, optional
        The formula of normal gravity: a name, or equatorial gravity in m/s^2 and the coefficients beta
        and beta1 of `gravity_formula`. An ellipsoid that is given only by its shape needs one.
    angular_velocity : float, optional
        The rate of rotation in rad/s, for use with a `formula`. Default: the ellipsoid's, or the Earth's.
    form : {"exact", "series", "untruncated"}, default "exact"
        The form of the solution. Filippov's series and its untruncated form use the spherical
        approximation, and are good to a metre or two. The exact form is slower, and iterates that
        approximation away.
    w0 : float, optional
        The potential of sea level in m^2/s^2. Default: fitted to `control`, or else the normal
        potential on the ellipsoid's equator.
    centre : sequence of 3 floats, optional
        The centre of mass in m, as x, y and z from the ellipsoid's centre. Default: fitted to `control`,
        or else the ellipsoid's centre.
    control : table, optional
        Control points, to which `w0` and `centre` are fitted unless they are given. The table is an
        xarray Dataset, a pandas DataFrame or a dict of columns. NaN marks what was not observed.

        - ``lat`` and ``lon``, in degrees.
        - ``ellipsoidal_height`` or ``zeta``, in m. A point off the grid's surface needs its
          ``geopotential_number``, in m^2/s^2, beside its ellipsoidal height.
        - ``xi`` and ``eta``, in arcseconds.
        - ``sigma``, ``sigma_xi`` and ``sigma_eta``: standard deviations, by default 0.1 m and 0.3".
    astronomic : bool, default False
        Take the nodes as astronomic coordinates, not as geodetic ones.
    atmosphere : bool, default True
        Add the atmospheric correction to the gravity. Turn it off if the gravity already has it.
    insist : bool, default False
        Go on, with a warning, although the grids seem not to belong together, the exact form does not
        settle, or the control points are a weak network or fit badly.
    {threads}
    {earth_alias}

    Returns
    -------
    xarray.Dataset
        The surface on the nodes of `gravity`, and the constants of the datum:

        - ``h``: the correction to the approximate height, in m.
        - ``ellipsoidal_height``: the approximate height plus ``h``, in m.
        - ``xi`` and ``eta``: the north and east deflections of the vertical, in arcseconds.
        - ``geodetic_lat``, ``geodetic_lon``, ``astronomic_lat`` and ``astronomic_lon``, in degrees.
        - ``w0`` in m^2/s^2, ``gm`` in m^3/s^2 and ``centre`` in m.
        - ``height_aliasing`` in m and ``deflection_aliasing`` in arcseconds: the rms errors to expect from
          the waves that the grid does not resolve.
        - With `control`: the ``covariance`` of W0 and the centre, the standard error of unit weight
          ``sigma0``, and each point's ``height_residual`` in m, and ``xi_residual`` and
          ``eta_residual`` in arcseconds. A residual is the observed value minus the computed one.

    Raises
    ------
    InputError
        If the grids are not global, if the geopotential numbers do not fit the gravity, if the exact form
        does not settle, or if the control points cannot determine the fit.

    Notes
    -----
    Let :math:`g` be gravity, :math:`C` the geopotential number, :math:`H` the approximate height and
    :math:`a` the semimajor axis. Let :math:`U` be the normal potential, and :math:`U_0'` its value on
    the ellipsoid's equator. The disturbing potential :math:`T` is found from the anomaly

    .. math:: \Delta g = g + \frac{2C}{a} + \frac{\partial U}{\partial H} + \frac{2 (U - U_0')}{a}.

    The ellipsoidal height :math:`H'` and the geodetic coordinates :math:`B` and :math:`L` then follow.
    With the astronomic coordinates :math:`\varphi` and :math:`\lambda`,

    .. math::

        h = \frac{T + U - W_0 + C}{g}, \qquad H' = H + h, \qquad
        B = \varphi - \xi, \qquad L = \lambda - \frac{\eta}{\cos\varphi}.

    References
    ----------
    {filippov}

    Examples
    --------
    Take GRS80 as the Earth, and refer it to an ellipsoid that is 137 m smaller at the equator. The
    method finds the height of the surface at latitude 5 degrees, and the GM of GRS80:

    >>> import numpy as np, xarray as xr, telluroid
    >>> zero = xr.DataArray(0.0, [("lat", np.arange(-85, 90, 10)), ("lon", np.arange(5, 360, 10))])
    >>> gravity = telluroid.normal_field(zero["lat"], zero)["gravity"]
    >>> reference = {"ellipsoid": (6378000, 1 / 300), "formula": "helmert"}
    >>> surface = telluroid.figure(gravity, **reference, w0=62636860.85, astronomic=True, atmosphere=False)
    >>> print(f"{surface['h'].sel(lat=5, lon=5):.1f} {surface['gm']:.6e}")
    136.1 3.986005e+14
    """
    form, threads = chosen("figure_form", form), thread_count(threads)
    require_memory(_BYTES_PER_NODE * float(np.size(gravity)), "the figure on this grid", "use a coarser one")
    reference = checked_reference(ellipsoid, formula, angular_velocity)
    problem = checked_problem(
        reference,
        gravity,
        geopotential,
        heights,
        astronomic=astronomic,
        atmosphere=atmosphere,
        is_exact=form == "exact",
        insist=insist,
    )
    datum = _given_datum(problem, w0, centre)
    with stage("figure"):
        aliasing = aliasing_errors(problem, threads)
        network = None if control is None else Network(control, problem, aliasing, insist)
        solution: Callable[[Array], Surface] = (
            ExactSolution(problem, threads, insist)
            if form == "exact"
            else SphericalSolution(problem, series=form == "series", threads=threads)
        )
        if network is None:
            result = _labelled(problem, solution(datum), datum)
        else:
            fit, surface = network.fit(solution, datum, np.repeat([w0 is None, centre is None], (1, 3)))
            result = _labelled(problem, surface, fit.datum).merge(_fit_variables(problem, network, fit))
    result["height_aliasing"] = (), aliasing[0], {"units": "m"}
    result["deflection_aliasing"] = (), aliasing[1] / ARCSEC, {"units": "arcsec"}
    return result.assign_attrs(
        semimajor_axis=reference.a,
        flattening=reference.shape.flattening,
        angular_velocity=reference.angular_velocity,
        **reference.formula._asdict(),
        level=int(reference.level is not None),
        normal_potential=reference.potential,
        form=form,
        atmosphere=int(atmosphere),
        nodes="astronomic" if astronomic else "geodetic",
    )


def _given_datum(problem: Problem, w0: float | None, centre: Sequence[float] | None) -> Array:
    normal = problem.reference.potential
    offset = 0.0 if w0 is None else (w0 - normal) / problem.reference.ge
    if not abs(offset) < _LARGEST_DATUM:
        raise InputError(f"W0 = {w0:.12g} is far from the normal potential, {normal:.2f} m^2/s^2")
    if centre is not None and not (np.shape(centre) == (3,) and np.abs(centre).max() < _LARGEST_DATUM):
        raise InputError(
            f"the mass centre must be x, y, z in metres from the ellipsoid's centre, not {centre}"
        )
    return np.array([offset, *(np.zeros(3) if centre is None else centre)])


def _labelled(problem: Problem, surface: Surface, datum: Array) -> xr.Dataset:
    grid, reference = problem.grid, problem.reference
    nodes = np.meshgrid(grid.lat, grid.lon, indexing="ij")
    if problem.astronomic:
        geodetic, astronomic = _deflected(problem, -surface.xi, -surface.eta), nodes
    else:
        geodetic, astronomic = nodes, _deflected(problem, surface.xi, surface.eta)
    grids = {
        "h": (surface.h, "m", "correction to the approximate height"),
        "xi": (surface.xi / ARCSEC, "arcsec", "north deflection of the vertical"),
        "eta": (surface.eta / ARCSEC, "arcsec", "east deflection of the vertical"),
        "ellipsoidal_height": (problem.heights + surface.h, "m", "height above the ellipsoid"),
        "geodetic_lat": (geodetic[0], "degree", "geodetic latitude"),
        "geodetic_lon": (geodetic[1], "degree", "geodetic longitude"),
        "astronomic_lat": (astronomic[0], "degree", "astronomic latitude"),
        "astronomic_lon": (astronomic[1], "degree", "astronomic longitude"),
    }
    variables: dict[str, Any] = {
        name: (("lat", "lon"), values, {"units": units, "long_name": meaning})
        for name, (values, units, meaning) in grids.items()
    }
    variables["w0"] = (), reference.potential + reference.ge * datum[0], {"units": "m2 s-2"}
    variables["gm"] = (), surface.gm, {"units": "m3 s-2"}
    variables["centre"] = "axis", datum[1:], {"units": "m", "long_name": "mass centre"}
    return xr.Dataset(variables, {"lat": grid.lat, "lon": grid.lon, "axis": ["x", "y", "z"]})


def _deflected(problem: Problem, xi: Array, eta: Array) -> tuple[Array, Array]:
    """The nodes moved north by xi and east by eta, which holds at the poles too."""
    sin, cos = problem.sin_cos
    outward, axial = cos - xi * sin, sin + xi * cos
    lat, turn = np.degrees([np.arctan2(axial, np.hypot(outward, eta)), np.arctan2(eta, outward)])
    return lat, problem.grid.lon + turn


def _fit_variables(problem: Problem, network: Network, fit: Fit) -> xr.Dataset:
    scale = np.array([problem.reference.ge, 1, 1, 1])
    residuals = {"height": (1.0, "m"), "xi": (ARCSEC, "arcsec"), "eta": (ARCSEC, "arcsec")}
    variables: dict[str, Any] = {}
    for (name, (factor, units)), values in zip(residuals.items(), fit.residuals, strict=True):
        attrs = {"units": units, "long_name": "observed minus computed"}
        variables[f"{name}_residual"] = "station", values / factor, attrs
    variables["covariance"] = ("parameter", "other_parameter"), fit.covariance * np.outer(scale, scale)
    variables["sigma0"] = (), fit.sigma0, {"long_name": "standard error of unit weight"}
    columns = [name for name in ("lat", "lon", "id") if name in network.stations]
    labels = {f"station_{name}": ("station", network.stations[name].values) for name in columns}
    parameters = {name: list(PARAMETERS) for name in ("parameter", "other_parameter")}
    return xr.Dataset(variables, labels | parameters)
