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
from .._units import ARCSEC, Array, source_of
from ..reference._ellipsoid import Ellipsoid
from ._figure_doubts import warn_if_unresolved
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
    threads: int | None = None,
) -> xr.Dataset:
    """Geodetic heights and deflections of the Earth's surface, from global grids on the same nodes.

    They hold observed `gravity` g (mGal), `geopotential` numbers C (m^2/s^2; zero if not given) and any
    approximate `heights` H (m; normal heights if not given). With U the normal potential, U0' its value on
    the equator and T the solution for the anomaly g + 2C/a + dU/dH + 2(U - U0')/a,

        h = (T + U - W0 + C)/g,    H' = H + h,    B = phi - xi,    L = lambda - eta/cos(phi)

    The `ellipsoid` is a name, an `Ellipsoid` or (semimajor axis, flattening). With a gravity `formula`
    ("helmert", "cassinis" or (ge, beta, beta1) in m/s^2) only its shape counts; without one it is level.
    The `form` is Filippov's "series" or the "untruncated" one, both good to a metre or two, or the slower
    "exact", which iterates the spherical approximation away. Nodes are geodetic unless `astronomic`.

    Numbers in gpu need ``units="gpu"`` among their attributes. Numbers that do not fit the gravity, or are
    missing on land, are refused or warned of. There is also a warning if the grid is too coarse.

    `w0` (m^2/s^2) defaults to U0', and the mass `centre` (x, y, z in m) to the ellipsoid's. Whichever is
    not given is fitted to `control`, if there is one: stations with `ellipsoidal_height` (and, if they are
    off the grid's surface, `geopotential_number`) or `zeta`, and with `xi` and `eta`. NaN marks what was
    not observed; `sigma`, `sigma_xi` and `sigma_eta` default to 0.1 m and 0.3".

    The result holds `h` and `ellipsoidal_height` (m), `xi` and `eta` (arcsec), the geodetic and astronomic
    coordinates, `w0`, `gm` and `centre`, and after a fit `covariance`, `sigma0` and the residuals.

    >>> from telluroid import normal_field
    >>> nodes = xr.DataArray(0.0, [("lat", np.arange(-85, 90, 10)), ("lon", np.arange(5, 360, 10))])
    >>> sea_level = normal_field(nodes.lat, nodes, ellipsoid="GRS80").gravity
    >>> reference = {"ellipsoid": (6378000, 1 / 300), "formula": "helmert"}
    >>> surface = figure(sea_level, **reference, w0=62636860.85, astronomic=True)
    >>> print(f"{surface.h.sel(lat=5, lon=5):.1f} {surface.gm:.6e}")
    136.1 3.986005e+14
    """
    form, threads = chosen("figure_form", form), thread_count(threads)
    require_memory(_BYTES_PER_NODE * float(np.size(gravity)), "the figure on this grid", "use a coarser one")
    reference = checked_reference(ellipsoid, formula, angular_velocity)
    problem = checked_problem(reference, gravity, geopotential, heights, astronomic)
    datum = _given_datum(problem, w0, centre)
    network = None if control is None else Network(control, problem)
    with stage("figure"):
        warn_if_unresolved(problem, source_of(gravity, "gravity"), threads)
        solution: Callable[[Array], Surface] = (
            ExactSolution(problem, threads)
            if form == "exact"
            else SphericalSolution(problem, series=form == "series", threads=threads)
        )
        if network is None:
            result = _labelled(problem, solution(datum), datum)
        else:
            fit, surface = network.fit(solution, datum, np.repeat([w0 is None, centre is None], (1, 3)))
            result = _labelled(problem, surface, fit.datum).merge(_fit_variables(problem, network, fit))
    return result.assign_attrs(
        semimajor_axis=reference.a,
        flattening=reference.shape.flattening,
        angular_velocity=reference.angular_velocity,
        **reference.formula._asdict(),
        level=int(reference.level is not None),
        normal_potential=reference.potential,
        form=form,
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
        attrs = {"units": units, "long_name": "observed less computed"}
        variables[f"{name}_residual"] = "station", values / factor, attrs
    variables["covariance"] = ("parameter", "other_parameter"), fit.covariance * np.outer(scale, scale)
    variables["sigma0"] = (), fit.sigma0, {"long_name": "standard error of unit weight"}
    columns = [name for name in ("lat", "lon", "id") if name in network.stations]
    labels = {f"station_{name}": ("station", network.stations[name].values) for name in columns}
    parameters = {name: list(PARAMETERS) for name in ("parameter", "other_parameter")}
    return xr.Dataset(variables, labels | parameters)
