"""The spherical-harmonic coefficients of columns of rock."""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.polynomial.legendre import leggauss

from .._units import Array
from ..earths._legendre import Coefficients, legendre_by_degree
from ..earths._reference import LevelEllipsoid

_POINTS_UP_A_COLUMN = 4
_SPARE_NODES = 8  # beyond those that resolve the highest degree


def expansion(
    body: LevelEllipsoid,
    lat: Array,
    lon: Array,
    base: Array,
    thickness: Array,
    weights: Array,
    radius: float,
    degree: int,
) -> Coefficients:
    """The columns are indexed by latitude, longitude and level, and `weights` is their GM per metre.

    The harmonics are smooth in geocentric latitude and radius, so each meridian's masses are first gathered
    on a few nodes of those two.
    """
    abscissae, shares = leggauss(_POINTS_UP_A_COLUMN)
    height = base[..., None] + thickness[..., None] * (abscissae + 1) / 2
    widening = (1 + height / body.mean_radius_at(lat)[:, None, None, None]) ** 2
    gm = (weights * thickness)[..., None] * shares / 2 * widening
    x, _, z = np.moveaxis(body.position(lat[:, None, None, None], 0, height), -1, 0)
    angle, log_r, gm = (
        np.moveaxis(each, 1, 0).reshape(lon.size, -1)
        for each in (np.arctan2(z, x), np.log(np.hypot(x, z) / radius), gm)
    )
    (angles, angle_nodes, angle), (log_radii, radius_nodes, log_r) = (
        _nodes(each, degree) for each in (angle, log_r)
    )
    moments = [
        chebvander(angle[j], angles.size - 1).T @ (gm[j, :, None] * chebvander(log_r[j], log_radii.size - 1))
        for j in range(lon.size)
    ]
    to_angles, to_radii = (
        np.linalg.inv(chebvander(each, each.size - 1)) for each in (angle_nodes, radius_nodes)
    )
    gathered = to_angles.T @ np.array(moments) @ to_radii
    by_order = np.tensordot(gathered, np.exp(1j * np.outer(np.radians(lon), np.arange(degree + 1))), (0, 0))
    terms = np.zeros((degree + 1, degree + 1), complex)
    for n, legendre in enumerate(legendre_by_degree(np.sin(angles), np.cos(angles), degree)):
        by_latitude = np.exp(n * log_radii) @ by_order[..., : n + 1]
        terms[n, : n + 1] = (legendre * by_latitude).sum(axis=0) / ((2 * n + 1) * radius)
    return terms


def _nodes(values: Array, degree: int) -> tuple[Array, Array, Array]:
    """Nodes that span `values`; and then both, scaled to lie from -1 to 1."""
    middle, half = (values.max() + values.min()) / 2, np.ptp(values) / 2 + 1e-12
    nodes = chebpts1(math.ceil(1.2 * degree * half) + _SPARE_NODES)
    return middle + half * nodes, nodes, (values - middle) / half
