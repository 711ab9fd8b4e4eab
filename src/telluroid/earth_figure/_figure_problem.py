"""What every solution of Filippov's problem is given, and what it returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._grid import Grid
from .._units import Array
from ..reference._spheroid import sin_cos
from ._figure_reference import Reference
from ._globe import local_axes


@dataclass(frozen=True)
class Problem:
    """Gravity g, geopotential numbers C and approximate heights H on a global grid, in SI."""

    reference: Reference
    grid: Grid
    gravity: Array
    geopotential: Array
    heights: Array
    astronomic: bool  # whether the nodes are astronomic coordinates, and not geodetic ones

    @cached_property
    def sin_cos(self) -> tuple[Array, Array]:
        return sin_cos(self.grid.lat[:, None])

    @cached_property
    def axes(self) -> tuple[Array, Array, Array]:
        return local_axes(self.grid.lat[:, None], self.grid.lon)


class Surface(NamedTuple):
    """The solution for a datum (d, x0, y0, z0): d = (W0 - U0')/ge and the mass centre, in metres."""

    h: Array  # H' - H
    xi: Array
    eta: Array
    gm: float


def datum_effects(axes: tuple[Array, Array, Array], gravity: Array, reference: Reference) -> Array:
    """The derivatives of h, xi and eta (first axis) by the four numbers of the datum (last axis)."""
    north, east, up = axes
    effects = np.zeros((3, *up.shape[:-1], 4))
    effects[0, ..., 0] = 1
    effects[..., 1:] = up, -north / reference.a, -east / reference.a
    effects[0] *= reference.ge / gravity[..., None]
    return effects
