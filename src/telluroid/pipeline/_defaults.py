"""The rules by which the data settle the kernel where the user has left it open, and judge the degrees."""

import numpy as np

from .._errors import InputError
from .._grid import Grid
from .._options import Options
from .._spelling import spelt
from ..observations._survey import Setting
from ..quadrature._kernels import PotentialKernel
from ..quadrature._nodes import resolution_of
from ..quadrature._rule import KERNELS_WITH_CAP, KERNELS_WITH_DEGREE, Quadrature
from ..reference._global_model import GlobalModel
from ..reference._stripes import refuse_stripes

_SATELLITE_DEGREE = 200  # up to here a modern model is better than any survey
_LOWEST_DEGREE, _HIGHEST_DEGREE = 40, 360
_TRUSTED_ERROR = 0.02  # metres: about what a survey's own long waves leave in zeta
_LEFT_TO_MODEL = 0.8  # of its degree: beyond it the default kernel takes nine tenths from the data
_DEGREE_TIMES_CAP = 230.0  # degrees; the default kernel then errs by at most 2% of a higher degree


def quadrature_for(options: Options, grid: Grid, model: GlobalModel | None) -> Quadrature:
    """For anomalies; only the quantity differs for disturbances."""
    unmodified = (model is None or grid.is_global) and options.degree is None
    kernel = options.kernel or ("unmodified" if unmodified else "featherstone-evans-olliver")
    if options.degree is not None and kernel not in KERNELS_WITH_DEGREE:
        raise InputError(f"the {kernel} kernel has no degree; these have: {', '.join(KERNELS_WITH_DEGREE)}")
    if kernel == "least-squares":
        _require_stated_errors(model)
    supplied = min(options.model_degree or np.inf, model.max_degree) if model else np.inf
    degree, cap = options.degree, options.cap
    if degree is None:
        # The cap should fit into the grid, and the smaller it is, the more the model has to supply.
        fitting = _DEGREE_TIMES_CAP / (extent(grid) / 2)
        trusted = _trusted_degree(model)
        usual, to_fit = (
            min(_SATELLITE_DEGREE, trusted),
            min(fitting, _HIGHEST_DEGREE, trusted / _LEFT_TO_MODEL),
        )
        degree = int(max(2, min(max(usual, to_fit, _LOWEST_DEGREE), supplied)))
    elif degree > supplied:
        raise InputError(
            f"the kernel leaves out degrees to {degree}, and the model supplies them only to {supplied}, so "
            f"the result would lack those between; give at most {spelt('degree', int(supplied))}"
        )
    usual_cap = min(round(_DEGREE_TIMES_CAP / degree, 3), 180) if kernel in KERNELS_WITH_CAP else None
    if cap and cap != usual_cap and cap < np.degrees(resolution_of(grid)) / 2:
        raise InputError(f"a cap of {cap:g} degrees lies within a single cell")
    degree, cap = degree if kernel in KERNELS_WITH_DEGREE else None, cap or usual_cap
    rule = Quadrature("anomaly", kernel, degree, cap, options.inner_zone, options.engine, options.threads)
    PotentialKernel.of(rule).require_memory()  # before any work is done
    return rule


def check_model_degree(setting: Setting) -> None:
    """The stripes of a cut model are removed and restored alike only by a complete grid that holds them."""
    model, degree, nodes = setting.model, setting.options.model_degree, setting.nodes
    if model and (setting.is_scattered or setting.terrain_degree * resolution_of(nodes) > np.pi / 2):
        refuse_stripes(model, degree, setting.earth, nodes.lat, 0.0, "model_degree")


def _require_stated_errors(model: GlobalModel | None) -> None:
    if model is None:
        raise InputError(
            f"the least-squares kernel weighs a global model: give one with {spelt('model', ...)}"
        )
    if model.error_degree_variances is None:
        raise InputError(
            f"{model.name} states no errors, and the least-squares kernel weighs the model by them; give a "
            f"model that does, or leave out {spelt('kernel')}"
        )


def reach_of(rule: Quadrature) -> float:
    """The degrees round a region within which gravity matters to it.

    The series looks a little beyond the cap, and most beyond a small one. What it would find further out
    still is at most about 0.5 mm and 0.02" on rough mountains.
    """
    return rule.cap + max(0.05 * rule.cap, 0.3 * (1 - rule.cap)) if rule.cap else np.inf


def _trusted_degree(model: GlobalModel | None) -> float:
    """The degree to which the model's stated errors add up to less than a survey's."""
    if model is None or model.error_degree_variances is None:
        return np.inf
    error = model.radius * np.sqrt(np.cumsum(model.error_degree_variances[2:]))
    return 1 + int(np.sum(error <= _TRUSTED_ERROR))


def extent(grid: Grid) -> float:
    """The grid's shorter side, in degrees of arc."""
    height = grid.rows * grid.dlat * (1 + any(grid.poles))
    if grid.wraps:
        return height
    return min(height, grid.columns * grid.dlon * float(np.cos(np.radians((grid.south + grid.north) / 2))))
