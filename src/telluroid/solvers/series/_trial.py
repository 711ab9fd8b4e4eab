"""The series tried on a small patch, for its estimate of its own error there."""

from dataclasses import replace

import numpy as np

from ..._grid import Grid
from ...quadrature._rule import Quadrature
from ...reference._geometry import cell_sizes, smooth_step
from ...terrain._surface import Surface
from .._protocol import Patch
from ._summation import Scheme, sum_series

_CELL = 5000.0  # m; the kernels' tables take time in inverse proportion to it
_TAPERED = 0.25  # of the patch's side, at each end


def estimated_error(patch: Patch, scheme: Scheme) -> float:
    """The largest of a deflection in the middle third of the patch.

    It comes from short waves, and so needs no gravity further away. Deflections stay the same if all
    lengths are magnified alike, and that makes the trial quick.
    """
    surface, task = patch.surface, scheme.task
    scale = _CELL / task.cell
    sides = np.degrees(scale * cell_sizes(surface.grid, task.earth).mean(axis=1) / task.earth.mean_radius)
    rows, columns = surface.grid.shape
    grid = Grid(
        south=-sides[0] * rows / 2, west=0.0, dlat=sides[0], dlon=sides[1], rows=rows, columns=columns
    )
    magnified = Surface(grid, scale * (surface.heights - surface.heights.mean()), task.earth, threads=1)
    task = replace(task, whole=grid, rule=Quadrature(task.rule.quantity, threads=1), above_ground=None)
    damping = replace(scheme.damping, saturation=scheme.damping.saturation / scale)

    # Gravity that ended abruptly would have short waves that the data lack.
    inward = (np.minimum(np.arange(size), np.arange(size)[::-1]) / size for size in grid.shape)
    taper = np.outer(*(smooth_step(share / _TAPERED) for share in inward))
    gravity = (patch.gravity - patch.gravity.mean()) * taper
    scheme = scheme._replace(task=task, level=0.0, damping=damping)
    error = sum_series(gravity, magnified, None, taper == 1, scheme).fields["xi_series_error"].values
    return float(error[rows // 3 : rows - rows // 3, columns // 3 : columns - columns // 3].max())
