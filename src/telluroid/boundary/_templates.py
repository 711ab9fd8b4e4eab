"""Arnold's first approximation at single points, ring by ring."""

import numpy as np

from .._units import Array
from ..quadrature._template import Readings, Template
from ._problem import Points, Problem


def ring_contributions(problem: Problem, points: Points, order: int) -> tuple[Array, Array]:
    """The rings' outer radii, and their shares of T, gamma r xi, gamma r eta and r^2 d(dg)/dr.

    The shares are [order, 4, point, ring].
    """
    operators, at, grid = problem.operators, problem.at, problem.operators.grid
    diameter = np.radians(np.hypot(grid.rows * grid.dlat, grid.columns * grid.dlon))
    template = Template(
        operators.kernel, operators.nodes, operators.resolution, min(operators.kernel.cap, diameter)
    )

    def integrals(f: Array) -> Array:
        readings = Readings(f, grid)
        shares = [
            template.contributions(readings, lat, lon)
            for lat, lon in zip(points.lat, points.lon, strict=True)
        ]
        return np.stack(shares, axis=1) * at.radius[:, None]

    orders = [integrals(problem.gravity)]
    if order:
        gradient = operators.numerov(problem.gravity)
        orders.append(at.z[:, None] * integrals(gradient) - integrals(problem.z * gradient))
    return template.radii, np.array(orders)
