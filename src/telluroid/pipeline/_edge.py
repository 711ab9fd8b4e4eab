"""Where the data end too near for a solution to be trusted."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._grid import Grid
from .._points import Points
from .._units import Array
from ..quadrature._nodes import resolution_of
from ..quadrature._rule import Quadrature
from ..reference._geometry import positions
from ._defaults import extent


@dataclass(frozen=True)
class Edge:
    whole: Grid
    width: float  # degrees

    @classmethod
    def of(cls, grid: Grid, rule: Quadrature) -> "Edge":
        # A modified kernel has little weight beyond half a wavelength of its degree.
        widths = [rule.cap or np.inf, min(180 / rule.degree, extent(grid) / 4) if rule.degree else np.inf]
        width = min(widths) if np.isfinite(widths).any() else extent(grid) / 10
        return cls(grid, max(width, 2 * float(np.degrees(resolution_of(grid)))))

    def near(self, places: Points, stations: Array | None = None, threads: int = 1) -> np.ndarray:
        whole, width = self.whole, self.width
        row, column = whole.index_of(places.lat, places.lon)
        gaps = (row + 0.5) * whole.dlat, (whole.rows - 0.5 - row) * whole.dlat
        near = np.zeros(np.broadcast_shapes(row.shape, column.shape), dtype=bool)
        for closed, gap in zip(whole.poles, gaps, strict=True):
            near |= (gap < width) & (not closed)
        if not whole.wraps:
            across = (whole.columns / 2 - np.abs(column - (whole.columns - 1) / 2)) * whole.dlon
            sine = np.sin(np.radians(np.minimum(across, 90))) * np.cos(np.radians(places.lat))
            near |= sine < np.sin(np.radians(min(width, 90)))
        return near if stations is None else near | self._far_from(stations, places, threads)

    def watched(self, places: Points, core: Any) -> np.ndarray:
        """The places in `core` that are clear of the edge; all of them if the whole result has none such."""
        whole, clear = self.whole, ~self.near(places)
        middle = Points(whole.lat, whole.lon[[whole.columns // 2]], places.height)
        watched = np.zeros_like(clear)
        watched[core] = clear[core] | self.near(places if clear.ndim == 1 else middle).all()
        return watched

    def _far_from(self, stations: Array, places: Points, threads: int) -> np.ndarray:
        """The data also end where a survey's outline is not the grid's."""
        from scipy.spatial import KDTree

        tree = KDTree(positions(stations[0], stations[1], 1))
        usual_gap = np.median(tree.query(tree.data[:: 1 + tree.n // 1000], [5])[0])
        reach = max(np.radians(self.width) / 2, 1.5 * usual_gap)
        wanted = positions(places.lat, places.lon, 1)
        return np.isinf(tree.query(wanted, distance_upper_bound=reach, workers=threads)[0])
