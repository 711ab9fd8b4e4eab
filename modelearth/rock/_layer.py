"""A layer of rock on the ellipsoid, and Newton's integral over it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._ext._newton import Integrator
from .._threads import over_points
from .._units import NEWTON, Array
from ..earths._legendre import Coefficients
from ..earths._reference import LevelEllipsoid
from ..earths._region import Region
from . import _spline
from ._boxes import Boxes, Hole, tier_for
from ._expansion import expansion


@dataclass(frozen=True, eq=False)
class Layer:
    """Masses between a base and the base plus a thickness, along the normals of the `ellipsoid`.

    `splines` holds the coefficients of the thickness, the base (m above the ellipsoid) and the density
    (kg/m^3). A negative thickness is rock that is missing, and has `filling` in its place.
    """

    nodes: Region
    ellipsoid: LevelEllipsoid
    splines: Array
    filling: float
    hole: Hole
    boxes: Boxes

    @classmethod
    def of(
        cls,
        nodes: Region,
        ellipsoid: LevelEllipsoid,
        thickness: Array | float,
        density: Array | float,
        *,
        base: float = 0.0,
        filling: float = 0.0,
        hole: Hole = (0, 0, 0, 0),
    ) -> "Layer":
        """From values at the nodes. `hole` is the range of rows and of columns of the cells left out."""
        splines = np.empty((3, nodes.rows + 2, nodes.columns + 2))
        splines[0] = _spline.through(thickness) if isinstance(thickness, np.ndarray) else thickness
        splines[1] = base
        splines[2] = _spline.near(density) if isinstance(density, np.ndarray) else density
        return cls(
            nodes, ellipsoid, splines, filling, hole, Boxes.of(nodes, ellipsoid, splines, filling, hole)
        )

    def raised_to(self, base: Array) -> "Layer":
        """The same masses on another base, which must be nearly level."""
        return replace(self, splines=np.stack([self.splines[0], _spline.near(base), self.splines[2]]))

    def covers(self, lat: Array, lon: Array) -> np.ndarray:
        rows, columns = _spline.places(self.nodes, lat, lon)
        half_rows, half_columns = (self.nodes.rows - 1) / 2, (self.nodes.columns - 1) / 2
        return (abs(rows - half_rows) <= half_rows + 1e-6) & (
            abs(columns - half_columns) <= half_columns + 1e-6
        )

    def thickness(self, lat: Array, lon: Array) -> Array:
        """Zero beyond the nodes."""
        return _spline.at_points(self.splines[0], *_spline.places(self.nodes, lat, lon)) * self.covers(
            lat, lon
        )

    def base(self, lat: Array, lon: Array) -> Array:
        return _spline.at_points(self.splines[1], *_spline.places(self.nodes, lat, lon))

    def attraction(self, lat: Array, lon: Array, height: Array, care: float = 1.0) -> Array:
        """At ellipsoidal heights, in SI: the columns are the potential, its gradient and that one's rise.

        The vectors are Earth-fixed. A `care` of 2 divides the errors by about thirty.
        """
        integrator, sums = self._integrator, np.zeros((lat.size, 7))
        phi, lam, height = np.radians(lat), np.radians(lon), np.ascontiguousarray(height, float)
        over_points(
            lambda part: integrator.add(phi[part], lam[part], height[part], sums[part], care), lat.size
        )
        return NEWTON * sums

    def coefficients(self, radius: float, degree: int) -> Coefficients:
        """Of the potential outside, in m^2/s^2."""
        if tier_for(self.nodes, degree) < -1:
            return self._on_finer_nodes().coefficients(radius, degree)
        lat, lon, levels, weights = self.boxes.columns_for(self.nodes, degree)
        base = self.base(*(axis.ravel() for axis in np.meshgrid(lat, lon, indexing="ij")))
        base = base.reshape(lat.size, lon.size, 1)
        return expansion(self.ellipsoid, lat, lon, base, levels, NEWTON * weights, radius, degree)

    def _on_finer_nodes(self) -> "Layer":
        nodes, splines = self.nodes.refined(2), _spline.halved(self.splines)
        hole: Any = tuple(2 * edge for edge in self.hole)
        boxes = Boxes.of(nodes, self.ellipsoid, splines, self.filling, hole)
        return replace(self, nodes=nodes, splines=splines, hole=hole, boxes=boxes)

    @cached_property
    def _integrator(self) -> Integrator:
        nodes, ellipsoid = self.nodes, self.ellipsoid
        lattice = np.radians([*(axis[0] for axis in nodes.axes()), nodes.dlat, nodes.dlon])
        shape = ellipsoid.radius, ellipsoid.flattening * (2 - ellipsoid.flattening)
        return Integrator(self.splines, lattice, shape, self.filling, self.hole, *self.boxes)
