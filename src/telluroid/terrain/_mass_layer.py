"""The field of a layer of constant density between two gridded surfaces.

A smooth window splits Newton's integral in two. The near zone is summed in compiled code, and the
far zone is a set of convolutions. Both take distances along the sphere and heights along the radius,
in which Newton's kernel looks planar; the Earth's curvature then adds V/2R to the downward attraction.
"""

import numpy as np
from scipy import ndimage

from .._ext._prisms import near_zone
from .._grid import Grid
from .._interpolation import extended
from .._parallel import slices
from .._progress import stage
from .._units import Array
from ..reference._earth import Earth
from ..reference._geometry import cell_sizes, smooth_step
from ._far_zone import FarZone, far_zone

_CORE_CELLS = 3.0
_RING_CELLS = 8.0  # wide enough for the far zone's field to be interpolated between the nodes
_LIFT_CELLS = 1.0
_LINES_PER_CALL = 1e7  # a fraction of a second, so that Ctrl-C works


class MassLayer:
    """Masses from `base` up to `top`, negative where the top is lower. With no base: from each point's level.

    The surfaces are flat in each cell, or with `smooth` cubic splines through the nodes.
    """

    def __init__(self, grid: Grid, earth: Earth, top: Array, base: Array | None, smooth: bool) -> None:
        self._grid, self._earth, self._smooth = grid, earth, smooth
        self._surfaces = np.array([top] if base is None else [top, base])
        self._level = float(top.mean())
        self._cells = cell_sizes(grid, earth, self._level)
        self._far: FarZone | None = None

    def field(self, lat: Array, lon: Array, heights: Array, lift: Array | float, threads: int) -> Array:
        """Potential and northward, eastward and downward attraction per unit of G times density.

        `heights` is (points, levels), and the result (4, points, levels). A smooth top is raised by
        `lift` around each point, for that point alone.
        """
        with stage("terrain, far zone"):
            far = self._far_zone(heights, threads)
            field = far.field(lat, lon, heights, threads)
        with stage("terrain, near zone"):
            points = np.column_stack(np.broadcast_arrays(*self._grid.index_of(lat, lon), lift))
            field += self._near_zone(points, heights, self._radii(far.high - far.low), threads)
        field[3] += field[0] / (2 * (self._earth.mean_radius + self._level))
        return field

    def _radii(self, span: float) -> tuple[float, float, float]:
        """The far zone's polynomial in the height converges fast from half the relief outward."""
        cell = float(self._cells.max())
        inner = max(_CORE_CELLS * cell, float(np.ptp(self._surfaces)) / 2, span / 4)
        return _CORE_CELLS * cell, inner, inner + max(_RING_CELLS * cell, inner / 2)

    def _far_zone(self, heights: Array, threads: int) -> FarZone:
        """Made once for all points near the ground, and again only for points beyond its range."""
        low, high = min(self._surfaces.min(), heights.min()), max(self._surfaces.max(), heights.max())
        if self._far is None or low < self._far.low or high > self._far.high:
            spare = 0.02 * (high - low) + 1
            span = (low - spare, high + spare + float(self._cells.max()) / 10)
            ring = self._radii(span[1] - span[0])[1:]
            self._far = far_zone(self._grid, self._earth, self._surfaces, span, ring, self._smooth, threads)
        return self._far

    def _near_zone(
        self, points: Array, heights: Array, radii: tuple[float, float, float], threads: int
    ) -> Array:
        splines = rule = None
        if self._smooth:
            padded = [ndimage.spline_filter(extended(surface, self._grid, 12)) for surface in self._surfaces]
            splines, rule = np.array(padded)[:, 10:-10, 10:-10].copy(), _polar_rule(radii[0])
        lines = min(np.pi * radii[2] ** 2 / self._cells.prod(axis=0).min(), self._surfaces[0].size) + 1000
        parts = [
            near_zone(self._surfaces, self._cells, points[part], heights[part], radii, splines, rule, threads)
            for part in slices(len(points), int(_LINES_PER_CALL / lines) + threads)
        ]
        return np.moveaxis(np.concatenate(parts), 2, 0)


def _polar_rule(core: float, rings: int = 12, sectors: int = 10) -> Array:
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
