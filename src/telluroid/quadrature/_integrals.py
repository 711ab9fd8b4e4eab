"""The classical integrals on their own, without terrain or a global model."""

from typing import Any

import numpy as np
import xarray as xr

from .._cell_means import point_values
from .._errors import InputError
from .._grid import Grid, require_no_holes
from .._keywords import takes
from .._options import KernelOptions
from .._poles import with_pole_rows
from .._units import Array, labelled, source_of, to_si
from ..reference._earth import as_earth
from ._operators import Operators
from ._rule import Quadrature


class Integrals:
    """Stokes', Vening Meinesz's and Numerov's integrals on the nodes of `grid`.

    Gravity (mGal, unless its `units` say otherwise) lies on the surface of `earth` and is zero outside
    the grid. With ``quantity="disturbance"`` Hotine's kernel takes the place of Stokes'. `degree` is
    that of the kernel's modification, and `cap` is in degrees. The weights are made once, so further
    fields on the same nodes cost less.

    >>> from telluroid import Sphere
    >>> lat, lon = np.arange(-90, 91, 10), np.arange(0, 360, 10)
    >>> degree_2 = np.outer(1.5 * np.sin(np.radians(lat)) ** 2 - 0.5, np.ones(lon.size))
    >>> anomaly = xr.DataArray(degree_2, coords={"lat": lat, "lon": lon})
    >>> zeta = Integrals(anomaly, earth=Sphere(6.4e6, 10)).zeta(anomaly)
    >>> round(float(zeta.max()), 6)
    6.4
    """

    @takes(
        "earth", "quantity", KernelOptions, "cell_means", "threads", quantity="anomaly", kernel="unmodified"
    )
    def __init__(self, grid: xr.DataArray, **options: Any) -> None:
        earth, self._cell_means = as_earth(options.pop("earth", "GRS80")), options.pop("cell_means", False)
        closed, self._given_rows = with_pole_rows(grid, "grid")
        self._grid = Grid.of(closed)
        self._operators = Operators(self._grid, earth, Quadrature(**options))
        lat = self._grid.lat[:, None]
        self._radius, self._gamma = earth.geocentric(lat)[1], earth.normal_gravity(lat)

    def zeta(self, gravity: xr.DataArray) -> xr.DataArray:
        """The height anomaly in metres, (R/(4 pi gamma)) Int dg S(psi) dsigma."""
        gravity, u = self._prepared(gravity)
        return self._labelled(gravity, self._operators.stokes(u), self._gamma, "zeta")

    def deflections(self, gravity: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
        """xi and eta in arcseconds: the slopes of zeta towards the south and the west."""
        gravity, u = self._prepared(gravity)
        south, west = self._operators.vening_meinesz(u)
        unit = self._gamma * self._radius
        return self._labelled(gravity, south, unit, "xi"), self._labelled(gravity, west, unit, "eta")

    def gradient(self, gravity: xr.DataArray) -> xr.DataArray:
        """The vertical gradient of `gravity` in Eotvos, which multiplies degree n by -(n+2)/R."""
        gravity, u = self._prepared(gravity)
        return self._labelled(gravity, self._operators.numerov(u), self._radius**2, "gradient")

    def truncation_coefficients(self, max_degree: int) -> xr.DataArray:
        """Molodensky's Q_n for the kernel and cap: the cap leaves out (R/(2 gamma)) Sum Q_n dg_n of zeta."""
        if not 0 <= max_degree <= 1_000_000:
            raise InputError(f"the largest degree must be from 0 to 1,000,000, not {max_degree}")
        values = self._operators.kernel.truncation_coefficients(max_degree)
        return xr.DataArray(values, {"degree": np.arange(max_degree + 1)}, name="truncation_coefficient")

    def _prepared(self, gravity: xr.DataArray) -> tuple[xr.DataArray, Array]:
        """The grid in order, and u = r dg."""
        gravity, source = with_pole_rows(gravity, "gravity")[0], source_of(gravity, "gravity")
        grid, own = Grid.of(gravity), self._grid
        corners = np.array(own.index_of(grid.lat[[0, -1]], grid.lon[[0, -1]]))
        shift = np.abs(corners - [[0, own.rows - 1], [0, own.columns - 1]]).max()
        if grid.shape != own.shape or shift > 1e-3:
            raise InputError(f"{source}: its nodes ({grid}) are not those of the integrals ({own})")
        values = to_si(gravity, "gravity", "gravity")
        require_no_holes(values, grid, source)
        if self._cell_means:
            values = point_values(values, grid)
        values *= self._radius
        return gravity, self._operators.pad(values)

    def _labelled(self, like: xr.DataArray, values: Array, unit: Array, name: str) -> xr.DataArray:
        values, attrs = labelled(self._operators.crop(values) / unit, name)
        return xr.DataArray(values, like.coords, like.dims, name, attrs)[self._given_rows]
