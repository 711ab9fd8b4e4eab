"""A grid of gravity with its DEM, read and checked as a whole or a window at a time."""

from functools import reduce
from operator import or_

import numpy as np
import xarray as xr

from .._errors import InputError
from .._grid import Grid, require_no_holes
from .._limits import require_memory
from .._options import Options
from .._poles import with_pole_rows
from .._spelling import spelt
from .._units import source_of, to_si
from ..quadrature._band_limit import HALO
from ..reference._global_model import GlobalModel
from ..terrain._dem import Dem
from ..terrain._surface import Relief, Surface
from ._anomalies import free_air_anomaly, largest_value, refuse_too_large, refuse_too_small
from ._grid_record import as_recorded
from ._survey import BYTES_PER_NODE, Survey

_NODES_PER_STRIP = 500_000


class GravityGrid:
    def __init__(
        self, gravity: xr.DataArray, heights: xr.DataArray | None, model: GlobalModel | None, options: Options
    ) -> None:
        self.source = source = source_of(gravity, "gravity")
        self._data, self.rows = with_pole_rows(gravity, "gravity")
        self.nodes, self.frame = Grid.of(self._data), xr.Dataset(coords=self._data[self.rows].coords)
        self.model, self._observed = model, options.quantity == "gravity"
        is_disturbance = (options.quantity or gravity.name) == "disturbance"
        self.quantity = "disturbance" if is_disturbance else "anomaly"
        if options.spacing is not None:
            raise InputError(f"{source}: a grid keeps its own nodes; {spelt('spacing')} is for stations")
        if heights is None and (options.terrain or self._observed):
            need = "the terrain's reduction" if options.terrain else "observed gravity"
            raise InputError(f"{source}: {need} needs a DEM; give one with {spelt('heights', ...)}")
        dem = None if heights is None else Dem.of(heights, options.bathymetry)
        self._dem, self.options, self._gain = as_recorded(self._data, dem, model, options)
        if self._dem:
            self._dem.require_cover(self.nodes)

    def whole(self) -> Survey:
        job = f"{self.source}: a grid of {self.nodes.dimensions}"
        require_memory(BYTES_PER_NODE * self._data.size, job, tile_advice())
        survey = self.window(slice(0, self.nodes.rows), slice(0, self.nodes.columns))
        values = np.asarray(survey.gravity)
        if holes := self.options.fill_holes and not np.isfinite(values).all():
            values = np.where(np.isfinite(values), values, np.nan)
        self._check(largest_value(values), survey.surface.relief, holes=holes)
        return survey

    def scan(self) -> Relief:
        """One pass in strips, so that bad input is refused before any work and tiles share one solver."""
        rows, columns, reliefs, largest = self.nodes.rows, slice(0, self.nodes.columns), [], 0.0
        step = max(_NODES_PER_STRIP // self.nodes.columns, 32)
        for start in range(0, rows - 1, step):
            # With a margin, so that a height made from its neighbours is what it would be in the whole.
            stop, first = min(start + step + 1, rows), max(start - HALO, 0)
            survey = self.window(slice(first, min(stop + HALO, rows)), columns)
            heights = survey.surface.heights[start - first : stop - first]
            strip = self.nodes.window(slice(start, stop), columns)
            reliefs.append(Surface.of(strip, heights, self.options).relief)
            largest = max(largest, largest_value(np.asarray(survey.gravity)))
        self._check(largest, relief := reduce(or_, reliefs), holes=False)
        return relief

    def window(self, rows: slice, columns: slice) -> Survey:
        nodes, dem, options = self.nodes.window(rows, columns), self._dem, self.options
        values = to_si(self._data[rows, columns], "gravity", self.source)
        if not options.fill_holes:
            require_no_holes(values, nodes, self.source, f"{spelt('fill_holes', True)} fills them")
        heights = dem.surface_under(nodes, cell_means=options.cell_means) if dem else np.zeros(nodes.shape)
        surface = Surface.of(nodes, heights, options)
        if dem and self._observed:
            observed_at = dem.surface_on(nodes, cell_means=True) if options.cell_means else heights
            values = free_air_anomaly(values, nodes.lat[:, None], observed_at, surface.earth, self.source)
        shared = self.model, options, self.frame, self.rows, self._gain
        return Survey(values, self.quantity, self.source, surface, dem, *shared)

    def _check(self, largest: float, relief: Relief, *, holes: bool) -> None:
        options = self.options
        refuse_too_large(largest, self.source)
        refuse_too_small(largest, self.source)
        if self._dem:
            self._dem.warn_of_sea_floor(relief.lowest)
        elif options.bathymetry:
            options.warn_if_given("bathymetry", "there is no DEM")
        options.warn_if_given("keep_blunders", "a grid is not searched for blunders")
        if not holes:
            options.warn_if_given("fill_holes", "the grid has no holes")
        if not (options.uncertainty or holes):
            options.warn_if_given("noise", "on a complete grid it serves only the standard deviations")
        if not (options.geoid or options.terrain or (holes and self._dem and options.terrain is None)):
            remedy = f"{spelt('terrain', True)} or {spelt('geoid', True)}"
            options.warn_if_given("density", f"a complete grid uses it only with {remedy}")


def tile_advice() -> str:
    return f"{spelt('memory', '8GB')} solves it in tiles (in Python, through solve_tiled)"
