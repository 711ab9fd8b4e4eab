"""The rules by which the data settle what the user has left open."""

import numpy as np

from .._errors import InputError, warn
from .._grid import Grid
from ..boundary._relief import Relief
from ..boundary._solution import Scheme
from ..quadrature._kernels import UNDAMPED, GradientKernel
from ..quadrature._nodes import resolution_of
from ..quadrature._rule import KERNELS_WITH_CAP, KERNELS_WITH_DEGREE, Quadrature
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ._settings import Settings

_WAVES_ACROSS = 4 / 3  # a grid determines a wave only if this many fit across it
_LEAST_DEGREE = 120  # up to here satellites are better than any survey
_MOST_DEGREE = 360
_WAVES_IN_CAP = 1.5


def settle(
    settings: Settings, grid: Grid, relief: Relief, model: GlobalModel | None, *, off_ground: bool
) -> Scheme:
    """`off_ground` says that some points lie above or below the terrain, which also takes a series."""
    earth = as_earth(settings.earth)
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
    widths = [rule.cap] if rule.cap else []
    if rule.kernel in KERNELS_WITH_DEGREE and rule.degree:
        widths.append(min(90 / rule.degree, _extent(grid) / 4))
    return max(min(widths, default=_extent(grid) / 10), 2 * float(np.degrees(resolution_of(grid))))


def _quadrature(settings: Settings, grid: Grid, model: GlobalModel | None) -> Quadrature:
    residual_only = model is None or grid.is_global
    kernel = settings.kernel or ("unmodified" if residual_only and not settings.degree else "wong-gore")
    kernel = Quadrature(kernel=kernel, degree=2, cap=1).kernel
    model_degree = np.inf if model is None else min(settings.model_degree or np.inf, model.max_degree)
    degree = settings.degree or int(
        max(2, min(np.clip(360 * _WAVES_ACROSS / _extent(grid), _LEAST_DEGREE, _MOST_DEGREE), model_degree))
    )
    if settings.degree is not None and kernel not in KERNELS_WITH_DEGREE:
        raise InputError(f"the {kernel} kernel has no degree; these have: {', '.join(KERNELS_WITH_DEGREE)}")
    if degree > model_degree >= 2:
        warn(f"the kernel leaves out degrees to {degree}, and the model supplies them only to {model_degree}")
    cap = settings.cap
    if cap is None and kernel in KERNELS_WITH_CAP:
        cap = min(180 / degree, _extent(grid) / 2)
    elif cap is None and not residual_only and kernel == "wong-gore":
        wide_enough = 360 * _WAVES_IN_CAP / degree
        cap = wide_enough if wide_enough < _extent(grid) else None
    return Quadrature(
        quantity=settings.quantity,
        kernel=kernel,
        degree=(degree if settings.degree is None else settings.degree)
        if kernel in KERNELS_WITH_DEGREE
        else None,
        cap=cap,
        inner_zone=settings.inner_zone,
        engine=settings.engine,
        threads=settings.threads,
    )


def _extent(grid: Grid) -> float:
    """The grid's shorter side, in degrees of arc."""
    height = grid.rows * grid.dlat * (1 + any(grid.poles))
    if grid.wraps:
        return height
    return min(height, grid.columns * grid.dlon * float(np.cos(np.radians((grid.south + grid.north) / 2))))
