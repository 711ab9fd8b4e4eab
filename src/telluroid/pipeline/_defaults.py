"""The rules by which the data settle what the user has left open."""

import numpy as np

from .._choices import chosen
from .._errors import InputError, warn
from .._grid import Grid
from ..quadrature._kernels import UNDAMPED, GradientKernel
from ..quadrature._nodes import resolution_of
from ..quadrature._rule import KERNELS_WITH_CAP, KERNELS_WITH_DEGREE, Quadrature
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ..solvers.series._series_solver import Scheme
from ..terrain._surface import Relief
from ._settings import Settings

_SATELLITE_DEGREE = 200  # up to here a modern model is better than any survey
_LOWEST_DEGREE, _HIGHEST_DEGREE = 40, 360
_TRUSTED_ERROR = 0.02  # metres: about what a survey's own long waves leave in zeta
_DEGREE_TIMES_CAP = 230.0  # degrees; the default kernel then errs by at most 2% of a higher degree


def settle(
    settings: Settings, grid: Grid, relief: Relief, model: GlobalModel | None, *, off_ground: bool
) -> Scheme:
    """`off_ground` says that some points lie above or below the terrain, which also takes a series."""
    earth = as_earth(settings.earth)
    for option in ("w0", "tide_system", "model_degree") if model is None else ():
        if getattr(settings, option) is not None:
            raise InputError(f"--{option.replace('_', '-')} applies to a global model: give one with --model")
    if settings.cap is not None and 0 < settings.cap < np.degrees(resolution_of(grid)) / 2:
        raise InputError(f"a cap of {settings.cap:g} degrees lies within a single cell")
    order = settings.order
    if order is None:
        order = max(relief.order(), 2 * off_ground) if settings.method == "series" else 1
    level = relief.middle if settings.level is None else settings.level
    if relief.slope > 1:
        warn(
            f"the ground slopes {np.degrees(np.arctan(relief.slope)):.0f} degrees near latitude "
            "{:.4f}, longitude {:.4f}; past 45 degrees the series does not converge".format(
                *relief.steepest_at
            )
        )
    if settings.damping == "none" or (
        settings.damping == "auto" and settings.method != "series" and order <= 1
    ):
        damping = UNDAMPED
    elif settings.damping == "auto":
        damping = relief.damping(order, level, resolution_of(grid) * earth.mean_radius, earth.mean_radius)
    else:
        damping = GradientKernel(2 * np.pi * earth.mean_radius / float(settings.damping), relief.sharpness)
    return Scheme(
        earth=earth,
        whole=grid,
        relief=relief,
        rule=_quadrature(settings, grid, model),
        method=settings.method,
        order=order,
        level=level,
        damping=damping,
        terms=settings.terms,
        control=settings.control,
        rescale=settings.rescale,
    )


def edge_width(scheme: Scheme) -> float:
    """How near to the data's edge, in degrees, a node is not to be trusted."""
    rule, grid = scheme.rule, scheme.whole
    # A modified kernel has little weight beyond half a wavelength of its degree.
    widths = [rule.cap or np.inf, min(180 / rule.degree, _extent(grid) / 4) if rule.degree else np.inf]
    width = min(widths) if np.isfinite(widths).any() else _extent(grid) / 10
    return max(width, 2 * float(np.degrees(resolution_of(grid))))


def _quadrature(settings: Settings, grid: Grid, model: GlobalModel | None) -> Quadrature:
    unmodified = (model is None or grid.is_global) and settings.degree is None
    kernel = chosen(
        "kernel", settings.kernel or ("unmodified" if unmodified else "featherstone-evans-olliver")
    )
    if settings.degree is not None and kernel not in KERNELS_WITH_DEGREE:
        raise InputError(f"the {kernel} kernel has no degree; these have: {', '.join(KERNELS_WITH_DEGREE)}")
    supplied = min(settings.model_degree or np.inf, model.max_degree) if model else np.inf
    degree, cap = settings.degree, settings.cap
    if degree is None:
        # The cap should fit into the grid, and the smaller it is, the more the model has to supply.
        fitting = _DEGREE_TIMES_CAP / (_extent(grid) / 2)
        wanted = min(np.clip(fitting, _SATELLITE_DEGREE, _HIGHEST_DEGREE), _trusted_degree(model))
        degree = int(max(2, min(wanted, supplied)))
    elif degree > supplied:
        warn(f"the kernel leaves out degrees to {degree}, and the model supplies them only to {supplied}")
    if cap is None and kernel in KERNELS_WITH_CAP:
        cap = min(round(_DEGREE_TIMES_CAP / max(degree, 2), 3), 180)
    return Quadrature(
        quantity=settings.quantity,
        kernel=kernel,
        degree=degree if kernel in KERNELS_WITH_DEGREE else None,
        cap=cap,
        inner_zone=settings.inner_zone,
        engine=settings.engine,
        threads=settings.threads,
    )


def _trusted_degree(model: GlobalModel | None) -> float:
    """The degree to which the model's stated errors add up to less than a survey's."""
    if model is None or model.error_degree_variances is None:
        return np.inf
    error = model.radius * np.sqrt(np.cumsum(model.error_degree_variances[2:]))
    return max(1 + int(np.sum(error <= _TRUSTED_ERROR)), _LOWEST_DEGREE)


def _extent(grid: Grid) -> float:
    """The grid's shorter side, in degrees of arc."""
    height = grid.rows * grid.dlat * (1 + any(grid.poles))
    if grid.wraps:
        return height
    return min(height, grid.columns * grid.dlon * float(np.cos(np.radians((grid.south + grid.north) / 2))))
