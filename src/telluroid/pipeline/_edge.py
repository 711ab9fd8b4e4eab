"""Where the data end too near for a solution to be trusted."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._grid import Grid
from .._points import Points
from .._units import Array
from ..gridding._reduction import Reduction
from ..observations._survey import Gaps, Observations
from ..quadrature._degree_variances import DegreeVariances
from ..quadrature._nodes import resolution_of
from ..quadrature._rule import Quadrature
from ..reference._geometry import positions
from ._defaults import extent

if TYPE_CHECKING:
    from ..gridding._missing_gravity import MissingGravity

_TOLERATED_ERROR = 0.05  # m: the standard deviation that missing gravity may add to zeta
_TIMES_USUAL = 2.0  # times what it adds among the readings is allowed too, for surveys that are all sparse
_GAP_NODES = 80  # along each side, since the gaps are kept in an attribute
_OUTER_CELLS = 2  # whose deflections lack the nearest gravity


@dataclass(frozen=True)
class Edge:
    whole: Grid
    width: float  # degrees, of the strip in which a solver feels the end of the grid
    # Once the gravity has been reduced: the error from what is missing, or failing that, the readings.
    missing: "MissingGravity | None" = None
    stations: Array | None = None
    gaps: Gaps | None = None  # of the survey from which the grid was made

    @classmethod
    def of(cls, grid: Grid, rule: Quadrature) -> "Edge":
        # A modified kernel has little weight beyond half a wavelength of its degree.
        widths = [rule.cap or np.inf, min(180 / rule.degree, extent(grid) / 4) if rule.degree else np.inf]
        width = min(widths) if np.isfinite(widths).any() else extent(grid) / 10
        return cls(grid, max(width, _outer_cells(grid)))

    def for_data(
        self, observed: Observations, reduction: Reduction, spectra: DegreeVariances, rule: Quadrature
    ) -> "Edge":
        from ..gridding._missing_gravity import missing_gravity

        missing = missing_gravity(observed, reduction, spectra, rule)
        return replace(
            self, missing=missing, stations=None if missing else reduction.surveyed, gaps=observed.gaps
        )

    def is_untrusted(self, places: Points) -> np.ndarray:
        """By the expected error. Without a model nothing bounds that, and the distance has to do."""
        width = self.width if self.missing is None else _outer_cells(self.whole)
        return self._within(width, places) | self._lacks_gravity(places)

    def gaps_over(self, nodes: Grid) -> Gaps:
        """What a later solution cannot see in gravity that has been gridded on these nodes."""
        rows, columns = (min(size, _GAP_NODES) for size in nodes.shape)
        dlat, dlon = (
            nodes.dlat * (nodes.rows - 1) / (rows - 1),
            nodes.dlon * (nodes.columns - 1) / (columns - 1),
        )
        grid = Grid(nodes.south, nodes.west, dlat, dlon, rows, columns)
        flags = self._lacks_gravity(Points(grid.lat[:, None], grid.lon, np.zeros(grid.shape)))
        return Gaps(grid, flags, self._usual_error)

    @property
    def _usual_error(self) -> float:
        return max(self.missing.usual if self.missing else 0.0, self.gaps.usual_error if self.gaps else 0.0)

    @property
    def _limit(self) -> float:
        return _TOLERATED_ERROR + _TIMES_USUAL * self._usual_error

    def _lacks_gravity(self, places: Points) -> np.ndarray:
        lacks = np.zeros(np.broadcast(places.lat, places.lon).shape, bool)
        if self.missing is not None:
            lacks |= self.missing.at(places) > self._limit
        if self.stations is not None:
            lacks |= self._far_from(self.stations, places)
        if self.gaps is not None:
            lacks |= self.gaps.at(places.lat, places.lon)
        return lacks

    @property
    def attributes(self) -> dict[str, float]:
        if self.missing is None:
            return {"edge_width": self.width}
        return {"edge_width": _outer_cells(self.whole), "edge_error_m": self._limit}

    def fingerprint(self) -> bytes:
        """A tile's flags depend on gravity far from it."""
        sigmas = self.missing.sigmas.astype(np.float32).tobytes() if self.missing else b""
        return sigmas + (self.gaps.flags.tobytes() + np.float32(self._limit).tobytes() if self.gaps else b"")

    def watched(self, places: Points, core: Any) -> np.ndarray:
        """The places in `core` that are clear of the strip; all of them if the whole result has none such."""
        whole, clear = self.whole, ~self._within(self.width, places)
        middle = Points(whole.lat, whole.lon[[whole.columns // 2]], places.height)
        watched = np.zeros_like(clear)
        watched[core] = clear[core] | self._within(self.width, places if clear.ndim == 1 else middle).all()
        return watched

    def _within(self, width: float, places: Points) -> np.ndarray:
        whole = self.whole
        row, column = whole.index_of(places.lat, places.lon)
        gaps = (row + 0.5) * whole.dlat, (whole.rows - 0.5 - row) * whole.dlat
        near = np.zeros(np.broadcast_shapes(row.shape, column.shape), dtype=bool)
        for closed, gap in zip(whole.poles, gaps, strict=True):
            near |= (gap < width) & (not closed)
        if not whole.wraps:
            across = (whole.columns / 2 - np.abs(column - (whole.columns - 1) / 2)) * whole.dlon
            sine = np.sin(np.radians(np.minimum(across, 90))) * np.cos(np.radians(places.lat))
            near |= sine < np.sin(np.radians(min(width, 90)))
        return near

    def _far_from(self, stations: Array, places: Points) -> np.ndarray:
        """The data also end where a survey's outline is not the grid's."""
        from scipy.spatial import KDTree

        tree = KDTree(positions(stations[0], stations[1], 1))
        usual_gap = np.median(tree.query(tree.data[:: 1 + tree.n // 1000], [5])[0])
        reach = max(np.radians(self.width) / 2, 1.5 * usual_gap)
        return np.isinf(tree.query(positions(places.lat, places.lon, 1), distance_upper_bound=reach)[0])


def _outer_cells(grid: Grid) -> float:
    return _OUTER_CELLS * float(np.degrees(resolution_of(grid)))
