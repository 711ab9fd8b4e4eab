"""Where the sources lie: at one depth under the ground, one, two or four to a node."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..._points import Points
from ..._units import Array
from ...reference._geometry import cell_sizes
from ...terrain._surface import Surface
from ._inversion import Images, Inversion

_REACH = 9.0  # cells; it balances the near sums against the mesh
_CLEARANCE = 2.3  # point masses pass for a continuous layer from this many of their spacings away
_LEVEL = 0.12  # on a steeper tangent, one source to a node cannot make the shortest waves at all
_ROUND_SLOPES = 7  # nodes
_QUARTERS = np.array([[-1, 1, -1, 1], [-1, 1, 1, -1]]) / 4  # rows and columns from the node


@dataclass(frozen=True)
class Layer:
    """`depth` is in cells that are `cell` metres long. Sources are in the order of their nodes."""

    surface: Surface
    depth: float
    cell: float

    @cached_property
    def inversion(self) -> Inversion:
        return Inversion.about(self.surface.grid, self.surface.earth, _REACH * np.sqrt(self._areas.mean()))

    @cached_property
    def used(self) -> np.ndarray:
        """Which of its four sources each node has, as (rows, columns, 4)."""
        # A slope brings the layer nearer to the ground by its cosine, and parts the sources by as much.
        slopes = ndimage.maximum_filter(self.surface.slopes, _ROUND_SLOPES)
        needed = np.maximum((_CLEARANCE * (1 + slopes**2) / self.depth) ** 2, 2 * (slopes > _LEVEL))
        return needed[..., None] > [0, 1, 2, 2]

    @cached_property
    def index(self) -> Array:
        """The sources' rows and columns, with their fractions."""
        row, column, quarter = np.nonzero(self.used)
        return np.array([row, column]) + _QUARTERS[:, quarter] * self.used[row, column, 1]

    @cached_property
    def heights(self) -> Array:
        ground = ndimage.map_coordinates(self.surface.heights, self.index, order=1, mode="nearest")
        return ground - self.depth * self.cell

    @cached_property
    def points(self) -> Points:
        grid = self.surface.grid
        return Points(
            grid.south + self.index[0] * grid.dlat, grid.west + self.index[1] * grid.dlon, self.heights
        )

    @cached_property
    def images(self) -> Images:
        return self.inversion(self.points)

    @cached_property
    def sensors(self) -> Array:
        """The nodes' images, and the directions in which the flat potential's derivative is gravity."""
        nodes = self.surface.nodes
        images, up = self.inversion(nodes), self.inversion.east_north_up(nodes)[2]
        return np.hstack([images.places, images.gravity_directions(up)])

    def plate(self, gravity: Array) -> Array:
        """The flat masses of a level plate that has this gravity at each node."""
        return (
            self.of_nodes(gravity * self._areas / (2 * np.pi * self.inversion.unit) / self._counts)
            * self.images.scale
        )

    def spreads(self, of_gravity: Array) -> Array:
        """The standard deviations of independent masses whose long waves of gravity have these."""
        return self.plate(of_gravity * np.sqrt(self._counts))

    def of_nodes(self, values: Array) -> Array:
        return np.repeat(values.ravel(), self._counts.ravel())

    def on_nodes(self, masses: Array) -> Array:
        """Each mass shared among the nodes round it, so that its centre stays where it is."""
        rows, columns = shape = self.surface.grid.shape
        first = np.floor(self.index).astype(int)
        fraction, total = self.index - first, np.zeros(rows * columns)
        for north, east in np.ndindex(2, 2):
            share = np.abs(1 - north - fraction[0]) * np.abs(1 - east - fraction[1])
            node = np.ravel_multi_index((first[0] + north, first[1] + east), shape, mode="clip")
            total += np.bincount(node, masses * share, total.size)
        return total.reshape(shape)

    def true_masses(self, flat: Array) -> Array:
        """GM."""
        return flat * self.inversion.unit / self.images.scale

    @cached_property
    def _counts(self) -> np.ndarray:
        return self.used.sum(axis=2)

    @cached_property
    def _areas(self) -> Array:
        return cell_sizes(self.surface.grid, self.surface.earth).prod(axis=0)[:, None]
