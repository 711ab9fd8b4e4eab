"""The whole way from gravity to a solution."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, cast

import xarray as xr

from .._errors import InputError
from .._points import PointsLike
from ..reference._earth import Earth
from ..reference._global_model import GlobalModel
from ._result import file_names
from ._route import solve_grid
from ._settings import Settings
from ._survey_options import SurveyOptions

OPTION_NAMES = frozenset(field.name for group in (Settings, SurveyOptions) for field in fields(group))


def solve(
    gravity: xr.DataArray | PointsLike,
    heights: xr.DataArray | None = None,
    model: GlobalModel | None = None,
    *,
    at: PointsLike | None = None,
    earth: Earth | str = "GRS80",
    quantity: str | None = None,
    method: str = "series",
    order: int | None = None,
    damping: str | float = "auto",
    level: float | None = None,
    kernel: str | None = None,
    degree: int | None = None,
    model_degree: int | None = None,
    cap: float | None = None,
    inner_zone: str = "band-limited",
    engine: str | None = None,
    cell_means: bool = False,
    bathymetry: bool | None = None,
    plumb_line_curvature: bool = True,
    zero_degree: bool = True,
    w0: float | None = None,
    tide_system: str | None = None,
    atmosphere: bool = False,
    terms: bool = False,
    control: bool = False,
    rescale: bool = False,
    spacing: float | None = None,
    noise: float | None = None,
    keep_blunders: bool = False,
    fill_holes: bool = False,
    terrain: bool | None = None,
    density: float | None = None,
    uncertainty: bool = True,
    geoid: bool = False,
    on_stations: Callable[[xr.Dataset], object] | None = None,
    threads: int | None = None,
) -> xr.Dataset:
    """Height anomalies and deflections of the vertical on the Earth's surface, from gravity on it.

    Molodensky's problem is solved for the disturbing potential T, which gives zeta = T / gamma,
    xi = -dT/dnorth / gamma and eta = -dT/deast / gamma. A global `model` is removed first and restored
    last; without one the gravity is taken to be zero outside the data.

    Parameters
    ----------
    gravity : a grid in mGal, or stations as `grid_stations` takes them.
    heights : a DEM of normal heights in m, of any spacing. By default the ground is at sea level.
    at : points with `lat`, `lon` and optionally `height`, at which to solve instead of at the nodes.
    earth : an `Ellipsoid` or its name, or a `Sphere`.
    quantity : ``"anomaly"``, ``"disturbance"`` or observed ``"gravity"``. By default the name of the
        grid or of the stations' column tells, and a grid of any other name holds anomalies.
    method, order : the form of the solution, one of ``APPROXIMATIONS["method"]``, and its order.
    damping : ``"auto"``, ``"none"``, or the wavelength in m below which the series is damped.
    level : the reference level H0 in m; by default the middle of the heights.
    kernel, degree, cap : the kernel, the degree of its modification, and the cap's radius in degrees.
    inner_zone, engine : the quadrature, as in `Integrals`.
    model_degree : where to cut the model off.
    cell_means : the grid holds means over its cells, not values at its nodes.
    bathymetry : heights below zero are the sea floor. By default only stations can show that they are.
    plumb_line_curvature : refer xi to the ellipsoid's normal, as astronomers do.
    zero_degree, w0, tide_system : the datum, as in `synthesize`.
    atmosphere : add the atmospheric correction to the gravity.
    terms, control, rescale : also return each order's share; also return the computed and the mapped
        horizontal gradients; rescale the first correction by their ratio.
    spacing, noise, keep_blunders : for stations, as in `grid_stations`. `noise` also applies to a grid.
    fill_holes : fill a grid's holes by collocation, instead of refusing it.
    terrain, density : remove the residual terrain and restore its effects from the DEM's full detail.
        That is the default for stations, where the density (kg/m^3) is by default fitted; for a grid it
        is 2670.
    uncertainty : where there are stations, holes or a `noise`, also return standard deviations.
    geoid : also return the geoid, by `geoid_separation`.
    on_stations : is called with the stations' cross-validation, the table that `grid_stations` returns.

    Options left at None follow from the data, and the result's attributes record what was used.

    Returns
    -------
    On a grid, or along `point` with `at`: `zeta` (m), `xi` and `eta` (arcsec), the anomaly's vertical
    `gradient` (Eotvos), the flag `near_edge`, and `zeta_series_error`, `xi_series_error` and
    `eta_series_error`. As the options ask: `zeta_sigma`, `xi_sigma` and `eta_sigma`; `geoid` and
    `separation` (m).

    Examples
    --------
    >>> import numpy as np
    >>> axis = np.linspace(-1, 1, 61)
    >>> bump = 50 * np.exp(-(axis[:, None] ** 2 + axis**2) / 0.2**2)
    >>> result = solve(xr.DataArray(bump, coords={"lat": axis, "lon": axis}))
    >>> round(result["zeta"].max().item(), 2)
    1.02
    """
    given = {name: value for name, value in locals().items() if name in OPTION_NAMES}
    settings, options = sorted_options(gravity, given)
    if needs_survey(gravity, options):
        # Imported here, so that a complete grid does not wait for the survey's libraries.
        from ._survey_solution import solve_survey

        result = solve_survey(gravity, heights, model, at, settings, options, on_stations)
    else:
        result = solve_grid(cast(xr.DataArray, gravity), heights, model, at, settings)
    return result.assign_attrs(file_names(gravity=gravity, heights=heights, points=at))


def sorted_options(gravity: object, given: Mapping[str, Any]) -> tuple[Settings, SurveyOptions]:
    """The options of `solve`, as those of the solution and those of the steps around it."""
    if unknown := given.keys() - OPTION_NAMES:
        raise TypeError(f"unexpected options: {', '.join(sorted(unknown))}")
    if isinstance(gravity, xr.Dataset) and {"lat", "lon"} <= set(gravity.dims):
        raise InputError(f"gravity: pick one grid of the Dataset, which has {', '.join(map(str, gravity))}")

    def own(group: Any) -> dict[str, Any]:
        return {field.name: given[field.name] for field in fields(group) if field.name in given}

    options = SurveyOptions(**own(SurveyOptions))
    named = isinstance(gravity, xr.DataArray) and gravity.name == "disturbance"
    quantity = options.quantity or ("disturbance" if named else "anomaly")
    settled: dict[str, Any] = {"quantity": quantity, "bathymetry": bool(options.bathymetry)}
    return Settings(**own(Settings) | settled), options


def needs_survey(gravity: object, options: SurveyOptions) -> bool:
    steps = options.fill_holes, options.terrain, options.geoid, options.noise, options.spacing
    return any(steps) or options.quantity == "gravity" or not isinstance(gravity, xr.DataArray)
