"""Stokes' and Vening Meinesz's sums at 400 points over 600 x 600 nodes. Prints the CPU seconds.

The argument is "numpy" or "compiled", and may be followed by a cap in degrees.
"""

import sys
import time

import numpy as np

from telluroid import Sphere
from telluroid._grid import Grid
from telluroid.quadrature._band_limit import HALO
from telluroid.quadrature._operators import Operators
from telluroid.quadrature._rule import Quadrature

GRID = Grid(40, 0, 1 / 60, 1 / 60, 600, 600)
VALUES = np.random.default_rng(0).normal(size=GRID.shape)
LAT, LON = np.random.default_rng(1).uniform([42, 2], [48, 8], (400, 2)).T
ROWS_IN_CACHE = 25


def with_numpy(cap):
    """Closed forms on blocks that stay in the cache, with all that can be taken out of the loops."""
    lat, lon = np.radians(GRID.lat)[:, None], np.radians(GRID.lon)
    masses, sums = VALUES * np.cos(lat), np.zeros((LAT.size, 3))
    for total, lat_p, lon_p in zip(sums, np.radians(LAT), np.radians(LON), strict=True):
        rows = np.flatnonzero(np.abs(lat - lat_p) < cap)
        near = np.flatnonzero(np.abs(lon - lon_p) * np.cos(abs(lat_p) + min(cap, 0.1)) < cap)
        columns = slice(near[0], near[-1] + 1)
        a, c, north = np.sin((lat - lat_p) / 2) ** 2, np.cos(lat), np.sin(lat - lat_p) / 2
        b, east = np.sin((lon[columns] - lon_p) / 2) ** 2, np.sin(lon[columns] - lon_p) / 2
        step = ROWS_IN_CACHE * GRID.columns // near.size
        for block in (slice(start, min(start + step, rows[-1] + 1)) for start in rows[::step]):
            q = a[block] + np.cos(lat_p) * c[block] * b
            f = masses[block, columns] * (q < np.sin(cap / 2) ** 2) if cap < np.pi else masses[block]
            y = np.sqrt(q)
            inverse, cos_psi, logarithm = 1 / y, 1 - 2 * q, 5 + 3 * np.log(y + q)
            total[0] += np.vdot(inverse - 6 * y + 1 - cos_psi * logarithm, f)
            slope = f * (2 * logarithm - inverse * (0.5 / q + 3 + 1.5 * cos_psi * (1 + 2 * y) / (y + q)))
            total[1] += north[block, 0] @ slope.sum(axis=1) + np.sin(lat_p) * c[block, 0] @ (slope @ b)
            total[2] += c[block, 0] @ (slope @ east)


def compiled(cap):
    inside_margin = GRID.window(slice(HALO, GRID.rows - HALO), slice(HALO, GRID.columns - HALO))
    operators = Operators(inside_margin, Sphere(6.371e6, 9.81), Quadrature(cap=np.degrees(cap), threads=1))
    operators.sum_at_points(operators.kernel, [VALUES], LAT, LON)


if __name__ == "__main__":
    work, times = {"numpy": with_numpy, "compiled": compiled}[sys.argv[1]], []
    for _ in range(3):
        start = time.process_time()
        work(np.radians(float(sys.argv[2]) if sys.argv[2:] else 180))
        times.append(time.process_time() - start)
    print(min(times))
