"""Telling a grid that is listed node by node from scattered points."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..._errors import InputError
from ..._grid import regular
from ..._units import Array

_SAME = 1e-8  # degrees; coordinates that were summed up step by step differ by less
_LEAST_SHARE = 0.2  # of the nodes, for a list to be a grid with holes


@dataclass(frozen=True)
class ListedGrid:
    """The distinct latitudes and longitudes of a list of points, and each point's node."""

    lat: Array
    lon: Array
    node: np.ndarray

    @classmethod
    def of(cls, lat: Array, lon: Array) -> "ListedGrid":
        (lats, row), (lons, column) = _distinct(lat), _distinct(lon)
        return cls(lats, lons, row * lons.size + column)

    @property
    def size(self) -> int:
        return self.lat.size * self.lon.size

    @property
    def is_grid(self) -> bool:
        """Whether the points share their parallels and meridians as only the nodes of a grid do."""
        if min(self.lat.size, self.lon.size) < 2 or self.node.size < _LEAST_SHARE * self.size:
            return False
        # Dense stations with rounded coordinates fill a lattice too, but then many fall on the same node.
        filled = int(np.count_nonzero(np.bincount(self.node)))
        repeats = self.node.size - filled
        has_area = filled >= 1.5 * max(self.lat.size, self.lon.size)
        return has_area and (filled == self.size or repeats <= 1 + 0.02 * filled)

    @property
    def is_complete(self) -> bool:
        return self.is_grid and self.node.size == self.size and bool(np.bincount(self.node).all())

    @property
    def is_even(self) -> bool:
        try:
            regular(
                xr.DataArray(
                    np.broadcast_to(0, (self.lat.size, self.lon.size)), {"lat": self.lat, "lon": self.lon}
                ),
                "",
            )
        except InputError:
            return False
        return True

    @property
    def is_graded(self) -> bool:
        """Whether the rows draw apart smoothly, as Mercator's do, and not for want of one."""
        steps = np.diff(self.lat)
        return (
            steps.size > 2 and bool((np.abs(np.log(steps[1:] / steps[:-1])) < 0.1).all()) and not self.is_even
        )

    def arrange(self, values: Array) -> Array:
        """`values` on (lat, lon), with NaN at the nodes that are not listed."""
        nodes = np.full(self.size, np.nan)
        nodes[self.node] = values
        kept = nodes[self.node]
        if (clash := (kept != values) & ~(np.isnan(kept) & np.isnan(values))).any():
            first = int(clash.argmax())
            row, column = divmod(int(self.node[first]), self.lon.size)
            raise InputError(
                f"the node at latitude {self.lat[row]:g}, longitude {self.lon[column]:g} is listed twice, "
                f"with {values[first]:g} and {kept[first]:g}"
            )
        return nodes.reshape(self.lat.size, self.lon.size)


def _distinct(coordinates: Array) -> tuple[Array, np.ndarray]:
    values = np.unique(coordinates)
    values = values[np.diff(values, prepend=-np.inf) > _SAME]
    return values, np.searchsorted(values, coordinates, side="right") - 1
