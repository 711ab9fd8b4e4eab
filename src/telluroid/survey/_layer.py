"""The field of a layer of constant density between two gridded surfaces.

A smooth window splits Newton's integral in two. The near zone is summed in compiled code, and the
far zone is a set of convolutions. Both take distances along the sphere and heights along the radius,
in which Newton's kernel looks planar; the Earth's curvature then adds V/2R to the downward attraction.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .._ext._prisms import near_zone
from .._grid import Grid
from .._interpolation import extended
from .._progress import stage
from .._units import Array
from ..reference._earth import Earth
from ._far_zone import far_zone
from ._geometry import cell_sizes, smooth_step

_CORE_CELLS = 3.0
_RING_CELLS = 8.0  # wide enough for the far zone's field to be interpolated between the nodes
_LIFT_CELLS = 1.0
_LINES_PER_CALL = 1e7  # a fraction of a second, so that Ctrl-C works


@dataclass(frozen=True)
class Layer:
    """Masses from `base` up to `top`, negative where the top is lower. With no base: from each point's level.

    The surfaces are flat in each cell, or with `smooth` cubic splines through the nodes.
    """

    grid: Grid
    earth: Earth
    top: Array
    base: Array | None
    smooth: bool

    def field(self, lat: Array, lon: Array, heights: Array, lift: Array | float, threads: int) -> Array:
        """Potential and northward, eastward and downward attraction per unit of G times density.

        `heights` is (points, levels), and the result (4, points, levels). A smooth top is raised by
        `lift` around each point, for that point alone.
        """
        surfaces = np.array([self.top] if self.base is None else [self.top, self.base])
        level = float(self.top.mean())
        cells = cell_sizes(self.grid, self.earth, level)
        cell = float(cells.max())
        # The far zone's polynomial in the height converges fast from half the relief outward.
        inner = max(
            _CORE_CELLS * cell, float(np.ptp(surfaces)) / 2, float(heights.max() - surfaces.min()) / 4
        )
        radii = (_CORE_CELLS * cell, inner, inner + max(_RING_CELLS * cell, inner / 2))
        with stage("terrain, near zone"):
            points = np.column_stack(np.broadcast_arrays(*self.grid.index_of(lat, lon), lift))
            field = self._near_zone(surfaces, cells, points, heights, radii, threads)
        with stage("terrain, far zone"):
            field += far_zone(
                self.grid, self.earth, surfaces, lat, lon, heights, radii[1:], self.smooth, threads
            )
        field[3] += field[0] / (2 * (self.earth.mean_radius + level))
        return field

    def _near_zone(
        self,
        surfaces: Array,
        cells: Array,
        points: Array,
        heights: Array,
        radii: tuple[float, float, float],
        threads: int,
    ) -> Array:
        splines = rule = None
        if self.smooth:
            padded = [ndimage.spline_filter(extended(surface, self.grid, 12)) for surface in surfaces]
            splines, rule = np.array(padded)[:, 10:-10, 10:-10].copy(), _polar_rule(radii[0])
        lines = min(np.pi * radii[2] ** 2 / cells.prod(axis=0).min(), self.top.size) + 1000
        step = int(_LINES_PER_CALL / lines) + threads
        parts = [
            near_zone(
                surfaces, cells, points[i : i + step], heights[i : i + step], radii, splines, rule, threads
            )
            for i in range(0, len(points), step)
        ]
        return np.moveaxis(np.concatenate(parts), 2, 0)


def _polar_rule(core: float, rings: int = 14, sectors: int = 12) -> Array:
    """North, east, area and share of the lift, for the part of the core that the cells' sum leaves out."""
    nodes, weights = np.polynomial.legendre.leggauss(rings)
    # The radius goes as the square of the Gauss node, to resolve surfaces that pass close to the point.
    u = (nodes[:, None] + 1) / 2
    radius = core * u**2
    area = 2 * np.pi / sectors * radius * core * u * weights[:, None] * (1 - smooth_step(u**4))
    azimuth = 2 * np.pi / sectors * (np.arange(sectors) + np.arange(rings)[:, None] % 2 / 2)
    share = np.clip(1 - (u**2 * _CORE_CELLS / _LIFT_CELLS) ** 2, 0, 1) ** 2
    columns = np.broadcast_arrays(radius * np.cos(azimuth), radius * np.sin(azimuth), area, share)
    return np.stack(columns, axis=-1).reshape(-1, 4)
