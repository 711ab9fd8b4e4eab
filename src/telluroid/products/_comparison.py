"""What `compare` returns, and the hybrid surfaces that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError
from .._grid import Grid
from .._parallel import row_blocks
from .._spelling import spelt
from .._units import Array, to_si
from ..reference._geometry import positions
from ._baseline_errors import baseline_errors
from ._control_collocation import Collocation, require_suitable_count
from ._datum_fits import FITS, Trend
from ._model_alone import ModelUse


@dataclass(frozen=True)
class Circumstances:
    """How a comparison was made, for its summary and its files."""

    against_grid: bool = False
    nodes: Grid | None = None  # if the places are some of these
    near_edge: int | None = None  # places where both have values and the result has that flag set
    skip_edge: bool = False
    beyond_grid: int = 0  # points of a table of results where the reference has no value
    model: ModelUse | None = None
    stated: tuple[Array, Array] | None = None  # distances, and the result's sigma of a difference over each


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found. A residual is the control value less the result.

    Attributes
    ----------
    points : A row for each control point, or for each node at which two grids were compared. For each
        quantity such as zeta it has `zeta_control`, `zeta_computed`, `zeta_residual`, and what is left
        after each fit, `zeta_residual_1` and so on. A model adds `zeta_model` and `zeta_model_residual`,
        and a result that has the flag adds `near_edge`.
    statistics : Indexed by quantity and by the number of parameters fitted (0 for none). It has `unit`,
        `count`, `mean`, `std`, `rms`, `min`, `max` and `leave_one_out`: the rms at points that are each
        left out of the fit in turn.
    model_statistics : The same for the global model alone at the same places, or None.
    """

    points: xr.Dataset
    statistics: pd.DataFrame
    _surfaces: dict[str, xr.DataArray] = field(repr=False)
    model_statistics: pd.DataFrame | None = None
    _how: Circumstances = field(default=Circumstances(), repr=False)
    _collocations: dict[int, Collocation] = field(default_factory=dict, repr=False, init=False)

    @cached_property
    def baselines(self) -> pd.DataFrame:
        """The error of a height difference, in bins of distance with the edges 1, 2, 5, 10 km and so on.

        The columns are the mean `distance_m`, the number of `pairs`, `rms_m` of the difference of their
        residuals before any fit, and their ratio `ppm`. A model adds `model_rms_m` and `model_ppm`, and
        a result that states such errors adds `stated_m`. There are no rows if no heights were compared.
        """
        if (name := height_quantity(self)) is None:
            return baseline_errors(np.empty(0), np.empty(0), np.empty(0), None, None)
        lat, lon, residual = (self.points[column].values for column in ("lat", "lon", f"{name}_residual"))
        of_model = None if self.model_statistics is None else self.points[f"{name}_model_residual"].values
        return baseline_errors(lat, lon, residual, of_model, self._how.stated)

    def hybrid(self, parameters: int = 4, *, collocation: bool = False) -> xr.DataArray:
        """The result's grid plus the fit with 1, 3 or 4 parameters: the surface of the control's datum.

        With `collocation` the fit has a correlated signal too, and the attributes have its `signal_m`,
        `length_m` and `noise_m`, and the rms `leave_one_out_m`.
        """
        if not self._surfaces:
            raise InputError("a hybrid surface needs a result on a grid, and GNSS/levelling as the control")
        name, surface = next(iter(self._surfaces.items()))
        attrs = {"units": "m", "long_name": f"{name} fitted to control points", "parameters": parameters}
        fit: Callable[[Array], Array]
        if collocation:
            fitted = collocated(self, parameters)
            fit, attrs = fitted.at, attrs | fitted.figures
        else:
            fit = self._trend(name, parameters)
        values, lat, lon = to_si(surface, "length", "result"), surface["lat"].values, surface["lon"].values
        for rows in row_blocks(values.shape):
            values[rows] += fit(positions(lat[rows, None], lon, 1).reshape(-1, 3)).reshape(-1, lon.size)
        return xr.DataArray(values, {"lat": surface["lat"], "lon": surface["lon"]}, name=name, attrs=attrs)

    def _trend(self, name: str, parameters: int) -> Callable[[Array], Array]:
        _require_fit(self, name, parameters)
        residual, left = (self.points[f"{name}_residual{end}"].values for end in ("", f"_{parameters}"))
        used = np.flatnonzero(np.isfinite(residual))
        # The fit is known at every place, so a sample of a grid's millions fixes it just as well.
        used = np.random.default_rng(0).choice(used, min(used.size, 100_000), replace=False)
        lat, lon = self.points["lat"].values[used], self.points["lon"].values[used]
        trend = Trend.over(lat, lon)
        shift = np.linalg.lstsq(
            trend.design(positions(lat, lon, 1), parameters), residual[used] - left[used]
        )[0]
        return lambda directions: trend.design(directions, parameters) @ shift


def height_quantity(found: Comparison) -> str | None:
    """The quantity that baselines and hybrid surfaces are of."""
    return next((name for name in ("zeta", "geoid") if (name, 0) in found.statistics.index), None)


def collocated(found: Comparison, parameters: int) -> Collocation:
    """Fitted once, so that it warns once."""
    if parameters not in found._collocations:
        if (name := height_quantity(found)) is None:
            raise InputError(
                f"{spelt('collocation', True)} needs heights, and only deflections were compared"
            )
        require_suitable_count(int(np.isfinite(found.points[f"{name}_residual"].values).sum()))
        _require_fit(found, name, parameters)
        if np.isnan(found.statistics["leave_one_out"][name, parameters]):
            raise InputError(f"the control points are too much in line for {parameters} parameters")
        found._collocations[parameters] = Collocation.of(found.points, name, parameters)
    return found._collocations[parameters]


def on_nodes(found: Comparison, table: xr.Dataset) -> xr.Dataset:
    """Columns of the comparison's points as grids, if it is one of two grids."""
    if (nodes := found._how.nodes) is None or min(nodes.shape) < 2:
        return table
    lat, lon = table["lat"].values, table["lon"].values
    rows, columns = (
        np.rint(index).astype(int)
        for index in ((lat - nodes.south) / nodes.dlat, (lon - nodes.west) / nodes.dlon)
    )
    grids = xr.Dataset(coords={"lat": nodes.lat, "lon": nodes.lon})
    for name, column in table.items():
        if lat.size == nodes.size:
            values = column.values.reshape(nodes.shape)
        else:
            values = np.full(nodes.shape, np.nan)
            values[rows, columns] = column.values
        grids[name] = ("lat", "lon"), values, column.attrs
    return grids


def _require_fit(found: Comparison, name: str, parameters: int) -> None:
    if parameters not in FITS:
        raise InputError(f"a fit has 1, 3 or 4 parameters, not {parameters}")
    if (name, parameters) not in found.statistics.index:
        raise InputError(f"the control points are too few, or too much in line, for {parameters} parameters")
